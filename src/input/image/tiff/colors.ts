// Gives a TIFF page's numbers their meaning, as grey, RGB or CMYK samples.
import { inSlices } from '../../../support/async.js';
import { TAG } from '../containers/tiff-directory.js';
import { allocate, channelsOf } from '../pixels/samples.js';
import { corrupt } from '../../../support/read-errors.js';
import type { Samples } from '../../types.js';
import { PHOTOMETRIC, SAMPLE_FORMAT, colorOf, isLab, type TiffPage } from './page.js';
import type { Values } from './values.js';

/** Changes one pixel in place, from the page's kind of colour to ours. All values run from 0 to 1. */
type Conversion = (pixel: Float64Array) => void;

interface Range {
  low: number;
  high: number;
}

/** How a page codes YCbCr (TIFF 6.0, sections 20 and 21). The defaults are JPEG's. */
export interface YCbCrCoding {
  lumaWeights: number[];
  /** For Y, the codes of black and white. For Cb and Cr, those of no colour and of the most. */
  ranges: Range[];
}

export const JPEG_LUMA_WEIGHTS = [0.299, 0.587, 0.114];
const JPEG_RANGES = [0, 255, 128, 255, 128, 255];
const D65_WHITE = { x: 0.95047, z: 1.08883 };
/** Integers that use less than this part of their type's range are measurements, not shades between black and white. */
const LEAST_USED_RANGE = 1 / 16;
/** Floating-point shades overshoot 0 to 1 a little. Values further out than this are on another scale. */
const MOST_OVERSHOOT = 1;

export async function yCbCrCodingOf({ directory }: TiffPage): Promise<YCbCrCoding> {
  const weights = await directory.numbers(TAG.lumaCoefficients);
  const stated = await directory.numbers(TAG.referenceBlackWhite);
  const toRanges = (codes: number[]): Range[] => [0, 2, 4].map((at) => ({ low: codes[at], high: codes[at + 1] }));
  const isUsable = toRanges(stated).every(({ low, high }) => high - low > 1 && high <= 256);
  return {
    lumaWeights: weights.length === 3 && weights.every((weight) => weight > 0) ? weights : JPEG_LUMA_WEIGHTS,
    ranges: toRanges(isUsable ? stated : JPEG_RANGES),
  };
}

function fromYCbCr({ lumaWeights: [redWeight, greenWeight, blueWeight], ranges }: YCbCrCoding): Conversion {
  const scaled = (value: number, { low, high }: Range): number => (value * 255 - low) / (high - low);
  return (pixel) => {
    const luma = scaled(pixel[0], ranges[0]);
    const blue = luma + scaled(pixel[1], ranges[1]) * (127 / 255) * (2 - 2 * blueWeight);
    const red = luma + scaled(pixel[2], ranges[2]) * (127 / 255) * (2 - 2 * redWeight);
    pixel[0] = red;
    pixel[1] = (luma - redWeight * red - blueWeight * blue) / greenWeight;
    pixel[2] = blue;
  };
}

function toSrgbCurve(light: number): number {
  return light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055;
}

function fromLinearLight(pixel: Float64Array): void {
  for (let channel = 0; channel < 3; channel++) pixel[channel] = toSrgbCurve(pixel[channel]);
}

/** Lab's white becomes sRGB's, as it does in ImageMagick and libvips. */
function fromLab({ depth, photometric }: TiffPage): Conversion {
  const codes = 2 ** depth;
  const chroma = (value: number): number => {
    const unsigned = (value * (codes - 1) * 256) / codes;
    if (photometric === PHOTOMETRIC.iccLab) return unsigned - 128;
    return unsigned > 128 - 128 / codes ? unsigned - 256 : unsigned;
  };
  const expand = (root: number): number => (root > 6 / 29 ? root * root * root : (root - 4 / 29) * (108 / 841));
  return (pixel) => {
    const lightness = (pixel[0] * 100 + 16) / 116;
    const x = D65_WHITE.x * expand(lightness + chroma(pixel[1]) / 500);
    const y = expand(lightness);
    const z = D65_WHITE.z * expand(lightness - chroma(pixel[2]) / 200);
    pixel[0] = 3.2404542 * x - 1.5371385 * y - 0.4985314 * z;
    pixel[1] = -0.969266 * x + 1.8760108 * y + 0.041556 * z;
    pixel[2] = 0.0556434 * x - 0.2040259 * y + 1.0572252 * z;
    fromLinearLight(pixel);
  };
}

async function fromPalette({ directory, depth }: TiffPage): Promise<Conversion> {
  const map = await directory.numbers(TAG.colorMap);
  const size = Math.floor(map.length / 3);
  if (size === 0) throw corrupt('its palette is empty');
  // The entries should have 16 bits, but old writers gave them 8.
  const white = map.some((entry) => entry > 255) ? 65535 : 255;
  return (pixel) => {
    const index = Math.min(size - 1, Math.round(pixel[0] * (2 ** depth - 1)));
    for (let channel = 0; channel < 3; channel++) pixel[channel] = map[channel * size + index] / white;
  };
}

