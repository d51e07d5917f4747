// Telling a job from another that has its number. ippeveprinter, like many printers, starts at 1 after each restart.

import { asSentName, type AttributeSet } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { failedWith } from '../../../ipp/refusal.js';
import { PrinterError } from '../../../support/errors.js';
import type { AskOptions, JobIdentity } from '../device.js';
import { briefly } from '../retry.js';
import { getJob } from './job-queries.js';

/** Seconds by which two readings of a job's creation time may differ, since printers count in whole seconds. */
const CLOCK_TOLERANCE = 2;

/** The printer has a job with our number, and it is not ours. */
export class NumberTaken extends PrinterError {}

/** Some printers fill in job-uuid with zeros. */
function usable(uuid: string | undefined): string | undefined {
  return uuid && !/^(urn:)?(uuid:)?[0-]*$/i.test(uuid) ? uuid : undefined;
}

/** Nothing if the printer's clock stands at 0, as that of some HP LaserJets always does. */
function createdAt(job: AttributeSet): number | undefined {
  const date = job.values('date-time-at-creation')[0]?.data;
  if (date instanceof Date && date.getTime() > 0) return Math.round(date.getTime() / 1000);
  const [then, now] = [job.number('time-at-creation'), job.number('job-printer-up-time')];
  return then === undefined || !now ? undefined : Math.round(Date.now() / 1000) - (now - then);
}

/** What was `known` stands where the printer now says less. */
export function identityOf(job: AttributeSet, known: JobIdentity): JobIdentity {
  return {
    id: known.id,
    uuid: usable(job.string('job-uuid')) ?? known.uuid,
    name: job.string('job-name') ?? known.name,
    upTime: job.number('time-at-creation') ?? known.upTime,
    createdAt: createdAt(job) ?? known.createdAt,
  };
}

function differ<T>(known: T | undefined, seen: T | undefined): boolean {
  return known !== undefined && seen !== undefined && known !== seen;
}

/** Nothing if either time is unknown. */
function createdTogether(known: JobIdentity, seen: JobIdentity): boolean | undefined {
  if (known.createdAt === undefined || seen.createdAt === undefined) return undefined;
  return Math.abs(known.createdAt - seen.createdAt) <= CLOCK_TOLERANCE;
}

function isAnother(known: JobIdentity, seen: JobIdentity): boolean {
  const together = createdTogether(known, seen);
  const hasMoved = differ(known.upTime, seen.upTime);
  if (!usable(known.uuid) || !seen.uuid) return hasMoved || together === false || differ(known.name, seen.name);
  // A UUID made from the job's number comes again after a restart. PAPPL keeps a job then, and counts its up-time anew.
  return known.uuid !== seen.uuid || (hasMoved && !together) || (together === false && differ(known.name, seen.name));
}

/** Whether a job that has the known one's number shows no sign of being another. */
export function isSameJob(known: JobIdentity, job: AttributeSet): boolean {
  return !isAnother(known, identityOf(job, { id: known.id }));
}

function isProvablySame(known: JobIdentity, seen: JobIdentity): boolean {
  const together = createdTogether(known, seen);
  if (usable(known.uuid)) return known.uuid === seen.uuid && together !== false;
  return !!together && known.upTime === seen.upTime && known.name === seen.name;
}

/** The job's attributes, or a "not-found" error if its number now belongs to another. */
export async function getSameJob(client: IppClient, known: JobIdentity, options: AskOptions): Promise<AttributeSet> {
  const job = await getJob(client, known.id, options.signal);
  const seen = identityOf(job, { id: known.id });
  if (isAnother(known, seen))
    throw new NumberTaken('not-found', `${client.uri} has given the number ${known.id} to another job.`);
  if (options.needsProof && !isProvablySame(known, seen))
    throw new PrinterError('not-found', `${client.uri} has a job ${known.id}, but does not show that it is the same.`);
  return job;
}

/** Printers shorten and re-spell a title, and some make one up from the job's number. */
function mayBeTitled({ id, name = '' }: JobIdentity, title: string): boolean {
  const [seen, sent] = [name, title].map((text) => text.toLowerCase().replace(/[^a-z\d]/g, ''));
  return seen.startsWith(sent) || sent.startsWith(seen) || seen === 'untitled' || seen.endsWith(String(id));
}

/**
 * For a job that got its number only with the printer's answer to the document. The printer may have restarted since,
 * and then our title and the answer's UUID keep the number's new owner from passing for ours.
 */
export async function firstIdentity(client: IppClient, known: JobIdentity, title: string): Promise<JobIdentity> {
  const name = asSentName(title);
  const options = { signal: briefly() };
  const look = (): Promise<AttributeSet> => getSameJob(client, known, options);
  try {
    // A printer that is busy printing often drops a connection.
    const job = await look().catch((error: Error) =>
      failedWith(error, 'unreachable') ? look() : Promise.reject(error),
    );
    const seen = identityOf(job, known);
    // A UUID that is made from the job's number would match the new owner's too.
    return mayBeTitled(seen, title) ? seen : { id: known.id, name };
  } catch (error) {
    return failedWith(error, 'unreachable') ? { ...known, name } : known;
  }
}
