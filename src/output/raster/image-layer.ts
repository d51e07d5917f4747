import { turned, type Size } from '../../geometry/rect.js';
import type { Surface } from '../../document/pdfium.js';
import { viewThrough } from '../../image/pixels/samples.js';
import { toSrgb, type DeviceImage } from '../../image/pixels/srgb.js';
import type { Picture } from '../../image/types.js';
import { Enlarger } from './enlarge.js';
import { visibleRows, type Layer, type Placed } from './layer.js';

/** Enlarged more than this, an image that is not a JPEG keeps its pixel edges, as in PDF viewers. */
const PIXEL_ART_ZOOM = 4;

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
        else blendRow(row, enlarger, operation.alpha, band, at);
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
  const isPixelArt = !picture.isLossy && rect.width > view.width * PIXEL_ART_ZOOM;
  const isSmooth = picture.interpolate ?? !(image.isBilevel || isWholeMultiple || isPixelArt);
  return new Enlarger(image, view, rect, { from: clip.x - rect.x, count: clip.width }, isSmooth);
}

/** Source over, onto a band whose alpha is not premultiplied. */
function blendRow(
  row: Uint8Array,
  { channels, isPremultiplied }: Enlarger,
  opacity: number,
  band: Surface,
  start: number,
): void {
  const { data, channels: step } = band;
  for (let from = 0, to = start; from < row.length; from += channels, to += step) {
    const over = opacity * (channels === 4 ? row[from + 3] / 255 : 1);
    if (over === 0) continue;
    const total = step === 4 ? over + (data[to + 3] / 255) * (1 - over) : 1;
    const added = (isPremultiplied ? opacity : over) / total;
    const kept = 1 - over / total;
    data[to] = Math.min(255, row[from] * added + data[to] * kept + 0.5);
    data[to + 1] = Math.min(255, row[from + 1] * added + data[to + 1] * kept + 0.5);
    data[to + 2] = Math.min(255, row[from + 2] * added + data[to + 2] * kept + 0.5);
    if (step === 4) data[to + 3] = total * 255 + 0.5;
  }
}
