import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { Printer, exportSheets, print, type PrintOptions } from '../../src/index.js';
import { COLLECTION, NAME, attribute, type AttributeSet } from '../../src/ipp/attributes.js';
import {
  OP,
  formats,
  keywords,
  margins,
  mediaSize,
  mockPrinter,
  plainPrinter,
  rasterPrinter,
  resolutions,
} from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import {
  colorAt,
  decode,
  difference,
  imagesIn,
  inkBox,
  pageSizes,
  quadrants,
  quadrantsOf,
  rasterToPdf,
  render,
  renderPostScript,
  solid,
} from '../support/pixels.js';
import { RASTERTOPDF, describeWith, mm, scratch } from '../support/tools.js';

const [red, green, blue] = await Promise.all((['red', 'green', 'blue'] as const).map((color) => solid(color)));
const near = (...values: number[]) => values.map((value) => expect.closeTo(value, -0.4));

async function printOn(
  printer: AttributeSet,
  inputs: Parameters<typeof print>[0],
  options: Omit<PrintOptions, 'dryRun'> = {},
) {
  const mock = await mockPrinter({ printer });
  const job = await print(inputs, { ...options, printer: mock.uri });
  const [{ document, attributes, format }] = mock.jobs;
  const pdf = () => (format === 'image/pwg-raster' ? rasterToPdf(document!) : document!);
  return {
    mock,
    job,
    pdf,
    sent: attributes.toJSON(),
    document: document!,
    colors: () => render(pdf(), 10).map((page) => colorAt(page, 0.5, 0.5)),
  };
}

