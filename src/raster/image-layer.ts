// Decodes an image for a sheet, and chooses how it is scaled.

import { availableParallelism } from 'node:os';
import { UNIT_SQUARE, mapRect } from '../geometry/matrix.js';
import { sameSize, turned, type Size } from '../geometry/rect.js';
import type { ImageOperation } from '../graphics/display-list.js';
import { viewThrough } from '../input/image/pixels/samples.js';
import { isLargeRaster, toSrgb, type DeviceImage } from '../input/image/pixels/srgb.js';
import type { Picture } from '../input/types.js';
import { darkenStrokes } from './grey-strokes.js';
import type { PlacedImage } from './image-piece.js';
import type { Bilevel } from './messages.js';
import { Slots } from '../support/async.js';
import type { Warn } from '../support/warnings.js';
import { lineArtLevels } from './line-art.js';
import type { DotPlacement } from './placement.js';
import { canDrawOnDots, drawOnDots } from './svg-dots.js';

/** Enlarged more than this, an image that is not a JPEG keeps its pixel edges, as in PDF viewers. */
const PIXEL_ART_ZOOM = 4;

/** For all the jobs of the process. With a decoder on every core, the host's event loop would wait for its turn. */
const decoders = new Slots(Math.max(1, availableParallelism() - 1));

async function decodeFor(picture: Picture, size: Size, bilevel: Bilevel | undefined): Promise<DeviceImage> {
  if (bilevel && canDrawOnDots(picture, size)) return drawOnDots(picture, size);
  const decode = (): Promise<DeviceImage> => toSrgb(picture, size);
  const image = await (isLargeRaster(picture) ? decoders.run(decode) : decode());
  return bilevel && bilevel.threshold === undefined && !image.isBilevel
    ? darkenStrokes(image, !!picture.info.isLossy)
    : image;
}

/** Keeps the last decoded image, which the tiles of a poster and the stickers on a sheet share. */
export class ImageCache {
  #last: { picture: Picture; size: Size; image: Promise<DeviceImage> } | undefined;

  /** `size` is in dots, not rounded. `bilevel` is the same for all the sheets of a job. */
  get(picture: Picture, size: Size, bilevel: Bilevel | undefined): Promise<DeviceImage> {
    const last = this.#last;
    if (last?.picture === picture && sameSize(last.size, size, 1e-3)) return last.image;
    this.#last = { picture, size, image: decodeFor(picture, size, bilevel) };
    return this.#last.image;
  }
}

export async function placedImage(
  { picture, alpha }: ImageOperation,
  { matrix, rect, clip }: DotPlacement,
  { cache, bilevel, warn }: { cache: ImageCache; bilevel?: Bilevel; warn: Warn },
): Promise<PlacedImage> {
  const exact = mapRect(matrix, UNIT_SQUARE);
  const isTransposed = Math.abs(matrix[1]) > Math.abs(matrix[0]);
  const image = await cache.get(picture, isTransposed ? turned(exact) : exact, bilevel);
  for (const caveat of picture.caveats ?? []) warn(caveat);

  const view = viewThrough(image, matrix);
  const isWholeMultiple = rect.width % view.width === 0 && rect.height % view.height === 0;
  const isPixelArt = !picture.info.isLossy && rect.width > view.width * PIXEL_ART_ZOOM;
  const isSmooth = picture.interpolate ?? !(image.isBilevel || isWholeMultiple || isPixelArt);
  // Stretched to whole dots, one bar of a barcode would gain or lose a dot.
  const dots = (side: keyof Size): number => (isSmooth || rect[side] % view[side] === 0 ? rect[side] : exact[side]);
  const choosesLevels = bilevel && bilevel.threshold === undefined && alpha === 1 && !image.isBilevel;
  return {
    image,
    matrix,
    clip,
    opacity: alpha,
    across: { firstDot: rect.x, pixels: view.width, dots: dots('width'), isSmooth },
    down: { firstDot: rect.y, pixels: view.height, dots: dots('height'), isSmooth },
    levels: choosesLevels ? lineArtLevels(image) : undefined,
  };
}
