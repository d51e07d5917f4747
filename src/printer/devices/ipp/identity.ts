// Telling a job from another that has its number. ippeveprinter, like many printers, starts at 1 after each restart.

import type { AttributeSet } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { PrinterError } from '../../../support/errors.js';
import type { JobIdentity } from '../device.js';
import { getJob } from './job-queries.js';

/** Seconds by which two readings of a job's creation time may differ, since printers count in whole seconds. */
const CLOCK_TOLERANCE = 2;

function createdAt(job: AttributeSet): number | undefined {
  const date = job.values('date-time-at-creation')[0]?.data;
  if (date instanceof Date) return Math.round(date.getTime() / 1000);
  const [then, now] = [job.number('time-at-creation'), job.number('job-printer-up-time')];
  return then === undefined || now === undefined ? undefined : Math.round(Date.now() / 1000) - (now - then);
}

export function identityOf(job: AttributeSet, id: number): JobIdentity {
  return {
    id,
    uuid: job.string('job-uuid'),
    name: job.string('job-name'),
    upTime: job.number('time-at-creation'),
    createdAt: createdAt(job),
  };
}

function differ<T>(known: T | undefined, seen: T | undefined): boolean {
  return known !== undefined && seen !== undefined && known !== seen;
}

function isAnother(known: JobIdentity, seen: JobIdentity): boolean {
  return known.uuid && seen.uuid ? known.uuid !== seen.uuid : differ(known.upTime, seen.upTime);
}

function isProvablySame(known: JobIdentity, seen: JobIdentity): boolean {
  const hasTimes = known.createdAt !== undefined && seen.createdAt !== undefined;
  // A UUID made from the printer's name and the job's number would come again after a restart.
  if (hasTimes && Math.abs(known.createdAt! - seen.createdAt!) > CLOCK_TOLERANCE) return false;
  if (known.uuid) return known.uuid === seen.uuid;
  return hasTimes && known.upTime === seen.upTime && known.name === seen.name;
}

/**
 * The job's attributes, or a "not-found" error if its number now belongs to another. A job that we have not had our eyes
 * on all along `needsProof` that it is the same.
 */
export async function getSameJob(
  client: IppClient,
  known: JobIdentity,
  { signal, needsProof }: { signal?: AbortSignal; needsProof?: boolean },
): Promise<AttributeSet> {
  const job = await getJob(client, known.id, signal);
  const seen = identityOf(job, known.id);
  if (isAnother(known, seen))
    throw new PrinterError('not-found', `${client.uri} has given the number ${known.id} to another job.`);
  if (needsProof && !isProvablySame(known, seen))
    throw new PrinterError('not-found', `${client.uri} has a job ${known.id}, but does not show that it is the same.`);
  return job;
}
