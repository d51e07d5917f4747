// Hands a spooled job to a printer's device, and keeps the record of an idempotency key up to date on the way.

import { isOver, jobsLabel } from '../printer/devices/job-status.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { acceptedPart, type JobPart, type Order, type Payload } from '../printer/devices/device.js';
import { briefly } from '../printer/devices/retry.js';
import type { Terms } from '../printer/negotiation/terms.js';
import type { Printer } from '../printer/printer.js';
import { AbortError, JobError, OutcomeUnknownError, UsageError, messageOf } from '../support/errors.js';
import { CallbackGuard } from './callbacks.js';
import { retryOptionsOf, type RunContext } from './context.js';
import type { KeyRecord } from './keys/record.js';
import { sendRecorded } from './keys/recorded-send.js';
import type { PlannedJob } from './plan.js';
import { rethrowWithFormats } from './refused-format.js';

const MOST_NAMES = 10;

export function orderFor({ printer, terms, name }: PlannedJob, context: RunContext): Order {
  const { strict, warnings, progress, connection } = context;
  return {
    ...retryOptionsOf(context, printer.connection),
    printer: printer.reported,
    terms,
    jobName: name,
    strict,
    waitTimeout: connection.waitTimeout ?? printer.connection.waitTimeout,
    note: warnings.note,
    onSent: (done, total) => progress({ phase: 'sending', done, total }),
    checkpoint: () => Promise.resolve(),
  };
}

/** A job with all of its data. */
export interface ReadyJob {
  job: PlannedJob;
  spooled: Payload[];
  /** The sides that we drew, with the copies that we made. */
  pages?: number;
}

/** What the printer gets as one job of its own. */
interface Part {
  job: PlannedJob;
  payload: Payload;
  pages: number | undefined;
}

/** Sends each part of each job as a job of the printer's, in order. All go to one printer, and under one key. */
export async function deliver(jobs: ReadyJob[], context: RunContext): Promise<PrintJob> {
  const { printer, terms } = jobs[0].job;
  return sendAll(jobs.flatMap(partsOf), context)
    .catch(rethrowWithFormats(jobs[0].job))
    .catch(rethrowWithPrinter(printer.id, terms.mimeType));
}

function partsOf({ job, spooled, pages }: ReadyJob): Part[] {
  const { terms, encoding } = job;
  refuseTooLarge(spooled, terms);
  // The copies that the encoder made are in the data already.
  const copies = <T>(item: T): T[] => Array<T>(terms.ownCopies / (encoding?.copies ?? 1)).fill(item);
  const payloads = terms.collate ? copies(spooled).flat() : spooled.flatMap(copies);
  return payloads.map((payload) => ({ job, payload, pages: spooled.length === 1 ? pages : undefined }));
}

/** Rethrows, telling an error about a sent job where that job went. */
export function rethrowWithPrinter(printer: string, format: string | undefined): (error: unknown) => never {
  return (error) => {
    throw error instanceof JobError || error instanceof OutcomeUnknownError
      ? Object.assign(error, { printer, format })
      : error;
  };
}

async function sendAll(all: Part[], context: RunContext): Promise<PrintJob> {
  const { printer, terms } = all[0].job;
  for (const message of new Set(all.flatMap(({ job }) => job.terms.notes)))
    context.progress({ phase: 'waiting', done: 0, message });
  const { journal, connection, warnings } = context;
  journal?.aimAt({ printer: printer.id, uri: printer.device.uri, format: terms.mimeType, partCount: all.length });
  const parts: JobPart[] = [];
  const guard = new CallbackGuard();
  const toJob = (): PrintJob =>
    printer.toJob(parts, {
      format: terms.mimeType,
      warnings: warnings.list(),
      waitTimeout: connection.waitTimeout ?? connection.timeout,
      onEnded: journal && ((index, status) => journal.noteEnd(index, status)),
    });
  for (const [index, { job, payload, pages }] of all.entries()) {
    const order = guard.around({ ...orderFor(job, context), pages });
    try {
      parts.push(
        await (journal ? sendRecorded(printer.device, payload, order, journal, index) : send(printer, payload, order)),
      );
    } catch (cause) {
      const error =
        parts.length === 0 ? cause : await partialFailure(toJob(), all.length, parts.length, cause, context);
      if (error instanceof JobError || error instanceof OutcomeUnknownError)
        error.message += whichFiles(all, index, journal?.record);
      throw error;
    }
  }
  return guard.release(toJob());
}

