// Printing under an idempotency key: however often it is run, and wherever an earlier run died, the job prints once.

import { timeoutsOf } from '../printer/devices/connection.js';
import type { Device } from '../printer/devices/device.js';
import { jobFailure, jobsLabel } from '../printer/devices/job-status.js';
import { PrintJob } from '../printer/devices/print-job.js';
import { KeyFolder, type Revision } from './keys/folder.js';
import { Journal, noteEnd } from './keys/journal.js';
import { KeyConflictError } from './keys/keys.js';
import { isExpired, jobIdsOf, outcomeOf, partRecordOf, statusOfPart, type KeyRecord } from './keys/record.js';
import { failedPart, recalledPart } from './keys/recorded-send.js';
import { sweep } from './keys/sweep.js';
import type { Printer } from '../printer/printer.js';
import { now, sleep } from '../support/async.js';
import { FileError, JobError, OutcomeUnknownError, PlatenError, PrinterError, UsageError } from '../support/errors.js';
import { messageOf } from '../support/errors.js';
import { crypto, once } from '../support/lazy.js';
import { openPrinter, withSignal, type RunContext } from './context.js';
import type { RepeatPlan } from './dry-run.js';
import type { Place } from './lane.js';

export interface Claim {
  key: string;
  /** The same for the same inputs and settings, and made without any password or PIN. */
  fingerprint(): Promise<string>;
  /** What an earlier release would have made of the same job. Its records match too. */
  releasedFingerprint?(): Promise<string>;
  /** The key alone names the job, so the fingerprint is asked for only if the job is to be printed. */
  isTrusted?: boolean;
  /** As the user gave it. It is opened only to ask about an earlier run's job. */
  printer: string | Printer | undefined;
  /** The key is taken only in this place's turn. Held any sooner, it could be what an earlier call is waiting for. */
  place?: Place;
}

const POLL = 0.05;
/** Far more than racing processes can cause: each lost race means that another has made progress. */
const MAX_LOST_RACES = 1000;
const TO_PRINT_AGAIN = 'To print it again, use another key or forget this one.';

/**
 * Calls `print` unless an earlier run makes that needless or unsafe. `print` must hand the context that it is given to
 * `deliver`, and return once the job is accepted: other processes with the key wait until then.
 */
export function printOnce(
  claim: Claim,
  context: RunContext,
  print: (context: RunContext) => Promise<PrintJob>,
): Promise<PrintJob> {
  return new KeyedRun(claim, context).run(print);
}

/**
 * For a dry run: refuses what `printOnce` would, and changes nothing. It gives notes on what else the key's record means,
 * or the whole plan if `printOnce` would not open the inputs.
 */
export function foreseeKey(claim: Claim, context: RunContext): Promise<string[] | RepeatPlan> {
  return new KeyedRun(claim, context).foresee();
}

class KeyedRun {
  readonly #folder: KeyFolder;
  readonly #fingerprint: () => Promise<string>;
  #printer: Printer | undefined;

  constructor(
    private readonly claim: Claim,
    private readonly context: RunContext,
  ) {
    this.#folder = KeyFolder.of(claim.key);
    this.#fingerprint = once(async () => this.#sealed(await claim.fingerprint()));
  }

