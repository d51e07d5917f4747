// Cancelling jobs that will never get their document. None of this takes the caller's signal, because it also cleans up
// after that has fired.

import { nameAttribute, type AttributeSet } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { now } from '../../../support/async.js';
import type { JobIdentity } from '../device.js';
import { awaitsData } from './evidence.js';
import { getSameJob } from './identity.js';
import { getJobs, toJobStatus } from './job-queries.js';

/** Seconds that a printer gets to answer, to show that it has the document, or to stop the job. */
export const PATIENCE = 3;
/** A live client sends its document sooner than this many seconds after it has created the job. */
const ORPHAN_AGE = 1;

export function briefly(): AbortSignal {
  return AbortSignal.timeout(PATIENCE * 1000);
}

/** True if the printer took the request. */
export function cancelQuietly(client: IppClient, jobId: number): Promise<boolean> {
  return client.request('Cancel-Job', { jobId, signal: briefly() }).then(
    () => true,
    () => false,
  );
}

/** Cancels the empty job of an earlier run, if it is still there. */
export async function cancelLeftover(client: IppClient, known: JobIdentity): Promise<void> {
  const job = await getSameJob(client, known, { signal: briefly(), needsProof: true }).catch(() => undefined);
  if (job && awaitsData(job)) await cancelQuietly(client, known.id);
}

/**
 * A job whose Create-Job reply was lost has a number that we don't know, and keeps a printer that takes one job at a
 * time, such as ippeveprinter, busy. It is cancelled only if nothing else looks like it, and it stays empty.
 */
export class OrphanWatch {
  #suspect: { id: number; since: number } | undefined;

  constructor(
    private readonly client: IppClient,
    private readonly jobName: string,
  ) {}

  /** Called each time the printer is busy. True once the orphan is cancelled. */
  async look(): Promise<boolean> {
    const jobs = await getJobs(this.client, 'not-completed', { signal: briefly() }).catch(() => []);
    const alike = jobs.filter((job) => this.#looksLikeOurs(job));
    if (alike.length !== 1) return false;
    const { id } = toJobStatus(alike[0]);
    if (this.#suspect?.id !== id) this.#suspect = { id, since: now() };
    return now() - this.#suspect.since >= ORPHAN_AGE && cancelQuietly(this.client, id);
  }

  #looksLikeOurs(job: AttributeSet): boolean {
    const { name, user } = toJobStatus(job);
    const sentName = nameAttribute('job-name', this.jobName).values[0].data;
    const isEmpty = awaitsData(job) && !job.number('job-k-octets') && !job.has('document-format-supplied');
    return isEmpty && name === sentName && user === this.client.transport.user;
  }
}
