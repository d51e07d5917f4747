import { once } from 'node:events';
import { readdirSync, readlinkSync, existsSync } from 'node:fs';
import net from 'node:net';
import { describe, expect, test } from 'vitest';
import { JobError, OutcomeUnknownError, PrinterError, print, type Progress } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import {
  OP,
  STATE,
  STATUS,
  formats,
  jobGroup,
  keywords,
  mockPrinter,
  plainPrinter,
  rasterPrinter,
  replyBytes,
  withoutCreateJob,
  type MockOptions,
} from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';
import { BIN, failureOf, platen, scratch, seededRandom, start, until } from '../support/tools.js';

const image = await solid('red');
const printed = (mock: Awaited<ReturnType<typeof mockPrinter>>) => mock.jobs.filter(({ document }) => document).length;
const isSubmission = (code: number) => code === OP.sendDocument || code === OP.printJob;
const PRINTERS = { 'Create-Job': plainPrinter(), 'Print-Job': plainPrinter(withoutCreateJob) };

/** Spool files have no name, so they show only as open descriptors. */
function spoolFiles() {
  const links = existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').map((fd) => `/proc/self/fd/${fd}`) : [];
  return [
    ...readdirSync(process.env.TMPDIR!),
    ...links.filter((link) => existsSync(link) && readlinkSync(link).includes('.platen-')),
  ];
}

describe.each(Object.entries(PRINTERS))('by %s', (method, printer) => {
  test('a busy printer is waited for, saying why, and gets the job once', async () => {
    let refusals = 0;
    const mock = await mockPrinter({
      printer,
      onIpp: ({ code }) =>
        code !== OP.getPrinter && code !== OP.validateJob && refusals < 2
          ? { code: [STATUS.busy, STATUS.notAccepting][refusals++] }
          : undefined,
    });
    const said: Progress[] = [];
    await print(image, { printer: mock.uri, wait: true, onProgress: (progress) => said.push(progress) });
    expect(said.flatMap(({ message }) => message ?? [])).toEqual([
      expect.stringMatching(/is busy/),
      expect.stringMatching(/not accepting/),
    ]);
    expect([mock.jobs.length, printed(mock)]).toEqual([1, 1]);
  });

  test('a printer that stays busy is a refusal', async () => {
    const mock = await mockPrinter({
      printer,
      onIpp: ({ code }) => (isSubmission(code) ? { code: STATUS.busy } : undefined),
    });
    await expect(print(image, { printer: mock.uri, busyTimeout: 0.3 })).rejects.toMatchObject({
      code: 'busy',
      message: expect.stringMatching(/Gave up after/),
    });
    expect(mock.jobs.filter(({ state }) => state !== STATE.canceled)).toEqual([]);
  });

  test('a lost reply is settled by asking, or else is unknown; the job is never sent again', async () => {
    const mock = await mockPrinter({
      printer,
      onIpp: ({ code }, act, response) => (isSubmission(code) ? (act(), response.destroy(), 'silent') : undefined),
    });
    const outcome = await print(image, { printer: mock.uri }).catch((error) => error);
    expect([outcome.state ?? outcome.code, printed(mock)]).toEqual([
      method === 'Create-Job' ? 'completed' : 'outcome-unknown',
      1,
    ]);
  });

  test('ignored and substituted attributes are named', async () => {
    const unsupported = {
      tag: 'unsupported-attributes-tag',
      attributes: [keywords('sides', 'one-sided'), attribute('x-foo', 'unsupported', null)],
    };
    const onIpp: MockOptions['onIpp'] = ({ code }, act) =>
      [OP.createJob, OP.printJob, OP.validateJob].includes(code)
        ? { code: STATUS.substituted, groups: [unsupported, ...(act().groups ?? [])] }
        : undefined;
    const mock = await mockPrinter({ printer, onIpp });
    await expect(print(image, { printer: mock.uri, strict: true })).rejects.toMatchObject({
      code: 'unsupported-setting',
    });
    expect(printed(mock)).toBe(0);
    expect((await print(image, { printer: mock.uri })).warnings).toEqual([
      'The printer ignored or replaced sides=one-sided.',
      'The printer ignored or replaced x-foo.',
    ]);
  });
});

test('a printer that is not accepting jobs gets none until it is', async () => {
  const closed = plainPrinter(
    attribute('printer-is-accepting-jobs', 'boolean', false),
    keywords('printer-state-reasons', 'door-open-error'),
  );
  const mock = await mockPrinter({ printer: closed });
  await expect(print(image, { printer: mock.uri, busyTimeout: 0 })).rejects.toThrow(
    /not accepting jobs. A door or cover is open/,
  );
  await print(image, { printer: mock.uri, onProgress: ({ message }) => message && (mock.printer = plainPrinter()) });
  expect(printed(mock)).toBe(1);
});

