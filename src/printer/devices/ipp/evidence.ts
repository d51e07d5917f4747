// What a job's attributes prove. Real servers say less than they seem to:
//
// - ippeveprinter and PAPPL take a cut connection for the document's end, print what came, and call the job completed.
// - PAPPL counts a page as printed when it begins to read it, so a job that was cut in its last page has a full count.
// - ippeveprinter counts no pages at all, so a count of 0 does not show that nothing was printed.
// - cupsd throws away a document that ends before its Content-Length.

import type { AttributeSet } from '../../../ipp/attributes.js';
import { hasFailed } from '../job-status.js';
import { toJobStatus } from './job-queries.js';
import { isCupsQueue } from '../../capabilities/description.js';

const AWAITS_DATA = /^job-(incoming|data-insufficient)$/;
const STARTED_STATES = ['processing', 'processing-stopped', 'completed'];
const KIB = 1024;

export function awaitsData(job: AttributeSet): boolean {
  return toJobStatus(job).reasons.some((reason) => AWAITS_DATA.test(reason)) || job.number('number-of-documents') === 0;
}

export function hasOutput(job: AttributeSet): boolean {
  const { sheetsDone, pagesDone } = toJobStatus(job);
  return !!sheetsDone || !!pagesDone;
}

function hasStarted(job: AttributeSet): boolean {
  return STARTED_STATES.includes(toJobStatus(job).state) || hasOutput(job);
}

/** Some printers call a job processing from its creation, as RFC 8011, 5.3.7 allows; that alone is not printing. */
export function isPrinting(job: AttributeSet): boolean {
  return hasOutput(job) || (hasStarted(job) && !awaitsData(job));
}

/**
 * Whether a job that was cancelled or aborted provably printed nothing. `before` is the job just before we cancelled it.
 * time-at-processing has no value until a job starts (RFC 8011, 5.3.14.2), and stays when the job has ended.
 */
export function endedUnstarted(job: AttributeSet, before?: AttributeSet): boolean {
  if (hasStarted(job) || (before && hasStarted(before))) return false;
  if (job.list.some(({ name }) => name === 'time-at-processing')) return !job.number('time-at-processing');
  // IPP 1.0 does not require the times.
  return !!before || job.number('job-impressions-completed') === 0;
}

/** Only a count of what arrived shows that a document of `bytes` bytes, before any compression, is there whole. */
export function hasWholeDocument(job: AttributeSet, printer: AttributeSet, bytes: number): boolean {
  if (awaitsData(job) || hasFailed(toJobStatus(job)) || missingPages(job)) return false;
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

/** Such as "2 of 10 pages", for a completed job that printed fewer than the printer itself expected. */
export function missingPages(job: AttributeSet): string | undefined {
  const { state, pagesDone } = toJobStatus(job);
  const expected = job.number('job-impressions') ?? 0;
  return state === 'completed' && pagesDone && pagesDone < expected ? `${pagesDone} of ${expected} pages` : undefined;
}