  /** Mixed with the key, which is not kept, so that a record can't be matched against guessed documents. */
  #sealed(fingerprint: string): string {
    return crypto().createHmac('sha256', this.claim.key).update(fingerprint).digest('hex');
  }

  async run(print: (context: RunContext) => Promise<PrintJob>): Promise<PrintJob> {
    const journal = await this.#take();
    if (!(journal instanceof Journal)) return this.#answerFrom(journal);
    let isMistake = false;
    try {
      for (const index of journal.record.parts.keys()) await this.#settle(journal, index);
      if (['accepted', 'failed'].includes(outcomeOf(journal.record))) return this.#answerFrom(journal.record);
      if (outcomeOf(journal.record) === 'not-printed') journal.standFor(await this.#fingerprint());
      return await print({ ...this.context, journal });
    } catch (error) {
      const isBadInput = error instanceof UsageError || error instanceof FileError;
      isMistake = isBadInput && !journal.isResumed && outcomeOf(journal.record) === 'not-printed';
      throw inLightOf(journal.record, error);
    } finally {
      // A job that was refused for its options leaves no record.
      await (isMistake ? journal.discard().catch(() => undefined) : journal.release());
      await sweep();
    }
  }

  async foresee(): Promise<string[] | RepeatPlan> {
    const { found, record } = await this.#read();
    if (!record) return [];
    if (found?.isHeld) return ['Another process is printing with this key, so the job would wait for it.'];
    refuseFailed(record);
    const outcome = outcomeOf(record);
    if (outcome === 'not-printed') return [];
    if (outcome !== 'accepted')
      return ['An earlier run with this key began the job, so only what is known not to have printed would be sent.'];
    const notes = ['The job was sent earlier under this key, so nothing would be printed.'];
    if (!this.claim.isTrusted) return notes;
    const { printer, format } = record.target!;
    return { isRepeat: true, printer, format, warnings: this.context.warnings.list(), notes };
  }

  /** The key's files, and their record unless it has expired. Refuses the record of another job that may have printed. */
  async #read(): Promise<{ found: Revision | undefined; record: KeyRecord | undefined }> {
    const fingerprint = this.claim.isTrusted ? undefined : await this.#fingerprint();
    const found = await this.#folder.read();
    if (!found || isExpired(found.record)) return { found, record: undefined };
    const { record, isHeld } = found;
    const outcome = isHeld ? 'in-progress' : outcomeOf(record);
    if (outcome === 'not-printed' || !fingerprint || record.fingerprint === fingerprint) return { found, record };
    const released = await this.claim.releasedFingerprint?.();
    if (released && record.fingerprint === this.#sealed(released)) return { found, record };
    throw new KeyConflictError({ outcome, printer: record.target?.printer, ids: jobIdsOf(record) });
  }

  /** The key, once no other process holds it; or the record, if that already has the answer. */
  async #take(): Promise<Journal | KeyRecord> {
    const start = now();
    for (let lostRaces = 0, hasWaited = false; lostRaces < MAX_LOST_RACES;) {
      const { found, record } = await this.#read();
      if (record && !found?.isHeld && ['accepted', 'failed'].includes(outcomeOf(record))) return record;
      if (found?.isHeld) {
        await this.#pause(now() - start, hasWaited);
        hasWaited = true;
        continue;
      }
      const rethrow = (error: unknown): never => {
        throw record ? inLightOf(record, error) : error;
      };
      if (this.claim.place?.hasTurn === false) {
        await this.claim.place.turn().catch(rethrow);
        continue;
      }
      const isBegun = record && outcomeOf(record) !== 'not-printed';
      const fingerprint = isBegun ? record.fingerprint : await this.#fingerprint();
      const journal = await Journal.take(this.#folder, found, fingerprint).catch(rethrow);
      if (journal) return journal;
      lostRaces++;
    }
    throw new FileError('unwritable', this.#folder.path, "can't be written: it holds files that are not a record.");
  }

  async #pause(waited: number, hasSaidWhy: boolean): Promise<void> {
    const { connection, progress, signal } = this.context;
    const reason = 'another process is printing with the same idempotency key';
    const unknown = (opening: string, cause?: unknown): OutcomeUnknownError =>
      new OutcomeUnknownError(`${opening}: ${reason}, and the job may yet print.`, undefined, { cause });
    if (waited >= (connection.waitTimeout ?? connection.timeout ?? Infinity))
      throw unknown(`Gave up after ${Math.round(waited)} s`);
    if (!hasSaidWhy) progress({ phase: 'waiting', done: 0, message: `Waiting, because ${reason}.` });
    await sleep(POLL, signal).catch((cause: unknown) => Promise.reject(unknown('Stopped waiting', cause)));
  }

  /** Asks the printer about a part, if an earlier run never recorded how its sending ended. */
  async #settle(journal: Journal, index: number): Promise<void> {
    const { record } = journal;
    const { stage, job, bytes, packedBytes, isCut } = record.parts[index];
    if (stage !== 'sending') return;
    const cause = 'An earlier run with this key did not learn what became of its job.';
    const printer = job && (await this.#open(record));
    if (!job || bytes === undefined || !printer?.device.settle) {
      const message = `${cause} The printer can't be asked about it, so it was not sent again. ${TO_PRINT_AGAIN}`;
      throw new OutcomeUnknownError(message, job?.id);
    }
    try {
      const verdict = await printer.device.settle({ printer: printer.reported, job, bytes, packedBytes, isCut, cause });
      await journal.write(index, verdict === 'unprinted' ? { stage: 'unsent' } : partRecordOf(job, verdict));
    } catch (error) {
      if (error instanceof JobError && error.printedNothing) return journal.write(index, failedPart(job, error));
      if (error instanceof JobError) await journal.write(index, failedPart(job, error)).catch(() => undefined);
      if (error instanceof JobError || error instanceof OutcomeUnknownError) error.message += ` ${TO_PRINT_AGAIN}`;
      throw error;
    }
  }

  /** The printer that the record's job went to, and no other. */
  async #open({ target }: KeyRecord, signal = this.context.signal): Promise<Printer> {
    this.#printer ??= await openPrinter(this.claim.printer ?? target?.printer, withSignal(this.context, signal));
    if (this.#printer.uri === target?.uri) return this.#printer;
    throw new PrinterError(
      'not-found',
      `The job went to ${target?.uri}, and ${this.#printer.id} is now ${this.#printer.uri}.`,
    );
  }

  /** For a record whose job was accepted whole, or has failed. */
  #answerFrom(record: KeyRecord): PrintJob {
    const { connection, warnings } = this.context;
    refuseFailed(record);
    const { printer, format } = record.target!;
    return new PrintJob({
      printer,
      format,
      isRepeat: true,
      warnings: warnings.list(),
      parts: record.parts.map(recalledPart),
      device: async (signal = new AbortController().signal): Promise<Device> =>
        (await this.#open(record, signal)).device,
      onEnded: (index, status) => noteEnd(this.#folder, record.fingerprint, index, status),
      waitTimeout: connection.waitTimeout ?? connection.timeout,
      silenceTimeout: timeoutsOf(connection).silence,
    });
  }
}

function refuseFailed(record: KeyRecord): void {
  const failed = record.parts.find(({ stage }) => stage === 'failed');
  if (!failed) return;
  const { code, message } = jobFailure(statusOfPart(failed));
  const text = `An earlier run with this key failed, and part of its job may have been printed. ${message} ${TO_PRINT_AGAIN}`;
  throw inLightOf(record, new JobError(code, text, failed.job?.id));
}

/** An error that says "nothing was printed" speaks only for this run. The record speaks for the earlier ones too. */
function inLightOf(record: KeyRecord, cause: unknown): unknown {
  const outcome = outcomeOf(record);
  if (outcome === 'not-printed' || !(cause instanceof PlatenError)) return cause;
  const ids = jobIdsOf(record);
  let error: JobError | OutcomeUnknownError;
  if ((cause instanceof JobError && !cause.printedNothing) || cause instanceof OutcomeUnknownError) error = cause;
  else if (outcome === 'in-doubt') {
    const message = `${jobsLabel(ids)} was begun under this key, and it is not known whether it printed. ${messageOf(cause)}`;
    error = new OutcomeUnknownError(message, ids.at(-1), { cause });
  } else {
    const sent = record.parts.filter(({ stage }) => stage === 'accepted').length;
    const message = `${sent} of ${record.target?.partCount} parts had been sent under this key. Then: ${messageOf(cause)}`;
    error = new JobError(cause instanceof JobError ? cause.code : 'job-aborted', message, ids.at(-1), { cause });
  }
  return Object.assign(error, { printer: record.target?.printer, format: record.target?.format, jobIds: ids });
}
