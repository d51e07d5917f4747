// What a real cupsd says of a job that does not print, and what becomes of a job's number after a restart.

import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Printer, print, type PrintJob } from '../../src/index.js';
import { AttributeSet, attribute, nameAttribute } from '../../src/ipp/attributes.js';
import { LAB_TOOLS, Lab } from '../support/lab.js';
import { OP, STATE, mockPrinter } from '../support/mock-printer.js';
import { describeWith, failureOf, until } from '../support/tools.js';
import { PRINTERS, count, image } from './support.js';

const data = Buffer.from('a ticket');
const mime = 'application/vnd.cups-raw';

/** Neither waiting for our job nor controlling it may touch the one that has its number now. */
async function expectGone(ours: PrintJob, theirs: PrintJob) {
  const { state } = await theirs.refresh();
  expect(theirs.id).toBe(ours.id);
  await expect(ours.wait()).rejects.toMatchObject({ code: 'outcome-unknown' });
  for (const operation of ['cancel', 'hold', 'release'] as const)
    await expect(ours[operation]()).rejects.toThrow(/has given the number 1 to another job/);
  expect((await theirs.refresh()).state).toBe(state);
}

describeWith(LAB_TOOLS, 'real servers', () => {
  let lab: Lab;
  beforeAll(async () => void (lab = await new Lab().start()));
  afterAll(() => lab.stop());

  async function pausedQueue(name: string) {
    const cups = await lab.cupsd(name);
    const device = await lab.device();
    cups.admin('lpadmin', '-p', 'till', '-E', '-v', device.deviceUri);
    cups.admin('cupsdisable', '-r', 'Changing the roll', 'till');
    return { cups, device, options: { printer: `ipp://${cups.server}/printers/till`, mime } };
  }

  test('a paused queue is a warning with its message, and a job that is cancelled there has not printed', async () => {
    const { cups, device, options } = await pausedQueue('paused');
    const warnings = [expect.stringMatching(/queue is paused.*"Changing the roll"/)];
    expect(await print(data, { ...options, dryRun: true })).toMatchObject({ warnings });
    const job = await print(data, options);
    expect(job).toMatchObject({ warnings });

    const stop = new AbortController();
    const onProgress = ({ message = '' }) => /^Job 2 is pending.*Changing the roll/.test(message) && stop.abort();
    const interrupted = await failureOf(print(data, { ...options, wait: true, signal: stop.signal, onProgress }));
    cups.admin('cancel', '1');
    for (const error of [interrupted, await failureOf(job.wait())])
      expect(error).toMatchObject({ printedNothing: true, message: expect.stringMatching(/nothing was printed/) });
    expect(device.received()).toHaveLength(0);
  });

  test('waiting says what a queue says of a printer that is off', { tags: 'slow' }, async () => {
    const cups = await lab.cupsd('off');
    const off = await mockPrinter();
    await off.close();
    cups.admin('lpadmin', '-p', 'till', '-E', '-v', `socket://127.0.0.1:${off.port}`);
    const stop = new AbortController();
    const onProgress = ({ message = '' }) => /says: "The printer (may not exist|is )/.test(message) && stop.abort();
    const printer = `ipp://${cups.server}/printers/till`;
    const error = await failureOf(print(data, { printer, mime, wait: true, signal: stop.signal, onProgress }));
    expect(error).toMatchObject({ code: 'job-canceled', printedNothing: undefined });
  });

  test('a job is still ours after cupsd restarts with it, and is not once its number is used again', async () => {
    const { cups, options } = await pausedQueue('restarted');
    const ours = await print(data, options);
    const [listed] = await (await Printer.open(options.printer)).jobs();
    await cups.restart(true);
    await ours.hold();
    expect((await listed.refresh()).state).toBe('pending-held');
    await cups.restart();
    const theirs = await print(data, options);
    await expectGone(ours, theirs);
    await expectGone(listed, theirs);
  });

  test("another's job is not taken for ours after ippeveprinter restarts", async () => {
    const slow = lab.write('print-slowly', '#!/bin/sh\nexec sleep 5\n', 0o755);
    const eve = await lab.printer('eve', 'application/pdf', slow);
    const ours = await print(image, { printer: eve.uri });
    await eve.restart();
    const theirs = await print(image, { printer: eve.uri });
    await until('the job to start', async () => (await theirs.refresh()).state === 'processing');
    await expectGone(ours, theirs);
  });
});

describe.each(Object.entries(PRINTERS))('by %s, a printer', (_, printer) => {
  const zeros = attribute('job-uuid', 'uri', 'urn:uuid:00000000-0000-0000-0000-000000000000');
  const none = attribute('job-uuid', 'no-value', null);
  const clock = (created: number, now: number) => [
    count('time-at-creation', created),
    count('job-printer-up-time', now),
  ];

  test.each([
    ['whose UUID is all zeros', [zeros, ...clock(900, 900)], [zeros, ...clock(12, 12)], 'ticket'],
    ['with no UUID', [none, ...clock(900, 900)], [none, ...clock(12, 12)], 'ticket'],
    ['with no UUID, at the same up-time', [none, ...clock(12, 500)], [none, ...clock(12, 12)], 'ticket'],
    ['with no UUID and no clock', [none, ...clock(0, 0)], [none, ...clock(0, 0)], 'invoice'],
  ])('%s does not pass off a later job as ours', async (_, before, after, title) => {
    let marks = before;
    const mock = await mockPrinter({ printer, endsAs: STATE.pending, describeJob: () => marks });
    const ours = await print(image, { printer: mock.uri, title: 'ticket' });
    expect((await ours.refresh()).state).toBe('pending');
    [marks, mock.jobs.length] = [after, 0];
    await expectGone(ours, await print(image, { printer: mock.uri, title }));
  });
});

test.each([undefined, 'restart'])(
  'with the key %s, no document goes to a job that took our number unseen',
  async (idempotencyKey) => {
    const mock = await mockPrinter({
      onIpp({ code }, _, response) {
        if (code !== OP.getJob || mock.jobs[0].operation.string('job-name') !== 'ours') return undefined;
        mock.jobs[0].operation = new AttributeSet([nameAttribute('job-name', 'theirs')]);
        response.destroy();
        return 'silent';
      },
      // Its answer to Create-Job has no UUID.
      describeJob: () => [attribute('job-uuid', 'no-value', null)],
    });
    await print(image, { printer: mock.uri, title: 'ours', idempotencyKey });
    expect(mock.jobs.map(({ state }) => state)).toEqual([STATE.held, STATE.completed]);
  },
);
