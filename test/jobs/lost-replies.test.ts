import { describe, expect, test } from 'vitest';
import { OutcomeUnknownError, print } from '../../src/index.js';
import { attribute, type Attribute } from '../../src/ipp/attributes.js';
import { OP, STATE, jobGroup, keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { failureOf } from '../support/tools.js';
import { PRINTERS, READY_MADE, count, image, isSubmission, losingReply, printed } from './support.js';
import { Relay, DOCUMENT } from '../support/relay.js';

const [document, asItIs] = READY_MADE;

describe.each(Object.entries(PRINTERS))('by %s', (method, printer) => {
  test('a lost reply is settled by asking, or else is unknown; the job is never sent again', async () => {
    const mock = await mockPrinter({
      printer,
      onIpp: ({ code }, act, response) => (isSubmission(code) ? (act(), response.destroy(), 'silent') : undefined),
    });
    const outcome = await print(image, { printer: mock.uri }).catch((error) => error);
    expect(outcome.state ?? outcome.code).toBe(method === 'Create-Job' ? 'completed' : 'outcome-unknown');
    expect(printed(mock)).toBe(1);
  });
});

test('a job that only started with its upload is no proof that the document arrived', async () => {
  const mock = await mockPrinter({
    onIpp({ code }, act, response) {
      if (code === OP.createJob)
        return {
          groups: [jobGroup(Object.assign((act(), mock.jobs[0]), { state: STATE.pending, reasons: ['none'] }))],
        };
      if (code !== OP.sendDocument) return undefined;
      mock.jobs[0].state = STATE.processing;
      response.destroy();
      return 'silent';
    },
  });
  await expect(print(image, { printer: mock.uri, silenceTimeout: 1 })).rejects.toBeInstanceOf(OutcomeUnknownError);
});

const queue = plainPrinter(attribute('printer-type', 'enum', 4), attribute('printer-is-shared', 'boolean', true));
const withBanner = keywords('job-sheets', 'standard', 'none');

test.each<[string, Attribute[], string, typeof queue?]>([
  ['nothing', [], 'outcome-unknown'],
  ['all of its kilobytes', [count('job-k-octets', 98)], 'completed'],
  ['one kilobyte less', [count('job-k-octets', 97)], 'outcome-unknown'],
  ['half of them', [count('job-k-octets', 49)], 'job-aborted'],
  ['a document, of any length', [count('number-of-documents', 1)], 'outcome-unknown'],
  [
    'all its pages, the last perhaps only begun',
    [count('job-impressions', 3), count('job-impressions-completed', 3)],
    'outcome-unknown',
  ],
  ['too few pages', [count('job-impressions', 3), count('job-impressions-completed', 2)], 'job-aborted'],
  ['a document, in CUPS', [count('number-of-documents', 1)], 'completed', queue],
  ['only its banner, in CUPS', [count('number-of-documents', 1), withBanner], 'outcome-unknown', queue],
])('a completed job that counts %s', async (_, counts, expected, printer) => {
  const mock = await mockPrinter({ printer, like: 'ippeveprinter', describeJob: () => counts, onIpp: losingReply });
  const outcome = await print(document, { ...asItIs, printer: mock.uri }).catch((error) => error);
  expect({ outcome: outcome.state ?? outcome.code, printed: printed(mock) }).toEqual({ outcome: expected, printed: 1 });
});

test('a count of one kilobyte does not show that a small document is whole', async () => {
  const mock = await mockPrinter({ onIpp: losingReply });
  await expect(print(Buffer.alloc(500), { ...asItIs, printer: mock.uri })).rejects.toBeInstanceOf(OutcomeUnknownError);
});

test.each(['ippeveprinter', 'pappl'] as const)(
  'a printer like %s prints half of a cut upload, which is no success',
  async (like) => {
    const mock = await mockPrinter({ like });
    const relay = await Relay.to(mock.uri);
    relay.arm({ kind: 'cut', operations: DOCUMENT, at: 0.9 });
    const { name } = await failureOf(print(document, { ...asItIs, printer: relay.uri, wait: true }));
    relay.close();
    expect(name).toMatch(/^(JobError|OutcomeUnknownError)$/);
    expect(mock.jobs).toMatchObject([{ state: STATE.completed }]);
    expect(mock.jobs[0].document!.length).toBeLessThan(document.length);
  },
);

test.each([
  ['never started', attribute('time-at-processing', 'no-value', null), 'PrinterError'],
  ['had started', count('time-at-processing', 12), 'JobError'],
])('an aborted job that counts no pages and %s', async (_, time, name) => {
  const describeJob = () => [time, count('job-impressions-completed', 0)];
  const mock = await mockPrinter({ endsAs: STATE.aborted, describeJob, onIpp: losingReply });
  await expect(print(image, { printer: mock.uri })).rejects.toMatchObject({ name });
  expect(mock.jobs).toHaveLength(1);
});
