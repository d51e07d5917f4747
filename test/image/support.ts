// What the tests of input formats share: a picture with known pixels, and each way in which Platen puts one out.
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { ImageSource, convert, type Bitmap } from '../../src/index.js';
import { exported, pdfOf } from '../support/outputs.js';
import {
  decode,
  decodeWithMagick,
  difference,
  quadrants,
  render,
  renderPostScript,
  type Pixels,
} from '../support/pixels.js';
import { scratch, tool } from '../support/tools.js';

export const READERS = ['mutool', 'pdftoppm', 'pdfimages', 'gs', 'qpdf', 'convert'];
export const WITH_ALPHA = '( +clone -colorspace gray ) -alpha off -compose CopyOpacity -composite';
const PIXEL_FOR_POINT = { imageDpi: 72, resolution: 72 };

/** At its own size Poppler stretches an image by a pixel and smooths it. At four times that it repeats pixels. */
export async function renderWithPoppler(pdf: string): Promise<Pixels> {
  const zoom = 4;
  const large = await decode(tool('pdftoppm', ['-r', String(72 * zoom), '-png', '-singlefile', pdf]));
  const [width, height] = [Math.round(large.width / zoom), Math.round(large.height / zoom)];
  const data = new Uint8Array(width * height * 3).map((_, at) => {
    const pixel = Math.floor(at / 3);
    const [x, y] = [pixel % width, Math.floor(pixel / width)].map((position) => position * zoom + zoom / 2);
    return large.data[(y * large.width + x) * 3 + (at % 3)];
  });
  return { width, height, channels: 3, data };
}

export function readByLibtiff(file: Buffer) {
  const rgba = scratch('rgba.tif');
  tool('tiff2rgba', [scratch('a.tif', file), rgba]);
  return decodeWithMagick(rgba);
}

/** The first page as MuPDF draws its PDF, and as a raster. */
export async function mainOutputs(input: string | Buffer) {
  const pdf = await pdfOf(input, { imageDpi: 72 });
  const raster = await decode(await exported(input, 'png', { ...PIXEL_FOR_POINT, pages: '1' }));
  return { pdf, pixels: { mupdf: render(pdf)[0], raster } };
}

export function expectAlike(outputs: Record<string, Pixels>, expected: Pixels, most: { mean?: number; max?: number }) {
  for (const [name, pixels] of Object.entries(outputs)) {
    const { mean, max } = difference(pixels, expected);
    expect(mean, `the mean difference in ${name}`).toBeLessThanOrEqual(most.mean ?? 255);
    expect(max, `the largest difference in ${name}`).toBeLessThanOrEqual(most.max ?? 255);
  }
}

/** Checks the properties, the PDF in two readers, PostScript, a raster and `convert`. Gives the PDF. */
export async function expectRightEverywhere(
  input: string | Buffer,
  expected: Pixels,
  most: { mean?: number; max?: number },
) {
  const { width, height } = expected;
  expect(await (await ImageSource.open(input)).imageProperties()).toMatchObject({ width, height });
  const { pdf, pixels } = await mainOutputs(input);
  tool('qpdf', ['--check', pdf]);
  const [postscript] = await renderPostScript(await exported(input, 'ps', PIXEL_FOR_POINT));
  const copy = scratch('copy.png');
  await convert(input, copy, { pages: '1' });
  const others = { poppler: await renderWithPoppler(pdf), postscript, convert: await decode(readFileSync(copy)) };
  expectAlike({ ...pixels, ...others }, expected, most);
  return pdf;
}

/** A JPEG with an orientation, a density, EXIF data and a profile. */
export const photo = () =>
  quadrants(160, 120)
    .withMetadata({ orientation: 6, density: 150 })
    .withExifMerge({ IFD0: { Make: 'Lab', Artist: 'Studio' }, IFD3: { GPSLatitudeRef: 'N' } })
    .withIccProfile('p3')
    .jpeg()
    .toBuffer();

export const asPixels = (bitmap: Bitmap) => ({
  ...bitmap,
  channels: bitmap.layout.length,
  data: bitmap.data as Uint8Array,
});
