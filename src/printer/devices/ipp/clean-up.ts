// Cancelling jobs that will never get their document. An empty job is not harmless: ippeveprinter takes no other while
// it is there, and LPrint 1.1.0 holds back the end of each job that it prints meanwhile, and may lose it.

import { asSentName, type AttributeSet } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { failedWith } from '../../../ipp/refusal.js';
import { sleep } from '../../../support/async.js';
import { PrinterError } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
import type { JobIdentity } from '../device.js';
import { isOver } from '../job-status.js';
import { briefly } from '../retry.js';
import { awaitsData, hasOutput } from './evidence.js';
import { getSameJob } from './identity.js';
import { getJobs, toJobStatus } from './job-queries.js';

/** A live client sends its document sooner than this many seconds after it has created the job. */
const ORPHAN_AGE = 1;

/** For a job that we have just seen. True if the printer took the request. */
export function cancelQuietly(client: IppClient, jobId: number): Promise<boolean> {
  return client.request('Cancel-Job', { jobId, signal: briefly() }).then(
    () => true,
    () => false,
  );
}

/** Cancels a job of this run, unless the printer shows that its number has passed to another. */
export async function cancelOwn(client: IppClient, known: JobIdentity): Promise<void> {
  const isGone = await getSameJob(client, known, { signal: briefly() }).then(
    () => false,
    (error: unknown) => failedWith(error, 'not-found'),
  );
  if (!isGone) await cancelQuietly(client, known.id);
}

/** Cancels the empty job of an earlier run, if it is still there. */
export async function cancelLeftover(client: IppClient, known: JobIdentity): Promise<void> {
  const job = await getSameJob(client, known, { signal: briefly(), needsProof: true }).catch(() => undefined);
  if (job && !isOver(toJobStatus(job)) && !hasOutput(job)) await cancelQuietly(client, known.id);
}

interface OrphanSearch {
  jobName: string;
  /** The printer is busy. Only then is a job suspected whose state, as in cupsd, is the same as during an upload. */
  isBlocked: boolean;
  signal?: AbortSignal;
}

/**
 * Cancels a job whose Create-Job reply was lost, so that we don't know its number: the one job with our name and user
 * that stays empty. Resolves to true if there was one.
 */
export async function cancelOrphan(client: IppClient, { jobName, isBlocked, signal }: OrphanSearch): Promise<boolean> {
  const sentName = asSentName(jobName);
  const looksLikeOurs = (job: AttributeSet): boolean => {
    const { name, user, reasons } = toJobStatus(job);
    const waits = isBlocked ? awaitsData(job) : reasons.includes('job-data-insufficient');
    const isEmpty = waits && !job.number('job-k-octets') && !job.has('document-format-supplied');
    return isEmpty && name === sentName && user === client.user;
  };
  const suspects = async (): Promise<number[]> => {
    const jobs = await getJobs(client, 'not-completed', { signal }).catch((error: unknown) => {
      if (error instanceof PrinterError && error.code !== 'unreachable') return [];
      throw error;
    });
    return jobs.filter(looksLikeOurs).map((job) => toJobStatus(job).id);
  };
  tracing()?.step('An earlier Create-Job may have left an empty job, so it is looked for.');
  const first = await suspects();
  if (first.length === 0) return false;
  await sleep(ORPHAN_AGE, signal);
  const lasting = (await suspects()).filter((id) => first.includes(id));
  return lasting.length === 1 && cancelQuietly(client, lasting[0]);
}