function isLinearLight({ photometric, sampleFormat }: TiffPage): boolean {
  return photometric === PHOTOMETRIC.rgb && sampleFormat === SAMPLE_FORMAT.float;
}

/** False where the samples become sRGB here, so that the file's profile no longer describes them. */
export function keepsProfile(page: TiffPage): boolean {
  return page.directory.has(TAG.icc) && !isLab(page) && !isLinearLight(page);
}

export async function profileOf(page: TiffPage): Promise<Uint8Array | undefined> {
  return keepsProfile(page) ? (await page.directory.field(TAG.icc))?.value : undefined;
}

async function conversionFor(page: TiffPage): Promise<Conversion | undefined> {
  if (page.photometric === PHOTOMETRIC.palette) return fromPalette(page);
  if (page.photometric === PHOTOMETRIC.yCbCr) return fromYCbCr(await yCbCrCodingOf(page));
  if (page.photometric === PHOTOMETRIC.whiteIsZero) {
    return (pixel) => {
      pixel[0] = 1 - pixel[0];
    };
  }
  if (isLab(page)) return fromLab(page);
  return isLinearLight(page) ? fromLinearLight : undefined;
}

function rangeOfType(page: TiffPage): Range {
  const { sampleFormat, depth } = page;
  if (sampleFormat === SAMPLE_FORMAT.float) return { low: 0, high: 1 };
  const low = sampleFormat === SAMPLE_FORMAT.signed && !isLab(page) ? -(2 ** (depth - 1)) : 0;
  return { low, high: low + 2 ** depth - 1 };
}

/** The values that stand for the least and the most. Where the type's own would give a flat page, they are the picture's. */
async function rangeOfColors(page: TiffPage, values: Values, step: number): Promise<Range> {
  const full = rangeOfType(page);
  if (!(values instanceof Float32Array) || isLinearLight(page)) return full;
  let [low, high] = [Infinity, -Infinity];
  await inSlices(values.length, 1, (from, to) => {
    for (let at = from; at < to; at++) {
      if (at % step >= page.colorChannels || !Number.isFinite(values[at])) continue;
      low = Math.min(low, values[at]);
      high = Math.max(high, values[at]);
    }
  });
  const used = { low: Math.min(0, low), high };
  const isOnAnotherScale =
    page.sampleFormat === SAMPLE_FORMAT.float
      ? used.low < -MOST_OVERSHOOT || used.high > 1 + MOST_OVERSHOOT
      : used.high - used.low < (full.high - full.low) * LEAST_USED_RANGE;
  if (!isOnAnotherScale || low >= high) return full;
  // Values from zero up are most often 8-bit or 16-bit shades in a wider type, so white is the largest of so many bits.
  return low < 0 ? used : { low: 0, high: 2 ** Math.ceil(Math.log2(high + 1)) - 1 };
}

export async function toSamples(page: TiffPage, values: Values): Promise<Samples> {
  const { width, height, colorChannels, alpha } = page;
  const shape = { width, height, color: colorOf(page), hasAlpha: !!alpha };
  const stepIn = colorChannels + (alpha ? 1 : 0);
  const stepOut = channelsOf(shape);
  const colorsOut = stepOut - (alpha ? 1 : 0);
  const depth = page.depth > 8 || isLab(page) ? 16 : 8;
  const data = allocate(depth, width * height * stepOut);
  const max = 2 ** depth - 1;
  const quantize = (value: number): number => Math.round(Math.min(1, Math.max(0, value)) * max);
  const convert = await conversionFor(page);
  const { low, high } = await rangeOfColors(page, values, stepIn);
  const alphaRange = rangeOfType(page);
  // Only amounts of light or ink can have been multiplied by alpha; an index or a colour difference can't.
  const isPremultiplied =
    alpha?.isPremultiplied && page.photometric <= PHOTOMETRIC.separated && colorsOut === colorChannels;
  const pixel = new Float64Array(4);
  await inSlices(width * height, stepOut * 2, (first, end) => {
    for (let index = first; index < end; index++) {
      const from = index * stepIn;
      const to = index * stepOut;
      const opacity = alpha ? (values[from + colorChannels] - alphaRange.low) / (alphaRange.high - alphaRange.low) : 1;
      const span = (high - low) * (isPremultiplied && opacity > 0 ? opacity : 1);
      for (let channel = 0; channel < colorChannels; channel++) pixel[channel] = (values[from + channel] - low) / span;
      convert?.(pixel);
      for (let channel = 0; channel < colorsOut; channel++) data[to + channel] = quantize(pixel[channel]);
      if (alpha) data[to + colorsOut] = quantize(opacity);
    }
  });
  return { ...shape, data, icc: await profileOf(page) };
}
