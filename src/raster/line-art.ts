// Tells a picture of a label or a document, in dark ink on light paper, from a photograph.

import { luma } from '../input/image/pixels/samples.js';
import type { Samples } from '../input/types.js';
import { oncePer } from '../support/lazy.js';
import type { Levels } from './image-piece.js';

const SAMPLES = 20_000;
const LIGHTEST_INK = 112;
const DARKEST_PAPER = 176;
const DARKEST_SCREEN_PAPER = 232;
/** How far from its usual grey the paper or the ink may stray, through noise. */
const SPREAD = 16;
/** Ink is this near to paper, as a share of the picture's longer side; an area of dark tone is not. */
const STROKE_REACH = 1 / 40;
/** Less of an ink than this is left by chance, in the soft edges of strokes. */
const LEAST_INK_LEFT = 0.1;

/** A pixel's grey, as it looks on white. */
export function greyAt(image: Samples, pixel: number): number {
  const { data, hasAlpha, color } = image;
  const channels = (color === 'gray' ? 1 : 3) + Number(hasAlpha);
  const at = pixel * channels;
  const grey = color === 'gray' ? data[at] : luma(data[at], data[at + 1], data[at + 2]);
  return hasAlpha ? 255 - Math.round(((255 - grey) * data[at + channels - 1]) / 255) : grey;
}

function countBetween(counts: Uint32Array, from: number, to: number): number {
  return counts.subarray(Math.max(0, from), Math.max(0, to + 1)).reduce((sum, count) => sum + count, 0);
}

function commonestBetween(counts: Uint32Array, from: number, to: number): number {
  return counts.indexOf(Math.max(...counts.subarray(from, to + 1)), from);
}

/** One from each stretch in turn, which is quick to read. Steps of the golden ratio fall in with no pattern of bars. */
function sampledPixel({ width, height }: Samples, index: number): number {
  const turns = index * 0.618033988749895;
  return Math.floor(((index + turns - Math.floor(turns)) * width * height) / SAMPLES);
}

/** How often each grey is among the samples. */
const greyCounts = oncePer((image: Samples): Uint32Array => {
  const counts = new Uint32Array(256);
  for (let index = 0; index < SAMPLES; index++) counts[greyAt(image, sampledPixel(image, index))]++;
  return counts;
});

/** Whether much of the picture is one flat near-white, as in a screenshot and hardly ever in a photograph. */
export function isMostlyPaper(image: Samples): boolean {
  const counts = greyCounts(image);
  const paper = commonestBetween(counts, DARKEST_SCREEN_PAPER, 255);
  return countBetween(counts, paper - 1, paper + 1) > SAMPLES * 0.3;
}

/** The greys of the ink and the paper, if the picture is line art and they are not black and white already. */
export function lineArtLevels(image: Samples): Levels | undefined {
  const { width, height } = image;
  const counts = greyCounts(image);
  const ink = commonestBetween(counts, 0, LIGHTEST_INK);
  const paper = commonestBetween(counts, DARKEST_PAPER, 255);
  if (ink === 0 && paper === 255) return undefined;

  const inked = countBetween(counts, ink - SPREAD, ink + SPREAD);
  const blank = countBetween(counts, paper - SPREAD, paper + SPREAD);
  const hasOneInk =
    inked > countBetween(counts, 0, LIGHTEST_INK) / 2 && countBetween(counts, 0, ink - 2 * SPREAD) < inked / 50;
  if (!hasOneInk || inked + blank < SAMPLES * 0.75 || blank < SAMPLES * 0.3) return undefined;

  const reach = Math.max(8, Math.max(width, height) * STROKE_REACH);
  const isNearPaper = (pixel: number): boolean =>
    [1, -1, width, -width].some((step) =>
      [0.25, 0.5, 0.75, 1].some((share) => greyAt(image, pixel + step * Math.round(reach * share)) >= DARKEST_PAPER),
    );
  const pixels = Array.from({ length: SAMPLES }, (_, index) => sampledPixel(image, index));
  const strokes = pixels.filter((pixel) => Math.abs(greyAt(image, pixel) - ink) <= SPREAD && isNearPaper(pixel));
  return strokes.length > inked / 2 ? { ink, paper } : undefined;
}

/** Whether line art has had only some of its ink darkened, such as the thin bars of a code, and so has two inks now. */
export function hasSplitInk(darkened: Samples, original: Samples): boolean {
  const ink = commonestBetween(greyCounts(original), 0, LIGHTEST_INK);
  const share = greyCounts(darkened)[ink] / greyCounts(original)[ink];
  return share > LEAST_INK_LEFT && share < 1 && !!lineArtLevels(original) && !lineArtLevels(darkened);
}
