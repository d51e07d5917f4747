import { integer, record } from './check.js';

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
}

export const DEFAULT_LIMITS: Readonly<Limits> = {
  pixels: 300_000_000,
  pages: 100_000,
  copies: 9999,
  replyBytes: 32 << 20,
  nesting: 32,
};

const checkPartial = record({
  pixels: integer(1),
  pages: integer(1),
  copies: integer(1),
  replyBytes: integer(1),
  nesting: integer(1, 1000),
});

export function checkLimits(value: unknown, field = 'limits'): Limits {
  return { ...DEFAULT_LIMITS, ...checkPartial(value ?? {}, field) };
}

export function overLimit(what: string, name: keyof Limits, limit: number): string {
  return `${what} is over the limit of ${limit.toLocaleString('en')}. Raise it with --limit ${name}=N (limits.${name}).`;
}
