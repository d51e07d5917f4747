// What a job's attributes prove. Real servers say less than they seem to:
//
// - ippeveprinter and PAPPL take a cut connection for the document's end, print what came, and call the job completed.
// - PAPPL counts a page as printed when it begins to read it, so a job that was cut in its last page has a full count.
// - ippeveprinter counts no pages at all, so a count of 0 does not show that nothing was printed.
// - cupsd throws away a document that ends before its Content-Length.
// - Most inkjets call a job processing, and give it a time-at-processing, from its creation.
// - Some HP LaserJets give every time as 0, even for a job that has printed.
//
// So only a change since a job's creation shows that it printed. The lack of one does not show that it printed nothing.

import type { AttributeSet } from '../../../ipp/attributes.js';
import { hasFailed, isEnding, type JobStatus } from '../job-status.js';
import { toJobStatus } from './job-queries.js';
import { isCupsQueue } from '../../capabilities/description.js';

const AWAITS_DATA = /^job-(incoming|data-insufficient)$/;
const STARTED_STATES = ['processing', 'processing-stopped', 'completed'];
const COUNTS = ['job-media-sheets-completed', 'job-impressions-completed'];
const KIB = 1024;

export function awaitsData(job: AttributeSet): boolean {
  return toJobStatus(job).reasons.some((reason) => AWAITS_DATA.test(reason)) || job.number('number-of-documents') === 0;
}

/** `asCreated`, here and below, is what the printer said of the job before it had any data. */
export function hasOutput(job: AttributeSet, asCreated?: AttributeSet): boolean {
  return COUNTS.some((name) => (job.number(name) ?? 0) > (asCreated?.number(name) ?? 0));
}

function isCalledStarted(job: AttributeSet | undefined): boolean {
  return !!job && STARTED_STATES.includes(toJobStatus(job).state);
}

/** Whether the job has changed in a way that shows that it is printing, or has printed. */
export function hasBegun(job: AttributeSet, asCreated?: AttributeSet): boolean {
  if (hasOutput(job, asCreated)) return true;
  if (awaitsData(job) || !isCalledStarted(job)) return false;
  return toJobStatus(job).state === 'completed' || !isCalledStarted(asCreated);
}

/** Nothing shows that the job is not printing in good order. A Brother still says job-incoming when it has all of it. */
export function mayBePrinting(job: AttributeSet): boolean {
  const status = toJobStatus(job);
  if (isEnding(status)) return false;
  if (hasOutput(job) || status.state === 'unknown') return true;
  return isCalledStarted(job) && !status.reasons.includes('job-data-insufficient');
}

/**
 * Whether the job ever started, if the printer has a clock to tell by. time-at-processing has no value until then, and
 * stays when the job has ended (RFC 8011, 5.3.14.2). HP writes 0 for no value.
 */
function startedByClock(job: AttributeSet): boolean | undefined {
  const [created, started] = ['time-at-creation', 'time-at-processing'].map(
    (wanted) => job.list.find(({ name }) => name === wanted)?.values[0],
  );
  if (typeof started?.data === 'number') return started.data !== 0 || (created?.data ? false : undefined);
  return started?.type === 'no-value' && created?.data !== null ? false : undefined;
}

/** What was seen of a job before it ended. */
export interface History {
  asCreated?: AttributeSet;
  /** The job just before we cancelled it. */
  before?: AttributeSet;
  /** The printer answered the document by saying that it can't read it. */
  isUnreadable?: boolean;
}

/** Whether a job that was cancelled or aborted provably printed nothing. */
export function endedUnprinted(job: AttributeSet, { asCreated, before, isUnreadable }: History = {}): boolean {
  if (isCalledStarted(job) || hasOutput(job, asCreated) || (before && hasOutput(before, asCreated))) return false;
  const byClock = startedByClock(job);
  const hasStarted = byClock || isCalledStarted(before);
  // IPP 1.0 does not require the times.
  if (!hasStarted && (byClock === false || before)) return true;
  // Without a refusal, a count of 0 may mean that the first page stopped halfway.
  if (!isUnreadable || !COUNTS.some((name) => job.has(name))) return false;
  const startedEmpty = !!asCreated && (isCalledStarted(asCreated) || !!startedByClock(asCreated));
  return !hasStarted || startedEmpty || job.number('job-k-octets-processed') === 0;
}

/** The job's status, which also says if it has provably ended without printing. */
export function judgedStatus(job: AttributeSet, id?: number): JobStatus {
  const status = toJobStatus(job, id);
  return hasFailed(status) && endedUnprinted(job) ? { ...status, printedNothing: true } : status;
}

/** Only a count of what arrived shows that a document of `bytes` bytes, before any compression, is there whole. */
export function hasWholeDocument(job: AttributeSet, printer: AttributeSet, bytes: number): boolean {
  const status = toJobStatus(job);
  if (awaitsData(job) || hasFailed(status) || isEnding(status) || missingPages(job)) return false;
  if (isCupsQueue(printer) && job.has('number-of-documents')) {
    // cupsd counts a banner page as a document.
    const banners = (job.keywords('job-sheets')[0] ?? 'none') === 'none' ? 0 : 1;
    return job.number('number-of-documents')! > banners;
  }
  // The count is rounded up (RFC 8011, 5.3.17.1), so a count of 1 says only that something came.
  return bytes > KIB && (job.number('job-k-octets') ?? 0) >= Math.ceil(bytes / KIB);
}

/** The printer counts less than `bytes`, the document's size as it travelled. */
export function isShort(job: AttributeSet, bytes: number): boolean {
  const count = job.number('job-k-octets');
  return !!count && count < Math.floor(bytes / KIB);
}

/**
 * Such as "2 of 10 pages", for a completed job that printed fewer than the printer expected, or than were `sent`. Of
 * URF, PAPPL expects just as many as it has read.
 */
export function missingPages(job: AttributeSet, sent = 0): string | undefined {
  const { state, pagesDone } = toJobStatus(job);
  const expected = Math.max(job.number('job-impressions') ?? 0, sent);
  return state === 'completed' && pagesDone && pagesDone < expected ? `${pagesDone} of ${expected} pages` : undefined;
}
