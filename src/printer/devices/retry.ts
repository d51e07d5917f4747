// Trying again, with growing pauses, while a printer is busy or a connection fails.

import { now, sleep } from '../../support/async.js';
import { PrinterError } from '../../support/errors.js';

export interface RetryOptions {
  /** In seconds. */
  busyTimeout?: number;
  signal?: AbortSignal;
  /** Says why we are waiting. */
  onWait: (reason: string) => void;
}

export const NOT_ACCEPTING = 'server-error-not-accepting-jobs';
const BUSY_SECONDS = 120;
const NOT_ACCEPTING_SECONDS = 10;
const RECONNECTS = 3;
/** In seconds. A printer that has just taken a label is often free again in a moment. */
const FIRST_PAUSE = 0.01;
const FIRST_LONG_PAUSE = 0.25;

/** Repeats an attempt while the printer is busy, and a few times if the connection fails, as long as `mayRepeat` agrees. */
export async function withRetries<T>(
  attempt: () => Promise<T>,
  { busyTimeout, signal, onWait }: RetryOptions,
  mayRepeat: (error: PrinterError) => boolean = () => true,
): Promise<T> {
  const start = now();
  for (let pause = FIRST_PAUSE, reconnects = 0; ; pause = Math.min(5, pause * 1.5)) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof PrinterError) || !mayRepeat(error)) throw error;
      const { code, status } = error;
      if (code === 'unreachable') reconnects++;
      if (code !== 'busy' && (code !== 'unreachable' || reconnects > RECONNECTS)) throw error;
      const waited = now() - start;
      const left = (busyTimeout ?? (status === NOT_ACCEPTING ? NOT_ACCEPTING_SECONDS : BUSY_SECONDS)) - waited;
      if (left <= 0)
        throw new PrinterError(code, `${error.message} Gave up after ${Math.round(waited)} s.`, {
          cause: error,
          status,
        });
      const state = status === NOT_ACCEPTING ? 'not accepting jobs' : 'busy';
      onWait(`Waiting, because ${code === 'busy' ? `the printer is ${state}` : 'the connection failed'}.`);
      if (code === 'unreachable' || status === NOT_ACCEPTING) pause = Math.max(pause, FIRST_LONG_PAUSE);
      // Jitter keeps jobs that started together from knocking together.
      await sleep(Math.min(left, pause * (0.75 + Math.random() / 2)), signal);
    }
  }
}
