import { inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Bitmap } from '../../src/index.js';
import { compress } from '../../src/input/image/pixels/compress.js';
import { COLOR_CHANNELS, type EncodedImage } from '../../src/input/types.js';
import { pdfOf } from '../support/outputs.js';
import { seededRandom } from '../support/tools.js';

/** Undoes the Paeth filter, in the words of the PNG specification's section 9.4. */
function valuesOf({ width, height, color, depth, chunks }: EncodedImage) {
  const step = (COLOR_CHANNELS[color] * depth) / 8;
  const lines = inflateSync(Buffer.concat(chunks));
  const rows = [Buffer.alloc(width * step)];
  for (let y = 0; y < height; y++) {
    const row = lines.subarray(y * (width * step + 1) + 1, (y + 1) * (width * step + 1));
    for (let at = 0; at < row.length; at++) {
      const neighbours = [row[at - step] ?? 0, rows[y][at], rows[y][at - step] ?? 0];
      const distances = neighbours.map((value) => Math.abs(neighbours[0] + neighbours[1] - neighbours[2] - value));
      row[at] += neighbours[distances.indexOf(Math.min(...distances))];
    }
    rows.push(row);
  }
  const bytes = Buffer.concat(rows.slice(1));
  return depth === 8
    ? [...bytes]
    : Array.from({ length: bytes.length / 2 }, (_, index) => bytes.readUInt16BE(index * 2));
}

test('samples of any layout and size come back exactly from the image and its mask', async () => {
  const random = seededRandom(15);
  for (let run = 0; run < 60; run++) {
    const color = (['gray', 'rgb', 'cmyk'] as const)[run % 3];
    const shape = { width: 1 + random(40), height: 1 + random(20), color, hasAlpha: random(2) === 1 };
    const step = COLOR_CHANNELS[color] + Number(shape.hasAlpha);
    const length = shape.width * shape.height * step;
    const data = random(2)
      ? new Uint8Array(length).map(() => random(255))
      : new Uint16Array(length).map(() => random(65535));
    const image = await compress({ ...shape, data });
    const isAlpha = (at: number) => at % step === COLOR_CHANNELS[color];
    expect({ colors: valuesOf(image), alpha: image.mask ? valuesOf(image.mask) : [] }, `run ${run}`).toEqual({
      colors: [...data].filter((_, at) => !isAlpha(at)),
      alpha: [...data].filter((_, at) => isAlpha(at)),
    });
  }
});

test("a large bitmap's pixels are still there after it has been written", async () => {
  const bitmap = new Bitmap({ data: new Uint8Array(2000 * 1000), width: 2000, height: 1000, layout: 'gray' });
  await pdfOf(bitmap);
  expect(bitmap.data.length).toBe(2000 * 1000);
});
