import { explain, hasFailed, isOver, jobFailure, type JobStatus } from '../printer/devices/job-status.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { briefly } from '../printer/devices/retry.js';
import { AbortError, JobError, OutcomeUnknownError } from '../support/errors.js';
import { withJob } from './callbacks.js';
import type { RunContext } from './context.js';
import { rethrowWithPrinter } from './delivery.js';

/** Waits for a job to end. If the caller's signal fires meanwhile, the job is cancelled. */
export async function waitOrCancel(job: PrintJob, { signal, progress }: RunContext): Promise<void> {
  const onChange = (status: JobStatus): void => {
    const message = isOver(status)
      ? undefined
      : `Job ${status.id} is ${status.state}.${explain({ ...status, message: undefined })}`;
    try {
      progress({ phase: 'waiting', done: status.sheetsDone ?? 0, message });
    } catch (error) {
      throw withJob(error, job);
    }
  };
  await job
    .wait({ signal, onChange })
    .catch((error: unknown) => {
      if (!(error instanceof AbortError)) throw error;
      return cancel(job, error);
    })
    .catch(rethrowWithPrinter(job.printer, job.format));
}

/** Resolves only if the job turns out to have ended well already. */
async function cancel(job: PrintJob, cause: AbortError): Promise<void> {
  const failure = await job.cancel({ signal: briefly() }).catch((error: unknown) => error);
  // Only some of its parts could be cancelled, and the error says which.
  if (failure instanceof JobError || failure instanceof OutcomeUnknownError) throw failure;
  if (!failure) {
    const { printedNothing } = job.status;
    const outcome = printedNothing ? 'nothing was printed' : 'part of it may have been printed';
    const message = `Job ${job.id} was cancelled on request; ${outcome}.`;
    throw Object.assign(new JobError('job-canceled', message, job.id, { cause }), { jobIds: job.ids, printedNothing });
  }
  const status = await job.refresh({ signal: briefly() }).catch(() => undefined);
  if (status && hasFailed(status)) throw jobFailure(status);
  if (!status || !isOver(status))
    throw new OutcomeUnknownError(`Job ${job.id} could not be cancelled, and may yet print.`, job.id, { cause });
}
