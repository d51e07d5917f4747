// The order in which sheets reach a printer or a file.
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PrintSession, PrintSettings, exportSheets, planPrint, print } from '../../src/index.js';
import { attribute, type AttributeSet } from '../../src/ipp/attributes.js';
import { formats, keywords, mockPrinter, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { exported, pdfOf } from '../support/outputs.js';
import { UPRIGHT, colorAt, decode, quadrants, quadrantsOf, rasterToPdf, render } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, scratch, tool } from '../support/tools.js';
import { blue, fleet, green, printOn, red, replayed } from './support.js';

const pages = [red, green, blue];
const [FORWARD, BACKWARD] = [
  ['red', 'green', 'blue'],
  ['blue', 'green', 'red'],
];
const faceUp = [keywords('output-bin-supported', 'face-up'), keywords('output-bin-default', 'face-up')];
const trays = (...texts: string[]) =>
  attribute('printer-output-tray', 'octetString', ...texts.map((text) => Buffer.from(text)));
const colorsOf = (pdf: Buffer | string) => render(pdf, 10).map((page) => colorAt(page, 0.5, 0.5));

async function orderOn(printer: AttributeSet, options = {}) {
  const { uri } = await mockPrinter({ printer });
  return (await planPrint([red, green], { printer: uri, ...options })).outputOrder;
}

const twoBins = [
  keywords('output-bin-supported', 'top', 'rear'),
  trays('pagedelivery=faceDown', 'pagedelivery=faceUp'),
];
test.each([
  ['no word on its tray', [], {}, 'normal'],
  ['a bin named face-up', faceUp, {}, 'reverse'],
  ['a tray that faces up', [trays('stackingorder=unknown;pagedelivery=faceUp:name=1\0')], {}, 'reverse'],
  [
    'a face-up tray that stacks in order',
    [...faceUp, trays('stackingorder=firstToLast;pagedelivery=faceUp')],
    {},
    'normal',
  ],
  ['a face-up bin that is not in use', twoBins, {}, 'normal'],
  ['a face-up bin that is the default', [...twoBins, keywords('output-bin-default', 'rear')], {}, 'reverse'],
  ['a face-up bin that is asked for', twoBins, { option: 'output-bin=rear' }, 'reverse'],
  ['two sides', faceUp, { sides: 'long-edge' }, 'normal'],
  ['PDF', [...faceUp, formats('application/pdf')], {}, 'normal'],
  ['labels only', [...faceUp, keywords('printer-kind', 'label')], {}, 'normal'],
  ['labels among its kinds', [...faceUp, keywords('printer-kind', 'document', 'label')], {}, 'reverse'],
  [
    'labels as the media type',
    [...faceUp, keywords('media-type-supported', 'labels')],
    { mediaType: 'labels' },
    'normal',
  ],
  ['a roll', [...faceUp, keywords('media-source-supported', 'main-roll')], { tray: 'main-roll' }, 'normal'],
  ['sheets of labels', faceUp, { labels: 'avery-l7160', startCell: 21 }, 'normal'],
  ['reversed input', faceUp, { reverse: true }, 'normal'],
  ['an order that is given', faceUp, { outputOrder: 'normal' }, 'normal'],
])('the order for a raster printer with %s', async (_, attributes, options, order) => {
  expect(await orderOn(rasterPrinter(...attributes), options)).toBe(order);
});

describeWith(['corpus'], 'recorded printers', { tags: 'slow' }, () => {
  test.each(fleet())('%s gets a raster in reverse only if its bin is face-up', async (file) => {
    const printer = replayed(file);
    const options = { format: 'urf', sides: 'one-sided', resolution: 1 };
    expect(await orderOn(printer, options)).toBe(
      printer.string('output-bin-default') === 'face-up' ? 'reverse' : 'normal',
    );
  });
});

