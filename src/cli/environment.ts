import { createRequire } from 'node:module';
import { Printer, UsageError, type ConnectionOptions, type Progress } from '../index.js';
import type { Terminal } from './terminal.js';

export interface Environment {
  terminal: Terminal;
  /** Fires on Ctrl-C. */
  signal: AbortSignal;
}

/** Parsed flags. The library checks their values, and its errors name them. */
export type Flags = Record<string, unknown> & { json?: boolean; output?: string };

export function usageError(message: string): UsageError {
  return new UsageError('invalid-option', message);
}

/** Passwords come from the environment, because a process's arguments are shown to other users. */
export function inputPassword(): { inputPassword?: string } {
  return { inputPassword: process.env.PLATEN_INPUT_PASSWORD || undefined };
}

/** Only the library knows whether the output is a PDF, since a preset may name the format. */
export function pdfPassword(): { passwordIfPdf?: string } {
  return { passwordIfPdf: process.env.PLATEN_PDF_PASSWORD || undefined };
}

const CONNECTION_FLAG = /^(server|user|limits|signal|onWarning|onTrace|trace)$|^timeout$|Timeout$/;

/** The flags as library options, without those that only the command knows. */
export function libraryOptions<Options>(flags: Flags, { terminal, signal }: Environment): Options {
  const options = Object.entries(flags).filter(([name]) => !['json', 'output', 'limit', 'verbose'].includes(name));
  const listeners = { onWarning: terminal.warn, onTrace: flags.verbose ? terminal.step : undefined };
  return { ...Object.fromEntries(options), limits: flags.limit, signal, ...listeners } as Options;
}

export function connectionOptions(flags: Flags, environment: Environment): ConnectionOptions {
  return Object.fromEntries(
    Object.entries(libraryOptions<object>(flags, environment)).filter(([name]) => CONNECTION_FLAG.test(name)),
  );
}

/** The printer that the flags name, or else the default one. */
export function openNamed(flags: Flags, environment: Environment): Promise<Printer> {
  return Printer.open(flags.printer as string | undefined, connectionOptions(flags, environment));
}

const LONG_JOB = 500;

/**
 * Shows progress. On a machine with memory to spare, V8 lets garbage pile up to several times the live heap, so for a
 * long job it is told not to. The library leaves that to its host.
 */
export function progressHandler({ terminal }: Environment): (progress: Progress) => void {
  let isFrugal = false;
  return (progress) => {
    terminal.progress(progress);
    if (isFrugal || progress.phase === 'sending' || (progress.total ?? 0) < LONG_JOB) return;
    isFrugal = true;
    const v8 = createRequire(import.meta.url)('node:v8') as typeof import('node:v8');
    for (const flag of ['--optimize-for-size', '--semi-space-growth-factor=1']) v8.setFlagsFromString(flag);
  };
}
