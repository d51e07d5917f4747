// Where a PDF begins and ends among the bytes of its file. Mail, web servers and spoolers put things around it.

import { truncated, type ReadError } from '../../../support/read-errors.js';

/** How far into a file its header is looked for. */
export const LATEST_HEADER = 64 << 10;
const FIRST_PIECE = 1 << 10;
const PIECE = 32 << 10;
/** Longer than any landmark, so that one at the start of a piece is whole in the piece before it. */
const OVERLAP = 64;
/** What ends a PDF, and then what shows that one goes on. */
const LANDMARKS = /(%%EOF|startxref\s+\d+)|\d\s+\d{1,5}\s+obj|end(?:obj|stream)|\sxref\s+\d/g;

/** A file that can be read at any place. A read may give less at its end. */
interface Readable {
  size: number;
  read(offset: number, length: number): Buffer;
}

/** A PDF's place in its file. */
export interface Extent {
  start: number;
  end: number;
  /** If not, it ends with the offset of its index, which may itself be cut short. */
  hasMarker: boolean;
}

/** Where the header is, or -1. Past the first kilobyte it must be a whole one, and not in an archive or in PostScript. */
export function findHeader(head: Buffer): number {
  const early = head.subarray(0, FIRST_PIECE).indexOf('%PDF-');
  if (early >= 0) return early;
  const text = head.toString('latin1');
  return /^(PK|%!)/.test(text) ? -1 : text.search(/%PDF-\d\.\d[ \t]*[\r\n%]/);
}

/** Throws if the file is cut off. Half a file could be repaired, and would then print with no word of the rest. */
export function extentOf(file: Readable): Extent {
  const early = findHeader(file.read(0, FIRST_PIECE));
  const start = early >= 0 ? early : Math.max(0, findHeader(file.read(0, LATEST_HEADER)));
  for (let to = file.size, length = FIRST_PIECE; to > start; to -= length - OVERLAP, length = PIECE) {
    const from = Math.max(start, to - length);
    const last = [
      ...file
        .read(from, to - from)
        .toString('latin1')
        .matchAll(LANDMARKS),
    ].at(-1);
    if (last?.[1]) return { start, end: from + last.index + last[0].length, hasMarker: last[1] === '%%EOF' };
    if (last) break;
  }
  throw cutOff();
}

/** The error for a PDF whose end is missing. */
export function cutOff(): ReadError {
  return truncated('the PDF has no end marker');
}
