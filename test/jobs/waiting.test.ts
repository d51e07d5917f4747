import { describe, expect, test } from 'vitest';
import { OutcomeUnknownError, print } from '../../src/index.js';
import { OP, STATE, keywords, mockPrinter, plainPrinter, type MockOptions } from '../support/mock-printer.js';
import { BIN, scratch, start, until } from '../support/tools.js';
import { image, spoolFiles } from './support.js';

describe('waiting', () => {
  test('reports each change with its reasons, problems and sheets', async () => {
    const mock = await mockPrinter({ endsAs: STATE.pending });
    const job = await print(image, { printer: mock.uri });
    const steps = [
      () => Object.assign(mock.jobs[0], { state: STATE.processing, sheets: 1 }),
      () => (
        Object.assign(mock.jobs[0], { state: STATE.stopped, reasons: ['printer-stopped'] }),
        (mock.printer = plainPrinter(keywords('printer-state-reasons', 'media-jam-error', 'media-empty-warning')))
      ),
      () => Object.assign(mock.jobs[0], { state: STATE.completed, sheets: 2, reasons: ['none'] }),
    ];
    const seen: unknown[] = [];
    await job.wait({
      onChange: ({ state, sheetsDone, problems }) => (seen.push([state, sheetsDone, ...problems]), steps.shift()?.()),
    });
    expect(seen).toEqual([
      ['pending', undefined],
      ['processing', 1],
      [
        'processing-stopped',
        1,
        'Paper is jammed.',
        'A tray is out of paper, or needs other paper.',
        'The printer has stopped.',
      ],
      ['completed', 2],
    ]);
  });

  test.each([
    [{ state: STATE.aborted, reasons: ['document-format-error'] }, 'job-aborted'],
    [{ state: STATE.canceled }, 'job-canceled'],
    [{ state: STATE.completed, reasons: ['job-completed-with-errors'] }, 'job-aborted'],
    [{ state: STATE.completed, reasons: ['job-canceled-at-device'] }, 'job-canceled'],
    [{ state: STATE.completed, reasons: ['errors-detected'] }, 'job-aborted'],
    [{ state: STATE.completed, reasons: ['submission-interrupted'] }, 'job-aborted'],
    [{ state: STATE.completed, reasons: ['unsupported-document-format'] }, 'job-aborted'],
    [{ state: STATE.completed, reasons: ['account-limit-reached'] }, 'job-aborted'],
    [{ state: STATE.stopped, reasons: ['account-limit-reached'] }, 'outcome-unknown'],
    [{ state: STATE.processing }, 'outcome-unknown'],
  ])('%j is %s', async (change, code) => {
    const mock = await mockPrinter({ endsAs: STATE.pending });
    const job = await print(image, { printer: mock.uri });
    Object.assign(mock.jobs[0], change);
    await expect(job.wait({ timeout: code === 'outcome-unknown' ? 0.3 : undefined })).rejects.toMatchObject({
      code,
      jobId: 1,
    });
  });

  test('a job that is forgotten, or whose printer is gone, is unknown; a signal only stops the waiting', async () => {
    const controller = new AbortController();
    let onRequest = () => {};
    const mock = await mockPrinter({ endsAs: STATE.pending, onHttp: () => onRequest() });
    const job = await print(image, { printer: mock.uri, silenceTimeout: 1 });
    onRequest = () => controller.abort();
    await expect(job.wait({ signal: controller.signal })).rejects.toMatchObject({ name: 'AbortError' });
    expect(mock.jobs.pop()!.state).toBe(STATE.pending);
    await expect(job.wait()).rejects.toBeInstanceOf(OutcomeUnknownError);
    await mock.close();
    await expect(job.wait()).rejects.toBeInstanceOf(OutcomeUnknownError);
  });

  test.each(['waiting', 'sending'])('Ctrl-C while %s cancels the job and leaves no spool file', async (stage) => {
    let isStalled = false;
    const stall: MockOptions['onHttp'] = (request) =>
      stage === 'sending' && Number(request.headers['content-length']) > 1e6 && (isStalled = true);
    const mock = await mockPrinter({ endsAs: STATE.processing, onHttp: stall });
    const file = scratch('big.bin', Buffer.alloc(stage === 'sending' ? 30e6 : 10));
    const { child, done } = start(process.execPath, [
      BIN,
      'print',
      file,
      '--mime',
      'application/pdf',
      '-p',
      mock.uri,
      '--wait',
    ]);
    await until(stage, () => isStalled || mock.requests.some(({ code }) => code === OP.getJob));
    child.kill('SIGINT');
    expect((await done).code).toBe(5);
    expect({ state: mock.jobs[0].state, spoolFiles: spoolFiles() }).toEqual({ state: STATE.canceled, spoolFiles: [] });
  });
});

test('Ctrl-C in "jobs wait" leaves the job, and says that it may print', async () => {
  const mock = await mockPrinter({ endsAs: STATE.pending });
  await print(image, { printer: mock.uri });
  const { child, done } = start(process.execPath, [BIN, 'jobs', 'wait', '1', '-p', mock.uri]);
  await until('polling', () => mock.requests.filter(({ code }) => code === OP.getJob).length > 1);
  child.kill('SIGINT');
  expect((await done).code).toBe(6);
  expect(mock.jobs[0].state).toBe(STATE.pending);
});

test('a job whose number passes to another while we wait is unknown', async () => {
  const mock = await mockPrinter({ endsAs: STATE.pending });
  const job = await print(image, { printer: mock.uri });
  const restart = () => Object.assign(mock.jobs[0], { uuid: 'urn:uuid:another', state: STATE.completed });
  await expect(job.wait({ onChange: restart })).rejects.toThrow(/outcome is unknown.*number 1 to another job/);
});
