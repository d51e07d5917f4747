import { expect, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import { COLLECTION, NAME, attribute } from '../../src/ipp/attributes.js';
import { OP, formats, keywords, mockPrinter, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { pageSizes } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, mm } from '../support/tools.js';
import { blue, green, near, printOn, red } from './support.js';

describeWith(['mutool', 'pdfinfo', 'gs', RASTERTOPDF], 'the settings that a printer is sent', () => {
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
      expect({ copies: sent.copies, order: colors() }).toEqual({ copies: undefined, order });
    }
  });

  test.each([
    [true, [undefined, undefined, undefined, undefined]],
    [false, [2, 2]],
  ])('where each sheet is a job, the printer makes only uncollated copies: collate %s', async (collate, copies) => {
    const { mock } = await printOn(plainPrinter(formats('image/png')), [red, blue], { copies: 2, collate });
    expect(mock.jobs.map(({ attributes }) => attributes.number('copies'))).toEqual(copies);
  });

  test('a printer that has only one side is not asked for two, and a warning says so', async () => {
    const printer = plainPrinter(keywords('sides-supported', 'one-sided'));
    const { job, sent } = await printOn(printer, [red, blue], { sides: 'two-sided-long-edge' });
    expect(job.warnings).toEqual([
      expect.stringMatching(/does not offer sides two-sided-long-edge.*printing one-sided/),
    ]);
    expect(sent.sides ?? 'one-sided').toBe('one-sided');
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
    expect(printer.presets[0].name).toBe('Best');
    expect(printer.nearestResolution(720)).toEqual({ x: 100, y: 100 });
    expect(printer.validateSettings(printer.presets[0].settings.with({ quality: 'draft' }))).toMatchObject({
      value: { quality: undefined },
      changes: [expect.stringMatching(/draft/)],
    });
  });
});
