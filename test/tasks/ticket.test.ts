import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Presets, PrintSession, PrintSettings, Printer, exportSheets, print, renderPdf } from '../../src/index.js';
import type { PresetOptions, PrintOptions } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { PRINT_FIELDS } from '../../src/tasks/options.js';
import { startTask } from '../../src/tasks/ticket.js';
import { keywords, mockPrinter } from '../support/mock-printer.js';
import { pageSizes } from '../support/pixels.js';
import { asText, mockQueue } from '../support/queue.js';
import { ROOT, describeWith, failureOf, platen, scratch, toolText } from '../support/tools.js';

const image = join(ROOT, 'samples/images/label.png');
const images = (count: number) => Array<string>(count).fill(image);
const TRAYS = keywords('media-source-supported', 'tray-1', 'tray-2');

async function ticketOf(preset: PresetOptions, given: PrintOptions) {
  await Presets.save('base', preset);
  return (await startTask({ ...given, preset: 'base' }, PRINT_FIELDS)).ticket(undefined, true);
}

describe('a later source replaces an earlier one, with what it conflicts with', () => {
  test.each<[PresetOptions, PrintOptions, object, string[]]>([
    [{ nup: 4 }, { grid: '2x3' }, { grid: { columns: 2, rows: 3 } }, ['nup']],
    [{ threshold: 40 }, { color: 'gray' }, { color: 'gray' }, ['threshold']],
    [{ threshold: 0 }, { color: 'gray' }, { color: 'gray' }, ['threshold']],
    [{ threshold: 40 }, { option: 'print-color-mode=color' }, { color: 'color' }, ['threshold']],
    [{ color: 'gray' }, { threshold: 40 }, { color: 'mono', threshold: 40 }, []],
    [{ threshold: 40 }, { color: 'mono' }, { color: 'mono', threshold: 40 }, []],
    [{ booklet: true, binding: 'right' }, { nup: 2 }, { nup: 2 }, ['booklet', 'binding', 'sides']],
    [{ booklet: true, binding: 'right' }, { booklet: false }, { booklet: false }, ['binding', 'sides']],
    [{ grid: '2x2', size: '1x1in', pitch: '2x2in', offset: '1x1in' }, { nup: 2 }, {}, ['grid', 'pitch', 'offset']],
    [{ grid: '2x2', size: '1x1in', pitch: '2x2in', offset: '1x1in' }, { labels: '5160' }, {}, ['size', 'offset']],
    [{}, { option: ['media=a4', 'PageSize=Letter', 'media=Legal'] }, { paper: { name: 'Legal' } }, []],
    [{}, { option: 'media-col={media-size-name=na_letter_8.5x11in}' }, { paper: { name: 'Letter' } }, []],
    [{}, { option: 'page-set=odd' }, { sideSet: { text: 'odd' } }, []],
    [{ grid: '2x2', startCell: 2 }, { nup: 4 }, { nup: 4, startCell: 2 }, ['grid']],
    [{ sides: 'two-sided-long-edge' }, { booklet: true }, { sides: 'two-sided-short-edge' }, []],
    [{ sides: 'two-sided-long-edge' }, { labels: '5160' }, { sides: 'one-sided' }, []],
    [{ paper: 'a4', gap: '5mm' }, { labels: '5160' }, {}, ['paper', 'gap']],
    [{ orientation: 'portrait' }, { booklet: true }, { booklet: true }, ['orientation']],
    [{ copies: 3 }, { option: 'copies=2' }, { copies: 2 }, []],
    [{ option: 'copies=2 InputSlot=Upper' }, { tray: 'main' }, { copies: 2, tray: 'main', option: {} }, []],
    [{ tray: 'main' }, { option: 'InputSlot=Upper' }, { option: { InputSlot: 'Upper' } }, ['tray']],
    [{ nup: 2, format: 'pwg', copies: 2 }, { mime: 'text/plain' }, { copies: 2 }, ['nup', 'format']],
    [{}, { booklet: true, option: 'sides=one-sided' }, { sides: 'one-sided' }, []],
    [{}, { copies: 3, option: 'copies=2' }, { copies: 3 }, []],
    [{}, { paper: 'a5', option: 'media=a4,tray-2' }, { paper: { name: 'A5' }, tray: 'tray-2' }, []],
    [{}, { option: 'landscape fit-to-page' }, { orientation: 'landscape', fit: 'contain' }, []],
  ])('%j under %j', async (preset, given, kept, dropped) => {
    const ticket = await ticketOf(preset, given);
    expect(ticket).toMatchObject(kept);
    expect(Object.keys(ticket.option)).toEqual(Object.keys((kept as { option?: object }).option ?? {}));
    expect(Object.keys(ticket).filter((name) => dropped.includes(name))).toEqual([]);
    expect(Object.isFrozen(ticket)).toBe(true);
  });

  test('whatever a preset holds, options that are sound alone stay sound and whole', async () => {
    const sound = fc.constantFrom<PresetOptions>(
      ...[{}, { nup: 2, gap: 5 }, { grid: '2x2', startCell: 2 }, { labels: '5160', offset: '1x1mm' }],
      ...[{ poster: '2x2', overlap: 5 }, { booklet: true }, { repeat: true, size: '1x1in' }, { threshold: 30 }],
      ...[{ long: 'split' as const }, { color: 'gray' as const }, { grid: '2x2', size: '1x1in', pitch: '2x2in' }],
    );
    const property = fc.asyncProperty(sound, sound, async (preset, given) => {
      const { option, savedLayout, ...alone } = await ticketOf({}, given);
      expect(await ticketOf(preset, given)).toMatchObject({ ...alone, option, savedLayout });
    });
    await fc.assert(property, { numRuns: 150 });
  });

  test('options that contradict each other in one source are refused', async () => {
    await expect(ticketOf({}, { threshold: 40, color: 'gray' })).rejects.toThrow(/threshold needs color to be mono/);
    await expect(ticketOf({}, { mime: 'text/plain', nup: 2 })).rejects.toThrow(/so nup can't be applied/);
    await expect(ticketOf({ binding: 'right' }, {})).rejects.toThrow(/binding needs booklet/);
  });
});

describe('limits are checked on the result', () => {
  test.each<PrintOptions>([{}, { mime: 'application/pdf' }])('copies by a named option, with %j', async (more) => {
    const { uri, jobs } = await mockPrinter();
    const options = { ...more, printer: uri, option: 'copies=120', limits: { copies: 100 } };
    expect(await failureOf(print(image, options))).toMatchObject({ code: 'invalid-option', options: ['copies'] });
    expect(jobs).toEqual([]);
  });

  test('copies in lpoptions, unless they are overridden', async () => {
    const { options } = await mockQueue('copies=120');
    const limited = { ...options, limits: { copies: 100 }, dryRun: true as const };
    await expect(print(image, limited)).rejects.toThrow(/over the limit of 100/);
    expect(await print(image, { ...limited, copies: 2 })).toMatchObject({ copies: 2 });
  });
});

describe('lpoptions', () => {
  test('a saved page range selects pages here, and gives way to the pages asked for', async () => {
    const { options } = await mockQueue('page-ranges=1,3');
    const saved = await print(images(4), { ...options, dryRun: true });
    const asked = await print(images(4), { ...options, pages: '2-4', dryRun: true });
    expect({ saved: saved.pages, asked: asked.pages }).toEqual({ saved: 2, asked: 3 });
    expect({ ...saved.attributes, ...asked.attributes }).not.toHaveProperty('page-ranges');
  });

  test('a saved page range that selects nothing is left out, with a warning', async () => {
    const { options } = await mockQueue('page-ranges=2-3');
    expect(await print(image, { ...options, dryRun: true })).toMatchObject({
      pages: 1,
      warnings: [expect.stringMatching(/"2-3" in lpoptions select nothing/)],
    });
  });

  test('pages are selected here when the queue would count them in sheets', async () => {
    const { options } = await mockQueue('number-up=2', attribute('page-ranges-supported', 'boolean', true));
    const pdf = await renderPdf(images(4), { paper: 'a6' });
    expect(await print(pdf, { ...options, dryRun: true })).toMatchObject({ isUntouched: true });
    const plan = await print(pdf, { ...options, pages: '2-3', dryRun: true });
    expect(plan).toMatchObject({ isUntouched: false, pages: 2 });
    expect(plan.attributes).not.toHaveProperty('page-ranges');
  });

  test("a PPD's names for the tray and the paper give way too", async () => {
    const { options, mock } = await mockQueue('InputSlot=Upper PageRegion=A4 Duplex=DuplexTumble Darkness=9', TRAYS);
    await print(image, { ...options, tray: 'tray-2', paper: '4x6in', sides: 'one-sided' });
    const sent = asText(mock.jobs[0].attributes);
    expect(sent).toMatchObject({ Darkness: '9', sides: 'one-sided' });
    expect(sent['media-col']).toMatch(/x-dimension=10160.*media-source=tray-2/);
    expect(Object.values(sent).filter((value) => /Upper|A4|Tumble/.test(value))).toEqual([]);
  });

  test.each(['PageSize=EnvISOB5', 'PageSize=Custom.216x94', 'media=Banner7', 'copies=many'])(
    '%s does not stop a job that overrides it',
    async (line) => {
      const { options } = await mockQueue(line);
      const plan = await print(image, { ...options, paper: 'a4', copies: 1, strict: true, dryRun: true });
      expect(plan.paper.name).toBe('A4');
    },
  );

  test('a saved size that nobody knows is a warning where it would have counted', async () => {
    const { options } = await mockQueue('PageSize=Banner7');
    const { warnings } = await print(image, { ...options, dryRun: true });
    expect(warnings).toEqual([expect.stringMatching(/PageSize=Banner7 in lpoptions is not understood/)]);
  });

  test('a printer from the list has them', async () => {
    const { options } = await mockQueue('sides=two-sided-long-edge media=4x6');
    const [printer] = await Printer.list({ server: options.server });
    const plan = await print(image, { printer, dryRun: true });
    expect(plan).toMatchObject({ sides: 'two-sided-long-edge', paper: { name: '4x6' } });
  });

  test('the page loop obeys the same rules', async () => {
    const { options, mock } = await mockQueue('page-ranges=1,3 InputSlot=Upper copies=2', TRAYS);
    const session = new PrintSession({ server: options.server, destination: { printer: 'mock' } });
    const document = await session.beginDocument(new PrintSettings({ tray: 'tray-1' }));
    for (let count = 0; count < 4; count++) {
      document.beginPage();
      await document.endPage();
    }
    expect((await document.end()).pages).toBe(2);
    expect(asText(mock.jobs[0].attributes)).toMatchObject({ copies: '2' });
    expect(mock.jobs[0].attributes.has('InputSlot') || mock.jobs[0].attributes.has('page-ranges')).toBe(false);
  });
});

describeWith(['pdfinfo'], 'files', () => {
  test('a named option counts in a file too, or is said not to', async () => {
    const output = scratch('out.pdf');
    const { warnings } = await exportSheets(image, output, { option: ['media=a4', 'finishings=staple'] });
    expect(pageSizes(output)[0].map(Math.round)).toEqual([595, 842]);
    expect(warnings).toEqual([expect.stringMatching(/Only a printer acts on finishings/)]);
  });

  test(
    "PLATEN_PDF_PASSWORD encrypts a PDF whose format comes from a preset, and leaves a PNG's run alone",
    { tags: 'slow' },
    async () => {
      await Presets.save('doc', { format: 'pdf' });
      const env = { PLATEN_PDF_PASSWORD: 'x' };
      const { bytes } = await platen(['export', image, '--preset', 'doc', '-o', '-'], { env });
      expect(toolText('pdfinfo', '-upw', 'x', scratch('out.pdf', bytes))).toMatch(/Encrypted:\s+yes/);
      const converted = scratch('converted.pdf');
      await platen(['convert', image, '-o', converted], { env });
      expect(toolText('pdfinfo', '-upw', 'x', converted), 'convert').toMatch(/Encrypted:\s+yes/);
      const png = scratch('out.png');
      expect((await platen(['export', image, '--preset', 'doc', '-o', png], { env })).code).toBe(0);
      expect(readFileSync(png, 'latin1')).toMatch(/^.PNG/);
    },
  );
});

test('a misspelt template field is a warning, and an error when strict', async () => {
  const options = { caption: '{nmae}', footer: '{Page} {not a field}' };
  const { warnings } = await exportSheets(image, scratch('out.pdf'), options);
  expect(warnings).toEqual(['{nmae} is not a field, so it is printed as it stands. Did you mean "name"?']);
  await expect(exportSheets(image, scratch('out.pdf'), { ...options, strict: true })).rejects.toThrow(/\{nmae\}/);
});
