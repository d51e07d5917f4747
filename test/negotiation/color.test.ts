import { expect, test } from 'vitest';
import { exportSheets } from '../../src/index.js';
import { attribute, type AttributeSet } from '../../src/ipp/attributes.js';
import { formats, keywords, mockPrinter, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { decode, paint, pixelAt, render } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, scratch } from '../support/tools.js';
import { planOn, printOn, pwgHeader, red, replayed } from './support.js';

const DARK_GRAY = 80;
const gray = await paint(60, 80, () => [DARK_GRAY, DARK_GRAY, DARK_GRAY])
  .png()
  .toBuffer();
const NO_COLOR = attribute('color-supported', 'boolean', false);
const types = (...names: string[]) => keywords('pwg-raster-document-type-supported', ...names);
const modes = (...names: string[]) => keywords('print-color-mode-supported', ...names);
const middleOf = (pdf: Buffer) => {
  const [page] = render(pdf, 20);
  return pixelAt(page, page.width >> 1, page.height >> 1);
};

async function levelsInPreview(printer: AttributeSet, color?: 'gray') {
  const { uri } = await mockPrinter({ printer });
  const { files } = await exportSheets(gray, scratch('preview.png'), { printer: uri, color });
  return [...new Set((await decode(files[0])).data)].sort((a, b) => a - b);
}

describeWith(['mutool', RASTERTOPDF], 'the colour in the plan is the colour that is printed', () => {
  const oneBit = rasterPrinter(NO_COLOR, types('black_1'));

  test.each([
    [undefined, []],
    ['gray', ['The printer does not offer gray (it offers mono); printing in black and white.']],
    ['color', ['The printer does not offer color (it offers mono); printing in black and white.']],
    ['mono', []],
  ] as const)('a printer that takes one bit is planned as mono when asked for %s', async (color, warnings) => {
    expect(await planOn(oneBit, { color })).toMatchObject({ color: 'mono', warnings });
    expect(pwgHeader((await printOn(oneBit, gray, { color })).document).bitsPerPixel).toBe(1);
  });

  test('its preview is black and white', async () => {
    expect(await levelsInPreview(oneBit)).toEqual([0, 255]);
    expect(await levelsInPreview(oneBit, 'gray')).toEqual([0, 255]);
  });

  test('a printer that takes grey but prints only bi-level gets black and white in 8 bits', async () => {
    const printer = rasterPrinter(NO_COLOR, types('black_1', 'sgray_8'), modes('bi-level'));
    expect((await planOn(printer)).color).toBe('mono');
    const { document, sent } = await printOn(printer, gray);
    expect(pwgHeader(document).bitsPerPixel).toBe(8);
    expect(sent['print-color-mode']).toBe('bi-level');
  });

  test('grey goes as black_8 where there is no sgray_8', async () => {
    const { document, pdf, job } = await printOn(rasterPrinter(NO_COLOR, types('black_1', 'black_8')), gray);
    expect(job.warnings).toEqual([]);
    expect(pwgHeader(document)).toMatchObject({ bitsPerPixel: 8, colorSpace: 3 });
    expect(middleOf(pdf())[0]).toBeCloseTo(DARK_GRAY, -1);
  });

  test('grey goes in a less preferred format if only that has it', async () => {
    const printer = rasterPrinter(
      NO_COLOR,
      types('black_1'),
      formats('image/pwg-raster', 'image/urf'),
      keywords('urf-supported', 'W8', 'RS100'),
    );
    expect(await planOn(printer, { color: 'gray' })).toMatchObject({ format: 'image/urf', color: 'gray' });
    expect(await planOn(printer, { color: 'mono' })).toMatchObject({ format: 'image/pwg-raster', color: 'mono' });
  });

  test('a printer that takes only sRGB makes the grey itself, if it can', async () => {
    expect(await planOn(rasterPrinter(types('srgb_8')), { color: 'mono' })).toMatchObject({
      color: 'gray',
      attributes: { 'print-color-mode': 'monochrome' },
      warnings: [expect.stringMatching(/does not offer mono/)],
    });
    expect(await planOn(rasterPrinter(types('srgb_8'), modes('color')), { color: 'gray' })).toMatchObject({
      color: 'color',
      warnings: [expect.stringMatching(/does not offer gray/)],
    });
  });

  test("a PDF is made grey here for a colour printer that can't be told to do so", async () => {
    const { pdf, job } = await printOn(plainPrinter(modes('color')), red, { color: 'gray' });
    expect(job.warnings).toEqual([]);
    expect(new Set(middleOf(pdf())).size).toBe(1);
    const fromPdf = await printOn(plainPrinter(modes('color')), await pdfOf(red), { color: 'gray' });
    expect(new Set(middleOf(fromPdf.pdf())).size).toBe(1);
  });
});

describeWith(['corpus', 'mutool', RASTERTOPDF], 'the Xerox B235', () => {
  test.each([undefined, 'urf', 'pwg'] as const)('gets 8-bit grey in the format %s', async (format) => {
    const printer = replayed('unusual-printers/xerox-b235.ipp');
    const options = { color: 'gray', format, paper: 'a5' } as const;
    expect(await planOn(printer, options)).toMatchObject({ color: 'gray', warnings: [] });
    const sent = await printOn(printer, gray, options);
    expect(sent.format === 'image/urf' ? sent.document[12] : pwgHeader(sent.document).bitsPerPixel).toBe(8);
    expect(middleOf(sent.pdf())[0]).toBeCloseTo(DARK_GRAY, -1);
  });
});
