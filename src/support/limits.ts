import { integer, record } from './check.js';
import { mention } from './mention.js';

/** Guards against input that would exhaust the machine. Each can be raised. */
export interface Limits {
  /** Pixels in one image. A rasterised sheet, which is never held whole, may have ten times as many. Default 300 million. */
  pixels: number;
  /** Input pages, and sheets, in one document. Default 100,000. */
  pages: number;
  /** Default 9,999. */
  copies: number;
  /** Size of one reply from a printer. Default 32 MiB. */
  replyBytes: number;
  /** Depth of collections in a reply from a printer. Default 32. */
  nesting: number;
  /** Bytes that one stream of an input PDF, or one page's content, may inflate to. Default 256 MiB. */
  streamBytes: number;
  /** Seconds that drawing one page of an input PDF as pixels may take. Default 60. */
  pageSeconds: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  pixels: 300_000_000,
  pages: 100_000,
  copies: 9999,
  replyBytes: 32 << 20,
  nesting: 32,
  streamBytes: 256 << 20,
  pageSeconds: 60,
};

/** Node's timers count milliseconds in 31 bits. */
const LONGEST_TIMER_SECONDS = 2_000_000;

const checkPartial = record({
  pixels: integer(1),
  pages: integer(1),
  copies: integer(1),
  replyBytes: integer(1),
  nesting: integer(1, 1000),
  streamBytes: integer(1),
  pageSeconds: integer(1, LONGEST_TIMER_SECONDS),
});

export function checkLimits(value: unknown, field = 'limits'): Limits {
  return { ...DEFAULT_LIMITS, ...checkPartial(value ?? {}, field) };
}

export function overLimit(what: string, name: keyof Limits, limit: number): string {
  return `${what} is over the limit of ${limit.toLocaleString('en')}. Raise it with ${mention(`limits.${name}`)}.`;
}
