// What a second run with the same idempotency key does, after each way in which the first can end.

import { createReadStream, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { IdempotencyKeys, KeyConflictError, UsageError, print } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { OP, STATE, STATUS, formats, keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';
import { DOCUMENT, Relay } from '../support/relay.js';
import { failureOf, newFolder, platen, scratch, until } from '../support/tools.js';
import { PRINTERS, READY_MADE, count, image, losingReply, printed } from './support.js';

const idempotencyKey = 'order-1042';
const [document, asItIs] = READY_MADE;

beforeEach(() => void (process.env.XDG_STATE_HOME = newFolder()));

function storedText() {
  const entries = readdirSync(process.env.XDG_STATE_HOME!, { recursive: true, withFileTypes: true });
  return entries
    .map((entry) => entry.name + (entry.isFile() ? readFileSync(join(entry.parentPath, entry.name), 'utf8') : ''))
    .join('\n');
}

describe.each(Object.entries(PRINTERS))('an accepted job, by %s,', (_, printer) => {
  test('is returned as a repeat, with no printer there', async () => {
    const mock = await mockPrinter({ printer });
    const options = { printer: mock.uri, idempotencyKey };
    expect(await print(image, options)).toMatchObject({ id: 1, isRepeat: false });
    await mock.close();
    const again = await print(image, { ...options, wait: true, timeout: 5 });
    expect(again.toJSON()).toMatchObject({
      id: 1,
      state: 'completed',
      isRepeat: true,
      printer: mock.uri,
      format: 'application/pdf',
    });
    expect(printed(mock)).toBe(1);
  });

  test('can be waited for by the repeat, which remembers how it ended', async () => {
    const mock = await mockPrinter({ printer, endsAs: STATE.pending });
    const options = { printer: mock.uri, idempotencyKey };
    await print(image, options);
    mock.jobs[0].state = STATE.aborted;
    await expect(print(image, { ...options, wait: true })).rejects.toMatchObject({ code: 'job-aborted' });
    await expect(print(image, options)).rejects.toThrow(/earlier run with this key failed/);
    expect(printed(mock)).toBe(1);
  });

  test("is not taken for another's that has its number", async () => {
    const mock = await mockPrinter({ printer, endsAs: STATE.pending });
    await print(image, { printer: mock.uri, idempotencyKey });
    mock.jobs[0].uuid = 'urn:uuid:another';
    const again = await print(image, { printer: mock.uri, idempotencyKey });
    await expect(again.wait()).rejects.toMatchObject({ code: 'outcome-unknown' });
    await expect(again.cancel()).rejects.toMatchObject({ code: 'not-found' });
    expect(mock.jobs[0].state).toBe(STATE.pending);
  });
});

test('other inputs or settings under the key are refused, and other limits are not', async () => {
  const [mock, other] = [await mockPrinter(), await mockPrinter()];
  const options = { printer: mock.uri, idempotencyKey };
  await print(image, options);
  const conflict = { name: 'UsageError', code: 'invalid-option', outcome: 'accepted', ids: [1], printer: mock.uri };
  const error = await failureOf(print(document, { ...options, ...asItIs }));
  expect([error instanceof KeyConflictError, error instanceof UsageError]).toEqual([true, true]);
  expect(error).toMatchObject({ options: ['idempotencyKey'], message: expect.stringMatching(/would print it again/) });
  const command = await platen([
    'print',
    scratch('a.png', image),
    '-p',
    other.uri,
    '--idempotency-key',
    idempotencyKey,
    '--json',
  ]);
  expect({ code: command.code, ...JSON.parse(command.stdout) }).toMatchObject({
    code: 2,
    earlier: { outcome: 'accepted', ids: [1] },
  });
  await expect(print(await solid('blue'), options)).rejects.toMatchObject(conflict);
  await expect(print(image, { ...options, copies: 2 })).rejects.toMatchObject(conflict);
  await expect(print(image, { ...options, printer: other.uri })).rejects.toMatchObject(conflict);
  expect((await print(image, { ...options, busyTimeout: 7 })).isRepeat).toBe(true);
});

test('a job that was turned away is printed by the next run', async () => {
  let isBusy = true;
  const mock = await mockPrinter({
    printer: PRINTERS['Print-Job'],
    onIpp: ({ code }) => (isBusy && code === OP.printJob ? { code: STATUS.busy } : undefined),
  });
  const options = { printer: mock.uri, idempotencyKey, busyTimeout: 0 };
  await expect(print(image, options)).rejects.toMatchObject({ code: 'busy' });
  expect(await IdempotencyKeys.get(idempotencyKey)).toMatchObject({ outcome: 'not-printed', ids: [] });
  isBusy = false;
  expect((await print(image, options)).isRepeat).toBe(false);
  expect(printed(mock)).toBe(1);
});

test('a key whose job was turned away is free for other inputs on a spare printer, and then names those', async () => {
  const busy = await mockPrinter({ onIpp: ({ code }) => (code === OP.createJob ? { code: STATUS.busy } : undefined) });
  await expect(print(image, { printer: busy.uri, idempotencyKey, busyTimeout: 0 })).rejects.toMatchObject({
    code: 'busy',
  });
  const [spare, blue] = [await mockPrinter(), await solid('blue')];
  for (const isRepeat of [false, true])
    expect(await print(blue, { printer: spare.uri, idempotencyKey })).toMatchObject({ isRepeat });
  await expect(print(image, { printer: busy.uri, idempotencyKey })).rejects.toMatchObject({ outcome: 'accepted' });
  expect([printed(busy), printed(spare)]).toEqual([0, 1]);
});

test.each([
  ['in-doubt', { like: 'ippeveprinter', onIpp: losingReply }, /may have printed/],
  ['failed', { endsAs: STATE.aborted }, /Look at the printer/],
] as const)('a conflict with a job that is %s says so', async (outcome, behaviour, advice) => {
  const mock = await mockPrinter(behaviour);
  await failureOf(print(image, { printer: mock.uri, idempotencyKey, wait: true }));
  const error = await failureOf(print(await solid('blue'), { printer: mock.uri, idempotencyKey }));
  expect(error).toMatchObject({ outcome, message: expect.stringMatching(advice) });
  expect(printed(mock)).toBe(1);
});

test.each([
  ['before it started frees its key', attribute('time-at-processing', 'no-value', null), 'not-printed'],
  ['after it started keeps its key', count('time-at-processing', 9), 'failed'],
])('a job that was cancelled %s', async (_, started, outcome) => {
  const mock = await mockPrinter({ endsAs: STATE.pending, describeJob: () => [count('time-at-creation', 5), started] });
  const job = await print(image, { printer: mock.uri, idempotencyKey });
  mock.jobs[0].state = STATE.canceled;
  await expect(job.wait()).rejects.toMatchObject({ code: 'job-canceled' });
  expect(await IdempotencyKeys.get(idempotencyKey)).toMatchObject({ outcome, state: 'canceled' });
  const spare = await mockPrinter();
  await print(image, { printer: spare.uri, idempotencyKey }).catch(() => undefined);
  expect(printed(spare)).toBe(outcome === 'not-printed' ? 1 : 0);
});

test('a job that is refused for its options leaves the key free', async () => {
  const mock = await mockPrinter();
  const options = { printer: mock.uri, idempotencyKey, strict: true };
  await expect(print(image, { ...options, paper: 'a0' })).rejects.toMatchObject({ code: 'unsupported-setting' });
  expect((await print(image, { ...options, paper: 'a4' })).state).toBe('completed');
});

describe('a job in doubt', { tags: 'slow' }, () => {
  /** Leaves one: its upload meets the fault, and then the printer is out of reach. */
  async function inDoubt(
    kind: 'cut' | 'lost-reply',
    mockOptions: Parameters<typeof mockPrinter>[0] = {},
    data = document,
  ) {
    const mock = await mockPrinter(mockOptions);
    const relay = await Relay.to(mock.uri);
    onTestFinished(() => relay.close());
    const again = () => print(data, { ...asItIs, printer: relay.uri, idempotencyKey, silenceTimeout: 1 });
    relay.arm({ kind, operations: DOCUMENT, outage: Infinity });
    await expect(again()).rejects.toMatchObject({ code: 'outcome-unknown' });
    await expect(again(), 'while the printer is away').rejects.toMatchObject({ code: 'outcome-unknown' });
    relay.arm();
    return { mock, again };
  }

  test('that the printer has whole is a repeat', async () => {
    const { mock, again } = await inDoubt('lost-reply');
    expect(await again()).toMatchObject({ id: 1, isRepeat: true, state: 'completed' });
    expect(printed(mock)).toBe(1);
  });

  test('that never got its document is cancelled and printed anew', async () => {
    const { mock, again } = await inDoubt('cut');
    expect(await again()).toMatchObject({ id: 2, isRepeat: false });
    expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.canceled, STATE.completed]);
  });

  test('that the printer does not count stays unknown, until the key is forgotten', async () => {
    const { mock, again } = await inDoubt('lost-reply', { like: 'ippeveprinter' });
    await expect(again()).rejects.toMatchObject({ code: 'outcome-unknown', jobId: 1 });
    expect(await IdempotencyKeys.forget(idempotencyKey)).toBe(true);
    await again();
    expect(printed(mock)).toBe(2);
  });

  test('whose number now belongs to another job stays unknown, and that job is left alone', async () => {
    const { mock, again } = await inDoubt('cut');
    mock.jobs[0].uuid = 'urn:uuid:another';
    await expect(again()).rejects.toThrow(/number 1 to another job/);
    expect(mock.jobs).toMatchObject([{ state: STATE.held }]);
  });

  test('is not cancelled by its number alone while the printer will not tell of it', { tags: 'slow' }, async () => {
    let isBusy = false;
    const onIpp = ({ code }) => (isBusy && code === OP.getJob ? { code: STATUS.busy } : undefined);
    const { mock, again } = await inDoubt('cut', { onIpp }, Buffer.alloc(30e6));
    [isBusy, mock.jobs[0].uuid] = [true, 'urn:uuid:another'];
    const error = await failureOf(again());
    expect([error.code, mock.jobs[0].state]).toEqual(['outcome-unknown', STATE.held]);
  });

  const noUuid = attribute('job-uuid', 'no-value', null);
  const createdAt = (year: number) => [
    noUuid,
    count('time-at-creation', 5),
    attribute('date-time-at-creation', 'dateTime', new Date(year, 0)),
  ];
  test.each([
    ['nothing but its number', [noUuid], [noUuid], 'outcome-unknown'],
    ['the same time of creation', createdAt(2026), createdAt(2026), 'completed'],
    ['the same time since a later start', createdAt(2026), createdAt(2027), 'outcome-unknown'],
  ])('on a printer with no UUIDs that shows %s', async (_, before, after, expected) => {
    let said = before;
    const { again } = await inDoubt('lost-reply', { describeJob: () => said });
    said = after;
    const outcome = await again().catch((error) => error);
    expect(outcome.state ?? outcome.code).toBe(expected);
  });

  test('is not looked for on another server that has a queue of the same name', async () => {
    const [first, second] = [await mockPrinter({ like: 'ippeveprinter', onIpp: losingReply }), await mockPrinter()];
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const { port } of [first, second]) {
      vi.stubEnv('CUPS_SERVER', `127.0.0.1:${port}`);
      await expect(print(image, { printer: 'office', idempotencyKey })).rejects.toMatchObject({
        code: 'outcome-unknown',
      });
    }
    expect(second.requests.map(({ code }) => code)).not.toContain(OP.getJob);
    expect(second.jobs).toEqual([]);
  });

  test('that went by Print-Job stays unknown', async () => {
    const mock = await mockPrinter({ printer: PRINTERS['Print-Job'], onIpp: losingReply });
    for (const run of ['first', 'second'])
      await expect(print(image, { printer: mock.uri, idempotencyKey }), run).rejects.toMatchObject({
        code: 'outcome-unknown',
      });
    expect(printed(mock)).toBe(1);
  });
});

