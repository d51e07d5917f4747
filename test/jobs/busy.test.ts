import { describe, expect, test } from 'vitest';
import { print, type Progress } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { OP, STATE, STATUS, keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { PRINTERS, count, image, isSubmission, printed } from './support.js';

describe.each(Object.entries(PRINTERS))('by %s', (_, printer) => {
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
    expect({ jobs: mock.jobs.length, printed: printed(mock) }).toEqual({ jobs: 1, printed: 1 });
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
  expect((await print(image, { printer: mock.uri })).state).toBe('completed');
  expect(printed(mock)).toBe(1);
});

test('a printer that aborts the job it was too busy for gets a new one', async () => {
  const mock = await mockPrinter({ like: 'pappl', endsAs: STATE.processing });
  await print(image, { printer: mock.uri });
  await print(image, {
    printer: mock.uri,
    onProgress: ({ message }) => message && (mock.jobs[0].state = STATE.completed),
  });
  expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.completed, STATE.aborted, STATE.processing]);
  expect(printed(mock)).toBe(2);
});

test.each([
  ['with no quota is full, and is waited for', 0, 'busy'],
  ['with a page quota may have used it up, and is not', 100, 'refused'],
])('a CUPS queue that finds a job not possible and is %s', async (_, pages, code) => {
  const queue = plainPrinter(
    attribute('printer-type', 'enum', 4),
    attribute('printer-is-shared', 'boolean', true),
    count('job-page-limit', pages),
  );
  const mock = await mockPrinter({
    printer: queue,
    onIpp: (request) => (request.code === OP.createJob ? { code: STATUS.notPossible } : undefined),
  });
  await expect(print(image, { printer: mock.uri, busyTimeout: 0 })).rejects.toMatchObject({ code });
});
