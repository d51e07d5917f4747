// Asking an IPP printer about its jobs, and reading the answers.

import { AttributeSet, attribute } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { failedWith } from '../../../ipp/refusal.js';
import { PrinterError } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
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

const NO_SUCH_REQUEST = /^(client-error-bad-request|server-error-operation-not-supported)$/;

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

/** Clients whose printer has refused Get-Job-Attributes and answered Get-Jobs. */
const listsOnly = new WeakSet<IppClient>();

/** What to tell the user, once the printer has been asked about a job. */
export function noteOnAsking(client: IppClient): string | undefined {
  return listsOnly.has(client)
    ? 'The printer refuses Get-Job-Attributes, so the job is followed with Get-Jobs.'
    : undefined;
}

/** The job from the printer's lists. The active one comes first, so that a job that ends meanwhile is not missed. */
async function findListed(client: IppClient, jobId: number, signal?: AbortSignal): Promise<AttributeSet | undefined> {
  for (const which of ['not-completed', 'completed'] as const) {
    const job = (await getJobs(client, which, { signal })).find((each) => each.number('job-id') === jobId);
    // To be in the active list is something of a state. The other does not say how a job ended.
    if (job) return which === 'completed' ? withState(client, job, jobId) : job;
  }
  return undefined;
}

function withState(client: IppClient, job: AttributeSet, jobId: number): AttributeSet {
  if (job.has('job-state')) return job;
  throw new PrinterError('bad-reply', `${client.uri} does not say what state job ${jobId} is in.`);
}

export async function getJob(client: IppClient, jobId: number, signal?: AbortSignal): Promise<AttributeSet> {
  const notListed = (): PrinterError => new PrinterError('not-found', `${client.uri} does not list job ${jobId}.`);
  if (listsOnly.has(client)) return (await findListed(client, jobId, signal)) ?? Promise.reject(notListed());
  try {
    const reply = await client.request('Get-Job-Attributes', { jobId, wanted: JOB_ATTRIBUTES, signal });
    return withState(client, AttributeSet.of(reply, 'job'), jobId);
  } catch (error) {
    if (!failedWith(error, 'not-found', 'refused')) throw error;
    // RFC 8011, 5.3.7.2 lets a printer drop a finished job, which it may still list. A Brother MFC refuses to be asked.
    tracing()?.retry(`${error.message} The job is looked for in the printer's lists.`);
    const job = await findListed(client, jobId, signal).catch(() => undefined);
    if (!job) throw error;
    if (NO_SUCH_REQUEST.test(error.status ?? '')) {
      listsOnly.add(client);
      tracing()?.step('Its jobs are looked up with Get-Jobs from now on.');
    }
    return job;
  }
}
