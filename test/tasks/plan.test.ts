import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { exportSheets, print, type PrintOptions } from '../../src/index.js';
import { negotiate } from '../../src/printer/negotiation/negotiate.js';
import { keywords, mockPrinter, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { pageSizes } from '../support/pixels.js';
import { asText } from '../support/queue.js';
import { ROOT, describeWith, scratch } from '../support/tools.js';

vi.mock('../../src/printer/negotiation/negotiate.js', { spy: true });

const image = join(ROOT, 'samples/images/dawn.jpg');

test('a print negotiates once, and sends what its dry run reports and its export writes', async () => {
  const { uri, jobs } = await mockPrinter({ printer: rasterPrinter() });
  const options = { printer: uri, nup: 2, color: 'gray', copies: 2, sides: 'two-sided-long-edge' } as const;
  vi.mocked(negotiate).mockClear();
  await print([image, image, image], options);
  expect(negotiate).toHaveBeenCalledTimes(1);

  const plan = await print([image, image, image], { ...options, dryRun: true });
  expect(asText(jobs[0].attributes)).toEqual(plan.attributes);
  const { files } = await exportSheets([image, image, image], scratch('job.pwg'), options);
  expect(readFileSync(files[0]).equals(jobs[0].document!)).toBe(true);
});

test('labels negotiate once too, though they are fitted to the head first', async () => {
  const { uri } = await mockPrinter({ printer: rasterPrinter() });
  vi.mocked(negotiate).mockClear();
  await print([image, image], { printer: uri, paper: '4x6in', color: 'gray', documents: 'sheets' });
  expect(negotiate).toHaveBeenCalledTimes(1);
});

test('a dry run warns of what drawing the sheets would', async () => {
  const { uri } = await mockPrinter();
  const options = { printer: uri, caption: '\u{10fffd}' };
  const { warnings } = await print(image, { ...options, dryRun: true });
  expect(warnings).toEqual([expect.stringMatching(/no glyph/)]);
  expect((await print(image, options)).warnings).toEqual(warnings);
});

describeWith(['pdfinfo'], 'a lone PDF', () => {
  const cannotScale = plainPrinter(keywords('print-scaling-supported', 'none'));

  test.each<[string, PrintOptions, ReturnType<typeof plainPrinter>, number[]]>([
    ['a smaller paper is named', { paper: '4x6in' }, plainPrinter(), [288, 432]],
    ["the printer can't be told to fit it", {}, cannotScale, [595, 842]],
  ])('is laid out, in the job as in the preview, when %s', async (_, options, printer, size) => {
    const letter = await pdfOf(image, { paper: 'letter', orientation: 'portrait' });
    const { uri, jobs } = await mockPrinter({ printer });
    await print(letter, { ...options, printer: uri });
    const { files } = await exportSheets(letter, scratch('preview.pdf'), { ...options, printer: uri });
    expect(pageSizes(scratch('job.pdf', jobs[0].document))[0].map(Math.round), 'job').toEqual(size);
    expect(pageSizes(files[0])[0].map(Math.round), 'preview').toEqual(size);
  });

  test('goes untouched when it fits the paper named', async () => {
    const label = await pdfOf(image, { paper: '4x6in', orientation: 'portrait' });
    const { uri, jobs } = await mockPrinter();
    await print(label, { paper: '4x6in', printer: uri });
    expect(jobs[0].document!.equals(readFileSync(label))).toBe(true);
    expect(asText(jobs[0].attributes)).toMatchObject({ 'print-scaling': 'none' });
  });
});

test('a layout option that the printer applies afterwards gets a note', async () => {
  const { uri } = await mockPrinter();
  const { notes } = await print([image, image], { printer: uri, option: 'number-up=2', dryRun: true });
  expect(notes).toEqual([expect.stringMatching(/applies number-up to sheets that are laid out already/)]);
});

test.each<PrintOptions>([
  { tray: 'zz' },
  { paper: 'a0' },
  { quality: 'draft' },
  { mediaType: 'zz' },
  { format: 'pwg' },
])('a strict refusal of %j names the option', async (options) => {
  const { uri } = await mockPrinter();
  await expect(print(image, { ...options, printer: uri, strict: true })).rejects.toMatchObject({
    options: Object.keys(options),
  });
});
