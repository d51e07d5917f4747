// What a device says of a job, and what that means.

import { JobError } from '../../support/errors.js';

/**
 * IPP's job states. "sent" is the last state of a job on a printer that can't be asked, such as one on a raw port: all
 * of the data was handed over, and nothing more can be known.
 */
export type JobState =
  | 'pending'
  | 'pending-held'
  | 'processing'
  | 'processing-stopped'
  | 'canceled'
  | 'aborted'
  | 'completed'
  | 'sent'
  | 'unknown';

export const JOB_STATES = [
  'pending',
  'pending-held',
  'processing',
  'processing-stopped',
  'canceled',
  'aborted',
  'completed',
  'sent',
  'unknown',
] as const satisfies JobState[];

/** A job as its printer last described it. */
export interface JobStatus {
  /** The printer's number for the job, or 0 if the printer gives its jobs no numbers. */
  id: number;
  /** The job's title. */
  name: string | undefined;
  /** Who sent it. CUPS may hide this, and the name, from other users. */
  user: string | undefined;
  /** The IPP keyword, or "sent". */
  state: JobState;
  /** IPP's job-state-reasons. */
  reasons: string[];
  /** What holds the job up or went wrong, in plain words. While waiting, the printer's own problems are among them. */
  problems: string[];
  /** The printer's own words. */
  message: string | undefined;
  /** Sheets printed, if the printer counts them. */
  sheetsDone: number | undefined;
  /** Sides printed, if the printer counts them. */
  pagesDone: number | undefined;
  /** Set if the job was cancelled or aborted, and the printer shows that none of it was printed. */
  printedNothing?: boolean;
}

/** The number of a job on a printer that gives none. IPP's numbers start at 1. */
export const NO_ID = 0;

/** The status of a job of which little is known, such as `plainStatus(NO_ID, 'sent', jobName)`. */
export function plainStatus(id: number, state: JobState, name?: string): JobStatus {
  const unknown = { user: undefined, message: undefined, sheetsDone: undefined, pagesDone: undefined };
  return { id, name, state, reasons: [], problems: [], ...unknown };
}

/** Reasons that say that a job did not print as it was sent (RFC 8011, 5.3.8; PWG 5100.7 and 5100.16; CUPS). */
const FAILURE_REASONS = [
  /completed-with-errors$/,
  /^errors-detected$/,
  /^job-canceled-/,
  /^aborted-by-system$/,
  /^submission-interrupted$/,
  /^(document-[a-z-]+|compression)-error$/,
  /^unsupported-(document-format|compression|attributes-or-values)$/,
  /^account-(authorization-failed|closed|info-needed|limit-reached)$/,
  /^cups-filter-crashed$/,
];

/** A job that stopped for one of these reasons goes on when someone sees to it. */
const CURABLE_REASON = /^(account-|errors-detected$)/;

function isFailureReason(reason: string): boolean {
  return FAILURE_REASONS.some((pattern) => pattern.test(reason));
}

/** CUPS leaves a job whose filter failed stopped for good, and some printers call a failed job completed. */
export function hasFailed({ state, reasons }: JobStatus): boolean {
  const failures = reasons.filter(isFailureReason);
  if (state === 'completed') return failures.length > 0;
  if (state === 'processing-stopped') return failures.some((reason) => !CURABLE_REASON.test(reason));
  return state === 'canceled' || state === 'aborted';
}

/** The job is on its way to a bad end. An HP inkjet calls it processing for many seconds more. */
export function isEnding({ state, reasons }: JobStatus): boolean {
  const isFatal = (reason: string): boolean => isFailureReason(reason) && !CURABLE_REASON.test(reason);
  return state === 'processing' && reasons.some(isFatal);
}

export function isCanceled({ state, reasons }: JobStatus): boolean {
  return state === 'canceled' || reasons.some((reason) => reason.startsWith('job-canceled-'));
}

/** Nothing more will be heard of the job. */
export function isOver(status: JobStatus): boolean {
  return status.state === 'completed' || status.state === 'sent' || hasFailed(status);
}

/** "Job 7", "Jobs 7, 8" or, with no numbers, "The job", to open a sentence. */
export function jobsLabel(ids: readonly number[]): string {
  const numbers = ids.filter((id) => id !== NO_ID);
  if (numbers.length === 0) return 'The job';
  return `${numbers.length > 1 ? 'Jobs' : 'Job'} ${numbers.join(', ')}`;
}

/** What holds a job or a printer up. */
export type Trouble = Pick<JobStatus, 'problems' | 'message'>;

export function quoted(message: string): string {
  return `The printer says: "${message}"`;
}

/** The problems and the printer's own message, to follow a sentence. */
export function explain({ problems, message }: Trouble): string {
  const sentences = new Set(message ? [...problems, quoted(message)] : problems);
  return [...sentences].map((sentence) => ` ${sentence}`).join('');
}

/** The error for a job that has failed. */
export function jobFailure(status: JobStatus): JobError {
  const { id, state, printedNothing } = status;
  const code = isCanceled(status) ? 'job-canceled' : 'job-aborted';
  const failed = state === 'aborted' ? 'was aborted' : 'failed';
  const what = code === 'job-canceled' ? 'was cancelled' : failed;
  const when = printedNothing ? ' before it started; nothing was printed' : '';
  const error = new JobError(code, `${jobsLabel([id])} ${what}${when}.${explain(status)}`, id);
  return printedNothing ? Object.assign(error, { printedNothing }) : error;
}
