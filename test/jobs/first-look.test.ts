import { expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { AttributeSet, nameAttribute } from '../../src/ipp/attributes.js';
import { OP, STATE, jobGroup, mockPrinter } from '../support/mock-printer.js';
import { PRINTERS, image } from './support.js';

/** Print-Job's answer gives little more than a number, so the first question about the job may already be about another. */
async function printedAndCalled(name: string) {
  const mock = await mockPrinter({
    printer: PRINTERS['Print-Job'],
    endsAs: STATE.pending,
    onIpp({ code }) {
      if (code === OP.getJob) mock.jobs[0].operation = new AttributeSet([nameAttribute('job-name', name)]);
      return undefined;
    },
  });
  return { mock, job: await print(image, { printer: mock.uri, title: 'Étiquette 1042, north gate', waitTimeout: 30 }) };
}

test("a job that has someone else's title from the first is neither waited for nor cancelled", async () => {
  const { mock, job } = await printedAndCalled('Payroll');
  await expect(job.wait()).rejects.toMatchObject({
    code: 'outcome-unknown',
    message: expect.stringMatching(/another job/),
  });
  await expect(job.cancel()).rejects.toMatchObject({ code: 'not-found' });
  expect(mock.jobs[0].state).toBe(STATE.pending);
});

test.each(['?tiquette 1042', 'Untitled', '', 'DEFAULT_PRINTER-0001'])(
  'one that the printer calls "%s" is ours',
  async (name) => {
    const { mock, job } = await printedAndCalled(name);
    await job.cancel();
    expect(mock.jobs[0].state).toBe(STATE.canceled);
  },
);

test("the UUID in Print-Job's answer tells our job from another with the same title", async () => {
  const mock = await mockPrinter({
    printer: PRINTERS['Print-Job'],
    onIpp({ code }) {
      if (code === OP.getJob) mock.jobs[0].uuid = 'urn:uuid:another';
      return undefined;
    },
    endsAs: STATE.pending,
  });
  const job = await print(image, { printer: mock.uri });
  mock.jobs[0].state = STATE.completed;
  await expect(job.wait()).rejects.toThrow(/outcome is unknown.*number 1 to another job/);
});

/** Its answer to Print-Job has no UUID, and it hangs up on the next `hangUps` questions. */
async function printedAndAway(hangUps: number, name: string) {
  const mock = await mockPrinter({
    printer: PRINTERS['Print-Job'],
    endsAs: STATE.pending,
    onIpp({ code }, act, response) {
      if (code === OP.printJob) return (act(), { groups: [jobGroup(mock.jobs[0])] });
      if (code !== OP.getJob) return undefined;
      mock.jobs[0].operation = new AttributeSet([nameAttribute('job-name', name)]);
      mock.jobs[0].state = STATE.completed;
      return hangUps-- > 0 ? (response.destroy(), 'silent') : undefined;
    },
  });
  return print(image, { printer: mock.uri, title: 'Label 1042', wait: true });
}

test("a printer that is away after Print-Job does not pass off another's job as ours", async () => {
  await expect(printedAndAway(2, 'Payroll')).rejects.toThrow(/outcome is unknown.*number 1 to another job/);
});

test('one dropped connection does not make a stranger of a job that the printer has renamed', async () => {
  expect((await printedAndAway(1, 'Untitled')).state).toBe('completed');
});
