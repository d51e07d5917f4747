import { turned, type Size } from '../../geometry/rect.js';
import { viewThrough } from '../../image/samples.js';
import { toSrgb, type DeviceImage } from '../../image/srgb.js';
import type { Picture } from '../../image/types.js';
import { Enlarger } from './enlarge.js';
import { visibleRows, type Layer, type Placed } from './layer.js';

/** Keeps the last decoded image, which the tiles of a poster and the stickers on a sheet share. */
export class ImageCache {
  #last: { picture: Picture; size: Size; image: Promise<DeviceImage> } | undefined;

  get(picture: Picture, size: Size): Promise<DeviceImage> {
    if (
      this.#last?.picture !== picture ||
      this.#last.size.width !== size.width ||
      this.#last.size.height !== size.height
    ) {
      this.#last = { picture, size, image: toSrgb(picture, size) };
    }
    return this.#last.image;
  }
}

/** Decodes an image when the bands reach it, and lets go of it when they have passed. */
export function imageLayer(placed: Placed, cache: ImageCache): Layer {
  const { operation, rect, clip } = placed;
  let enlarger: Enlarger | undefined;
  return {
    async paint(band, top) {
      const { from, to } = visibleRows(placed, band, top);
      if (from >= to) return;
      enlarger ??= await load(placed, cache);
      for (let y = from; y < to; y++) {
        const row = enlarger.row(y - rect.y);
        const at = ((y - top) * band.width + clip.x) * band.channels;
        if (enlarger.channels === 3 && band.channels === 3 && operation.alpha === 1) band.data.set(row, at);
        else blendRow(row, enlarger.channels, operation.alpha, band.data, at, band.channels);
      }
      if (to === clip.y + clip.height) enlarger = undefined;
    },
  };
}

async function load({ operation: { picture }, matrix, rect, clip }: Placed, cache: ImageCache): Promise<Enlarger> {
  const isTransposed = Math.abs(matrix[1]) > Math.abs(matrix[0]);
  const image = await cache.get(picture, isTransposed ? turned(rect) : rect);
  const view = viewThrough(image, matrix);
  const isWholeMultiple = rect.width % view.width === 0 && rect.height % view.height === 0;
  const isSmooth = picture.interpolate ?? !(image.isBilevel || isWholeMultiple);
  return new Enlarger(image, view, rect, { from: clip.x - rect.x, count: clip.width }, isSmooth);
}

/** Source over, with straight alpha on both sides. */
function blendRow(
  row: Uint8Array,
  rowChannels: number,
  opacity: number,
  band: Uint8Array,
  start: number,
  bandChannels: number,
): void {
  for (let from = 0, to = start; from < row.length; from += rowChannels, to += bandChannels) {
    const over = opacity * (rowChannels === 4 ? row[from + 3] / 255 : 1);
    if (over === 0) continue;
    const total = bandChannels === 4 ? over + (band[to + 3] / 255) * (1 - over) : 1;
    const share = over / total;
    band[to] += Math.round((row[from] - band[to]) * share);
    band[to + 1] += Math.round((row[from + 1] - band[to + 1]) * share);
    band[to + 2] += Math.round((row[from + 2] - band[to + 2]) * share);
    if (bandChannels === 4) band[to + 3] = Math.round(total * 255);
  }
}