test('a job of several parts goes on where it stopped, and is never called unprinted', async () => {
  let refuses: number | undefined = OP.createJob;
  const mock = await mockPrinter({
    printer: plainPrinter(formats('image/png')),
    onIpp: ({ code }) => (code === refuses && mock.jobs.length > 0 ? { code: STATUS.internal } : undefined),
  });
  const inputs = [image, await solid('green'), await solid('blue')];
  const again = () => print(inputs, { printer: mock.uri, idempotencyKey });
  await expect(again()).rejects.toMatchObject({ name: 'JobError', jobIds: [1] });
  expect((await IdempotencyKeys.get(idempotencyKey))?.outcome).toBe('partly-sent');
  refuses = OP.getPrinter;
  await expect(again()).rejects.toMatchObject({ name: 'JobError', message: expect.stringMatching(/^1 of 3 parts/) });
  refuses = undefined;
  const asBefore = mock.printer;
  mock.printer = plainPrinter();
  await expect(again()).rejects.toThrow(/now comes out as 1 part of application\/pdf/);
  mock.printer = asBefore;
  expect(await again()).toMatchObject({ ids: [1, 2, 3], isRepeat: false });
  expect(await again()).toMatchObject({ ids: [1, 2, 3], isRepeat: true });
  expect(new Set(mock.jobs.map(({ document }) => document!.toString('hex'))).size).toBe(3);
});