test('a printer that lists gzip and refuses it gets the job plain', async () => {
  const onIpp: MockOptions['onIpp'] = ({ data }) => (data?.[0] === 0x1f ? { code: STATUS.noCompression } : undefined);
  const mock = await mockPrinter({ printer: rasterPrinter(keywords('compression-supported', 'gzip')), onIpp });
  await print(image, { printer: mock.uri });
  expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.canceled, STATE.completed]);
});

test('when a later sheet of several jobs fails, the error does not claim that nothing was printed', async () => {
  const mock = await mockPrinter({
    printer: plainPrinter(formats('image/png')),
    onIpp: ({ code }) => (code === OP.createJob && mock.jobs.length ? { code: STATUS.notPossible } : undefined),
  });
  await expect(print([image, image], { printer: mock.uri })).rejects.toMatchObject({
    name: 'JobError',
    message: expect.stringMatching(/^1 of 2 parts/),
  });
});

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
    const mock = await mockPrinter({ endsAs: STATE.pending });
    const job = await print(image, { printer: mock.uri, silenceTimeout: 1 });
    await expect(job.wait({ signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ name: 'AbortError' });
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
    expect([(await done).code, mock.jobs[0].state, spoolFiles()]).toEqual([5, STATE.canceled, []]);
  });
});

test('300 connections cut at every stage: no duplicate, no false success, no hang, no spool file', async () => {
  const random = seededRandom(631);
  const document = Buffer.alloc(200_000, 'page');
  const cases = Array.from({ length: 300 }, (_, run) => ({
    printer: Object.values(PRINTERS)[run % 2],
    // The connections are: attributes, creation or validation, the document, and polls.
    connection: [0, 1, 2, 2, 2, 3][random(6)],
    inReply: random(2) === 0,
    share: [0, 1, random(1000) / 1000, random(1000) / 1000][random(4)],
    staysDown: random(5) === 0,
  }));
  const tally = new Map<string, number>();

  async function run({ printer, connection, inReply, share, staysDown }: (typeof cases)[number]) {
    const mock = await mockPrinter({
      printer,
      endsAs: STATE.processing,
      onIpp: ({ code }) =>
        void (
          code === OP.getJob &&
          mock.jobs.forEach((job) => job.document && job.state === STATE.processing && (job.state = STATE.completed))
        ),
    });
    let [count, wasCut] = [0, false];
    const proxy = net.createServer((client) => {
      const upstream = net.connect(mock.port, '127.0.0.1');
      const isVictim = count++ === connection;
      const cut = () => ((wasCut = true), client.destroy(), upstream.end());
      for (const socket of [client, upstream]) socket.on('error', () => undefined);
      client.on('close', () => upstream.end());
      if (wasCut && staysDown) return cut();
      const [from, to] = inReply ? [upstream, client] : [client, upstream];
      to.pipe(from);
      let budget = Math.floor(share * (inReply ? 150 : connection === 2 ? document.length : 300));
      if (!isVictim) from.pipe(to);
      else
        from.on(
          'data',
          (chunk) => (budget >= 0 && to.write(chunk.subarray(0, budget)), (budget -= chunk.length) < 0 && cut()),
        );
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const uri = `ipp://127.0.0.1:${(proxy.address() as net.AddressInfo).port}/ipp/print`;
    const outcome = await print(document, {
      printer: uri,
      mime: 'application/pdf',
      wait: true,
      silenceTimeout: 2,
    }).then(
      () => 'printed',
      (error) =>
        [PrinterError, JobError, OutcomeUnknownError].some((kind) => error instanceof kind)
          ? error.name
          : Promise.reject(error),
    );
    await once(proxy.close(), 'close');
    const whole = mock.jobs.filter((job) => job.document?.equals(document)).length;
    expect([wasCut, printed(mock)]).toEqual([true, whole]);
    expect({ printed: [1], PrinterError: [0] }[outcome as string] ?? [0, 1], outcome).toContain(whole);
    tally.set(outcome, (tally.get(outcome) ?? 0) + 1);
  }

  const queue = cases.values();
  await Promise.all(
    Array.from({ length: 25 }, async () => {
      for (const each of queue) await run(each);
    }),
  );
  expect([...tally.keys()]).toEqual(expect.arrayContaining(['printed', 'PrinterError', 'OutcomeUnknownError']));
  expect(spoolFiles()).toEqual([]);
});

test('a refusal names the status and the attribute', async () => {
  const groups = [{ tag: 'unsupported-attributes-tag', attributes: [keywords('sides', 'one-sided')] }];
  const mock = await mockPrinter({
    onIpp: ({ code }) => (code === OP.createJob ? { code: STATUS.badAttributes, groups } : undefined),
  });
  expect((await failureOf(print(image, { printer: mock.uri }))).message).toMatch(
    /attributes-or-values-not-supported; not supported: sides=one-sided/,
  );
});

describe('a printer that takes part of the document and then objects', () => {
  const refusing =
    (code: number, change: object): MockOptions['onIpp'] =>
    (message, act) => {
      if (!isSubmission(message.code)) return undefined;
      const { groups } = act();
      Object.assign(current.jobs.at(-1)!, change);
      return { code, groups };
    };
  let current: Awaited<ReturnType<typeof mockPrinter>>;
  const gzip = rasterPrinter(keywords('compression-supported', 'gzip'));

  test.each([
    ['bad compression', gzip, 0x410, { state: STATE.aborted, sheets: 2 }, 'job-aborted'],
    ['a bad format', plainPrinter(), 0x411, { state: STATE.aborted, sheets: 2 }, 'job-aborted'],
    ['a device error', plainPrinter(), 0x504, { state: STATE.processing }, 'job-canceled'],
    ['a job that completes anyway', plainPrinter(), STATUS.internal, {}, 'outcome-unknown'],
    ['a temporary error that names its job', PRINTERS['Print-Job'], 0x505, { sheets: 2 }, 'outcome-unknown'],
  ])('%s is neither sent again nor called unprinted', async (_, printer, status, change, code) => {
    current = await mockPrinter({ printer, onIpp: refusing(status, change) });
    await expect(print(image, { printer: current.uri })).rejects.toMatchObject({ code });
    expect(current.jobs).toHaveLength(1);
  });
});

test('a job that only started with its upload is no proof that the document arrived', async () => {
  const mock = await mockPrinter({
    onIpp({ code }, act, response) {
      if (code === OP.createJob)
        return {
          groups: [jobGroup(Object.assign((act(), mock.jobs[0]), { state: STATE.pending, reasons: ['none'] }))],
        };
      if (code !== OP.sendDocument) return undefined;
      mock.jobs[0].state = STATE.processing;
      response.destroy();
      return 'silent';
    },
  });
  await expect(print(image, { printer: mock.uri, silenceTimeout: 1 })).rejects.toBeInstanceOf(OutcomeUnknownError);
});

test('the empty job of a lost Create-Job reply does not block a printer that takes one at a time', async () => {
  const mock = await mockPrinter({
    onIpp({ code }, act, response) {
      if (code === OP.createJob && mock.jobs.length === 0) return (act(), response.destroy(), 'silent');
      return code === OP.createJob && mock.jobs[0].state === STATE.held ? { code: STATUS.busy } : undefined;
    },
  });
  await print(image, { printer: mock.uri });
  expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.canceled, STATE.completed]);
});

