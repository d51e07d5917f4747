// Darkens the small grey or coloured text in a screenshot, which a threshold would drop and dithering would break up.

import { channelsOf } from '../input/image/pixels/samples.js';
import type { Samples } from '../input/types.js';
import { inSlices } from '../support/async.js';
import { greyReader, isMostlyPaper } from './line-art.js';

/** In a larger picture, strokes are many dots wide and keep their shape as a tone. */
const MOST_PIXELS = 4e6;
/** A stroke has ground this light within so many pixels on both sides. */
const DARKEST_GROUND = 208;
const REACH = 4;
/** A stroke's own colour is the darkest within so many pixels. */
const CORE_REACH = 2;
/** Ink this dark needs no help, and its bars must keep their widths. */
const NEAR_BLACK = 56;
/** JPEG leaves ripples this far from ink, which are no strokes. */
const RINGING_REACH = 8;
/** Anything fainter is a tint or noise. */
const LEAST_CONTRAST = 48;
/** A pixel that is this much covered by the stroke comes out half grey. It is under a half, so that thin parts hold. */
const HALF_COVER = 0.42;

/** Gives each thin stroke on a light ground the contrast of black ink, and keeps its soft edges. */
export async function darkenStrokes<Image extends Samples>(image: Image, isLossy: boolean): Promise<Image> {
  const { width, height, hasAlpha } = image;
  if (width * height > MOST_PIXELS || !isMostlyPaper(image)) return image;
  const greyAt = greyReader(image);
  const greys = new Uint8Array(width * height);
  await inSlices(greys.length, 1, (from, to) => {
    for (let pixel = from; pixel < to; pixel++) greys[pixel] = greyAt(pixel);
  });

  // White lies beyond the picture's edges.
  const at = (x: number, y: number): number =>
    x < 0 || y < 0 || x >= width || y >= height ? 255 : greys[y * width + x];
  const lightestTowards = (x: number, y: number, right: number, down: number): number => {
    let lightest = 0;
    for (let step = 1; step <= REACH; step++) lightest = Math.max(lightest, at(x + step * right, y + step * down));
    return lightest;
  };
  const groundAcross = (x: number, y: number, right: number, down: number): number =>
    Math.min(lightestTowards(x, y, right, down), lightestTowards(x, y, -right, -down));
  const darkestWithin = (x: number, y: number, reach: number): number => {
    let darkest = 255;
    for (let down = -reach; down <= reach; down++)
      for (let right = -reach; right <= reach; right++) darkest = Math.min(darkest, at(x + right, y + down));
    return darkest;
  };
  const darkened = (x: number, y: number, grey: number): number => {
    const core = darkestWithin(x, y, CORE_REACH);
    if (core <= NEAR_BLACK || core > 255 - LEAST_CONTRAST) return grey;
    const ground = Math.max(
      groundAcross(x, y, 1, 0),
      groundAcross(x, y, 0, 1),
      groundAcross(x, y, 1, 1),
      groundAcross(x, y, 1, -1),
    );
    if (ground < DARKEST_GROUND || grey >= ground || ground - core < LEAST_CONTRAST) return grey;
    if (isLossy && darkestWithin(x, y, RINGING_REACH) < Math.max(NEAR_BLACK, core - 2 * LEAST_CONTRAST)) return grey;
    const cover = (ground - grey) / (ground - core);
    return Math.max(0, ground - (cover / HALF_COVER) * (ground - 127));
  };

  const channels = channelsOf(image);
  const data = Uint8Array.from(image.data);
  await inSlices(height, width * 4, (from, to) => {
    for (let pixel = from * width; pixel < to * width; pixel++) {
      const grey = greys[pixel];
      if (grey > 247 || grey <= NEAR_BLACK) continue;
      const wanted = darkened(pixel % width, Math.floor(pixel / width), grey);
      if (wanted >= grey) continue;
      data.fill(wanted, pixel * channels, (pixel + 1) * channels);
      if (hasAlpha) data[(pixel + 1) * channels - 1] = 255;
    }
  });
  return { ...image, data };
}
