import { renameMentions } from './mention.js';

/** The base of every error Platen raises on purpose. `code` is stable; `message` is for people. */
export abstract class PlatenError<Code extends string = string> extends Error {
  /** `options` may give the error's `cause`. */
  constructor(
    /** The kind of failure, for your program to test. */
    readonly code: Code,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** An option is wrong, the printer or the format can't meet a setting, or a call came out of order. */
export type UsageErrorCode = 'invalid-option' | 'unsupported-setting' | 'out-of-order';

/** A message that gets each option's name from `nameOf`, so that the command can show its flags instead. */
export type Wording = (nameOf: (option: string) => string) => string;

/** An option is wrong, a setting can't be met, or a call came out of order. Nothing was sent. */
export class UsageError extends PlatenError<UsageErrorCode> {
  override readonly name = 'UsageError';
  /** The options at fault, by their names in the library. Empty if the error is about none in particular. */
  readonly options: readonly string[];
  readonly #wording: Wording;

  /** The message is text, or a function that names the options through its argument. */
  constructor(
    code: UsageErrorCode,
    message: string | Wording,
    options?: ErrorOptions & { options?: readonly string[] },
  ) {
    const wording = typeof message === 'string' ? () => message : message;
    const named = new Set(options?.options);
    const record = (option: string): string => {
      named.add(option);
      return option;
    };
    super(code, wording(record), options);
    this.options = [...named];
    this.#wording = wording;
  }

  /**
   * The message with other names for the options, such as the labels of your own form.
   * @example error.describe((option) => labels[option] ?? option)
   */
  describe(nameOf: (option: string) => string): string {
    return renameMentions(this.#wording(nameOf), nameOf);
  }
}

/** Why a file could not be read or written. */
export type FileErrorCode =
  | 'unreadable'
  | 'unwritable'
  | 'unknown-format'
  | 'truncated'
  | 'corrupt'
  | 'encrypted'
  | 'missing-decoder'
  | 'limit-exceeded';

/** A file could not be read or written. */
export class FileError extends PlatenError<FileErrorCode> {
  override readonly name = 'FileError';

  /** The message is the file's name followed by the reason. */
  constructor(
    code: FileErrorCode,
    /** The path, or a stand-in such as "standard input". */
    readonly file: string,
    reason: string,
    options?: ErrorOptions,
  ) {
    super(code, `${file}: ${reason}`, options);
  }
}

/** Why a printer took no job. */
export type PrinterErrorCode =
  'unreachable' | 'not-found' | 'refused' | 'busy' | 'unauthorized' | 'certificate-changed' | 'bad-reply';

/** The printer was unreachable or refused. Nothing was printed, so it is safe to try again. */
export class PrinterError extends PlatenError<PrinterErrorCode> {
  override readonly name = 'PrinterError';
  /** The IPP status keyword, when the printer gave one. */
  readonly status: string | undefined;

  /** `options` may give the IPP `status` and the error's `cause`. */
  constructor(code: PrinterErrorCode, message: string, options?: ErrorOptions & { status?: string }) {
    super(code, message, options);
    this.status = options?.status;
  }
}

/** A failure after a job, or part of one, reached the printer. */
abstract class SentJobError<Code extends string> extends PlatenError<Code> {
  /** The printer's name or URI. `print` sets it. */
  printer?: string;
  /** The MIME type that was sent. `print` sets it. */
  format?: string;
  /** The number of each part, for a job that took several. */
  jobIds?: number[];

  /** `options` may give the error's `cause`. */
  constructor(
    code: Code,
    message: string,
    /** The job's number at the printer, if it gave one. */
    readonly jobId: number | undefined,
    options?: ErrorOptions,
  ) {
    super(code, message, options);
  }
}

/** The job was cancelled or aborted. Some of it may have been printed. */
export class JobError extends SentJobError<'job-canceled' | 'job-aborted'> {
  override readonly name = 'JobError';
  /** Set if the printer shows that none of the job was printed, so that it is safe to send again. */
  printedNothing?: boolean;
}

/** The job was sent and nobody can know whether it printed. Sending it again may print it twice. */
export class OutcomeUnknownError extends SentJobError<'outcome-unknown'> {
  override readonly name = 'OutcomeUnknownError';

  /** `options` may give the error's `cause`. */
  constructor(message: string, jobId: number | undefined, options?: ErrorOptions) {
    super('outcome-unknown', message, jobId, options);
  }
}

/** The caller's signal fired. `cause` is the signal's reason. */
export class AbortError extends PlatenError<'aborted'> {
  override readonly name = 'AbortError';

  /** `options` may give the signal's reason as the `cause`. */
  constructor(options?: ErrorOptions) {
    super('aborted', 'Stopped on request.', options);
  }
}

export function invalid(message: string | Wording): UsageError {
  return new UsageError('invalid-option', message);
}

/** "field: problem". The field is an option's name, perhaps followed by the part of it that is wrong. */
export function invalidOption(field: string, problem: string): UsageError {
  const [, option, part] = /^(\w*)(.*)$/s.exec(field)!;
  return invalid((nameOf) => `${option && nameOf(option)}${part}: ${problem}`);
}

export function cannotCombine(first: string, second: string, reason = ''): UsageError {
  return invalid((nameOf) => `${nameOf(first)} and ${nameOf(second)} can't be combined${reason && `: ${reason}`}.`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The first line of a library's message, fit to stand inside a sentence. */
export function firstLineOf(error: unknown): string {
  const [line] = messageOf(error).trim().split('\n');
  return line.replace(/[.:\s]+$/, '');
}

export function systemCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

const SYSTEM_REASONS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than the system allows',
  EROFS: 'the file system is read-only',
  EPIPE: 'the pipe was closed by its reader',
  ELOOP: 'too many symbolic links',
  ENAMETOOLONG: 'the name is too long',
};

/** Says what a failed system call means for the file. Our own errors pass through. */
export function fileFailure(code: 'unreadable' | 'unwritable', file: string, cause: unknown): PlatenError {
  if (cause instanceof PlatenError) return cause as PlatenError;
  const reason = SYSTEM_REASONS[systemCode(cause) ?? ''] ?? messageOf(cause);
  return new FileError(code, file, `can't be ${code === 'unreadable' ? 'read' : 'written'}: ${reason}.`, { cause });
}