test('a retry that is refused for its options does not free a key under which something was sent', async () => {
  let isRefusing = true;
  const mock = await mockPrinter({
    printer: plainPrinter(formats('image/png')),
    onIpp: ({ code }) =>
      isRefusing && code === OP.createJob && mock.jobs.length > 0 ? { code: STATUS.internal } : undefined,
  });
  const again = (strict: boolean) => print([image, image], { printer: mock.uri, idempotencyKey, tray: 'top', strict });
  await expect(again(false)).rejects.toMatchObject({ jobIds: [1] });
  isRefusing = false;
  await expect(again(true)).rejects.toMatchObject({ name: 'JobError', cause: { code: 'unsupported-setting' } });
  expect((await again(false)).ids).toEqual([1, 2]);
});

describe('a trusted key', () => {
  const trusted = { idempotencyKey, trustKey: true };

  test('returns an accepted job though its inputs have changed or gone', async () => {
    const mock = await mockPrinter();
    await print(image, { ...trusted, printer: mock.uri });
    for (const input of [await solid('blue'), join(newFolder(), 'gone.png')])
      expect(await print(input, { ...trusted, printer: mock.uri, copies: 2 })).toMatchObject({ id: 1, isRepeat: true });
    const flags = ['-p', mock.uri, '--idempotency-key', idempotencyKey, '--trust-key'];
    expect(await platen(['print', 'gone.png', ...flags])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/repeat/),
    });
    expect((await print(image, { idempotencyKey, printer: mock.uri })).isRepeat, 'untrusted').toBe(true);
    expect(printed(mock)).toBe(1);
  });

  test("lets a repeat's stream run out, so that its file is closed and its writer can finish", async () => {
    const options = { ...trusted, printer: (await mockPrinter()).uri };
    await print(image, options);
    const [file, pipe] = [createReadStream(scratch('again.png', image)), new PassThrough().end(Buffer.alloc(1e6))];
    expect((await print([file, { source: pipe }], options)).isRepeat).toBe(true);
    await until('the streams to close', () => file.closed && pipe.closed);
  });

  test('prints once for calls that race with other inputs', async () => {
    const mock = await mockPrinter();
    const inputs = [image, await solid('green'), await solid('blue')];
    const jobs = await Promise.all(inputs.map((input) => print(input, { ...trusted, printer: mock.uri })));
    expect([printed(mock), jobs.filter(({ isRepeat }) => isRepeat).length]).toEqual([1, 2]);
  });

  test('does not print a job in doubt again', async () => {
    const mock = await mockPrinter({ like: 'ippeveprinter', onIpp: losingReply });
    for (const input of [image, await solid('blue'), 'gone.png'])
      await expect(print(input, { ...trusted, printer: mock.uri })).rejects.toMatchObject({ code: 'outcome-unknown' });
    expect(printed(mock)).toBe(1);
  });

  test('needs a key', async () => {
    await expect(print(image, { trustKey: true })).rejects.toThrow('trustKey needs idempotencyKey.');
  });
});