test('a printer that is busy at first, and lists Create-Job without having it', async () => {
  const mock = await mockPrinter({
    onIpp: ({ code }) =>
      mock.requests.length === 1 ? { code: STATUS.busy } : code === OP.createJob ? { code: 0x501 } : undefined,
  });
  expect([(await print(image, { printer: mock.uri })).state, printed(mock)]).toEqual(['completed', 1]);
});

test('the command exits after a refusal that comes before the upload has ended', async () => {
  const early: MockOptions['onHttp'] = (request, response) =>
    Number(request.headers['content-length']) > 1e6 &&
    response.setHeader('Connection', 'close').end(replyBytes({ code: STATUS.notPossible }));
  const mock = await mockPrinter({ onHttp: early });
  const { code } = await platen([
    'print',
    scratch('big.bin', Buffer.alloc(30e6)),
    '--mime',
    'application/pdf',
    '-p',
    mock.uri,
  ]);
  expect([code, mock.jobs[0].state]).toEqual([4, STATE.canceled]);
});

test('Ctrl-C in "jobs wait" leaves the job, and says that it may print', async () => {
  const mock = await mockPrinter({ endsAs: STATE.pending });
  await print(image, { printer: mock.uri });
  const { child, done } = start(process.execPath, [BIN, 'jobs', 'wait', '1', '-p', mock.uri]);
  await until('polling', () => mock.requests.filter(({ code }) => code === OP.getJob).length > 1);
  child.kill('SIGINT');
  expect([(await done).code, mock.jobs[0].state]).toEqual([6, STATE.pending]);
});
