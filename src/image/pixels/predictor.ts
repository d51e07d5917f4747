import { inSlices } from '../../support/async.js';
import { asBuffer } from '../bytes.js';
import { channelsOf } from './samples.js';
import type { Samples } from '../types.js';

const FILTER_PAETH = 4;

/** Some channels of each pixel as PNG scanlines, which PDF's Flate predictor undoes. 16-bit values become big-endian. */
export async function paethScanlines(
  samples: Samples,
  firstChannel: number,
  channelCount: number,
): Promise<Uint8Array> {
  const { width, height } = samples;
  const size = samples.data.BYTES_PER_ELEMENT;
  const source = asBuffer(samples.data);
  const [step, lanes] = [channelsOf(samples) * size, channelCount * size];
  const lineLength = 1 + width * lanes;
  const lines = new Uint8Array(lineLength * height);
  let rowAbove: Uint8Array = Buffer.alloc(width * step);
  await inSlices(height, width, (top, bottom) => {
    for (let y = top; y < bottom; y++) {
      const line = lines.subarray(y * lineLength, (y + 1) * lineLength);
      const row = source.subarray(y * width * step, (y + 1) * width * step);
      line[0] = FILTER_PAETH;
      for (let lane = 0; lane < lanes; lane++)
        filterLane(row, rowAbove, firstChannel * size + (lane ^ (size - 1)), step, line, 1 + lane, lanes);
      rowAbove = row;
    }
  });
  return lines;
}

/** One byte of each pixel in a row. It has no branches on the data, because a photograph would defeat their prediction. */
function filterLane(
  row: Uint8Array,
  rowAbove: Uint8Array,
  from: number,
  step: number,
  line: Uint8Array,
  start: number,
  lanes: number,
): void {
  const end = line.length;
  // `| 0` spares the compiled loop its overflow checks.
  for (let at = from, to = start, left = 0, corner = 0; to < end; at = (at + step) | 0, to = (to + lanes) | 0) {
    const above = rowAbove[at];
    const value = row[at];
    // The nearest of the three to left + above - corner, found from the lower and the higher neighbour.
    const swap = (left ^ above) & ((above - left) >> 31);
    const low = left ^ swap;
    const high = above ^ swap;
    const pivot = (corner * 3 - left - above) | 0;
    const lowOrCorner = low ^ ((low ^ corner) & ((pivot - high) >> 31));
    line[to] = value - (high ^ ((high ^ lowOrCorner) & ((low - pivot) >> 31)));
    left = value;
    corner = above;
  }
}
