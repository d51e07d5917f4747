// Adds to an error that a trace would explain a sentence on how to take one, or on where it is.

import { JobError, OutcomeUnknownError, PrinterError, systemCode } from '../../support/errors.js';
import { mention } from '../../support/mention.js';

/** It does not say to run the job again, which may print twice. */
const HOW = ` If this happens again, ${mention('trace', 'FOLDER')} records what the printer says.`;
const WHERE = / The trace is in .*?Z-\d+-\d+\./g;
const HANG_UPS = ['ECONNRESET', 'EPIPE'];

/** The printer did something odd. A wrong name, a busy printer or a cancelled job is explained by its message. */
function wouldExplain(error: unknown): error is Error {
  if (error instanceof OutcomeUnknownError) return true;
  if (error instanceof JobError) return error.code === 'job-aborted';
  if (!(error instanceof PrinterError)) return false;
  if (error.code === 'refused') return error.status !== undefined;
  if (error.code !== 'unreachable') return error.code === 'bad-reply';
  // Silence has no cause.
  let cause: unknown = error;
  while (cause instanceof PrinterError) cause = cause.cause;
  return cause === undefined || HANG_UPS.includes(systemCode(cause) ?? '');
}

/** One call's error may quote another's, so the advice is taken from wherever it is and put at the end. */
export function adviseTrace(error: unknown, folder: string | undefined): unknown {
  if (!wouldExplain(error)) return error;
  const before = error.message;
  error.message = before.replaceAll(HOW, '').replace(WHERE, '') + (folder ? ` The trace is in ${folder}.` : HOW);
  error.stack &&= error.stack.replace(before, () => error.message);
  return error;
}
