// Following a job until it is over.

import { now, sleep } from '../../support/async.js';
import { OutcomeUnknownError, PrinterError } from '../../support/errors.js';
import { isOver, type JobStatus } from './job-status.js';
import type { JobParts } from './job-parts.js';

const FIRST_POLL = 0.05;
const SLOWEST_POLL = 1;
/** A printer that is busy printing often drops a connection or two. */
const PASSING_FAULTS = ['unreachable', 'busy', 'bad-reply', 'refused'];

/** Yields the first status and each one that differs. The printer may be away for `silenceTimeout` seconds at a time. */
export async function* changesOf(
  parts: JobParts,
  silenceTimeout: number,
  signal: AbortSignal,
): AsyncGenerator<JobStatus> {
  let reported = '';
  let lastHeard = now();
  for (let pause = FIRST_POLL; ; pause = Math.min(SLOWEST_POLL, pause * 1.5)) {
    try {
      await parts.refresh(signal);
      const status = await withPrinterProblems(parts, signal);
      const { id, state, reasons, problems, sheetsDone, pagesDone } = status;
      const summary = JSON.stringify([id, state, reasons, problems, sheetsDone, pagesDone]);
      if (summary !== reported) yield status;
      if (isOver(status)) return;
      reported = summary;
      lastHeard = now();
    } catch (cause) {
      if (!(cause instanceof PrinterError)) throw cause;
      if (!PASSING_FAULTS.includes(cause.code) || now() - lastHeard >= silenceTimeout) {
        const message = `Job ${parts.status.id} was accepted, but its outcome is unknown. ${cause.message}`;
        throw parts.named(new OutcomeUnknownError(message, parts.ids.at(-1), { cause }));
      }
    }
    await sleep(pause, signal);
  }
}

/** A job's own reasons rarely say why it is stuck; the printer's do. */
async function withPrinterProblems(parts: JobParts, signal: AbortSignal): Promise<JobStatus> {
  const { status } = parts;
  if (['completed', 'canceled', 'sent'].includes(status.state)) return status;
  return { ...status, problems: [...new Set([...(await parts.printerProblems(signal)), ...status.problems])] };
}
