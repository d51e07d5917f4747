// A ^GF graphic field in hexadecimal, shortened by the "alternative data compression scheme" of Zebra's ZPL II
// Programming Guide:
//
//   G to Y   the next digit 1 to 19 times        ,   zeros to the end of the row
//   g to z   the next digit 20 to 400 times      :   the previous row again
//
// It is older than Z64, and is the scheme that the drivers of CUPS and LPrint send.
import type { Strip } from './strips.js';

/** ^GF sets a larger byte count to this limit. A 4 x 6 in label at 203 dpi is already larger. */
export const MAX_FIELD_BYTES = 99_999;

const ONES = ['', ...'GHIJKLMNOPQRSTUVWXY'];
const TWENTIES = ['', ...'ghijklmnopqrstuvwxyz'];
/** Runs that are worth shortening, up to the 419 digits that one letter of each kind can count. */
const RUN = /(.)\1{2,418}/g;

function compressRow(row: Buffer): string {
  const end = row.findLastIndex((byte) => byte !== 0) + 1;
  const digits = row.toString('hex', 0, end).toUpperCase();
  const shortened = digits.replace(
    RUN,
    (run) => TWENTIES[Math.floor(run.length / 20)] + ONES[run.length % 20] + run[0],
  );
  return end < row.length ? `${shortened},` : shortened;
}

export function graphicField({ top, rowBytes, data }: Strip): string {
  let text = '';
  let previous: Buffer | undefined;
  for (let start = 0; start < data.length; start += rowBytes) {
    const row = data.subarray(start, start + rowBytes);
    text += previous?.equals(row) ? ':' : compressRow(row);
    previous = row;
  }
  return `^FO0,${top}^GFA,${data.length},${data.length},${rowBytes},${text}^FS`;
}