/** Where each file is a job, says how far they had come when the part at this index failed. */
function whichFiles(all: Part[], index: number, record: KeyRecord | undefined): string {
  const jobs = [...new Set(all.map(({ job }) => job))];
  if (jobs.length === 1) return '';
  const stoppedAt = all[index].job;
  // An earlier run under the key may have sent files that come after this one.
  const isSent = (at: number): boolean => at < index || record?.parts.at(at)?.stage === 'accepted';
  const unsent = new Set(all.filter((_, at) => !isSent(at)).map(({ job }) => job));
  const sent = jobs.filter((job) => !unsent.has(job));
  unsent.delete(stoppedAt);
  const list = (label: string, some: PlannedJob[]): string => {
    const names = some.map(({ name }) => name);
    if (names.length > MOST_NAMES) return ` ${label}: the ${names.length} from ${names[0]} to ${names.at(-1)}.`;
    return names.length > 0 ? ` ${label}: ${names.join(', ')}.` : '';
  };
  return list('Sent', sent) + list('Stopped at', [stoppedAt]) + list('Not sent', [...unsent]);
}

export function refuseTooLarge(payloads: { length: number }[], terms: Terms): void {
  const tooLarge = payloads.find(({ length }) => length > terms.maxBytes);
  if (!tooLarge) return;
  const [size, limit] = [tooLarge.length, terms.maxBytes].map((bytes) => `${(bytes / 1e6).toFixed(1)} MB`);
  throw new UsageError(
    'unsupported-setting',
    (nameOf) =>
      `The job is ${size}, and the printer takes ${terms.format} only up to ${limit}. Try ${nameOf('maxDpi')}, or another ${nameOf('format')}.`,
  );
}

async function send({ device }: Printer, payload: Payload, order: Order): Promise<JobPart> {
  const part = acceptedPart(await device.send(payload, order));
  return device.mark?.(part, order.jobName) ?? part;
}

/** The error for a later part's failure, of which "nothing was printed" is no longer true. */
async function partialFailure(
  sent: PrintJob,
  partCount: number,
  sentCount: number,
  cause: unknown,
  { signal }: RunContext,
): Promise<Error> {
  let isUnknown = cause instanceof OutcomeUnknownError;
  const numbers = sent.ids.length > 0 ? ` as ${jobsLabel(sent.ids).toLowerCase()}` : '';
  let message = `${sentCount} of ${partCount} parts had been sent${numbers}. Then: ${messageOf(cause)}`;
  if (sent.ids.length > 0 && (cause instanceof AbortError || signal.aborted)) {
    const brief = { signal: briefly() };
    const failure = await sent.cancel(brief).catch((error: unknown) => error);
    if (failure) message += ` ${messageOf(failure)}`;
    // One part that refuses says no more than its printer did, so it is asked whether it has finished.
    if (failure && !(failure instanceof JobError))
      isUnknown ||= !isOver(await sent.refresh(brief).catch(() => sent.status));
    isUnknown ||= failure instanceof OutcomeUnknownError;
  }
  const lastId = cause instanceof JobError || cause instanceof OutcomeUnknownError ? cause.jobId : undefined;
  const jobIds = lastId ? [...sent.ids, lastId] : sent.ids;
  const id = sent.ids.at(-1);
  const error = isUnknown
    ? new OutcomeUnknownError(message, id, { cause })
    : new JobError('job-aborted', message, id, { cause });
  return Object.assign(error, { jobIds });
}