test('a job that is seen to print just before it is cancelled keeps its key', async () => {
  const unstarted = [count('time-at-creation', 5), attribute('time-at-processing', 'no-value', null)];
  const mock = await mockPrinter({ endsAs: STATE.pending, describeJob: () => unstarted });
  const job = await print(image, { printer: mock.uri, idempotencyKey });
  mock.jobs[0].state = STATE.processing;
  await job.cancel();
  expect(job.status.printedNothing).toBeUndefined();
  expect(await IdempotencyKeys.get(idempotencyKey)).toMatchObject({ outcome: 'failed' });
});

test('a job that was seen to print keeps its key, though a restarted server calls it pending and unstarted', async () => {
  const unstarted = [count('time-at-creation', 5), attribute('time-at-processing', 'no-value', null)];
  const mock = await mockPrinter({ endsAs: STATE.pending, describeJob: () => unstarted });
  const job = await print(image, { printer: mock.uri, idempotencyKey });
  for (const state of [STATE.processing, STATE.pending, STATE.canceled]) {
    mock.jobs[0].state = state;
    await job.refresh();
  }
  expect([job.status.printedNothing, (await IdempotencyKeys.get(idempotencyKey))?.outcome]).toEqual([
    undefined,
    'failed',
  ]);
});

test('calls that race with one key print once', async () => {
  const mock = await mockPrinter();
  const jobs = await Promise.all(Array.from({ length: 12 }, () => print(image, { printer: mock.uri, idempotencyKey })));
  expect({ printed: printed(mock), firsts: jobs.filter(({ isRepeat }) => !isRepeat).length }).toEqual({
    printed: 1,
    firsts: 1,
  });
});

