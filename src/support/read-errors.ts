import { FileError, PlatenError, messageOf, systemCode, type FileErrorCode } from './errors.js';
import { overLimit, type Limits } from './limits.js';

/** What a parser throws. It knows the cause; `naming` adds the file. */
export class ReadError extends Error {
  constructor(
    readonly code: FileErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function truncated(detail: string): ReadError {
  return new ReadError('truncated', `is cut short: ${detail}.`);
}

export function corrupt(detail: string): ReadError {
  return new ReadError('corrupt', `is damaged: ${detail}.`);
}

export function unsupported(what: string): ReadError {
  return new ReadError('unknown-format', `${what} is not supported.`);
}

/** The first line of a library's message, fit to stand inside a sentence. */
function firstLineOf(error: unknown): string {
  const [line] = messageOf(error).trim().split('\n');
  return line.replace(/^tiff2vips: /, '').replace(/[.:\s]+$/, '');
}

/** A decoder's package would not load. The file is not at fault, so the message says what to install. */
export function missingDecoder(decoder: string, packageName: string, cause: unknown): ReadError {
  const problem = `needs ${decoder}, which could not be loaded (${firstLineOf(cause)}).`;
  const remedy = `Install it on this machine with: npm install --include=optional ${packageName}`;
  return new ReadError('missing-decoder', `${problem} ${remedy}`, { cause });
}

export function checkPageCount(count: number, limits: Limits): void {
  if (count > limits.pages) throw new ReadError('limit-exceeded', overLimit('its page count', 'pages', limits.pages));
}

export function checkPixelCount(width: number, height: number, limits: Limits): void {
  if (!(width > 0 && height > 0)) throw corrupt(`its size is ${width} x ${height}`);
  if (width * height <= limits.pixels) return;
  throw new ReadError(
    'limit-exceeded',
    overLimit(`${Math.ceil(width)} x ${Math.ceil(height)} pixels`, 'pixels', limits.pixels),
  );
}

const THE_JOB = 'This job';

/** An error for code that writers use too, where no input file is at hand. Inside `naming` it gets the file's name. */
export function forTheJob(problem: ReadError): FileError {
  return new FileError(problem.code, THE_JOB, problem.message, { cause: problem });
}

/** Runs a parser or decoder, turning whatever it throws into a FileError for `name`. */
export async function naming<T>(name: string, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const cause = error instanceof FileError && error.file === THE_JOB ? error.cause : error;
    // A TypeError is a fault of ours, not of the file.
    if (cause instanceof PlatenError || cause instanceof TypeError) throw cause;
    const problem = cause instanceof ReadError ? cause : toReadError(cause);
    throw new FileError(problem.code, name, problem.message, { cause });
  }
}

function toReadError(cause: unknown): ReadError {
  if (['ERR_OUT_OF_RANGE', 'ERR_BUFFER_OUT_OF_BOUNDS'].includes(systemCode(cause) ?? '')) {
    return corrupt('a field runs past the end of its block');
  }
  const detail = firstLineOf(cause);
  if (/is not configured|not implemented|unsupported (feature|codec|color conversion)|no decoding plugin/i.test(detail))
    return new ReadError('unknown-format', `uses a feature that is not supported: ${detail}.`);
  const isShort = /premature end|truncated|end of (file|stream|input)|not enough (image )?data/i.test(detail);
  return (isShort ? truncated : corrupt)(detail);
}
