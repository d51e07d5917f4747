// The rules of evidence against what real printers answered: the recorded replies as they are, and whole exchanges with a
// printer that has each model's habits.

import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { print } from '../../src/index.js';
import { endedUnprinted, hasBegun, hasWholeDocument } from '../../src/printer/devices/ipp/evidence.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import { Firmware, JOB_REPLIES, MODELS, habitsOf } from '../support/firmware.js';
import { STATE, STATUS, plainPrinter } from '../support/mock-printer.js';
import { describeWith, failureOf } from '../support/tools.js';
import { READY_MADE } from './support.js';

const [document, asItIs] = READY_MADE;
const outcomeOf = (work: Promise<{ state: string }>) =>
  work.then(
    ({ state }) => state,
    ({ name }: Error) => name,
  );

async function start(model: string) {
  const firmware = await Firmware.start(model);
  onTestFinished(firmware.close);
  return { firmware, options: { ...asItIs, printer: firmware.uri, silenceTimeout: 2 } };
}

describeWith(['corpus'], 'recorded replies', () => {
  test('a job has not begun by what is said of it at its creation, and has no document then', () => {
    const created = MODELS.flatMap((model) => habitsOf(model).created ?? []);
    expect(created.filter((job) => job.number('job-state') === STATE.processing).length).toBeGreaterThan(10);
    expect(created.filter((job) => hasBegun(job, job) || hasWholeDocument(job, plainPrinter(), 5000))).toEqual([]);
  });

  test('no job that had taken its document is called unprinted, whatever its counts and its clock say', () => {
    const accepted = MODELS.map(habitsOf).filter(({ accepted, told }) => accepted && told.has('job-state'));
    expect(accepted.filter(({ told }) => told.number('job-state') === STATE.canceled).length).toBeGreaterThan(3);
    expect(accepted.filter(({ told, created }) => endedUnprinted(told, { asCreated: created }))).toEqual([]);
  });

  test.each(MODELS)('%s, played back', { tags: 'slow' }, async (model) => {
    const attributes = { 'printer-is-accepting-jobs': true, 'document-format-supported': [asItIs.mime] };
    const printer = await VirtualPrinter.start({ trace: join(JOB_REPLIES, model), attributes });
    onTestFinished(() => printer.close());
    const outcome = await outcomeOf(print(document, { ...asItIs, printer: printer.uri, silenceTimeout: 1 }));
    const { refused, told } = habitsOf(model);
    if (!refused) expect(outcome).toMatch(/^(pending|processing|completed)$/);
    else if (told.has('job-impressions-completed')) expect(outcome).toBe('PrinterError');
    else expect(outcome).toMatch(told.has('job-state') ? /^(JobError|OutcomeUnknownError)$/ : /Error$/);
  });
});

describeWith(['corpus'], 'a printer with the habits of', () => {
  const FEW = ['brother-mfc-j870dw', 'canon-mf720c', 'hp-envy-4500', 'hp-laserjet-400-mfp-m425dn'];
  for (const model of MODELS)
    describe(model, FEW.includes(model) ? {} : { tags: 'slow' }, () => {
      const { created, refused, told } = habitsOf(model);

      test('prints once, though it is busy twice', async () => {
        const { firmware, options } = await start(model);
        let refusals = 0;
        firmware.onDocument = (take) => (refusals++ < 2 ? { code: STATUS.busy } : take());
        expect(await outcomeOf(print(document, { ...options, wait: true }))).toBe('completed');
        expect([firmware.jobs.length, firmware.printed.length]).toEqual([1, 1]);
      });

      test('is left to print when its reply is lost, and is not believed, since it does not count what came', async () => {
        const { firmware, options } = await start(model);
        firmware.onDocument = (take) => (take(), 'lost');
        const outcome = await outcomeOf(print(document, { ...options, wait: true }));
        firmware.advance(0);
        firmware.advance(0);
        expect(outcome).toBe('OutcomeUnknownError');
        expect(firmware.jobs.map(({ state }) => state)).toEqual([STATE.completed]);
      });

      test('does not call a job unprinted that is cancelled in its first page', async () => {
        const { firmware, options } = await start(model);
        const job = await print(document, options);
        if (firmware.printed.length === 0) firmware.advance(0);
        // The page never ends.
        firmware.jobs[0].document = undefined;
        await job.cancel();
        const error = await failureOf(job.wait());
        expect(error).toMatchObject({ code: 'job-canceled', printedNothing: undefined });
      });

      if (!created) return;
      test('has printed nothing of a document that it refuses, if it counts pages', async () => {
        const { firmware, options } = await start(model);
        firmware.onDocument = (_, job) => firmware.refuse(job!);
        const outcome = await outcomeOf(print(document, options));
        // A model that was not recorded refusing may start the job here, which is a change since its creation.
        const isSure = told.has('job-impressions-completed') && (refused || created.enum('job-state') === 'processing');
        expect(outcome).toMatch(isSure ? /^PrinterError$/ : /^(Printer|Job)Error$/);
        expect(firmware.jobs).toHaveLength(1);
      });
    });
});
