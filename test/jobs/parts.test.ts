import { describe, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { OP, STATE, STATUS, formats, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { image } from './support.js';

test('when a later sheet of several jobs fails, the error does not claim that nothing was printed', async () => {
  const mock = await mockPrinter({
    printer: plainPrinter(formats('image/png')),
    onIpp: ({ code }) => (code === OP.createJob && mock.jobs.length ? { code: STATUS.internal } : undefined),
  });
  await expect(print([image, image], { printer: mock.uri })).rejects.toMatchObject({
    name: 'JobError',
    message: expect.stringMatching(/^1 of 2 parts/),
  });
});

/** A job of three parts, on a printer that will not cancel or release the job `stubborn`. */
async function threeParts(stubborn?: number) {
  const mock = await mockPrinter({
    printer: plainPrinter(formats('image/png')),
    endsAs: STATE.pending,
    onIpp: (message) =>
      message.code === OP.cancelJob &&
      message.groups[0].attributes.some(({ name, values }) => name === 'job-id' && values[0].data === stubborn)
        ? { code: STATUS.internal }
        : undefined,
  });
  return { mock, job: await print([image, image, image], { printer: mock.uri }) };
}

test('its JSON has the number of each part', async () => {
  const { job } = await threeParts();
  expect(JSON.parse(JSON.stringify(job))).toMatchObject({ id: 3, ids: [1, 2, 3] });
});

describe('cancelling', () => {
  test('succeeds when no part is left to print', async () => {
    const { mock, job } = await threeParts();
    mock.jobs[0].state = STATE.aborted;
    await job.cancel();
    expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.aborted, STATE.canceled, STATE.canceled]);
  });

  test('names a part that may yet print', async () => {
    const { mock, job } = await threeParts(2);
    await expect(job.cancel()).rejects.toMatchObject({
      name: 'OutcomeUnknownError',
      message: expect.stringContaining('Job 2 may yet print'),
      jobIds: [1, 2, 3],
    });
    expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.canceled, STATE.pending, STATE.canceled]);
  });

  test('names a part that had printed', async () => {
    const { mock, job } = await threeParts();
    mock.jobs[0].state = STATE.completed;
    await expect(job.cancel()).rejects.toMatchObject({
      name: 'JobError',
      message: expect.stringContaining('Job 1 had printed'),
    });
  });
});

test.each([
  ['are cancelled', false, 'JobError'],
  ["can't be cancelled, and may print", true, 'OutcomeUnknownError'],
])('stopped between parts, the earlier ones %s', async (_, refuses, name) => {
  const stop = new AbortController();
  const mock = await mockPrinter({
    printer: plainPrinter(formats('image/png')),
    endsAs: STATE.pending,
    onIpp({ code }) {
      if (code === OP.createJob && mock.jobs.length === 1) stop.abort();
      return refuses && code === OP.cancelJob ? { code: STATUS.notPossible } : undefined;
    },
  });
  await expect(print([image, image], { printer: mock.uri, signal: stop.signal })).rejects.toMatchObject({ name });
  expect(mock.jobs[0].state).toBe(refuses ? STATE.pending : STATE.canceled);
});
