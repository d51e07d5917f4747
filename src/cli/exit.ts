import { AbortError, FileError, JobError, OutcomeUnknownError, PrinterError, UsageError } from '../index.js';

export const EXIT = { done: 0, fault: 1, usage: 2, file: 3, printer: 4, cancelled: 5, unknown: 6 } as const;

export function exitCodeFor(error: unknown): number {
  if (error instanceof UsageError) return EXIT.usage;
  if (error instanceof FileError) return EXIT.file;
  if (error instanceof PrinterError) return EXIT.printer;
  if (error instanceof JobError || error instanceof AbortError) return EXIT.cancelled;
  return error instanceof OutcomeUnknownError ? EXIT.unknown : EXIT.fault;
}

/** The library names its options; here they are flags. */
export function messageFor(error: unknown, flags: ReadonlyMap<string, string>): string {
  if (exitCodeFor(error) === EXIT.fault)
    return `internal error: ${error instanceof Error ? (error.stack ?? error.message) : String(error)}`;
  return error instanceof UsageError
    ? error.describe((option) => flags.get(option) ?? option)
    : (error as Error).message;
}
