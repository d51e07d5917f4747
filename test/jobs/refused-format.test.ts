// A printer that lists PDF, and then refuses it.
import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { PrintSession, PrintSettings, planPrint, print } from '../../src/index.js';
import { AttributeSet, attribute } from '../../src/ipp/attributes.js';
import { green, red } from '../negotiation/support.js';
import { OP, STATE, STATUS, formats, mockPrinter, rasterPrinter, withoutCreateJob } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { colorAt, pageSizes, rasterToPdf, render } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, failureOf } from '../support/tools.js';

const [NOT_SUPPORTED, FORMAT_ERROR] = [0x040a, 0x0411];
const [PDF, PWG] = ['application/pdf', 'image/pwg-raster'];
const NOTE = expect.stringMatching(/lists PDF and refuses it .* goes as a raster/);

/** It refuses the documents in `refused`, and also their validation if `validates`. */
async function refusing({ refused = [PDF], code = NOT_SUPPORTED, validates = false, attributes = [] as never[] } = {}) {
  const tried: string[] = [];
  const mock = await mockPrinter({
    printer: rasterPrinter(...attributes, formats(PDF, PWG, 'image/jpeg')),
    onIpp(message) {
      const format = AttributeSet.of(message, 'operation').string('document-format');
      if (!format || (message.code === OP.validateJob && !validates)) return undefined;
      if (message.code !== OP.validateJob) tried.push(format);
      return refused.includes(format) ? { code } : undefined;
    },
  });
  const printed = () => mock.jobs.filter(({ state }) => state === STATE.completed);
  return { ...mock, tried, printed };
}

describe.each([
  ['Create-Job', []],
  ['Print-Job', [withoutCreateJob]],
])('with %s', (_, attributes) => {
  test.each([undefined, 'key'])('a raster follows once, under the key %s', async (key) => {
    const { uri, tried, printed, jobs } = await refusing({ attributes });
    const options = { printer: uri, strict: true, idempotencyKey: key && `${key}-${uri}` };
    const job = await print(Readable.from([red]), options);
    expect(job).toMatchObject({ format: PWG, warnings: [NOTE] });
    expect(jobs.map(({ state }) => state)).not.toContain(STATE.held);
    if (key) expect(await print(red, options)).toMatchObject({ isRepeat: true, format: PWG, id: job.id });
    expect({ tried, printed: printed().length }).toEqual({ tried: [PDF, PWG], printed: 1 });
  });
});

test('a PDF that would go untouched is drawn, and the dry run foresees it', async () => {
  const { uri, tried } = await refusing({ validates: true });
  const pdf = await pdfOf(red, { paper: 'a4' });
  expect(await planPrint(pdf, { printer: uri })).toMatchObject({ format: PWG, isValidated: true, warnings: [NOTE] });
  expect(tried).toEqual([]);
  expect((await print(pdf, { printer: uri })).format).toBe(PWG);
});

test('the second try keeps its turn', async () => {
  const { uri, printed } = await refusing();
  await Promise.all([
    print(red, { printer: uri, title: 'a' }),
    print(red, { printer: uri, title: 'b', format: 'pwg' }),
  ]);
  expect(printed().map(({ operation }) => operation.string('job-name'))).toEqual(['a', 'b']);
});

test('a batch that went in part as rasters goes on as rasters under its key', async () => {
  let isFull = true;
  const mock = await mockPrinter({
    printer: rasterPrinter(formats(PDF, PWG)),
    onIpp(message) {
      if (AttributeSet.of(message, 'operation').string('document-format') === PDF) return { code: NOT_SUPPORTED };
      const hasOne = mock.jobs.some(({ document }) => document);
      return isFull && hasOne && message.code === OP.createJob ? { code: STATUS.internal } : undefined;
    },
  });
  const run = () => print([red, green], { printer: mock.uri, documents: 'jobs', idempotencyKey: mock.uri });
  await expect(run()).rejects.toThrow(/^1 of 2 parts/);
  isFull = false;
  expect(await run()).toMatchObject({ format: PWG, isRepeat: false });
  expect(mock.jobs.flatMap(({ format }) => format ?? [])).toEqual([PWG, PWG]);
});

