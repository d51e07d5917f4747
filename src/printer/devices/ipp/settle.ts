import { AttributeSet, nameAttribute } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import type { Delivery } from '../../../ipp/http.js';
import { now, sleep } from '../../../support/async.js';
import { AbortError, JobError, OutcomeUnknownError, PrinterError, messageOf } from '../../../support/errors.js';
import { hasFailed, jobFailure, type JobStatus } from '../../jobs/job-status.js';
import { getJob, getJobs, toJobStatus } from './job-queries.js';

// What became of a job whose submission went wrong. Nothing here ever sends a document. None of it takes the caller's
// signal, because it also cleans up after that has fired.

export interface LostDocument {
  client: IppClient;
  /** The job as Create-Job described it. */
  created: JobStatus;
  sent: Delivery['sent'];
  length: number;
  cause: unknown;
}

/** Seconds that a printer gets to answer, to show that it has the document, or to stop the job. */
const PATIENCE = 3;
const POLL = 0.1;
const AWAITS_DATA = /^job-(incoming|data-insufficient)$/;

function briefly(): AbortSignal {
  return AbortSignal.timeout(PATIENCE * 1000);
}

/** The job's attributes once `isSettled` holds, or the last ones heard when time is up. */
async function watch(
  client: IppClient,
  id: number,
  isSettled: (job: AttributeSet) => boolean = () => true,
): Promise<AttributeSet | undefined> {
  let last: AttributeSet | undefined;
  for (const deadline = now() + Math.min(PATIENCE, client.transport.timeouts.silence); ; await sleep(POLL)) {
    last = await getJob(client, id, briefly()).catch(() => last);
    if ((last && isSettled(last)) || now() > deadline) return last;
  }
}

/** True if the printer took the request. */
export function cancelQuietly(client: IppClient, jobId: number): Promise<boolean> {
  return client.request('Cancel-Job', { jobId, signal: briefly() }).then(
    () => true,
    () => false,
  );
}

/** A job whose Create-Job reply was lost keeps a one-job printer busy. It is cancelled only if nothing else looks like it. */
export async function cancelOrphan(client: IppClient, jobName: string): Promise<boolean> {
  const jobs = await getJobs(client, 'not-completed', { signal: briefly() }).catch(() => []);
  const sentName = nameAttribute('job-name', jobName).values[0].data;
  const alike = jobs.filter((job) => {
    const { name, user } = toJobStatus(job);
    return name === sentName && user === client.transport.user && awaitsData(job) && !job.number('job-k-octets');
  });
  return alike.length === 1 && cancelQuietly(client, toJobStatus(alike[0]).id);
}

function hasOutput(job: AttributeSet): boolean {
  const { sheetsDone, pagesDone } = toJobStatus(job);
  return !!sheetsDone || !!pagesDone;
}

function hasStarted(job: AttributeSet): boolean {
  return ['processing', 'processing-stopped', 'completed'].includes(toJobStatus(job).state) || hasOutput(job);
}

function awaitsData(job: AttributeSet): boolean {
  return toJobStatus(job).reasons.some((reason) => AWAITS_DATA.test(reason)) || job.number('number-of-documents') === 0;
}

function isShort(job: AttributeSet, length: number): boolean {
  return (job.number('job-k-octets') || Infinity) < Math.floor(length / 1024);
}

/** Only the printer's own word counts. That a job is processing may mean no more than that its upload has begun. */
function hasDocument(job: AttributeSet, { created, length }: LostDocument): boolean {
  const status = toJobStatus(job);
  if (awaitsData(job) || hasFailed(status) || isShort(job, length)) return false;
  const hasStoppedWaiting =
    created.reasons.some((reason) => AWAITS_DATA.test(reason)) && status.state !== 'pending-held';
  return (
    status.state === 'completed' ||
    hasStoppedWaiting ||
    !!job.number('number-of-documents') ||
    !!job.number('job-k-octets')
  );
}

function failure(job: AttributeSet, id: number, cause: unknown): JobError {
  const { code, message } = jobFailure(toJobStatus(job, id));
  return new JobError(code, `${messageOf(cause)} ${message}`, id, { cause });
}

function unknown(id: number, what: string, cause: unknown): OutcomeUnknownError {
  const message = `${messageOf(cause)} Job ${id} ${what}, so it is not known whether it printed. It was not sent again.`;
  return new OutcomeUnknownError(message, id, { cause });
}

function cancelled(id: number, cause: unknown): JobError {
  return new JobError(
    'job-canceled',
    `${messageOf(cause)} Job ${id} was cancelled; part of it may have been printed.`,
    id,
    { cause },
  );
}

/** The printer refused the document. That means "nothing was printed" only if the job does not say otherwise. */
export async function outcomeOfRefusal(client: IppClient, { id }: JobStatus, cause: PrinterError): Promise<never> {
  const job = await getJob(client, id, briefly()).catch(() => undefined);
  const isCancelled = await cancelQuietly(client, id);
  const state = job && toJobStatus(job).state;
  if (job && hasFailed(toJobStatus(job)) && (hasOutput(job) || state === 'canceled')) throw failure(job, id, cause);
  if (cause.status === 'server-error-job-canceled') throw cancelled(id, cause);
  if (!job || !hasStarted(job) || (awaitsData(job) && !hasOutput(job))) throw cause;
  throw isCancelled ? cancelled(id, cause) : unknown(id, `is ${state} all the same`, cause);
}

/** The document got no reply. Resolves if the printer shows that it has it whole; otherwise throws what is known. */
export async function outcomeOfLostReply(lost: LostDocument): Promise<JobStatus> {
  const {
    client,
    cause,
    sent,
    created: { id },
  } = lost;
  const mayBeWhole = sent === 'all' && !(cause instanceof AbortError);
  const isPrinting = (job: AttributeSet | undefined): job is AttributeSet =>
    !!job && mayBeWhole && hasDocument(job, lost);
  const isFailed = (job: AttributeSet | undefined): job is AttributeSet => !!job && hasFailed(toJobStatus(job));
  const verdictOn = (job: AttributeSet | undefined): JobStatus | undefined => {
    if (isFailed(job)) throw failure(job, id, cause);
    return isPrinting(job) ? toJobStatus(job, id) : undefined;
  };

  const before = await watch(client, id, (job) => !mayBeWhole || isPrinting(job) || isFailed(job));
  const verdict = verdictOn(before);
  if (verdict) return verdict;
  // A job that may well be printing in good order is left alone.
  if (mayBeWhole && !before) throw unknown(id, "was sent but can't be asked about", cause);
  if (mayBeWhole && before && hasStarted(before) && !awaitsData(before) && !isShort(before, lost.length)) {
    throw unknown(id, 'has started, but the printer does not say that it has all of it', cause);
  }
  if (!(await cancelQuietly(client, id))) {
    const late = verdictOn(await watch(client, id));
    if (late) return late;
    throw unknown(id, `was ${sent === 'all' ? '' : 'partly '}sent and could not be cancelled`, cause);
  }
  const after = before && (await watch(client, id, isFailed));
  if (cause instanceof AbortError || !before || !after || hasStarted(before) || hasStarted(after))
    throw cancelled(id, cause);
  throw new PrinterError(
    'unreachable',
    `${messageOf(cause)} Job ${id} was cancelled before it started; nothing was printed.`,
    { cause },
  );
}
