// What real firmware needs of a job's format and pixels.
import { expect, test } from 'vitest';
import { readFileSync } from 'node:fs';
import { attribute } from '../../src/ipp/attributes.js';
import { formats, keywords, rasterPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { RASTERTOPDF, describeWith } from '../support/tools.js';
import { printOn, pwgHeader, red, green, blue } from './support.js';

test.each([
  [['black_1', 'sgray_8'], { bitsPerPixel: 8, colorSpace: 18 }],
  [['black_1', 'black_8'], { bitsPerPixel: 8, colorSpace: 3 }],
  [['black_1', 'srgb_8'], { bitsPerPixel: 1, colorSpace: 3 }],
])('black and white goes to a printer of %j as %j', async (types, header) => {
  const printer = rasterPrinter(keywords('pwg-raster-document-type-supported', ...types));
  expect(pwgHeader((await printOn(printer, red, { color: 'mono' })).document)).toMatchObject(header);
});

test.each([
  ['image/urf', {}, 'image/urf'],
  ['Image/PWG-Raster', {}, 'image/pwg-raster'],
  ['image/urf', { format: 'pdf' }, 'application/pdf'],
  ['image/jpeg', {}, 'application/pdf'],
  ['application/PCLm', {}, 'application/pdf'],
  ['application/octet-stream', {}, 'application/pdf'],
] as const)('a printer that prefers %s gets, with %j, %s', async (preferred, options, expected) => {
  const printer = rasterPrinter(
    formats('application/pdf', 'image/pwg-raster', 'image/urf', 'application/PCLm', 'image/jpeg'),
    keywords('urf-supported', 'W8', 'SRGB24', 'RS100'),
    attribute('document-format-preferred', 'mimeMediaType', preferred),
  );
  const pdf = await pdfOf(red, { paper: 'a4' });
  for (const input of [red, pdf]) expect((await printOn(printer, input, options)).format).toBe(expected);
});

test('a printer that lists only octet-stream gets the format that is named, under that type', async () => {
  const printer = rasterPrinter(formats('application/octet-stream'));
  await expect(printOn(printer, red)).rejects.toThrow(/name it with format\. Otherwise it needs a driver/);
  const starts = { ps: '%!PS', pdf: '%PDF', pwg: 'RaS2', zpl: '^XA' } as const;
  for (const [name, start] of Object.entries(starts)) {
    const { format, document } = await printOn(printer, red, { format: name as keyof typeof starts, strict: true });
    expect([format, document.toString('latin1', 0, start.length)]).toEqual(['application/octet-stream', start]);
  }
  const pdf = await pdfOf(red, { paper: 'a4' });
  expect(await printOn(printer, pdf, { format: 'pdf' })).toMatchObject({
    format: 'application/octet-stream',
    document: readFileSync(pdf),
  });
  await expect(printOn(rasterPrinter(formats('text/plain')), red, { format: 'ps' })).rejects.toThrow(/\. It needs a/);
});

test('a resolution of 200x2 dpi is 200 dpi, and is not repeated to the printer', async () => {
  const odd = (name: string) => attribute(name, 'resolution', { x: 1, y: 1, units: 3 }, { x: 200, y: 2, units: 3 });
  const names = ['pwg-raster-document-resolution-supported', 'printer-resolution-supported'];
  const printer = rasterPrinter(...[...names, 'printer-resolution-default'].map(odd));
  for (const resolution of [undefined, 200]) {
    const { document, sent } = await printOn(printer, red, { resolution, strict: true });
    expect(pwgHeader(document)).toMatchObject({ x: 200, y: 200 });
    expect(sent).not.toHaveProperty('printer-resolution');
  }
});

test('a label printer keeps PWG Raster, whose page count shows a job that was cut short', async () => {
  const printer = rasterPrinter(
    formats('image/pwg-raster', 'image/urf'),
    keywords('urf-supported', 'W8', 'SRGB24', 'RS100'),
    keywords('printer-kind', 'label'),
    attribute('document-format-preferred', 'mimeMediaType', 'image/urf'),
  );
  expect((await printOn(printer, red)).format).toBe('image/pwg-raster');
});

describeWith(['mutool', RASTERTOPDF], 'a two-sided raster', () => {
  test.each(['pwg', 'urf', 'pclm'] as const)('of three pages gets a blank back in %s', async (format) => {
    const printer = rasterPrinter(formats('image/pwg-raster', 'image/urf', 'application/PCLm'));
    const { colors } = await printOn(printer, [red, green, blue], { format, sides: 'two-sided-long-edge' });
    expect(colors().slice(2)).toEqual(['blue', 'white']);
  });
});
