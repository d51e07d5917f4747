import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { describe, expect, test } from 'vitest';
import { IdempotencyKeys, Image, PrintSession, exportSheets, planPrint, print } from '../../src/index.js';
import type { Input, PrintOptions } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { pdfWith } from '../raster/support.js';
import { STATE, formats, mockPrinter, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { ROOT, failureOf, mm, platen, scratch } from '../support/tools.js';
import { rawPort } from '../thermal/raw-port.js';

const photo = join(ROOT, 'samples/images/dawn.jpg');
const label = join(ROOT, 'samples/images/label.png');

/** Black from edge to edge of an 80 mm roll, of which the head reaches 72. */
function fullWidthReceipt() {
  const size = { width: mm(80), height: mm(20) };
  return pdfOf(new Image({ size, draw: (context) => context.fillRect({ x: 0, y: 0, ...size }) }));
}

/** Its text is glyph numbers in a font that is not embedded, so no other font can stand in. */
function lackingFont() {
  const system = '/CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >>';
  const descriptor = '/FontDescriptor << /Type /FontDescriptor /FontName /Absent /Flags 4 >>';
  const descendant = `<< /Type /Font /Subtype /CIDFontType2 /BaseFont /Absent ${system} ${descriptor} >>`;
  const font = `<< /Type /Font /Subtype /Type0 /BaseFont /Absent /Encoding /Identity-H /DescendantFonts [${descendant}] >>`;
  return scratch('in.pdf', pdfWith('BT /F 30 Tf 10 40 Td <00240025> Tj ET', { resources: `/Font << /F ${font} >>` }));
}

async function onPort(options: Pick<PrintOptions, 'format' | 'paper' | 'fit' | 'option' | 'resolution'>) {
  const port = await rawPort();
  return { options: { ...options, printer: port.uri }, sent: () => port.received().length };
}

async function onMock(printer: ReturnType<typeof plainPrinter>) {
  const { uri, jobs } = await mockPrinter({ printer });
  return { options: { printer: uri }, sent: () => jobs.length };
}

type Setup = () => Promise<{ options: object; sent: () => number }>;

describe.each<[string, () => Input | Promise<Input>, Setup, RegExp]>([
  [
    'a receipt wider than the head',
    fullWidthReceipt,
    () => onPort({ format: 'escpos', paper: '80mm', fit: 'actual', option: 'status=off' }),
    /cut/,
  ],
  ['a font that is missing', lackingFont, () => onMock(rasterPrinter()), /font "Absent" can't be drawn/],
  [
    'a label wider than any printer',
    () => label,
    () => onPort({ format: 'zpl', paper: '10x1in', option: 'status=off' }),
    /wider than a ZPL printer/,
  ],
  [
    'a PDF for a PostScript printer',
    () => pdfOf(label),
    () => onMock(plainPrinter(formats('application/postscript'))),
    /become images/,
  ],
])('%s', (_, makeInput, setUp, warning) => {
  test('gets the same warnings from the dry run, the previews and the job', async () => {
    const [input, { options, sent }] = [await makeInput(), await setUp()];
    const plan = await planPrint(input, options);
    const previews = [
      await exportSheets(input, scratch('preview.png'), options),
      await exportSheets(input, scratch('preview.tiff'), options),
    ];
    expect(sent()).toBe(0);
    const { warnings } = await print(input, options);
    expect(warnings).toContainEqual(expect.stringMatching(warning));
    for (const each of [plan, ...previews]) expect(each.warnings).toEqual(warnings);
  });

  test('is refused by all three when strict', async () => {
    const [input, setup] = [await makeInput(), await setUp()];
    const [options, preview] = [{ ...setup.options, strict: true }, scratch('preview.png')];
    const { code, message } = await failureOf(print(input, options));
    expect(code).toBe('unsupported-setting');
    await expect(planPrint(input, options)).rejects.toMatchObject({ code, message });
    await expect(exportSheets(input, preview, options)).rejects.toMatchObject({ code, message });
    expect({ sent: setup.sent(), isWritten: existsSync(preview) }).toEqual({ sent: 0, isWritten: false });
  });
});

test('a PDF preview, which draws no text itself, warns of the font that the job would miss', async () => {
  const { options } = await onMock(rasterPrinter());
  const { warnings } = await exportSheets(lackingFont(), scratch('preview.pdf'), options);
  expect(warnings).toEqual([expect.stringMatching(/font "Absent"/)]);
});

test('a job that is too large for the printer is refused by its dry run and its previews', async () => {
  const { options } = await onMock(
    plainPrinter(attribute('pdf-k-octets-supported', 'rangeOfInteger', { lower: 0, upper: 1 })),
  );
  const tooLarge = /takes pdf only up to/;
  await expect(print(photo, options)).rejects.toThrow(tooLarge);
  await expect(planPrint(photo, options)).rejects.toThrow(tooLarge);
  await expect(planPrint(await pdfOf(photo), { ...options, mime: 'application/pdf' })).rejects.toThrow(tooLarge);
  await expect(exportSheets(photo, scratch('preview.png'), options)).rejects.toThrow(tooLarge);

  const document = await new PrintSession({ destination: { ...options, preview: true } }).beginDocument();
  document.beginPage().drawText('Too long for one kilobyte, with its font', { x: 0, y: 0 });
  await document.endPage();
  await expect(document.end()).rejects.toThrow(tooLarge);
});

test("a preview's password is no part of the job that it shows", async () => {
  const { options } = await onMock(plainPrinter(formats('application/postscript')));
  const { warnings } = await exportSheets(label, scratch('preview.pdf'), { ...options, pdfPassword: 'sesame' });
  expect(warnings).toEqual([]);
});

test('a dry run reads its idempotency key, and leaves it as it was', async () => {
  const { options, sent } = await onMock(plainPrinter());
  const keyed = { ...options, idempotencyKey: 'planned' };
  expect((await planPrint(label, keyed)).notes).toEqual([]);
  expect(await IdempotencyKeys.get('planned')).toBeUndefined();

  await print(label, keyed);
  expect((await planPrint(label, keyed)).notes).toEqual([expect.stringMatching(/nothing would be printed/)]);
  await expect(planPrint(photo, keyed)).rejects.toMatchObject({ options: ['idempotencyKey'] });
  expect(sent()).toBe(1);
});

test('the dry run of a trusted repeat needs neither its inputs nor its printer', async () => {
  const printer = await VirtualPrinter.start();
  const keyed = { printer: printer.uri, idempotencyKey: 'planned-and-gone', trustKey: true };
  const gone = scratch('gone.png');
  await expect(planPrint(gone, keyed)).rejects.toMatchObject({ code: 'unreadable' });
  await print(label, keyed);
  await printer.close();

  const notes = [expect.stringMatching(/nothing would be printed/)];
  const repeat = { isRepeat: true, printer: printer.uri, format: 'application/pdf', warnings: [], notes };
  expect(await planPrint(gone, keyed)).toEqual(repeat);
  const stream = Readable.from([Buffer.from('not read')]);
  await planPrint(stream, keyed);
  await finished(stream);
  const flags = ['-p', printer.uri, '--idempotency-key', keyed.idempotencyKey, '--trust-key', '--dry-run'];
  expect(await platen(['print', gone, ...flags])).toMatchObject({ code: 0, stdout: notes[0] });
});

test('a dry run is refused, as the job is, under a key whose job failed', async () => {
  const { uri } = await mockPrinter({ endsAs: STATE.aborted });
  const keyed = { printer: uri, idempotencyKey: 'planned-in-vain', wait: true };
  await expect(print(label, keyed)).rejects.toMatchObject({ code: 'job-aborted' });
  await expect(planPrint(label, keyed)).rejects.toThrow(/An earlier run with this key failed/);
});

test('the dryRun option and the command give what planPrint does', { tags: 'slow' }, async () => {
  const { options, sent } = await onMock(rasterPrinter());
  const plan = await planPrint(lackingFont(), options);
  expect(await print(lackingFont(), { ...options, dryRun: true })).toMatchObject({ format: plan.format, pages: 1 });
  const run = (...flags: string[]) => platen(['print', lackingFont(), '-p', options.printer, '--dry-run', ...flags]);
  expect(JSON.parse((await run('--json')).stdout)).toMatchObject({ attributes: plan.attributes, isValidated: true });
  expect(await run('--strict')).toMatchObject({ code: 2, stderr: expect.stringMatching(/font "Absent"/) });
  expect(sent()).toBe(0);
});
