// A sheet as a thermal head takes it: one bit a dot, the leftmost dot in a byte's high bit, and a set bit is black.
import type { RasterPage } from '../raster/raster-page.js';

export interface Strip {
  /** Its first row on the sheet. */
  top: number;
  height: number;
  rowBytes: number;
  /** Overwritten by the next strip. */
  data: Buffer;
}

/** The part of each row that is printed, in dots. */
export interface DotSpan {
  left: number;
  width: number;
}

/** Cuts such a sheet into strips of `stripHeight` rows. `onClipped` is called for a row with black outside the span. */
export async function* stripsOf(
  sheet: RasterPage,
  span: DotSpan,
  stripHeight: number,
  onClipped?: () => void,
): AsyncGenerator<Strip> {
  const rowBytes = Math.ceil(span.width / 8);
  const buffer = Buffer.alloc(rowBytes * Math.min(stripHeight, sheet.height));
  const right = span.left + span.width;
  let top = 0;
  let height = 0;
  for await (const band of sheet.bands()) {
    for (let start = 0; start < band.length; start += sheet.rowBytes) {
      const row = band.subarray(start, start + sheet.rowBytes);
      if (hasBlack(row, 0, span.left) || hasBlack(row, right, sheet.width)) onClipped?.();
      copySpan(row, span, buffer, height * rowBytes);
      height++;
      if (height < stripHeight && top + height < sheet.height) continue;
      yield { top, height, rowBytes, data: buffer.subarray(0, height * rowBytes) };
      top += height;
      height = 0;
    }
  }
}

function hasBlack(row: Uint8Array, from: number, to: number): boolean {
  for (let dot = from; dot < to; dot++) if (row[dot >> 3] & (0x80 >> (dot & 7))) return true;
  return false;
}

function copySpan(row: Uint8Array, { left, width }: DotSpan, target: Uint8Array, at: number): void {
  const first = left >> 3;
  const shift = left & 7;
  const count = Math.ceil(width / 8);
  if (shift === 0) target.set(row.subarray(first, first + count), at);
  else {
    for (let index = 0; index < count; index++) {
      const next = first + index + 1 < row.length ? row[first + index + 1] : 0;
      target[at + index] = (row[first + index] << shift) | (next >> (8 - shift));
    }
  }
  // The bits that fill the last byte must stay white.
  target[at + count - 1] &= 0xff << (count * 8 - width);
}
