import { describe, expect, test } from 'vitest';
import { OutcomeUnknownError, print } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import {
  OP,
  STATE,
  STATUS,
  keywords,
  mockPrinter,
  plainPrinter,
  rasterPrinter,
  replyBytes,
  type MockOptions,
} from '../support/mock-printer.js';
import { failureOf, platen, scratch } from '../support/tools.js';
import { PRINTERS, count, image, isSubmission, printed } from './support.js';

describe.each(Object.entries(PRINTERS))('by %s', (_, printer) => {
  test('ignored and substituted attributes are named', async () => {
    const ignored = {
      tag: 'unsupported-attributes-tag',
      attributes: [keywords('sides', 'one-sided'), attribute('x-foo', 'unsupported', null)],
    };
    const onIpp: MockOptions['onIpp'] = ({ code }, act) =>
      [OP.createJob, OP.printJob, OP.validateJob].includes(code)
        ? { code: STATUS.substituted, groups: [ignored, ...(act().groups ?? [])] }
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

test('a printer that lists gzip and refuses it gets the job plain', async () => {
  const onIpp: MockOptions['onIpp'] = ({ data }) => (data?.[0] === 0x1f ? { code: STATUS.noCompression } : undefined);
  const mock = await mockPrinter({ printer: rasterPrinter(keywords('compression-supported', 'gzip')), onIpp });
  await print(image, { printer: mock.uri });
  expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.canceled, STATE.completed]);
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
    '--busy-timeout',
    '0',
  ]);
  expect({ code, state: mock.jobs[0].state }).toEqual({ code: 4, state: STATE.canceled });
});

describe.each(Object.entries(PRINTERS))('a server error after the document, by %s', (method, printer) => {
  const SERVER_ERRORS = { internal: 0x500, 'service-unavailable': 0x502, device: 0x504, temporary: 0x505 };

  test.each(Object.entries(SERVER_ERRORS))('%s, with no word of the job, is unknown', async (_, status) => {
    const mock = await mockPrinter({
      printer,
      onIpp: ({ code }, act) => (isSubmission(code) ? (act(), { code: status }) : undefined),
    });
    await expect(print(image, { printer: mock.uri })).rejects.toBeInstanceOf(OutcomeUnknownError);
    expect(mock.jobs).toHaveLength(1);
  });

  test.each(Object.entries({ ...SERVER_ERRORS, busy: STATUS.busy }))(
    '%s, with two pages counted in the reply alone, is not unprinted',
    async (_, status) => {
      const groups = [{ tag: 'job-attributes-tag', attributes: [count('job-impressions-completed', 2)] }];
      const mock = await mockPrinter({
        printer,
        onIpp: ({ code }) => (isSubmission(code) ? { code: status, groups } : undefined),
      });
      const { name } = await failureOf(print(image, { printer: mock.uri }));
      expect(name).toBe(method === 'Create-Job' ? 'JobError' : 'OutcomeUnknownError');
      expect(mock.requests.filter(({ code }) => isSubmission(code))).toHaveLength(1);
    },
  );

  test('HTTP 503 is settled by asking, or else is unknown', async () => {
    const mock = await mockPrinter({
      printer,
      onIpp: ({ code }, act, response) =>
        isSubmission(code) ? (act(), response.writeHead(503).end(), 'silent') : undefined,
    });
    const outcome = await print(image, { printer: mock.uri }).catch((error) => error);
    expect(outcome.state ?? outcome.code).toBe(method === 'Create-Job' ? 'completed' : 'outcome-unknown');
    expect(mock.jobs).toHaveLength(1);
  });
});
