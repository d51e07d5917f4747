import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ImageSource, writePdf } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { scratch } from '../support/tools.js';
import { TiffFixture, tiffOf, type Fields } from './tiff-fixtures.js';

const GRAY: Fields = { width: 4, height: 3, bitsPerSample: 8, photometric: 1 };
const PIXELS = Buffer.from('abcdefghijkl');
const STRIPS = [PIXELS.subarray(0, 8), PIXELS.subarray(8)];
const packBits = (data: Buffer) => Buffer.concat([Buffer.of(data.length - 1), data]);

async function pixelsOf(file: Buffer) {
  return Buffer.from((await (await ImageSource.open(file)).image()).data);
}

test.each<[string, Fields, Buffer[]]>([
  ['no length', { stripByteCounts: undefined }, [PIXELS]],
  ['a length of zero', { stripByteCounts: 0 }, [PIXELS]],
  ['a length that is too short', { stripByteCounts: 4 }, [PIXELS]],
  ['a length past the end', { stripByteCounts: 9999 }, [PIXELS]],
  ['no lengths for its strips', { rowsPerStrip: 2, stripByteCounts: undefined }, STRIPS],
  [
    'deflated strips of length zero',
    { compression: 8, rowsPerStrip: 2, stripByteCounts: [0, 0] },
    STRIPS.map((strip) => deflateSync(strip)),
  ],
  [
    'packed strips without lengths',
    { compression: 32773, rowsPerStrip: 2, stripByteCounts: undefined },
    STRIPS.map(packBits),
  ],
  ['a count of rows that its one strip belies', { rowsPerStrip: 1 }, [PIXELS]],
  ['no photometric field', { photometric: undefined }, [PIXELS]],
])('a TIFF with %s is read', async (_, fields, strips) => {
  expect(await pixelsOf(tiffOf({ ...GRAY, ...fields }, strips))).toEqual(PIXELS);
});

test("a TIFF that ends without its last page's pointer is read", async () => {
  expect(await pixelsOf(tiffOf(GRAY, [PIXELS]).subarray(0, -4))).toEqual(PIXELS);
});

test('one compressed strip of more than 50 MB is read', { tags: 'slow' }, async () => {
  const [width, height] = [8000, 6600];
  const file = tiffOf({ ...GRAY, width, height, compression: 8 }, [
    deflateSync(Buffer.alloc(width * height, 77), { level: 0 }),
  ]);
  expect((await (await ImageSource.open(file)).thumbnail(0, { maxSize: 4 })).data[0]).toBe(77);
});

test.each([
  ['past the end', 1e6],
  ['into the pixels', 8],
])('a pointer to the next page that leads %s keeps the pages, with a warning', async (_, offset) => {
  const file = new TiffFixture().page(GRAY, [PIXELS]).page(GRAY, [PIXELS]).pointTo(offset).bytes;
  expect(await writePdf(file, scratch('out.pdf'))).toMatchObject({
    pages: 2,
    warnings: [expect.stringMatching(/a page after page 2 that is not in the file/)],
  });
});

test.each<[string, () => Buffer, string, RegExp]>([
  [
    'a strip past the end',
    () => tiffOf({ ...GRAY, compression: 8, stripByteCounts: 9999 }, [deflateSync(PIXELS)]),
    'truncated',
    /past the end/,
  ],
  ['rows past the end', () => tiffOf({ ...GRAY, height: 999 }, [PIXELS]), 'truncated', /past the end/],
  [
    'a short strip',
    () => tiffOf({ ...GRAY, rowsPerStrip: 2, stripByteCounts: [5, 4] }, STRIPS),
    'truncated',
    /too short/,
  ],
  ['too few strips', () => tiffOf({ ...GRAY, rowsPerStrip: 1 }, STRIPS), 'corrupt', /lacks some of its strips/],
  ['pages that loop', () => new TiffFixture().page(GRAY, [PIXELS]).pointTo(8 + PIXELS.length).bytes, 'corrupt', /loop/],
  [
    'enormous tiles',
    () => tiffOf({ ...GRAY, compression: 8, tileWidth: 60_000, tileHeight: 60_000 }, [PIXELS]),
    'limit-exceeded',
    /`limits\.pixels`/,
  ],
])('a TIFF with %s is refused', async (_, make, code, message) => {
  await expect(pdfOf(make())).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});
