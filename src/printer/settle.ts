import type { AttributeSet } from '../ipp/attributes.js';
import type { IppClient } from '../ipp/client.js';
import type { Delivery } from '../ipp/http.js';
import { now, sleep } from '../support/async.js';
import { AbortError, JobError, OutcomeUnknownError, PrinterError, messageOf } from '../support/errors.js';
import { getJob, hasFailed, toJobStatus, type JobStatus } from './job-status.js';
import { jobFailure } from './job.js';

// What became of a job whose Send-Document got no reply. Nothing here ever sends a document.

export interface LostDocument {
  client: IppClient;
  /** The job as Create-Job described it. */
  created: JobStatus;
  sent: Delivery['sent'];
  length: number;
  cause: unknown;
}

/** How long a printer gets to show that it has the document, or that it has stopped the job. */
const PATIENCE = 3;
const POLL = 0.1;
const AWAITS_DATA = /^job-(incoming|data-insufficient)$/;

function limit({ transport }: IppClient): number {
  return Math.min(PATIENCE, transport.timeouts.silence);
}

/** The job's attributes once `isSettled` holds, or the last ones heard when time is up. */
async function watch(
  client: IppClient,
  id: number,
  isSettled: (job: AttributeSet) => boolean,
): Promise<AttributeSet | undefined> {
  let last: AttributeSet | undefined;
  for (const deadline = now() + limit(client); ; await sleep(POLL)) {
    last = await getJob(client, id, AbortSignal.timeout(PATIENCE * 1000)).catch(() => last);
    if ((last && isSettled(last)) || now() > deadline) return last;
  }
}

/** True if the printer took the request. It has no signal, because it also cleans up after one has fired. */
export function cancelQuietly(client: IppClient, jobId: number): Promise<boolean> {
  return client.request('Cancel-Job', { jobId, signal: AbortSignal.timeout(PATIENCE * 1000) }).then(
    () => true,
    () => false,
  );
}

function hasStarted({ state, sheetsDone, pagesDone }: JobStatus): boolean {
  return ['processing', 'processing-stopped', 'completed'].includes(state) || !!sheetsDone || !!pagesDone;
}

function awaitsData(job: AttributeSet): boolean {
  return toJobStatus(job).reasons.some((reason) => AWAITS_DATA.test(reason)) || job.number('number-of-documents') === 0;
}

/** Positive evidence only: a printer that never says "incoming" may be pending with or without the document. */
function hasDocument(job: AttributeSet, { created, length }: LostDocument): boolean {
  const status = toJobStatus(job);
  const kilobytes = job.number('job-k-octets');
  if (awaitsData(job) || hasFailed(status) || (kilobytes && kilobytes < Math.floor(length / 1024))) return false;
  const saidIncoming = created.reasons.some((reason) => AWAITS_DATA.test(reason));
  return (
    (hasStarted(status) && status.state !== created.state) ||
    saidIncoming ||
    !!job.number('number-of-documents') ||
    !!kilobytes
  );
}

/** Resolves if the printer shows that it has the whole document. Otherwise stops the job and throws what is known. */
export async function settle(lost: LostDocument): Promise<JobStatus> {
  const { client, cause, sent, created } = lost;
  const { id } = created;
  const isInterrupted = cause instanceof AbortError;
  const mayBeWhole = sent === 'all' && !isInterrupted;
  const before = isInterrupted
    ? undefined
    : await watch(client, id, (job) => !mayBeWhole || hasDocument(job, lost) || hasFailed(toJobStatus(job)));
  if (before && mayBeWhole && hasDocument(before, lost)) return toJobStatus(before, id);
  if (before && hasFailed(toJobStatus(before))) throw withCause(jobFailure(toJobStatus(before, id)), cause);

  const unknown = (what: string): OutcomeUnknownError =>
    new OutcomeUnknownError(
      `${messageOf(cause)} Job ${id} ${what}, so it is not known whether it printed. It was not sent again.`,
      id,
      { cause },
    );
  // A job that may be whole and that we can't see is left alone: it is more likely to be printing than not.
  if (mayBeWhole && !before) throw unknown("was sent but can't be asked about");
  if (!(await cancelQuietly(client, id))) {
    const after = await watch(client, id, () => true);
    if (after && mayBeWhole && hasDocument(after, lost)) return toJobStatus(after, id);
    if (after && hasFailed(toJobStatus(after))) throw withCause(jobFailure(toJobStatus(after, id)), cause);
    throw unknown(`was ${sent === 'all' ? '' : 'partly '}sent and could not be cancelled`);
  }
  const after = before && (await watch(client, id, (job) => hasFailed(toJobStatus(job))));
  const isUntouched =
    before && after && awaitsData(before) && !hasStarted(toJobStatus(before)) && !hasStarted(toJobStatus(after));
  if (isUntouched)
    throw new PrinterError(
      'unreachable',
      `${messageOf(cause)} Job ${id} did not arrive whole and was cancelled; nothing was printed.`,
      { cause },
    );
  throw new JobError(
    'job-canceled',
    `${messageOf(cause)} Job ${id} was cancelled; part of it may have been printed.`,
    id,
    { cause },
  );
}

function withCause(failure: JobError, cause: unknown): JobError {
  return new JobError(failure.code, `${messageOf(cause)} ${failure.message}`, failure.jobId, { cause });
}
