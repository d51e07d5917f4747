// Printers that list a feature and refuse it, or are slow to wake. Each gets the job once, and the user a note.

import { describe, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { AttributeSet, attribute, type Message } from '../../src/ipp/attributes.js';
import { OP, STATE, STATUS, keywords, mockPrinter, plainPrinter, replyBytes } from '../support/mock-printer.js';
import { failureOf } from '../support/tools.js';
import { PRINTERS, image, isSubmission, printed, unsupported } from './support.js';

const userOf = (message: Message) => AttributeSet.of(message, 'operation').string('requesting-user-name')!;
const hasMediaCol = (message: Message) => AttributeSet.of(message, 'job').has('media-col');
const NO_MEDIA_COL = unsupported(attribute('media-col', 'unsupported', null));

describe.each(Object.entries(PRINTERS))('by %s', (_, printer) => {
  test('HTTP 400 for Expect', async () => {
    const mock = await mockPrinter({ printer });
    mock.server.on('checkContinue', (_request, response) => response.writeHead(400).end());
    const { warnings } = await print(image, { printer: mock.uri });
    expect([warnings, printed(mock)]).toEqual([[expect.stringMatching(/without "Expect/)], 1]);
  });

  test('HTTP 400 after a document that printed is not tried again', async () => {
    const mock = await mockPrinter({
      printer,
      like: 'ippeveprinter',
      onIpp: ({ code }, act, response) =>
        isSubmission(code) ? (act(), response.writeHead(400).end(), 'silent') : undefined,
    });
    await expect(print(image, { printer: mock.uri })).rejects.toMatchObject({ code: 'outcome-unknown' });
    expect(mock.jobs).toHaveLength(1);
  });

  test.each([
    ['refused by name', { code: STATUS.badAttributes, groups: [NO_MEDIA_COL] }],
    ['refused as a bad request', { code: STATUS.badRequest }],
    ['ignored', { code: STATUS.substituted, groups: [NO_MEDIA_COL] }],
  ])('a media-col that is %s', async (_, { code, groups = [] }) => {
    const mock = await mockPrinter({
      printer,
      onIpp(message, act) {
        if (!hasMediaCol(message)) return undefined;
        return { code, groups: [...groups, ...(code === STATUS.substituted ? (act().groups ?? []) : [])] };
      },
    });
    const options = { printer: mock.uri, paper: '4x6', strict: true };
    const warnings = [expect.stringMatching(/the paper goes by its name\.$/)];
    expect(await print(image, { ...options, dryRun: true })).toMatchObject({ warnings });
    expect(await print(image, options)).toMatchObject({ warnings });
    expect(printed(mock)).toBe(1);
    expect(mock.jobs.at(-1)!.attributes.string('media')).toBe('na_index-4x6_4x6in');
  });

  test.each([
    ['every request', () => true],
    ['a job', (code: number) => code === OP.createJob || code === OP.printJob],
  ])('a user name with a backslash, refused in %s', async (_, isChecked) => {
    const mock = await mockPrinter({
      printer,
      onIpp: (message) =>
        isChecked(message.code) && userOf(message).includes('\\') ? { code: STATUS.badRequest } : undefined,
    });
    const { warnings } = await print(image, { printer: mock.uri, user: 'SHOP\\till', wait: true });
    expect([warnings, printed(mock)]).toEqual([[expect.stringMatching(/given "SHOP_till"/)], 1]);
    expect(userOf(mock.requests.at(-1)!)).toBe('SHOP_till');
  });

  test('a failure in mid-print that also names the user is not tried again', async () => {
    const failure = {
      code: STATUS.internal,
      groups: [unsupported(attribute('requesting-user-name', 'unsupported', null))],
    };
    const mock = await mockPrinter({
      printer,
      like: 'ippeveprinter',
      onIpp: (message, act) =>
        isSubmission(message.code) && userOf(message).includes('\\') ? (act(), failure) : undefined,
    });
    const printing = print(image, { printer: mock.uri, user: 'SHOP\\till' });
    await expect(printing).rejects.toMatchObject({ code: 'outcome-unknown' });
    expect(printed(mock)).toBe(1);
  });

  test.each([OP.createJob, OP.sendDocument])('"not possible" for busy, to operation %i', async (operation) => {
    let refusals = 0;
    const mock = await mockPrinter({
      printer,
      onIpp: ({ code }) =>
        [operation, OP.printJob].includes(code) && refusals++ < 2 ? { code: STATUS.notPossible } : undefined,
    });
    await print(image, { printer: mock.uri });
    expect([refusals, printed(mock)]).toEqual([3, 1]);
  });

  test('a reply with a malformed attribute', async () => {
    const mock = await mockPrinter({
      printer,
      onIpp(message, act, response) {
        if (!isSubmission(message.code)) return undefined;
        const bytes = replyBytes(act());
        bytes[bytes.indexOf('job-name') + 'job-name'.length] = 0x20;
        response.end(bytes);
        return 'silent';
      },
    });
    const job = await print(image, { printer: mock.uri });
    expect(job).toMatchObject({
      id: 1,
      state: 'completed',
      warnings: [expect.stringMatching(/malformed at job-name/)],
    });
  });
});

test('a tray that only media-col can name is reported, and a strict job is not sent without it', async () => {
  const mock = await mockPrinter({
    printer: plainPrinter(keywords('media-source-supported', 'main', 'manual')),
    onIpp: (message) => (hasMediaCol(message) ? { code: STATUS.badAttributes, groups: [NO_MEDIA_COL] } : undefined),
  });
  const options = { printer: mock.uri, tray: 'manual' };
  await expect(print(image, { ...options, strict: true })).rejects.toThrow(/not supported: media-col/);
  expect((await print(image, options)).warnings).toEqual([expect.stringMatching(/leaves the tray to the printer/)]);
  expect(printed(mock)).toBe(1);
});

test('a refusal that nothing cures meets each fallback once, and the user keeps their name', async () => {
  const mock = await mockPrinter({
    onIpp: ({ code }) => (code === OP.createJob ? { code: STATUS.badRequest } : undefined),
  });
  const error = await failureOf(print(image, { printer: mock.uri, user: 'SHOP\\till' }));
  expect(error).toMatchObject({ status: 'client-error-bad-request' });
  const tries = mock.requests.filter(({ code }) => code === OP.createJob);
  expect(new Set(tries.map((message) => `${userOf(message)} ${hasMediaCol(message)}`)).size).toBe(tries.length);
});

test('a printer that speaks only IPP 1.0 gets Print-Job', async () => {
  const mock = await mockPrinter({
    onIpp: ({ version }) => (version === '1.0' ? undefined : { code: STATUS.oldVersion }),
  });
  expect((await print(image, { printer: mock.uri })).warnings).toEqual([expect.stringMatching(/only IPP 1.0/)]);
  expect(mock.requests.map(({ code }) => code)).not.toContain(OP.createJob);
  expect(printed(mock)).toBe(1);
});

test('a printer that does not know the job that it made gets Print-Job', async () => {
  const mock = await mockPrinter({
    onIpp: ({ code }) => (code === OP.sendDocument ? { code: STATUS.notFound } : undefined),
  });
  expect((await print(image, { printer: mock.uri })).warnings).toEqual([expect.stringMatching(/by Print-Job/)]);
  expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.canceled, STATE.completed]);
});

test('a printer that refuses Get-Job-Attributes is asked that once, and followed by Get-Jobs', async () => {
  const mock = await mockPrinter({
    endsAs: STATE.processing,
    onIpp: ({ code }) => (code === OP.getJob ? { code: STATUS.badRequest } : undefined),
  });
  const job = await print(image, { printer: mock.uri });
  expect(job.warnings).toEqual([expect.stringMatching(/followed with Get-Jobs/)]);
  expect(await job.wait({ onChange: () => (mock.jobs[0].state = STATE.completed) })).toMatchObject({
    state: 'completed',
  });
  expect(mock.requests.filter(({ code }) => code === OP.getJob)).toHaveLength(1);
});

describe('a sleeping printer', () => {
  /** Drops `count` connections, from the first one after `after` requests. */
  async function sleeper(after: number, count: number) {
    const mock = await mockPrinter({
      onHttp: (request) => mock.requests.length >= after && count-- > 0 && request.socket.destroy(),
    });
    return mock;
  }

  test.each([
    ['before it has described itself', 0, 9],
    ['afterwards', 1, 5],
  ])('that drops connections %s is waited for, for a stated time', { tags: 'slow' }, async (_, after, count) => {
    const mock = await sleeper(after, count);
    const said: unknown[] = [];
    await print(image, {
      printer: mock.uri,
      onWarning: (text) => said.push(text),
      onProgress: ({ message }) => said.push(message),
    });
    expect(said).toContainEqual(expect.stringMatching(/may be asleep, and gets 30 s/));
    expect(printed(mock)).toBe(1);
  });

  test('that never wakes is given up on', async () => {
    const mock = await sleeper(0, Infinity);
    await expect(print(image, { printer: mock.uri, connectTimeout: 1 })).rejects.toThrow(/was cut.*Gave up after/);
  });

  test('is not assumed where the connection is refused', async () => {
    const mock = await mockPrinter();
    await mock.close();
    await expect(print(image, { printer: mock.uri })).rejects.toThrow(/the connection was refused\.$/);
  });
});
