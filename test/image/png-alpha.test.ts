import { crc32, deflateSync } from 'node:zlib';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ImageSource } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { imagesIn, render } from '../support/pixels.js';
import { seededRandom, tool } from '../support/tools.js';

const PAETH = 4;

/** The five predictions of the PNG specification's section 9.2. */
function predictions(left: number, above: number, corner: number) {
  const distance = (value: number) => Math.abs(left + above - corner - value);
  const nearest = [left, above, corner].reduce((best, value) => (distance(value) < distance(best) ? value : best));
  return [0, left, above, (left + above) >> 1, nearest];
}

function scanlines(pixels: Uint8Array, width: number, step: number, filters: number[]) {
  const length = width * step;
  const at = (x: number, y: number) => (x < 0 || y < 0 ? 0 : pixels[y * length + x]);
  const row = (filter: number, y: number) =>
    Array.from(
      { length },
      (_, x) => at(x, y) - predictions(at(x - step, y), at(x, y - 1), at(x - step, y - 1))[filter],
    );
  return Buffer.from(filters.flatMap((filter, y) => [filter, ...row(filter, y)]));
}

function png(lines: Buffer, width: number, height: number, step: number) {
  const word = (value: number) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  const chunk = (type: string, data: Buffer) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  const header = Buffer.concat([word(width), word(height), Buffer.of(8, [0, 4, 2, 6][step - 1], 0, 0, 0)]);
  const chunks = [chunk('IHDR', header), chunk('IDAT', deflateSync(lines)), chunk('IEND', Buffer.alloc(0))];
  return Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...chunks]);
}

const parted = async (file: Buffer) => (await (await ImageSource.open(file)).frames[0].passThrough())?.image;

test('colours and alpha come back exactly under any mix of filters, and only clear pixels make a mask', async () => {
  const random = seededRandom(22);
  const [files, wanted] = [[] as Buffer[], [] as number[][]];
  for (let run = 0; run < 90; run++) {
    const [width, height, step] = [1 + random(30), 2 + random(8), run % 2 ? 4 : 2];
    const isAlpha = (at: number) => at % step === step - 1;
    const kind = (['varied', 'opaque', 'one clear pixel'] as const)[run % 3];
    const pixels = new Uint8Array(width * height * step).map((_, at) =>
      isAlpha(at) && kind !== 'varied' ? 255 : random(255),
    );
    if (kind === 'one clear pixel') pixels[random(width * height) * step + step - 1] = 254;
    const filters = Array.from({ length: height }, () => random(5)).with(random(height), PAETH);
    files.push(png(scanlines(pixels, width, step, filters), width, height, step));
    const image = await parted(files[run]);
    expect([!!image, !!image?.mask], `run ${run}`).toEqual([true, kind !== 'opaque']);
    wanted.push([...pixels].filter((_, at) => !isAlpha(at)));
    if (kind !== 'opaque') wanted.push([...pixels].filter((_, at) => isAlpha(at)));
  }
  const pdf = await pdfOf(files);
  tool('pdfimages', ['-png', pdf, pdf]);
  for (const [index, values] of wanted.entries()) {
    const path = `${pdf}-${String(index).padStart(3, '0')}.png`;
    const { channels } = await sharp(path).metadata();
    const found = await sharp(path)
      .toColourspace(channels === 1 ? 'b-w' : 'srgb')
      .raw()
      .toBuffer();
    expect([...found], `image ${index}`).toEqual(values);
  }
});

test('rows that their writer left unfiltered are decoded, so that they compress well', async () => {
  const file = png(scanlines(new Uint8Array(64).fill(7), 4, 4, [0, 0, 0, 0]), 4, 4, 4);
  expect(await parted(file)).toBeUndefined();
  expect(imagesIn(await pdfOf(file))).toHaveLength(2);
});

test.each([
  ['an unknown filter', (lines: Buffer) => lines.fill(9, 17, 18)],
  ['too few rows', (lines: Buffer) => lines.subarray(0, 34)],
])('%s is still called damage', async (_, damage) => {
  const lines = scanlines(new Uint8Array(64).fill(7), 4, 4, [PAETH, 1, 2, 3]);
  await expect(pdfOf(png(damage(lines), 4, 4, 4))).rejects.toMatchObject({ name: 'FileError' });
});

test.each([
  ['with', 4],
  ['without', 3],
])('data after the last row of a PNG %s alpha does not show', async (_, step) => {
  const pixels = new Uint8Array(16 * step).map((_, at) => at * 3);
  const lines = scanlines(pixels, 4, step, [PAETH, 1, 2, 3]);
  const seen = async (data: Buffer) => render(await pdfOf(png(data, 4, 4, step)), 300)[0].data;
  expect(await seen(Buffer.concat([lines, Buffer.alloc(100_000)]))).toEqual(await seen(lines));
});

test('the limit on pixels holds', async () => {
  const file = png(scanlines(new Uint8Array(64).fill(7), 4, 4, [PAETH, 1, 2, 3]), 4, 4, 4);
  await expect(pdfOf(file, { limits: { pixels: 15 } })).rejects.toMatchObject({ code: 'limit-exceeded' });
});
