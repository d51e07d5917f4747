// Parts a PNG's alpha from its colours without decoding it. A PNG filter compares each byte only with the same channel
// of its neighbours, so some channels of a filtered row are a filtered row too.

import { promisify } from 'node:util';
import { constants, inflate, inflateSync } from 'node:zlib';
import { freeNow } from '../../../support/buffer-pool.js';
import { COLOR_CHANNELS, type EncodedImage, type FrameInfo } from '../../types.js';
import { lossless } from '../pixels/compress.js';
import { FILTER_PAETH } from '../pixels/predictor.js';

/** A writer that aims only at speed never uses this filter or Paeth, and its rows compress badly. */
const FILTER_AVERAGE = 3;
const HEAD_BYTES = 16 << 10;
/** What each of the five filters makes of a channel that is all 255: in a row's first pixel, and in the others. */
const OPAQUE = {
  first: { top: [255, 255, 255, 255, 255], below: [255, 255, 0, 128, 0] },
  others: { top: [255, 0, 255, 128, 0], below: [255, 0, 0, 0, 0] },
};

function filtersOf(lines: Buffer, lineLength: number): number[] {
  return Array.from({ length: Math.ceil(lines.length / lineLength) }, (_, y) => lines[y * lineLength]);
}

function isOpaque(lines: Buffer, lineLength: number, step: number): boolean {
  return filtersOf(lines, lineLength).every((filter, y) => {
    const [start, row] = [y * lineLength, y === 0 ? 'top' : 'below'] as const;
    const others = OPAQUE.others[row][filter];
    for (let at = start + 2 * step; at < start + lineLength; at += step) if (lines[at] !== others) return false;
    return lines[start + step] === OPAQUE.first[row][filter];
  });
}

/** The scanlines, if the writer took the trouble to filter them well. Any damage is left for the decoder to name. */
async function wellFiltered(data: Buffer, lineLength: number, height: number): Promise<Buffer | undefined> {
  const size = lineLength * height;
  try {
    const head = inflateSync(data.subarray(0, HEAD_BYTES), {
      finishFlush: constants.Z_SYNC_FLUSH,
      maxOutputLength: size,
    });
    if (filtersOf(head, lineLength).every((filter) => filter < FILTER_AVERAGE)) return undefined;
    const lines = await promisify(inflate)(data, { chunkSize: size + 64, maxOutputLength: size });
    const isSound = lines.length === size && filtersOf(lines, lineLength).every((filter) => filter <= FILTER_PAETH);
    return isSound ? lines : undefined;
  } catch {
    return undefined;
  }
}

/** For 8 bits with an alpha channel, not interlaced. Gives nothing where decoding would do better. */
export async function withMask(data: Buffer[], { width, height, color }: FrameInfo): Promise<EncodedImage | undefined> {
  const step = COLOR_CHANNELS[color] + 1;
  const lineLength = 1 + width * step;
  const lines = await wellFiltered(Buffer.concat(data), lineLength, height);
  if (!lines) return undefined;
  const rows = { width, height, color, hasAlpha: true, data: lines, isFiltered: true };
  const [image, mask] = await Promise.all([
    lossless(rows, 0, color),
    isOpaque(lines, lineLength, step) ? undefined : lossless(rows, step - 1, 'gray'),
  ]);
  freeNow(new Uint8Array(lines.buffer));
  return { ...image, mask };
}
