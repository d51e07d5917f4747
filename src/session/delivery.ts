import type { Order, Payload } from '../printer/devices/device.js';
import type { JobStatus } from '../printer/jobs/job-status.js';
import type { PrintJob } from '../printer/jobs/job.js';
import type { Plan } from '../printer/negotiation/negotiate.js';
import type { Printer } from '../printer/printer.js';
import { AbortError, JobError, OutcomeUnknownError, UsageError, messageOf } from '../support/errors.js';
import type { Spool } from '../support/temporary.js';
import { retryOptionsOf, type RunContext } from './context.js';

const CANCEL_SECONDS = 3;

function orderFor(printer: Printer, plan: Plan, jobName: string, context: RunContext): Order {
  const { strict, warnings, progress } = context;
  return {
    ...retryOptionsOf(context, printer.connection),
    printer: printer.reported,
    plan,
    jobName,
    strict,
    note: warnings.note,
    onSent: (done, total) => progress({ phase: 'sending', done, total }),
    checkpoint: () => Promise.resolve(),
  };
}

/** Asks the printer whether it would accept the job. Resolves to false if it can't say. */
export async function validate(printer: Printer, plan: Plan, jobName: string, context: RunContext): Promise<boolean> {
  return (await printer.device.validate?.(orderFor(printer, plan, jobName, context))) ?? false;
}

/** The same as `validate`, in two steps. */
export function submissionFor(...job: Parameters<typeof validate>): { validate(): Promise<boolean> } {
  return { validate: () => validate(...job) };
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
  plan: Plan,
  documents: Payload[],
  jobName: string,
  context: RunContext,
): Promise<PrintJob> {
  const tooLarge = documents.find(({ length }) => length > plan.maxBytes);
  if (tooLarge) {
    const [size, limit] = [tooLarge.length, plan.maxBytes].map((bytes) => `${(bytes / 1e6).toFixed(1)} MB`);
    throw new UsageError(
      'unsupported-setting',
      `The job is ${size}, and the printer takes ${plan.format} only up to ${limit}. Try --max-dpi, or another --format.`,
    );
  }
  for (const message of plan.notes) context.progress({ phase: 'waiting', done: 0, message });
  const { device } = printer;
  const order = orderFor(printer, plan, jobName, context);
  const accepted: JobStatus[] = [];
  for (const document of documents) {
    try {
      accepted.push(await device.send(document, order));
    } catch (cause) {
      if (accepted.length === 0) throw cause;
      if (cause instanceof AbortError || context.signal.aborted)
        for (const { id } of accepted.toReversed())
          await device.cancel?.(id, AbortSignal.timeout(CANCEL_SECONDS * 1000)).catch(() => undefined);
      // "Nothing was printed" no longer holds.
      const message = `${accepted.length} of ${documents.length} parts had been sent as jobs ${accepted.map(({ id }) => id).join(', ')}. Then: ${messageOf(cause)}`;
      const { id } = accepted.at(-1)!;
      throw cause instanceof OutcomeUnknownError
        ? new OutcomeUnknownError(message, id, { cause })
        : new JobError('job-aborted', message, id, { cause });
    }
  }
  const { waitTimeout, timeout } = context.connection;
  return printer.toJob(accepted, {
    format: plan.mimeType,
    warnings: context.warnings.list(),
    waitTimeout: waitTimeout ?? timeout,
  });
}
