// Hands spooled documents to a printer's device, and keeps the record of an idempotency key up to date on the way.

import { isOver, jobsLabel } from '../printer/devices/job-status.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import type { Journal } from './keys/journal.js';
import { sendRecorded } from './keys/recorded-send.js';
import type { JobPart, Order, Payload } from '../printer/devices/device.js';
import type { Terms } from '../printer/negotiation/terms.js';
import type { Printer } from '../printer/printer.js';
import { AbortError, JobError, OutcomeUnknownError, UsageError, messageOf } from '../support/errors.js';
import type { Spool } from '../support/temporary.js';
import { retryOptionsOf, type RunContext } from './context.js';

export interface DeliveryContext extends RunContext {
  /** Set under an idempotency key. */
  journal?: Journal;
}

/** How long cancelling may take once the signal has fired. */
const CANCEL_MS = 3000;

function orderFor(printer: Printer, plan: Terms, jobName: string, context: RunContext): Order {
  const { strict, warnings, progress, connection } = context;
  return {
    ...retryOptionsOf(context, printer.connection),
    printer: printer.reported,
    terms: plan,
    jobName,
    strict,
    waitTimeout: connection.waitTimeout ?? printer.connection.waitTimeout,
    note: warnings.note,
    onSent: (done, total) => progress({ phase: 'sending', done, total }),
    checkpoint: () => Promise.resolve(),
  };
}

/** Asks the printer whether it would accept the job. Resolves to false if it can't say. */
export async function validate(printer: Printer, plan: Terms, jobName: string, context: RunContext): Promise<boolean> {
  return (await printer.device.validate?.(orderFor(printer, plan, jobName, context))) ?? false;
}

/** The parts of a spool that start at the given offsets. */
export function partsOf(spool: Spool, starts: readonly number[]): Payload[] {
  return starts.map((start, index) => {
    const end = starts[index + 1] ?? spool.length;
    return { length: end - start, read: () => spool.read(start, end) };
  });
}

/** Sends spooled documents, each as a job. There is more than one only where a format holds a single sheet or copy. */
export async function deliver(
  printer: Printer,
  plan: Terms,
  documents: Payload[],
  jobName: string,
  context: DeliveryContext,
): Promise<PrintJob> {
  refuseTooLarge(documents, plan);
  for (const message of plan.notes) context.progress({ phase: 'waiting', done: 0, message });
  const { journal, connection, warnings } = context;
  journal?.aimAt({ printer: printer.id, uri: printer.device.uri, format: plan.mimeType, partCount: documents.length });
  const order = orderFor(printer, plan, jobName, context);
  const parts: JobPart[] = [];
  const toJob = (): PrintJob =>
    printer.toJob(parts, {
      format: plan.mimeType,
      warnings: warnings.list(),
      waitTimeout: connection.waitTimeout ?? connection.timeout,
      onEnded: journal && ((index, status) => journal.noteEnd(index, status)),
    });
  for (const [index, document] of documents.entries()) {
    try {
      parts.push(
        await (journal
          ? sendRecorded(printer.device, document, order, journal, index)
          : send(printer, document, order)),
      );
    } catch (cause) {
      if (parts.length === 0) throw cause;
      throw await partialFailure(toJob(), `${parts.length} of ${documents.length} parts had been sent`, cause, context);
    }
  }
  return toJob();
}

function refuseTooLarge(documents: Payload[], plan: Terms): void {
  const tooLarge = documents.find(({ length }) => length > plan.maxBytes);
  if (!tooLarge) return;
  const [size, limit] = [tooLarge.length, plan.maxBytes].map((bytes) => `${(bytes / 1e6).toFixed(1)} MB`);
  throw new UsageError(
    'unsupported-setting',
    (nameOf) =>
      `The job is ${size}, and the printer takes ${plan.format} only up to ${limit}. Try ${nameOf('maxDpi')}, or another ${nameOf('format')}.`,
  );
}

async function send(printer: Printer, document: Payload, order: Order): Promise<JobPart> {
  const status = await printer.device.send(document, order);
  return { job: { id: status.id }, status };
}

/** The error for a later part's failure, of which "nothing was printed" is no longer true. */
async function partialFailure(
  sent: PrintJob,
  progress: string,
  cause: unknown,
  { signal }: RunContext,
): Promise<Error> {
  let isUnknown = cause instanceof OutcomeUnknownError;
  const numbers = sent.ids.length > 0 ? ` as ${jobsLabel(sent.ids).toLowerCase()}` : '';
  let message = `${progress}${numbers}. Then: ${messageOf(cause)}`;
  if (sent.ids.length > 0 && (cause instanceof AbortError || signal.aborted)) {
    const brief = { signal: AbortSignal.timeout(CANCEL_MS) };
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
