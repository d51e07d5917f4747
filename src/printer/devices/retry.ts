// Trying again, with growing pauses, while a printer is busy or a connection fails.

import { now, sleep } from '../../support/async.js';
import { PrinterError } from '../../support/errors.js';
import { tracing } from '../../support/trace.js';

export interface RetryOptions {
  /** In seconds. */
  busyTimeout?: number;
  /** Seconds for which a failed connection is tried again, besides a few times in any case. */
  wakeTimeout?: number;
  signal?: AbortSignal;
  /** Says why we are waiting. */
  onWait: (reason: string) => void;
}

export const NOT_ACCEPTING = 'server-error-not-accepting-jobs';
const BUSY_SECONDS = 120;
/** For a refusal that may well be for good. */
const DOUBTFUL_SECONDS = 10;
const RECONNECTS = 3;
/** In seconds. A printer that has just taken a label is often free again in a moment. */
const FIRST_PAUSE = 0.01;
const FIRST_LONG_PAUSE = 0.25;
const LONGEST_WAKE_PAUSE = 2;

/** Seconds that a printer gets to answer, to show that it has the document, or to stop the job. */
export const PATIENCE = 3;

/** In place of the caller's signal, for cleaning up after that has fired. */
export function briefly(): AbortSignal {
  return AbortSignal.timeout(PATIENCE * 1000);
}

/** A refusal that some printers mean as busy, from one that did not seem to be. */
export class PerhapsBusy extends PrinterError {}

/** Repeats an attempt while the printer is busy or the connection fails, as long as `mayRepeat` agrees. */
export async function withRetries<T>(
  attempt: () => Promise<T>,
  { busyTimeout, wakeTimeout = 0, signal, onWait }: RetryOptions,
  mayRepeat: (error: PrinterError) => boolean = () => true,
): Promise<T> {
  const start = now();
  let awaySince: number | undefined;
  for (let pause = FIRST_PAUSE, reconnects = 0; ; pause = Math.min(5, pause * 1.5)) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof PrinterError) || !mayRepeat(error)) throw error;
      const { code, status } = error;
      if (code !== 'busy' && code !== 'unreachable') throw error;
      awaySince = code === 'unreachable' ? (awaySince ?? now()) : undefined;
      const isAwake = awaySince === undefined;
      const isLost = !isAwake && ++reconnects > RECONNECTS && now() - awaySince! >= wakeTimeout;
      const isDoubtful = status === NOT_ACCEPTING || error instanceof PerhapsBusy;
      const waited = now() - start;
      const left = isLost ? 0 : (busyTimeout ?? (isDoubtful ? DOUBTFUL_SECONDS : BUSY_SECONDS)) - waited;
      if (left <= 0)
        throw new PrinterError(code, `${error.message} Gave up after ${Math.round(waited)} s.`, {
          cause: error,
          status,
        });
      const state = status === NOT_ACCEPTING ? 'not accepting jobs' : 'busy';
      const asleep = wakeTimeout ? ` The printer may be asleep, and gets ${wakeTimeout} s to wake.` : '';
      onWait(
        isAwake ? `Waiting, because the printer is ${state}.` : `Waiting, because the connection failed.${asleep}`,
      );
      if (!isAwake || isDoubtful) pause = Math.max(pause, FIRST_LONG_PAUSE);
      if (!isAwake) pause = Math.min(pause, LONGEST_WAKE_PAUSE);
      tracing()?.retry(`${error.message} Trying again after a pause.`);
      // Jitter keeps jobs that started together from knocking together.
      await sleep(Math.min(left, pause * (0.75 + Math.random() / 2)), signal);
    }
  }
}
