import { expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { AttributeSet, nameAttribute } from '../../src/ipp/attributes.js';
import { OP, STATE, mockPrinter } from '../support/mock-printer.js';
import { PRINTERS, image } from './support.js';

/** Print-Job's answer gives only a number, so the first question about the job may already be about another. */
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