test('a record expires after seven days', async () => {
  const mock = await mockPrinter();
  const afterDays = (days: number) => {
    vi.useFakeTimers({ toFake: ['Date'], now: vi.getRealSystemTime() + days * 86_400_000 });
    return print(image, { printer: mock.uri, idempotencyKey }).finally(() => vi.useRealTimers());
  };
  await afterDays(0);
  expect((await afterDays(6.99)).isRepeat).toBe(true);
  expect((await afterDays(7.01)).isRepeat).toBe(false);
});

test('the record holds no key, PIN, password or document', async () => {
  const mock = await mockPrinter({
    printer: plainPrinter(count('job-password-supported', 20), keywords('job-password-encryption-supported', 'none')),
  });
  const printer = mock.uri.replace('//', '//ann:s3cret@');
  await print(document, { ...asItIs, printer, idempotencyKey, option: { 'job-password': '73914052661' } });
  expect(storedText()).toContain('platen-idempotency-record');
  expect(storedText()).not.toMatch(/order-1042|s3cret|73914052661|pagepage/);
});

test('records do not show that two keys printed the same document', async () => {
  const { uri } = await mockPrinter();
  for (const key of ['a', 'b']) await print(image, { printer: uri, idempotencyKey: key });
  expect(new Set(storedText().match(/"fingerprint": ?"\w+"/g)).size).toBe(2);
});

test("nothing is sent if the record can't be written", async () => {
  const mock = await mockPrinter();
  process.env.XDG_STATE_HOME = scratch('a-file', '');
  expect(await failureOf(print(image, { printer: mock.uri, idempotencyKey }))).toMatchObject({
    name: 'FileError',
    code: 'unwritable',
  });
  expect(mock.jobs).toEqual([]);
});

test('the command shows and forgets a key', { tags: 'slow' }, async () => {
  const mock = await mockPrinter();
  const printing = ['print', scratch('a.png', image), '-p', mock.uri, '--idempotency-key', idempotencyKey, '--json'];
  await platen(printing);
  expect(JSON.parse((await platen(printing)).stdout)).toMatchObject({ id: 1, isRepeat: true });
  expect((await platen(['jobs', 'key', idempotencyKey])).stdout).toMatch(/Outcome: +accepted.*\n(.*\n)*Jobs: +1\n/);
  expect(await platen(['jobs', 'forget', idempotencyKey])).toMatchObject({ code: 0 });
  expect(await platen(['jobs', 'key', idempotencyKey])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no record'),
  });
});
