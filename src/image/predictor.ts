import { inSlices } from '../support/async.js';
import { asBuffer } from './bytes.js';
import { channelsOf } from './samples.js';
import type { Samples } from './types.js';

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
  await inSlices(height, width, (top, bottom) => {
    for (let y = top; y < bottom; y++) {
      const line = lines.subarray(y * lineLength, (y + 1) * lineLength);
      line[0] = FILTER_PAETH;
      for (let lane = 0; lane < lanes; lane++) {
        const from = y * width * step + firstChannel * size + (lane ^ (size - 1));
        filterLane(source, from, step, y === 0 ? 0 : width * step, line, 1 + lane, lanes);
      }
    }
  });
  return lines;
}

/** One byte of each pixel in a row. It has no branches on the data, because a photograph would defeat their prediction. */
function filterLane(
  source: Uint8Array,
  from: number,
  step: number,
  rowLength: number,
  line: Uint8Array,
  start: number,
  lanes: number,
): void {
  for (let at = from, to = start, left = 0, corner = 0; to < line.length; at += step, to += lanes) {
    const above = rowLength > 0 ? source[at - rowLength] : 0;
    // The nearest of the three to left + above - corner, found from the lower and the higher neighbour.
    const swap = (left ^ above) & ((above - left) >> 31);
    const low = left ^ swap;
    const high = above ^ swap;
    const pivot = corner * 3 - left - above;
    const lowOrCorner = low ^ ((low ^ corner) & ((pivot - high) >> 31));
    line[to] = source[at] - (high ^ ((high ^ lowOrCorner) & ((low - pivot) >> 31)));
    left = source[at];
    corner = above;
  }
}
