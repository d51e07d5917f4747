import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ImageSource } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { decodeWithMagick, imagesIn, waves } from '../support/pixels.js';
import { describeWith, magick, scratch } from '../support/tools.js';
import { READERS, WITH_ALPHA, expectRightEverywhere } from './support.js';

describeWith(READERS, 'JPEG 2000', () => {
  const made = async (steps: string, name = 'a.jp2') =>
    magick(scratch('a.png', await waves(70, 50).png().toBuffer()), ...steps.split(' '), name);

  test.each([
    [WITH_ALPHA, 'a.jp2', 'rgb'],
    [`${WITH_ALPHA} -depth 16`, 'a.j2k', 'rgb'],
    [`-colorspace gray ${WITH_ALPHA.replace('gray', 'gray -flop')}`, 'a.jp2', 'gray'],
  ])('%s in %s gets a soft mask of its own', { tags: 'slow' }, async (steps, name, color) => {
    const file = await made(steps, name);
    const pdf = await expectRightEverywhere(file, decodeWithMagick(file), { max: 4 });
    expect(imagesIn(pdf)).toMatchObject([{ type: 'image', color }, { type: 'smask' }]);
  });

  test('PDF/A gets no JPEG 2000 with two channels', async () => {
    const pdf = await pdfOf(await made(`-colorspace gray ${WITH_ALPHA}`), { pdfa: true });
    expect(readFileSync(pdf).includes('JPXDecode')).toBe(false);
  });

  test('data that the decoder gives up on is refused, and not drawn as a white page', async () => {
    const file = readFileSync(await made('-depth 8'));
    const codingStyle = file.indexOf(Buffer.of(0xff, 0x52));
    file.fill(0xee, codingStyle + 4, codingStyle + 12);
    await expect((await ImageSource.open(file)).image()).rejects.toMatchObject({ code: 'corrupt' });
  });
});