test('there is no third try, and none for a format that was named', async () => {
  const { uri, tried } = await refusing({ refused: [PDF, PWG] });
  await expect(print(red, { printer: uri })).rejects.toMatchObject({ name: 'PrinterError', code: 'refused' });
  expect(tried.splice(0)).toEqual([PDF, PWG]);
  await expect(print(red, { printer: uri, format: 'pdf' })).rejects.toThrow(/Try another `format`: pwg, jpeg\./);
  await expect(print(await pdfOf(red), { printer: uri, mime: PDF })).rejects.toMatchObject({ code: 'refused' });
  expect(tried).toEqual([PDF, PDF]);
});

test('a job that has begun to print is not sent again, and its error suggests a format', async () => {
  const mock = await mockPrinter({
    printer: rasterPrinter(formats(PDF, PWG)),
    endsAs: STATE.aborted,
    describeJob: (job) => (job.document ? [attribute('job-impressions-completed', 'integer', 1)] : []),
    onIpp: (message, act) => (message.code === OP.sendDocument ? { ...act(), code: FORMAT_ERROR } : undefined),
  });
  const error = await failureOf(print([red, green], { printer: mock.uri }));
  expect(error).toMatchObject({ name: 'JobError', message: expect.stringMatching(/Try another `format`: pwg/) });
  expect(mock.jobs).toHaveLength(1);
});

test('a job that is accepted and then found unreadable suggests a format', async () => {
  const mock = await mockPrinter({
    printer: rasterPrinter(formats(PDF, PWG)),
    endsAs: STATE.pending,
    onIpp({ code }) {
      if (code === OP.getJob && mock.jobs[0].document)
        Object.assign(mock.jobs[0], { state: STATE.aborted, reasons: ['document-format-error'] });
      return undefined;
    },
  });
  await expect(print(red, { printer: mock.uri, wait: true, waitTimeout: 20 })).rejects.toThrow(
    /can't read the document.*`format`/,
  );
  expect(mock.jobs).toHaveLength(1);
});

describeWith(['mutool', 'pdfinfo', RASTERTOPDF], 'a page loop', () => {
  test.each([
    ['the printer', []],
    ['us', [attribute('copies-supported', 'rangeOfInteger', { lower: 1, upper: 1 })]],
  ])('goes again as a raster, with the copies that were to be made by %s', async (_, attributes) => {
    const { uri, printed } = await refusing({ attributes });
    const session = new PrintSession({ destination: { printer: uri } });
    const document = await session.beginDocument(new PrintSettings({ copies: 2, firstPage: 2 }));
    for (const color of ['#f00', '#0f0', '#00f']) {
      document.beginPage().fillRect({ x: 0, y: 0, width: 200, height: 300 }, { color });
      await document.endPage();
    }
    expect(await document.end()).toMatchObject({ format: 'pwg', pages: 4, warnings: [NOTE], job: { format: PWG } });
    const pdf = rasterToPdf(printed()[0].document!);
    expect(pageSizes(pdf)[0].map(Math.round)).toEqual([595, 842]);
    expect(render(pdf, 20).map((page) => colorAt(page, 0.1, 0.1))).toEqual(['green', 'blue', 'green', 'blue']);
  });
});

test('a page loop with a key goes again as a raster, and only once', async () => {
  const { uri, tried, printed } = await refusing();
  const session = new PrintSession({ destination: { printer: uri } });
  for (const isRepeat of [false, true]) {
    const document = await session.beginDocument(undefined, undefined, { idempotencyKey: `loop ${uri}` });
    document.beginPage().fillRect({ x: 0, y: 0, width: 200, height: 300 });
    await document.endPage();
    expect((await document.end()).job).toMatchObject({ format: PWG, isRepeat });
  }
  expect({ tried, printed: printed().length }).toEqual({ tried: [PDF, PWG], printed: 1 });
});
