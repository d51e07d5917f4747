import { AttributeSet } from '../../ipp/attributes.js';
import type { IppClient } from '../../ipp/client.js';
import { JobError, PrinterError } from '../../support/errors.js';
import { inPlainWords } from '../capabilities/reasons.js';

export type JobState =
  'pending' | 'pending-held' | 'processing' | 'processing-stopped' | 'canceled' | 'aborted' | 'completed' | 'unknown';

export interface JobStatus {
  id: number;
  name: string | undefined;
  user: string | undefined;
  /** The IPP keyword. */
  state: JobState;
  /** IPP's job-state-reasons. */
  reasons: string[];
  /** What holds the job up or went wrong, in plain words. While waiting, the printer's own problems are among them. */
  problems: string[];
  /** The printer's own words. */
  message: string | undefined;
  sheetsDone: number | undefined;
  /** Sides printed. */
  pagesDone: number | undefined;
}

export const JOB_ATTRIBUTES = [
  ...['job-id', 'job-name', 'job-originating-user-name', 'job-state', 'job-state-reasons', 'job-state-message'],
  ...[
    'job-printer-state-message',
    'job-media-sheets-completed',
    'job-impressions-completed',
    'job-k-octets',
    'number-of-documents',
  ],
];

export function toJobStatus(job: AttributeSet, id = job.number('job-id') ?? 0): JobStatus {
  const reasons = job.keywords('job-state-reasons').filter((reason) => reason !== 'none');
  return {
    id,
    name: job.string('job-name'),
    user: job.string('job-originating-user-name'),
    state: (job.enum('job-state') ?? 'unknown') as JobState,
    reasons,
    problems: inPlainWords(reasons),
    message: job.string('job-printer-state-message') ?? job.string('job-state-message'),
    sheetsDone: job.number('job-media-sheets-completed'),
    pagesDone: job.number('job-impressions-completed'),
  };
}

export async function getJob(client: IppClient, jobId: number, signal?: AbortSignal): Promise<AttributeSet> {
  const job = AttributeSet.of(
    await client.request('Get-Job-Attributes', { jobId, wanted: JOB_ATTRIBUTES, signal }),
    'job',
  );
  if (!job.has('job-state'))
    throw new PrinterError('bad-reply', `${client.uri} does not say what state job ${jobId} is in.`);
  return job;
}

const FAILURE_REASON =
  /completed-with-errors|^cups-filter-crashed|^job-canceled-|^aborted-by-system|^(document-\w+|compression)-error/;

/** CUPS leaves a job whose filter failed stopped for good, and some printers call a failed job completed. */
export function hasFailed({ state, reasons }: JobStatus): boolean {
  const hasErrors = reasons.some((reason) => FAILURE_REASON.test(reason));
  return (
    state === 'canceled' ||
    state === 'aborted' ||
    (hasErrors && (state === 'completed' || state === 'processing-stopped'))
  );
}

export function isOver(status: JobStatus): boolean {
  return status.state === 'completed' || hasFailed(status);
}

/** The problems and the printer's own message, to follow a sentence. */
export function explain({ problems, message }: Pick<JobStatus, 'problems' | 'message'>): string {
  return [...problems, ...(message ? [`The printer says: "${message}"`] : [])]
    .map((sentence) => ` ${sentence}`)
    .join('');
}

export function jobFailure(status: JobStatus): JobError {
  const isCancelled =
    status.state === 'canceled' || status.reasons.some((reason) => reason.startsWith('job-canceled-'));
  const what = isCancelled ? 'was cancelled' : status.state === 'aborted' ? 'was aborted' : 'failed';
  return new JobError(
    isCancelled ? 'job-canceled' : 'job-aborted',
    `Job ${status.id} ${what}.${explain(status)}`,
    status.id,
  );
}
