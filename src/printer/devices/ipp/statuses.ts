// What an error status says about the document that it answers.

import type { AttributeSet } from '../../../ipp/attributes.js';
import { replyOf, statusIn, unsupportedNames } from '../../../ipp/refusal.js';
import { PrinterError } from '../../../support/errors.js';
import { isCupsQueue } from '../../capabilities/description.js';
import { stateOf } from '../../capabilities/status.js';
import { PerhapsBusy } from '../retry.js';

/** Server errors that turn a request away before it is acted on (RFC 8011, B.1.5). Any other may come in mid-print. */
const TURNED_AWAY = [
  'server-error-busy',
  'server-error-not-accepting-jobs',
  'server-error-too-many-jobs',
  'server-error-operation-not-supported',
  'server-error-version-not-supported',
  'server-error-printer-is-deactivated',
  'server-error-multiple-document-jobs-not-supported',
];

/** Client errors that a printer finds in the data, perhaps after it has printed the first pages. */
const FOUND_IN_DATA =
  /^client-error-(document-(format|unprintable)-error|compression-error|timeout|account-limit-reached)$/;

/** The printer says that it can't make sense of the document. */
export function isUnreadable(error: unknown): boolean {
  return /^client-error-(document-(format|unprintable)|compression)-error$/.test(statusIn(error));
}

/**
 * Whether the status by itself says that the document was not printed. A client error in answer to Print-Job that names
 * no job means that none was made (RFC 8011, 4.2.1.2).
 */
export function isPlainRefusal(error: unknown, hasJob: boolean): boolean {
  const status = replyOf(error) ? statusIn(error) : '';
  if (status.startsWith('client-error-')) return !hasJob || !FOUND_IN_DATA.test(status);
  return TURNED_AWAY.includes(status);
}

/**
 * "Not possible" often means busy, and CUPS's IPP backend takes it so. cupsd itself says it when it has reached MaxJobs,
 * MaxJobsPerPrinter or MaxJobsPerUser, which pass as jobs finish. Its words for the last two are those for a used-up page
 * quota, which does not pass.
 */
export function asBusy(error: unknown, printer: AttributeSet): unknown {
  if (!(error instanceof PrinterError) || error.status !== 'client-error-not-possible') return error;
  const { message, status } = error;
  const busy = new PrinterError('busy', message, { status });
  if (/too many (active )?jobs/i.test(message)) return busy;
  if (isCupsQueue(printer)) return printer.number('job-page-limit') || printer.number('job-k-limit') ? error : busy;
  if (unsupportedNames(replyOf(error)).length > 0) return error;
  return stateOf(printer) === 'processing' ? busy : new PerhapsBusy('busy', message, { status });
}
