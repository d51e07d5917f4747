// Darkens the small grey or coloured text in a screenshot, which a threshold would drop and dithering would break up.

import { KernelMemory } from '../input/image/pixels/kernels.js';
import { channelsOf } from '../input/image/pixels/samples.js';
import type { Samples } from '../input/types.js';
import { inSlices } from '../support/async.js';
import { once } from '../support/lazy.js';
import { hasSplitInk, isMostlyPaper } from './line-art.js';

/** In a larger picture, strokes are many dots wide and keep their shape as a tone. */
const MOST_PIXELS = 4e6;
/** As kernels/grey-strokes.ts asks: white around the picture and after each row, and bytes for its own use. */
const ROOM = { around: 8, after: 16, spare: 32 };

/** Each slice is done at one go, so all pictures can share it. */
const sharedMemory = once(() => new KernelMemory());

/** Gives these rows darkened, unless they have no strokes. The next call writes over them. */
function darkenRows(image: Samples, from: number, to: number, isLossy: boolean): Uint8Array | undefined {
  const { width, height, data } = image;
  const channels = channelsOf(image);
  const top = from - ROOM.around;
  const rows = to + ROOM.around - top;
  const stride = width + 2 * ROOM.around + ROOM.after;
  const greysAt = (y: number): number => ROOM.spare + (y - top) * stride + ROOM.around;
  const pixelsAt = (y: number): number => ROOM.spare + rows * stride + (y - top) * width * channels;
  const { kernels } = sharedMemory();
  const bytes = new Uint8Array(sharedMemory().atLeast(pixelsAt(top + rows))).fill(255, 0, pixelsAt(top));

  const [first, end] = [Math.max(0, top), Math.min(height, top + rows)];
  bytes.set(data.subarray(first * width * channels, end * width * channels), pixelsAt(first));
  for (let y = first; y < end; y++) kernels.paintRow(pixelsAt(y), width, channels, false, 1, greysAt(y), 1);
  let changedRows = 0;
  for (let y = from; y < to; y++)
    changedRows += kernels.darkenRow(greysAt(y), stride, width, isLossy, pixelsAt(y), channels, 0);
  return changedRows > 0 ? bytes.subarray(pixelsAt(from), pixelsAt(to)) : undefined;
}

/** Gives the same image if it has no such text, or is line art whose ink is better made black all at once. */
export async function darkenStrokes<Image extends Samples>(image: Image, isLossy: boolean): Promise<Image> {
  const { width, height } = image;
  if (width * height > MOST_PIXELS || !isMostlyPaper(image)) return image;
  let data: Uint8Array | undefined;
  await inSlices(height, width, (from, to) => {
    const rows = darkenRows(image, from, to, isLossy);
    if (!rows) return;
    data ??= new Uint8Array(image.data);
    data.set(rows, from * width * channelsOf(image));
  });
  const darkened = data && { ...image, data };
  return darkened && !hasSplitInk(darkened, image) ? darkened : image;
}
