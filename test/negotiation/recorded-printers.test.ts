import { expect, test } from 'vitest';
import { Printer, print } from '../../src/index.js';
import type { AttributeSet } from '../../src/ipp/attributes.js';
import { mockPrinter, recordedPrinter, type MockJob } from '../support/mock-printer.js';
import { UPRIGHT, inkBox, pageSizes, quadrants, quadrantsOf, rasterToPdf, render } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, mm, platen } from '../support/tools.js';
import { fleet, replayed } from './support.js';

const image = await quadrants(85, 110).png().toBuffer();

/** A listed size may give each side as a range, such as "2540-100000". */
function covers(listed: unknown, size: unknown) {
  return Object.entries(size as Record<string, number>).every(([side, length]) => {
    const [lower, upper = lower] = String((listed as Record<string, unknown>)[side])
      .split('-')
      .map(Number);
    return length >= lower && length <= upper;
  });
}

/** Every value in the job must be one that the printer lists. */
function expectValid({ attributes, format, operation }: MockJob, printer: AttributeSet) {
  const listed = (name: string) => [printer.toJSON()[`${name}-supported`]].flat();
  expect(listed('document-format')).toContain(format);
  if (operation.has('compression')) expect(listed('compression')).toContain(operation.string('compression'));
  const { 'media-col': collection = {}, ...plain } = attributes.toJSON();
  const { 'media-size': size, ...members } = collection as Record<string, unknown>;
  for (const [name, value] of Object.entries({ ...plain, ...members })) expect(listed(name), name).toContain(value);
  expect(listed('media-col')).toEqual(expect.arrayContaining(Object.keys(collection as object)));
  if (size && printer.has('media-size-supported'))
    expect(
      listed('media-size').some((each) => covers(each, size)),
      JSON.stringify(size),
    ).toBe(true);
  // The Pantum lists neither media nor media-col, so only its raster says the size.
  expect(Number(!!size) + Number('media' in plain), 'ways the paper is named').toBe(
    Number(printer.has('media-supported')),
  );
}

function expectHeaderAgrees({ document, format, attributes }: MockJob, printer: AttributeSet) {
  const isTwoSided = attributes.string('sides') !== 'one-sided';
  if (format === 'image/urf') {
    expect(printer.strings('urf-supported').find((keyword) => keyword.startsWith('RS'))).toContain(
      String(document!.readUInt32BE(32)),
    );
    expect(printer.strings('urf-supported').join()).toContain(document![12] === 24 ? 'SRGB24' : 'W8');
    expect(document![14] > 1).toBe(isTwoSided);
  } else if (format === 'image/pwg-raster') {
    expect(printer.resolutions('pwg-raster-document-resolution-supported')).toContainEqual({
      x: document!.readUInt32BE(280),
      y: document!.readUInt32BE(284),
    });
    expect(document!.readUInt32BE(276) === 1).toBe(isTwoSided);
  }
}

