import { beforeAll, expect, test } from 'vitest';
import { ImageSource } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { decode, imagesIn, type Pixels } from '../support/pixels.js';
import { describeWith, tool } from '../support/tools.js';
import { HEIGHT, WIDTH, jpegOf, partsOf, picture, withLateHeight } from './jpeg-fixtures.js';
import { READERS, expectRightEverywhere } from './support.js';

describeWith([...READERS, 'cjpeg'], "a scanner's JPEG", () => {
  let pixels: Pixels;
  beforeAll(async () => {
    pixels = await picture();
  });
  const embeddedBy = async (file: Buffer) => {
    const pdf = await pdfOf(file);
    return tool('mutool', ['show', '-be', pdf, imagesIn(pdf)[0].object]);
  };

  test('with its height after the data is right in every output', async () => {
    await expectRightEverywhere(withLateHeight(jpegOf(pixels), 0), await decode(jpegOf(pixels)), { mean: 2 });
  });

  test.each([
    [0, '-restart 1', 0],
    [65535, '', 0],
    [400, '', 0],
    [400, '-grayscale', 5000],
    [400, '-progressive', 0],
  ])(
    'whose header says %i rows ("%s", %i bytes of padding) becomes the JPEG it should be',
    async (stated, options, padding) => {
      const sound = jpegOf(pixels, options);
      const file = Buffer.concat([withLateHeight(sound, stated), Buffer.alloc(padding)]);
      expect(await (await ImageSource.open(file)).imageProperties()).toMatchObject({ width: WIDTH, height: HEIGHT });
      expect(await embeddedBy(file)).toEqual(sound);
    },
  );

  test('that never gives its height has as many rows as its data', async () => {
    const file = jpegOf(pixels);
    file.writeUInt16BE(0xffff, partsOf(file).heightAt);
    expect(await (await ImageSource.open(file)).image()).toMatchObject({ width: WIDTH, height: 80 });
  });

  test.each(['', '-restart 1', '-optimize -grayscale', '-progressive'])(
    'that lacks only its end marker ("%s") gets one, but one byte less is refused',
    async (options) => {
      const sound = jpegOf(pixels, options);
      expect(await embeddedBy(sound.subarray(0, -2))).toEqual(sound);
      expect((await (await ImageSource.open(sound.subarray(0, -2))).image()).height).toBe(HEIGHT);
      await expect(pdfOf(sound.subarray(0, -3))).rejects.toMatchObject({ code: 'truncated' });
    },
  );

  test.each<[string, () => Buffer]>([
    ['filled up with zeros', () => Buffer.concat([jpegOf(pixels).subarray(0, 1200)], 50_000)],
    ['cut before its height', () => withLateHeight(jpegOf(pixels), 0).subarray(0, -10)],
    [
      'cut between two scans',
      () => {
        const file = jpegOf(pixels, '-progressive');
        return file.subarray(0, file.lastIndexOf(Buffer.of(0xff, 0xc4)));
      },
    ],
  ])('that is %s is refused', async (_, make) => {
    await expect(pdfOf(make())).rejects.toMatchObject({ code: 'truncated' });
  });

  test.each([
    [0xc1, 12, 'A 12-bit JPEG'],
    [0xc3, 8, 'A lossless JPEG'],
    [0xc5, 8, 'A hierarchical JPEG'],
    [0xf7, 8, 'JPEG-LS'],
  ])('with frame marker %i and %i bits is named, and not called damaged', async (marker, precision, name) => {
    const file = jpegOf(pixels);
    const { heightAt } = partsOf(file);
    file[heightAt - 4] = marker;
    file[heightAt - 1] = precision;
    await expect(pdfOf(file)).rejects.toMatchObject({
      code: 'unknown-format',
      message: `image data: ${name} is not supported.`,
    });
  });
});
