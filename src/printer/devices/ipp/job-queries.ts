// Asking an IPP printer about its jobs, and reading the answers.

import { AttributeSet, attribute } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { PrinterError } from '../../../support/errors.js';
import { inPlainWords } from '../../capabilities/reasons.js';
import type { JobState, JobStatus } from '../job-status.js';

export type WhichJobs = 'not-completed' | 'completed';

const JOB_ATTRIBUTES = [
  'job-id',
  'job-name',
  'job-originating-user-name',
  'job-state',
  'job-state-reasons',
  'job-state-message',
  'job-printer-state-message',
  'job-media-sheets-completed',
  'job-impressions-completed',
  'job-k-octets',
  'job-k-octets-processed',
  'number-of-documents',
  'job-impressions',
  'job-sheets',
  'document-format-supplied',
  'job-uuid',
  'time-at-creation',
  'date-time-at-creation',
  'time-at-processing',
  'job-printer-up-time',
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

export async function getJobs(
  client: IppClient,
  which: WhichJobs,
  { mine, signal }: { mine?: boolean; signal?: AbortSignal },
): Promise<AttributeSet[]> {
  const operation = [attribute('which-jobs', 'keyword', which)];
  if (mine) operation.push(attribute('my-jobs', 'boolean', true));
  return AttributeSet.each(await client.request('Get-Jobs', { operation, wanted: JOB_ATTRIBUTES, signal }), 'job');
}

export async function getJob(client: IppClient, jobId: number, signal?: AbortSignal): Promise<AttributeSet> {
  let job: AttributeSet | undefined;
  try {
    const reply = await client.request('Get-Job-Attributes', { jobId, wanted: JOB_ATTRIBUTES, signal });
    job = AttributeSet.of(reply, 'job');
  } catch (error) {
    if (!(error instanceof PrinterError) || error.code !== 'not-found') throw error;
    // RFC 8011, 5.3.7.2 lets a printer drop a finished job; some still have it in their list of completed ones.
    const finished = await getJobs(client, 'completed', { signal }).catch(() => []);
    job = finished.find((each) => each.number('job-id') === jobId);
    if (!job) throw error;
  }
  if (!job.has('job-state'))
    throw new PrinterError('bad-reply', `${client.uri} does not say what state job ${jobId} is in.`);
  return job;
}
