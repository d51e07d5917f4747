// What real firmware needs of a job's format and pixels.
import { expect, test } from 'vitest';
import { attribute } from '../../src/ipp/attributes.js';
import { formats, keywords, rasterPrinter, resolutions } from '../support/mock-printer.js';
import { printOn, pwgHeader, red } from './support.js';

test.each([
  [['black_1', 'sgray_8'], { bitsPerPixel: 8, colorSpace: 18 }],
  [['black_1', 'black_8'], { bitsPerPixel: 8, colorSpace: 3 }],
  [['black_1', 'srgb_8'], { bitsPerPixel: 1, colorSpace: 3 }],
])('black and white goes to a printer of %j as %j', async (types, header) => {
  const printer = rasterPrinter(keywords('pwg-raster-document-type-supported', ...types));
  expect(pwgHeader((await printOn(printer, red, { color: 'mono' })).document)).toMatchObject(header);
});