describeWith(['mutool', 'pdfinfo', 'gs', RASTERTOPDF], 'what a printer is sent', () => {
  test('the settings, with nothing left to scale or turn', async () => {
    const options = {
      copies: 3,
      collate: false,
      sides: 'two-sided-short-edge',
      color: 'gray',
      quality: 'high',
      title: `Zoë\n${'é'.repeat(200)}`,
    } as const;
    const { sent, mock } = await printOn(plainPrinter(), [red, blue], options);
    expect(sent).toEqual({
      'media-col': {
        'media-size': { 'x-dimension': 21000, 'y-dimension': 29700 },
        'media-top-margin': 500,
        'media-right-margin': 500,
        'media-bottom-margin': 500,
        'media-left-margin': 500,
      },
      copies: 3,
      'multiple-document-handling': 'separate-documents-uncollated-copies',
      sides: 'two-sided-short-edge',
      'print-color-mode': 'monochrome',
      'print-quality': 'high',
      'print-scaling': 'none',
    });
    expect(mock.jobs[0].operation.string('job-name')).toBe(`Zoë ${'é'.repeat(125)}`);
  });

  test("a landscape page goes in feed orientation, inside the printer's uneven margins", async () => {
    const printer = plainPrinter(attribute('media-bottom-margin-supported', 'integer', 2000));
    const { pdf } = await printOn(printer, await quadrants(160, 120).png().toBuffer(), {
      fit: 'stretch',
      margin: '2mm 2mm 10mm 2mm',
    });
    const [page] = render(pdf(), 254);
    expect(Object.values(inkBox(page)!)).toEqual(near(50, 50, 1950, 2720));
    expect(quadrantsOf(page)).toEqual(['green', 'yellow', 'red', 'blue']);
  });

  test.each([
    [{}, ['red', 'green', 'blue', 'red', 'green', 'blue']],
    [{ collate: false }, ['red', 'red', 'green', 'green', 'blue', 'blue']],
    [{ sides: 'two-sided-long-edge' }, ['red', 'green', 'blue', 'white', 'red', 'green', 'blue', 'white']],
    [
      { sides: 'two-sided-long-edge', collate: false },
      ['red', 'green', 'red', 'green', 'blue', 'white', 'blue', 'white'],
    ],
  ] as const)("we make the copies that the printer can't: %j", async (options, order) => {
    for (const printer of [
      rasterPrinter(),
      plainPrinter(keywords('multiple-document-handling-supported', 'single-document')),
    ]) {
      const { sent, colors } = await printOn(printer, [red, green, blue], { ...options, copies: 2 });
      expect([sent.copies, colors()]).toEqual([undefined, order]);
    }
  });

  test('an unmet setting lists what is offered; strict sends nothing', async () => {
    const options = { paper: 'a3', quality: 'draft', resolution: 1200, tray: 'top', borderless: true } as const;
    const { job, pdf } = await printOn(rasterPrinter(), red, options);
    expect(job.warnings.join('\n')).toMatch(
      /tray top.*paper A3 \(it offers A4, 4x6\); using A4.*borderless.*it offers 100dpi.*it offers normal, high/s,
    );
    expect(pageSizes(pdf())).toEqual([near(mm(210), mm(297))]);
    const mock = await mockPrinter();
    await expect(print(red, { printer: mock.uri, paper: 'a3', strict: true })).rejects.toMatchObject({
      code: 'unsupported-setting',
    });
    expect(mock.requests.map(({ code }) => code)).toEqual([OP.getPrinter]);
  });

  test('never application/octet-stream', async () => {
    await expect(
      printOn(plainPrinter(formats('application/octet-stream', 'application/vnd.hp-PCL')), red),
    ).rejects.toThrow(/takes no format that Platen writes/);
  });

  test('borderless asks for zero margins and fills the sheet', async () => {
    const { sent, pdf } = await printOn(plainPrinter(...margins(500, 0)), red, {
      paper: '4x6in',
      borderless: true,
      fit: 'cover',
    });
    expect([sent['media-col'], inkBox(render(pdf())[0])]).toMatchObject([
      { 'media-top-margin': 0 },
      { width: 288, height: 432 },
    ]);
  });

  test('a roll is cut to each length, within its range', async () => {
    const roll = mediaSize(8000, [5000, 100_000]);
    const sizes = [
      attribute('media-size-supported', COLLECTION, roll),
      attribute('media-col-ready', COLLECTION, [attribute('media-size', COLLECTION, roll)]),
    ];
    const printer = rasterPrinter(
      ...sizes,
      keywords('media-supported', 'roll_min_80x50mm', 'roll_max_80x1000mm'),
      ...margins(0),
    );
    const { sent, pdf, job } = await printOn(printer, [await solid('red', 40, 150), await solid('blue', 40, 10)], {
      long: 'roll',
    });
    expect([job.warnings, sent['media-col']]).toMatchObject([
      [],
      { 'media-size': { 'x-dimension': 8000, 'y-dimension': 30_000 } },
    ]);
    expect(pageSizes(pdf())).toEqual([near(mm(80), mm(300)), near(mm(80), mm(50))]);
    const asPdf = await printOn(plainPrinter(...sizes, ...margins(0)), [red, await solid('blue', 40, 10)], {
      long: 'roll',
    });
    expect(asPdf.job.warnings).toEqual([expect.stringMatching(/may make each piece 106.7 mm long/)]);
    expect((await printOn(printer, red, { paper: '90x100mm' })).job.warnings[0]).toMatch(
      /any size from 80 x 50 mm to 80 x 1000 mm/,
    );
  });

  test.each(['jpeg', 'png'])('a printer that takes only %s gets a job for each sheet', async (format) => {
    const { mock, job } = await printOn(plainPrinter(formats(`image/${format}`)), [red, blue], { wait: true });
    const sheets = await Promise.all(mock.jobs.map(({ document }) => decode(document!)));
    expect([job.ids, ...sheets.map((sheet) => [sheet.width, colorAt(sheet, 0.5, 0.5)])]).toEqual([
      [1, 2],
      [827, 'red'],
      [827, 'blue'],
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
    expect([
      document.toString('latin1', 0, 18),
      document.includes(filter),
      imagesIn(document)[0].height,
      colors(),
    ]).toEqual(['%PDF-1.7\n%PCLm 1.0', true, 32, ['red']]);
  });

  test("a JPEG stays within the printer's limit on pixels", async () => {
    const limit = attribute('jpeg-y-dimension-supported', 'rangeOfInteger', { lower: 1, upper: 600 });
    expect((await decode((await printOn(plainPrinter(formats('image/jpeg'), limit), red)).document)).height).toBe(596);
  });

  test('a printer that takes only PostScript', async () => {
    const { document } = await printOn(plainPrinter(formats('application/postscript')), red);
    expect((await renderPostScript(document)).map((page) => [page.width, colorAt(page, 0.5, 0.5)])).toEqual([
      [595, 'red'],
    ]);
  });

  test('the preview is the sheet that is printed', async () => {
    const image = await quadrants(160, 120).png().toBuffer();
    const { mock, pdf } = await printOn(rasterPrinter(), image, { color: 'gray' });
    const { files } = await exportSheets(image, scratch('preview.png'), { printer: mock.uri, color: 'gray' });
    expect(difference(await decode(files[0]), render(pdf(), 100)[0]).mean).toBeLessThan(0.5);
  });

  test('a PDF goes untouched, or is drawn at true size', async () => {
    const path = await pdfOf([red, green, blue], { paper: 'a6', margin: '10mm', fit: 'stretch' });
    const canSelect = plainPrinter(attribute('page-ranges-supported', 'boolean', true));
    const untouched = await printOn(canSelect, path, { pages: '1,3', copies: 2 });
    expect([untouched.document.equals(readFileSync(path)), untouched.sent]).toMatchObject([
      true,
      { 'page-ranges': ['1-1', '3-3'], copies: 2 },
    ]);
    expect((await printOn(plainPrinter(), path, { pages: '1,3' })).colors()).toEqual(['red', 'blue']);
    expect(imagesIn((await printOn(plainPrinter(), path, { nup: 4 })).document).map(({ dpi }) => dpi)).toEqual([
      100, 100, 100,
    ]);
    const drawn = await printOn(rasterPrinter(), path);
    expect(
      Object.values(inkBox(render(drawn.pdf(), 254)[0])!)
        .slice(2)
        .map((tenths) => tenths / 10),
    ).toEqual(near(85, 128));
  });

  test('ready-made data needs its type, and goes as it is', async () => {
    const printer = plainPrinter(
      formats('application/vnd.zebra-zpl'),
      attribute('copies-supported', 'rangeOfInteger', { lower: 1, upper: 1 }),
    );
    const { mock } = await printOn(printer, Readable.from([Buffer.from('^XA'), Buffer.from('^XZ')]), {
      mime: 'application/vnd.zebra-zpl',
      copies: 2,
    });
    expect(mock.jobs.map(({ document, attributes }) => [String(document), attributes.list])).toEqual([
      ['^XA^XZ', []],
      ['^XA^XZ', []],
    ]);
    await expect(printOn(printer, red, { mime: 'application/postscript' })).rejects.toThrow(
      /it offers application\/vnd.zebra-zpl/,
    );
    await expect(printOn(printer, red, { mime: 'application/vnd.zebra-zpl', nup: 2 })).rejects.toThrow(
      /nup can't be applied/,
    );
  });

  test('free options get their IPP types', async () => {
    const printer = plainPrinter(
      attribute('finishings-supported', 'enum', 3, 4, 74),
      attribute('output-bin-supported', NAME, 'top', 'Left Bin'),
      attribute('print-darkness-default', 'integer', 0),
    );
    const option = [
      'finishings=staple,punch-dual-left',
      'output-bin=Left Bin',
      'job-priority=80',
      'job-hold-until=night',
      'job-account-id=12,3',
      'print-darkness=-5',
      'x-col={n=1 s=a,b}',
      'job-password=1234',
      'sides=two-sided-long-edge',
    ];
    const [{ attributes, operation }] = (await printOn(printer, red, { option })).mock.jobs;
    const typed = (name: string) => attributes.values(name).map(({ type, data }) => `${type} ${data}`);
    expect(
      [
        'finishings',
        'output-bin',
        'job-priority',
        'job-hold-until',
        'job-account-id',
        'print-darkness',
        'sides',
      ].flatMap(typed),
    ).toEqual([
      ...[
        'enum 4',
        'enum 74',
        `${NAME} Left Bin`,
        'integer 80',
        'keyword night',
        `${NAME} 12,3`,
        'integer -5',
        'keyword two-sided-long-edge',
      ],
    ]);
    expect([attributes.toJSON()['x-col'], operation.values('job-password')[0].type]).toEqual([
      { n: 1, s: ['a', 'b'] },
      'octetString',
    ]);
    expect((await printOn(printer, red, { option: { finishings: 'fold' } })).job.warnings).toEqual([
      expect.stringMatching(/it offers none, staple, punch-dual-left/),
    ]);
    await expect(printOn(printer, red, { option: { 'job-priority': 'soon' } })).rejects.toThrow(
      /job-priority: expected a whole number/,
    );
  });

  test('media-col and page-ranges as free options reach the layout too', async () => {
    const option = ['media-col={media-size={x-dimension=10160 y-dimension=15240} media-color=blue}', 'page-ranges=1,3'];
    const { sent, pdf, colors } = await printOn(rasterPrinter(), [red, green, blue], { option });
    expect([sent['media-col'], pageSizes(pdf())[0], colors()]).toMatchObject([
      { 'media-color': 'blue', 'media-top-margin': 500 },
      [288, 432],
      ['red', 'blue'],
    ]);
    const { sent: merged } = await printOn(plainPrinter(), red, { option: 'media-col={media-color=blue}' });
    expect(merged['media-col']).toMatchObject({ 'media-size': { 'x-dimension': 21000 } });
  });

  test("a booklet sets its sides, and the printer's own presets work", async () => {
    expect((await printOn(plainPrinter(), [red, blue], { booklet: true })).sent.sides).toBe('two-sided-short-edge');
    const preset = [
      attribute('preset-name', NAME, 'Best'),
      attribute('print-quality', 'enum', 5),
      keywords('print-color-mode', 'monochrome'),
    ];
    const { sent, mock } = await printOn(plainPrinter(attribute('job-presets-supported', COLLECTION, preset)), red, {
      preset: 'best',
      color: 'color',
    });
    expect(sent).toMatchObject({ 'print-quality': 'high', 'print-color-mode': 'color' });
    const printer = await Printer.open(mock.uri);
    expect([printer.presets[0].name, printer.nearestResolution(720)]).toEqual(['Best', { x: 100, y: 100 }]);
    expect(printer.validateSettings(printer.presets[0].settings.with({ quality: 'draft' }))).toMatchObject({
      value: { quality: undefined },
      changes: [expect.stringMatching(/draft/)],
    });
  });
});
