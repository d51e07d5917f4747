import type { PdfOptions } from '../output/pdf/options.js';
import type { Connection } from '../printer/connection.js';
import type { RetryOptions } from '../printer/jobs/retry.js';
import type { Limits } from '../support/limits.js';
import type { Warnings } from '../support/warnings.js';

export interface Progress {
  /** Files read, sides rendered, bytes sent, or sheets printed. */
  phase: 'reading' | 'rendering' | 'sending' | 'waiting';
  done: number;
  total?: number;
  /** Why we wait, or what state the job is in. */
  message?: string;
}

/** What each step of one document needs to know. */
export interface RunContext {
  connection: Connection;
  pdf: PdfOptions;
  limits: Limits;
  strict: boolean;
  signal: AbortSignal;
  warnings: Warnings;
  progress: (progress: Progress) => void;
  /** Refuses an output file by throwing. */
  approveFile?: (path: string) => Promise<void>;
}

/** `fallback` holds the limits that a Printer was opened with. */
export function retryOptionsOf({ connection, signal, progress }: RunContext, fallback: Connection = {}): RetryOptions {
  const { busyTimeout, timeout } = { ...fallback, ...connection };
  return {
    busyTimeout: busyTimeout ?? timeout,
    signal,
    onWait: (message) => progress({ phase: 'waiting', done: 0, message }),
  };
}