describeWith(['mutool', 'qpdf', RASTERTOPDF], 'sheets', () => {
  const printer = rasterPrinter(...faceUp, formats('image/pwg-raster', 'image/urf', 'application/PCLm'));

  test.each(['pwg', 'urf', 'pclm'] as const)('reach a face-up printer last first in %s', async (format) => {
    const { colors, document } = await printOn(printer, pages, { format });
    expect(colors()).toEqual(BACKWARD);
    if (format === 'pclm') tool('qpdf', ['--check', scratch('a.pdf', document)]);
    expect(document).toEqual((await printOn(printer, pages, { format, reverse: true })).document);
  });

  test.each([
    [true, [...BACKWARD, ...BACKWARD]],
    [false, BACKWARD.flatMap((color) => [color, color])],
  ])('of copies with collate %s', async (collate, order) => {
    expect((await printOn(printer, pages, { copies: 2, collate })).colors()).toEqual(order);
  });

  test.each(['pwg', 'pclm', 'pdf'] as const)(
    'keep their backs in a reversed %s job',
    { tags: 'slow' },
    async (format) => {
      const options = { format, outputOrder: 'reverse', sides: 'two-sided-long-edge' } as const;
      const sheets = ['blue', 'white', 'red', 'green'];
      const target = format === 'pdf' ? plainPrinter() : printer;
      expect((await printOn(target, pages, options)).colors()).toEqual(sheets);
      if (format !== 'pdf')
        expect((await printOn(target, pages, { ...options, copies: 2 })).colors()).toEqual([...sheets, ...sheets]);
    },
  );

  test('in reverse have only their backs turned', async () => {
    const image = await quadrants().png().toBuffer();
    const options = {
      sides: 'two-sided-long-edge',
      sheetBack: 'rotated',
      outputOrder: 'reverse',
      resolution: 100,
    } as const;
    const sides = render(rasterToPdf(await exported(Array(4).fill(image), 'pwg', options))).map(quadrantsOf);
    expect(sides).toEqual([UPRIGHT, UPRIGHT.toReversed(), UPRIGHT, UPRIGHT.toReversed()]);
  });

  test('of a lone PDF are reversed, and those of ready-made data are refused', async () => {
    const pdf = await pdfOf(pages, { paper: 'a4' });
    expect((await printOn(plainPrinter(), pdf, { outputOrder: 'reverse' })).colors()).toEqual(BACKWARD);
    expect((await printOn(plainPrinter(), pdf, { outputOrder: 'normal' })).document).toEqual(readFileSync(pdf));
    await expect(
      print(pdf, { mime: 'application/pdf', outputOrder: 'reverse', printer: 'ipp://127.0.0.1:1' }),
    ).rejects.toThrow(/outputOrder can't be applied/);
  });

  test('are previewed as the stack is read, and exported as the job is sent', async () => {
    const { uri } = await mockPrinter({ printer });
    const previewed = async (options = {}) => {
      const { files } = await exportSheets(pages, scratch('out.png'), { printer: uri, ...options });
      return Promise.all(files.map(async (file) => colorAt(await decode(readFileSync(file)), 0.5, 0.5)));
    };
    expect(await previewed()).toEqual(FORWARD);
    expect(await previewed({ outputOrder: 'reverse' })).toEqual(BACKWARD);
    expect(colorsOf(rasterToPdf(await exported(pages, 'pwg', { printer: uri })))).toEqual(BACKWARD);
  });

  async function drawPages(settings?: PrintSettings, lines = 0) {
    const mock = await mockPrinter({ printer });
    const session = new PrintSession({ destination: { printer: mock.uri } });
    const document = await session.beginDocument(settings);
    for (const color of ['#f00', '#0f0', '#00f']) {
      const page = document.beginPage();
      page.fillRect({ x: 100, y: 100, width: 400, height: 600 }, { color });
      for (let line = 0; line < lines; line++) page.drawText('Ink. '.repeat(line), { x: 20, y: 20 + 15 * line });
      await document.endPage();
    }
    return { mock, session, document };
  }

  test.each([
    [undefined, BACKWARD],
    ['normal', FORWARD],
  ] as const)('of a page loop with the order %s', async (outputOrder, order) => {
    const { mock, document } = await drawPages(new PrintSettings({ outputOrder }));
    expect((await document.end()).pages).toBe(3);
    expect(colorsOf(rasterToPdf(mock.jobs[0].document!))).toEqual(order);
  });

  test.runIf(process.platform === 'linux')('that wait for a cancelled page loop leave no file open', async () => {
    const spools = () =>
      readdirSync('/proc/self/fd').filter(
        (fd) => existsSync(`/proc/self/fd/${fd}`) && readlinkSync(`/proc/self/fd/${fd}`).includes('.platen-'),
      ).length;
    const before = spools();
    // Pages of text are too large to wait in memory.
    const { session } = await drawPages(undefined, 30);
    expect(spools()).toBe(before + 1);
    await session.cancel();
    expect(spools()).toBe(before);
  });
});

test('an options string for lp has the order', () => {
  expect(new PrintSettings({ outputOrder: 'reverse' }).toCupsOptions()).toBe('outputorder=reverse');
});