describeWith(['corpus', 'mutool', 'pdfinfo', RASTERTOPDF], 'recorded printers', () => {
  const LABEL_PRINTER = 'unusual-printers/brother-ql-1110nwb.ipp';

  test.each(fleet().filter((file) => file !== LABEL_PRINTER))(
    '%s gets valid jobs, one-sided and two-sided',
    { tags: 'slow' },
    async (file) => {
      const printer = replayed(file);
      const mock = await mockPrinter({ printer });
      const canDuplex = printer.strings('sides-supported').length > 1;
      // Draft resolution for the second job keeps the suite quick.
      const first = await print(image, { printer: mock.uri, wait: true });
      const second = await print([image, image], {
        printer: mock.uri,
        sides: 'two-sided-long-edge',
        paper: 'a4',
        resolution: (await Printer.open(mock.uri)).resolutions[0],
      });
      expect(first.warnings).toEqual([]);
      expect(second.warnings).toHaveLength(canDuplex ? 0 : 1);

      const [single, double] = mock.jobs.map((job) => {
        expectValid(job, printer);
        expectHeaderAgrees(job, printer);
        return job.format === 'application/pdf' ? job.document! : rasterToPdf(job.document!);
      });
      const loaded =
        printer.strings('media-ready').find((name) => name === printer.string('media-default')) ??
        printer.string('media-ready') ??
        printer.string('media-default') ??
        // The Pantum names no default, and lists Letter first.
        'letter';
      const near = (...sides: number[]) => sides.map((side) => expect.closeTo(side, 0));
      expect(pageSizes(single)).toEqual([loaded.includes('a4') ? near(mm(210), mm(297)) : near(612, 792)]);
      expect(pageSizes(double)).toEqual([near(mm(210), mm(297)), near(mm(210), mm(297))]);

      const [front, back] = render(double, 50);
      const ink = inkBox(front)!;
      expect(ink.x).toBeGreaterThanOrEqual(5);
      const isColor = printer.boolean('color-supported') || mock.jobs[1].format === 'application/pdf';
      const isTurned =
        canDuplex && mock.jobs[1].format !== 'application/pdf' && printer.strings('urf-supported').includes('DM3');
      // In grey, only green and yellow are light.
      const expected = isColor
        ? UPRIGHT
        : UPRIGHT.map((color) => (['green', 'yellow'].includes(color) ? 'light' : 'dark'));
      const seen = (page: typeof front) =>
        quadrantsOf(page).map((color) => (isColor ? color : color === 'black' ? 'dark' : 'light'));
      expect({ front: seen(front), back: seen(back) }).toEqual({
        front: expected,
        back: isTurned ? expected.toReversed() : expected,
      });
    },
  );

  test('the Brother QL gets a valid job, as wide as its roll', async () => {
    const printer = replayed(LABEL_PRINTER);
    const mock = await mockPrinter({ printer });
    expect((await print(image, { printer: mock.uri })).warnings).toEqual([]);
    const [job] = mock.jobs;
    expectValid(job, printer);
    expectHeaderAgrees(job, printer);
    expect(pageSizes(rasterToPdf(job.document!))[0][0]).toBeCloseTo(mm(62), 0);
  });

  test.each([
    ['canon-mf720c', {}, { format: 'image/urf' }],
    ['epson-xp-330', {}, { format: 'image/urf', resolution: { x: 360 }, color: 'color', compression: 'gzip' }],
    ['brother-mfc-j870dw', { sides: 'two-sided-short-edge' }, { format: 'image/urf', sheetBack: 'rotated' }],
    [
      'hp-envy-5660',
      { paper: '6x4in', borderless: true },
      { paper: { width: 288, margins: { top: 0 } }, tray: 'photo' },
    ],
    ['canon-ts6000', { paper: '60x100mm' }, { paper: { isCustom: true }, warnings: [] }],
    [
      'xerox-b210',
      { borderless: true, color: 'color' },
      { color: 'gray', warnings: [expect.stringMatching(/borderless A4/), expect.stringMatching(/color/)] },
    ],
  ] as const)('%s with %j', async (name, options, plan) => {
    const mock = await mockPrinter({ printer: recordedPrinter(`printers/${name}.ipp`) });
    expect(await print(image, { ...options, printer: mock.uri, dryRun: true })).toMatchObject(plan);
    expect(mock.jobs).toEqual([]);
  });

  test.each([
    [
      'xerox-media-jam',
      /Queue: +(idle|processing), accepting jobs.*Device: +stopped\s+Paper is jammed\..*Black Toner.*: 76%/s,
    ],
    ['xerox-toner-empty', /The toner is empty\..*: 0%/s],
  ])('%s is said in plain words', async (name, text) => {
    const mock = await mockPrinter({ printer: recordedPrinter(`replies/${name}.ipp`) });
    expect((await platen(['printers', 'show', mock.uri])).stdout).toMatch(text);
  });
});
