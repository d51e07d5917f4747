import { expect, test } from 'vitest';
import { exportSheets } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { formats, keywords, plainPrinter, rasterPrinter, resolutions } from '../support/mock-printer.js';
import {
  colorAt,
  decode,
  difference,
  imagesIn,
  quadrants,
  render,
  renderPostScript,
  waves,
} from '../support/pixels.js';
import { RASTERTOPDF, describeWith, scratch } from '../support/tools.js';
import { blue, printOn, red } from './support.js';

describeWith(['mutool', 'pdfinfo', 'gs', RASTERTOPDF], 'the format that a printer is sent', () => {
  test('never application/octet-stream', async () => {
    await expect(
      printOn(plainPrinter(formats('application/octet-stream', 'application/vnd.hp-PCL')), red),
    ).rejects.toThrow(/takes no format that Platen writes/);
  });

  test.each(['jpeg', 'png'])('a printer that takes only %s gets a job for each sheet', async (format) => {
    const { mock, job } = await printOn(plainPrinter(formats(`image/${format}`)), [red, blue], { wait: true });
    const sheets = await Promise.all(mock.jobs.map(({ document }) => decode(document!)));
    expect(job.ids).toEqual([1, 2]);
    expect(sheets.map((sheet) => ({ width: sheet.width, color: colorAt(sheet, 0.5, 0.5) }))).toEqual([
      { width: 827, color: 'red' },
      { width: 827, color: 'blue' },
    ]);
  });

  test.each([
    ['rle', 'RunLengthDecode'],
    ['jpeg', 'DCTDecode'],
  ])('PCLm uses the strips and the compression (%s) that the printer prefers', async (method, filter) => {
    const pclm = [
      resolutions('pclm-source-resolution-supported', 100),
      attribute('pclm-strip-height-preferred', 'integer', 32),
      keywords('pclm-compression-method-preferred', method),
    ];
    const { document, colors } = await printOn(plainPrinter(formats('application/PCLm'), ...pclm), red);
    expect({
      header: document.toString('latin1', 0, 18),
      hasFilter: document.includes(filter),
      stripHeight: imagesIn(document)[0].height,
      colors: colors(),
    }).toEqual({ header: '%PDF-1.7\n%PCLm 1.0', hasFilter: true, stripHeight: 32, colors: ['red'] });
  });

  test("a JPEG stays within the printer's limit on pixels", async () => {
    const limit = attribute('jpeg-y-dimension-supported', 'rangeOfInteger', { lower: 1, upper: 600 });
    expect((await decode((await printOn(plainPrinter(formats('image/jpeg'), limit), red)).document)).height).toBe(596);
  });

  test('two sides go in the raster for which the printer says how backs are turned', async () => {
    const printer = plainPrinter(
      formats('image/pwg-raster', 'image/urf'),
      resolutions('pwg-raster-document-resolution-supported', 100),
      keywords('pwg-raster-document-type-supported', 'srgb_8', 'sgray_8'),
      keywords('urf-supported', 'SRGB24', 'W8', 'RS100', 'DM1'),
    );
    expect((await printOn(printer, red)).format).toBe('image/pwg-raster');
    expect((await printOn(printer, [red, blue], { sides: 'two-sided-long-edge' })).format).toBe('image/urf');
  });

  test("a job that would pass the printer's limit on a PDF's size goes as a raster", async () => {
    const photo = await waves(600, 600).jpeg({ quality: 100 }).toBuffer();
    const formatWithin = async (upper: number) => {
      const limit = attribute('pdf-k-octets-supported', 'rangeOfInteger', { lower: 0, upper });
      return (await printOn(rasterPrinter(formats('application/pdf', 'image/pwg-raster'), limit), photo)).format;
    };
    expect([await formatWithin(10_000), await formatWithin(10)]).toEqual(['application/pdf', 'image/pwg-raster']);
  });

  test('a printer that takes only PostScript', async () => {
    const { document } = await printOn(plainPrinter(formats('application/postscript')), red);
    const pages = await renderPostScript(document);
    expect(pages.map((page) => ({ width: page.width, color: colorAt(page, 0.5, 0.5) }))).toEqual([
      { width: 595, color: 'red' },
    ]);
  });

  test('the preview is the sheet that is printed', async () => {
    const image = await quadrants(160, 120).png().toBuffer();
    const { mock, pdf } = await printOn(rasterPrinter(), image, { color: 'gray' });
    const { files } = await exportSheets(image, scratch('preview.png'), { printer: mock.uri, color: 'gray' });
    expect(difference(await decode(files[0]), render(pdf(), 100)[0]).mean).toBeLessThan(0.5);
  });
});
