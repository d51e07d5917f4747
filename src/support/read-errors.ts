import { FileError, PlatenError, firstLineOf, systemCode, type FileErrorCode } from './errors.js';
import { LoadFailure } from './lazy.js';
import { overLimit, type Limits } from './limits.js';

/** What a parser throws. It knows the cause; `naming` adds the file. */
export class ReadError extends Error {
  constructor(
    readonly code: FileErrorCode,
    message: string,
  ) {
    super(message);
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

/** Runs a parser or decoder, turning whatever it throws into a FileError for `name`. */
export async function naming<T>(name: string, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof LoadFailure) throw new LoadFailure(cause.reason, cause.cause, name);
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
  const detail = firstLineOf(cause).replace(/^tiff2vips: /, '');
  if (/is not configured|not implemented|unsupported (feature|codec|color conversion)|no decoding plugin/i.test(detail))
    return new ReadError('unknown-format', `uses a feature that is not supported: ${detail}.`);
  const isShort = /premature end|truncated|end of (file|stream|input)|not enough (image )?data/i.test(detail);
  return (isShort ? truncated : corrupt)(detail);
}
