import { describe, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { inspect } from 'node:util';
import { attribute, type Attribute } from '../../src/ipp/attributes.js';
import { OP, STATE, STATUS, keywords, mockPrinter, plainPrinter, withoutCreateJob } from '../support/mock-printer.js';
import { failureOf } from '../support/tools.js';
import { count, image, printed, unsupported } from './support.js';

const PIN = '73914';
const CAN_HOLD = [
  count('job-password-supported', 8),
  keywords('job-password-encryption-supported', 'none'),
  keywords('job-hold-until-supported', 'no-hold', 'indefinite'),
];
const SAFEGUARDS = [
  { name: 'job-password', value: PIN, echo: attribute('job-password', 'octetString', Buffer.from(PIN)) },
  { name: 'job-hold-until', value: 'indefinite', echo: keywords('job-hold-until', 'indefinite') },
];
const ANSWERS = [
  {
    when: 'Validate-Job, without Create-Job',
    operation: OP.validateJob,
    status: STATUS.substituted,
    more: [withoutCreateJob],
  },
  { when: 'Validate-Job alone', operation: OP.validateJob, status: STATUS.substituted, more: [] },
  { when: 'Create-Job alone', operation: OP.createJob, status: STATUS.substituted, more: [] },
  { when: 'Create-Job, as a refusal', operation: OP.createJob, status: STATUS.badAttributes, more: [] },
];

/** A printer that claims to hold jobs, and whose answer to one operation lists `echoed` as unsupported. */
function objecting(operation: number, status: number, echoed: Attribute[], more: Attribute[] = []) {
  return mockPrinter({
    printer: plainPrinter(...more, ...CAN_HOLD),
    endsAs: STATE.held,
    onIpp({ code }, act) {
      if (code !== operation) return undefined;
      const made = status === STATUS.substituted ? (act().groups ?? []) : [];
      return { code: status, message: `Can't use ${PIN}.`, groups: [unsupported(...echoed), ...made] };
    },
  });
}

describe.each(SAFEGUARDS)('an ignored $name', ({ name, value, echo }) => {
  const option = { [name]: value };

  test.each(ANSWERS)(
    'in the answer to $when refuses the job before the document',
    async ({ operation, status, more }) => {
      const mock = await objecting(operation, status, [echo], more);
      const error = await failureOf(print(image, { printer: mock.uri, option }));
      expect(error).toMatchObject({ name: 'UsageError', message: expect.stringContaining(`does not apply ${name}`) });
      expect(inspect(error, { depth: null })).not.toContain(PIN);
      expect(printed(mock)).toBe(0);
      expect(mock.jobs.filter(({ state }) => state !== STATE.canceled)).toEqual([]);
    },
  );

  test('is assumed when the printer does not say what it ignored', async () => {
    const mock = await objecting(OP.createJob, STATUS.substituted, []);
    await expect(print(image, { printer: mock.uri, option })).rejects.toThrow(`may not apply ${name}`);
  });

  test('that shows only after the document cancels the job', async () => {
    const mock = await objecting(OP.sendDocument, STATUS.substituted, [echo]);
    await expect(print(image, { printer: mock.uri, option })).rejects.toMatchObject({ code: 'job-canceled' });
    expect(mock.jobs[0].state).toBe(STATE.canceled);
  });

  test('is not assumed from another ignored setting', async () => {
    const mock = await objecting(OP.createJob, STATUS.substituted, [keywords('sides', 'one-sided')]);
    expect((await print(image, { printer: mock.uri, option })).warnings).toEqual([
      'The printer ignored or replaced sides=one-sided.',
    ]);
  });
});

test("a PIN that the printer quotes in its own words is hidden, in a refusal and in a job's message", async () => {
  const option = { 'job-password': PIN };
  const refusing = await objecting(OP.createJob, STATUS.badRequest, []);
  await expect(print(image, { printer: refusing.uri, option })).rejects.toThrow(`"Can't use [hidden]."`);
  const describeJob = () => [attribute('job-state-message', 'textWithoutLanguage', `Waiting for ${PIN}`)];
  const chatty = await mockPrinter({ printer: plainPrinter(...CAN_HOLD), describeJob });
  expect((await print(image, { printer: chatty.uri, option })).status.message).toBe('Waiting for [hidden]');
});

describe('a job that was to be held', () => {
  const printer = plainPrinter(...CAN_HOLD);
  const option = { 'job-hold-until': 'indefinite' };

  test.each([
    [STATE.processing, /began to print instead of holding.*was cancelled/, STATE.canceled],
    [STATE.completed, /did not hold job 1, and has printed it/, STATE.completed],
  ])('and is in state %i is reported', async (endsAs, message, state) => {
    const mock = await mockPrinter({ printer, endsAs });
    const error = await failureOf(print(image, { printer: mock.uri, option }));
    expect([error.name, error.message, mock.jobs[0].state]).toEqual([
      'JobError',
      expect.stringMatching(message),
      state,
    ]);
  });

  test('and is only pending gets a warning', async () => {
    const mock = await mockPrinter({ printer, endsAs: STATE.pending });
    expect((await print(image, { printer: mock.uri, option })).warnings).toEqual([
      expect.stringMatching(/not show job 1 as held/),
    ]);
  });
});
