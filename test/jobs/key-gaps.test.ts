// A job for each file under one key, of which the first was cancelled before it started while the others printed.
import { beforeEach, expect, test } from 'vitest';
import { IdempotencyKeys, print } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { OP, STATE, mockPrinter } from '../support/mock-printer.js';
import { failureOf, newFolder, scratch } from '../support/tools.js';
import { count } from './support.js';

const idempotencyKey = 'three invoices';

beforeEach(() => void (process.env.XDG_STATE_HOME = newFolder()));

async function withGap() {
  const operator = { cancels: false, stop: new AbortController() };
  const mock = await mockPrinter({
    endsAs: STATE.pending,
    describeJob: ({ state }) => [
      count('time-at-creation', 5),
      state === STATE.completed ? count('time-at-processing', 6) : attribute('time-at-processing', 'no-value', null),
    ],
    onIpp({ code }) {
      if (!operator.cancels || code !== OP.sendDocument) return undefined;
      mock.jobs.at(-1)!.state = STATE.canceled;
      operator.stop.abort();
      return 'silent';
    },
  });
  const files = ['a', 'b', 'c'].map((name) => scratch(`${name}.pdf`, Buffer.from(name)));
  const options = { printer: mock.uri, mime: 'application/pdf', documents: 'jobs', idempotencyKey } as const;
  const run = () => print(files, { ...options, signal: (operator.stop = new AbortController()).signal });
  const first = await run();
  for (const job of mock.jobs) job.state = job.id === 1 ? STATE.canceled : STATE.completed;
  expect(await failureOf(first.wait())).toMatchObject({ code: 'job-canceled', printedNothing: undefined });
  expect((await IdempotencyKeys.get(idempotencyKey))?.outcome).toBe('partly-sent');
  return { mock, run, operator };
}

test('a retry sends only that file', async () => {
  const { mock, run } = await withGap();
  expect((await run()).ids).toEqual([4, 2, 3]);
  expect(mock.jobs.map(({ document }) => `${document}`)).toEqual(['a', 'b', 'c', 'a']);
});

test('a retry that is stopped in time does not say that nothing was printed', async () => {
  const { run, operator } = await withGap();
  operator.cancels = true;
  const error = await failureOf(run());
  expect(error).toMatchObject({ name: 'JobError', printedNothing: undefined, jobIds: [2, 3] });
  expect(error.message).toMatch(/^2 of 3 parts had been sent under this key/);
});

test('a retry that fails does not call the other files unsent', async () => {
  const { run, operator } = await withGap();
  operator.cancels = true;
  await expect(run()).rejects.toThrow(/ Sent: b.pdf, c.pdf. Stopped at: a.pdf.(?! Not sent)/);
});
