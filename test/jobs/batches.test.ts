import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { planPrint, print, type PrintOptions } from '../../src/index.js';
import { OP, STATUS, mockPrinter } from '../support/mock-printer.js';
import { numbered, sidesOf } from '../support/numbered.js';
import { solid } from '../support/pixels.js';
import { describeWith, failureOf, scratch, tool } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';

const documents = 'jobs';
const attributes = { 'finishings-supported': ['none', 'staple'] };
let files: string[];
beforeAll(async () => {
  const counts = Object.entries({ a: 3, b: 1, c: 2 });
  files = await Promise.all(
    counts.map(async ([name, count]) =>
      scratch(`${name}.pdf`, readFileSync(await numbered(name.toUpperCase(), count))),
    ),
  );
});

describeWith(['pdftotext', 'qpdf'], 'a job for each file', () => {
  test('has its own title, staple, copies and page numbers', async () => {
    const printer = await virtual({ attributes });
    const options = { printer: printer.uri, documents, staple: true, copies: 2, footer: 'N{pages}' } as const;
    expect(await planPrint(files, options)).toMatchObject({ pages: 6, notes: [expect.stringMatching(/3 files/)] });
    expect(await print(files, { ...options, wait: true })).toMatchObject({ ids: [1, 2, 3], warnings: [] });
    expect(printer.jobs.map(({ attributes }) => attributes)).toMatchObject(
      ['a', 'b', 'c'].map((name) => ({ 'job-name': `${name}.pdf`, finishings: 'staple', copies: 2 })),
    );
    expect(printer.jobs.map(({ data }) => sidesOf(data).join(' '))).toEqual([
      'A1+N3 A2+N3 A3+N3',
      'B1+N1',
      'C1+N2 C2+N2',
    ]);
    // qpdf fails on a file whose offsets count from the start of the batch.
    for (const { data } of printer.jobs) tool('qpdf', ['--check', scratch('sent.pdf', data)]);
  });

  test.each<PrintOptions>([
    { documents },
    { documents, mime: 'application/pdf' },
    { staple: true, option: 'multiple-document-handling=separate-documents-collated-copies' },
  ])('goes untouched under %j, with the title before its name', async (options) => {
    const printer = await virtual({ attributes });
    await print(files, { ...options, printer: printer.uri, title: 'May' });
    expect(printer.jobs.map(({ data }, index) => data.equals(readFileSync(files[index])))).toEqual([true, true, true]);
    expect(printer.jobs.map(({ attributes }) => attributes['job-name'])).toEqual([
      'May: a.pdf',
      'May: b.pdf',
      'May: c.pdf',
    ]);
  });

  test('is repeated for each stapled copy where the printer makes none', async () => {
    const printer = await virtual({ attributes: { ...attributes, 'copies-supported': '1-1' } });
    await print(files.slice(1), { printer: printer.uri, documents, staple: true, copies: 2 });
    expect(printer.jobs.map(({ data }) => sidesOf(data).join(' '))).toEqual(['B1', 'B1', 'C1 C2', 'C1 C2']);
  });

  test('goes from the last file to the first when the order is reversed', async () => {
    const printer = await virtual();
    await print(files, { printer: printer.uri, documents, pass: 'backs', outputOrder: 'reverse' });
    expect(printer.jobs.map(({ data }) => sidesOf(data).join(' '))).toEqual(['C2', '-', '- A2']);
  });

  test('is a whole raster for a printer that takes no PDF', async () => {
    const printer = await virtual({ kind: 'label' });
    await print([await solid('red'), files[2]], { printer: printer.uri, documents });
    expect(await Promise.all(printer.jobs.map(async (job) => (await job.sheets()).length))).toEqual([1, 2]);
  });

  test('is not sent while a later file may still be refused', async () => {
    const printer = await virtual();
    const inputs = [await solid('red'), await solid('red', 3000, 10)];
    const work = print(inputs, { printer: printer.uri, documents, fit: 'actual', strict: true });
    await expect(work).rejects.toThrow(/does not fit/);
    expect(printer.jobs).toEqual([]);
  });

  test('a failure says which were sent, and a retry under the key sends only the rest', async () => {
    let isFull = true;
    const mock = await mockPrinter({
      onIpp: ({ code }) =>
        isFull && code === OP.createJob && mock.jobs.length ? { code: STATUS.internal } : undefined,
    });
    const run = () => print(files, { printer: mock.uri, documents, idempotencyKey: 'batch of three' });
    expect(await failureOf(run())).toMatchObject({
      name: 'JobError',
      jobIds: [1],
      message: expect.stringMatching(/^1 of 3 .* Sent: a.pdf. Stopped at: b.pdf. Not sent: c.pdf./),
    });
    isFull = false;
    expect(await run()).toMatchObject({ ids: [1, 2, 3], isRepeat: false });
    expect(await run()).toMatchObject({ ids: [1, 2, 3], isRepeat: true });
    expect(mock.jobs.map(({ document }) => sidesOf(document!).join(' '))).toEqual(['A1 A2 A3', 'B1', 'C1 C2']);
  });
});
