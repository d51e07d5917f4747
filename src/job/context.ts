import { PDF_FIELDS } from '../output/pdf/options.js';
import { CONNECTION_FIELDS, type Connection } from '../printer/devices/connection.js';
import { withRetries, type RetryOptions } from '../printer/devices/retry.js';
import type { Printer } from '../printer/printer.js';
import * as check from '../support/check.js';
import { DEFAULT_LIMITS, type Limits } from '../support/limits.js';
import { tracing } from '../support/trace.js';
import { Warnings } from '../support/warnings.js';
import { currentDescription } from './descriptions.js';
import type { Journal } from './keys/journal.js';

/** How far a job has come. */
export interface Progress {
  /** Files read, sides rendered, bytes sent, or sheets printed. */
  phase: 'reading' | 'rendering' | 'sending' | 'waiting';
  /** How many of the phase's units are done. */
  done: number;
  /** How many there are in all, if that is known. */
  total?: number;
  /** Why we wait, or what state the job is in. */
  message?: string;
}

/** How a job tells of what happens. */
export interface ReportingOptions {
  /** Refuses, before anything is sent or written, what would otherwise be a warning. Default false. */
  strict?: boolean;
  /** Called as the job moves on. */
  onProgress?: (progress: Progress) => void;
}

/** A PIN may come as a number, though only text can begin with a zero. */
export const checkPin: check.Check<string> = (value, field) =>
  check.secret(Number.isSafeInteger(value) ? String(value) : value, field);

export const SESSION_FIELDS = {
  ...CONNECTION_FIELDS,
  ...PDF_FIELDS,
  strict: check.flag,
  onProgress: check.callback<(progress: Progress) => void>(),
};

/** What each step of one document needs to know. */
export interface RunContext {
  connection: Connection;
  limits: Limits;
  strict: boolean;
  signal: AbortSignal;
  warnings: Warnings;
  progress: (progress: Progress) => void;
  /** Set under an idempotency key. */
  journal?: Journal;
}

/** `fallback` holds the limits that a Printer was opened with. */
export function retryOptionsOf({ connection, signal, progress }: RunContext, fallback: Connection = {}): RetryOptions {
  const { busyTimeout, timeout } = { ...fallback, ...connection };
  return {
    busyTimeout: busyTimeout ?? timeout,
    signal,
    onWait(message) {
      tracing()?.aside(message);
      progress({ phase: 'waiting', done: 0, message });
    },
  };
}

export function createContext(options: check.Checked<typeof SESSION_FIELDS>): RunContext {
  const {
    strict = false,
    limits = DEFAULT_LIMITS,
    signal = new AbortController().signal,
    onProgress = () => undefined,
  } = options;
  const warnings = new Warnings(options);
  const connection = { ...check.pick(options, CONNECTION_FIELDS), signal, onWarning: warnings.note };
  return { connection, limits, strict, signal, warnings, progress: onProgress };
}

/** The same context, stopped by another signal. */
export function withSignal(context: RunContext, signal: AbortSignal): RunContext {
  return { ...context, signal, connection: { ...context.connection, signal } };
}

/** A Printer whose attributes are current. */
export function openPrinter(printer: string | Printer | undefined, context: RunContext): Promise<Printer> {
  const open = (): Promise<Printer> => currentDescription(printer, context.connection);
  return withRetries(open, retryOptionsOf(context), ({ code }) => code === 'busy');
}
