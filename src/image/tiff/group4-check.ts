// Checks Group 4 data (ITU-T T.6) before it goes into a PDF as it is. libtiff forgives runs of no length, rows of the
// wrong length and bad code words; PDF readers lose their place at each of them and draw the rest blank or black.
import type { Size } from '../../geometry/rect.js';
import { once } from '../../support/lazy.js';
import { HORIZONTAL, MODE_BITS, PASS, RUN_BITS, SHORTEST_MAKE_UP, STRAIGHT_DOWN, group4Codes } from './group4-codes.js';

const codes = once(group4Codes);
const NOT_CLEAN = -1;

function checkRow(view: DataView, start: number, above: Int32Array, edges: Int32Array, width: number): number {
  const { modes, runs } = codes();
  let bit = start;
  let x = -1;
  let count = 0;
  let next = 0;
  while (x < width) {
    while (above[next] <= x) next += 2;
    const entry = modes[(view.getUint32(bit >>> 3) << (bit & 7)) >>> (32 - MODE_BITS)];
    if (entry === 0) return NOT_CLEAN;
    bit += entry & 15;
    const mode = entry >> 4;
    if (mode === PASS) {
      x = above[next + 1];
      if (x >= width) return NOT_CLEAN;
    } else if (mode === HORIZONTAL) {
      for (let run = 0; run < 2; run++) {
        let edge = Math.max(0, x);
        for (let length = SHORTEST_MAKE_UP; length >= SHORTEST_MAKE_UP;) {
          const word = runs[((count & 1) << RUN_BITS) | ((view.getUint32(bit >>> 3) << (bit & 7)) >>> (32 - RUN_BITS))];
          if (word === 0) return NOT_CLEAN;
          bit += word & 15;
          length = word >> 4;
          edge += length;
        }
        if (edge > width || (edge === x && x < width)) return NOT_CLEAN;
        edges[count++] = edge;
        x = edge;
      }
    } else {
      const edge = above[next] + mode - STRAIGHT_DOWN;
      if (edge <= x || edge > width) return NOT_CLEAN;
      edges[count++] = edge;
      x = edge;
      next += next > 0 ? -1 : 1;
    }
  }
  edges.fill(width, count, count + 3);
  return bit;
}

/** The bytes that the rows take, if every one of them is coded as the standard says. */
export function cleanLength(data: Uint8Array, { width, height }: Size): number | undefined {
  const padded = Buffer.concat([data], data.length + 8);
  const view = new DataView(padded.buffer, padded.byteOffset, padded.length);
  let above = new Int32Array(width + 8).fill(width);
  let edges = new Int32Array(width + 8);
  let bit = 0;
  for (let y = 0; y < height && bit !== NOT_CLEAN; y++) {
    bit = checkRow(view, bit, above, edges, width);
    [above, edges] = [edges, above];
  }
  return bit === NOT_CLEAN || bit > data.length * 8 ? undefined : Math.ceil(bit / 8);
}
