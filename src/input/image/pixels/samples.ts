import type { Matrix } from '../../../geometry/matrix.js';
import { turned, type Rect, type Size } from '../../../geometry/rect.js';
import { breathe, inSlices } from '../../../support/async.js';
import { COLOR_CHANNELS, type ColorModel, type Samples } from '../../types.js';

const BYTES_AT_ONCE = 1 << 20;

export function channelsOf(samples: { color: ColorModel; hasAlpha: boolean }): number {
  return COLOR_CHANNELS[samples.color] + Number(samples.hasAlpha);
}

export function depthOf(samples: Samples): 8 | 16 {
  return samples.data instanceof Uint16Array ? 16 : 8;
}

export function maxValueOf(samples: Samples): number {
  return 2 ** depthOf(samples) - 1;
}

export function allocate(depth: number, length: number): Uint8Array | Uint16Array {
  return depth > 8 ? new Uint16Array(length) : new Uint8Array(length);
}

/** For each EXIF orientation, the transform of the unit square from stored to upright. */
const ORIENTATION_MATRICES: Matrix[] = [
  [1, 0, 0, 1, 0, 0],
  [-1, 0, 0, 1, 1, 0],
  [-1, 0, 0, -1, 1, 1],
  [1, 0, 0, -1, 0, 1],
  [0, 1, 1, 0, 0, 0],
  [0, 1, -1, 0, 1, 0],
  [0, -1, -1, 0, 1, 1],
  [0, -1, 1, 0, 0, 1],
];

export function orientationMatrix(orientation = 1): Matrix {
  return ORIENTATION_MATRICES[orientation - 1];
}

export function uprightSize(size: Size, orientation = 1): Size {
  return orientation > 4 ? turned(size) : { width: size.width, height: size.height };
}

/** A turned or mirrored view of samples: pixel (x, y) starts at `start + x * stepX + y * stepY`. */
export interface View extends Size {
  start: number;
  stepX: number;
  stepY: number;
}

/** The view that an axis-aligned transform gives; only its directions count. */
export function viewThrough(samples: Samples, [a, b, c, d]: Matrix): View {
  const pixel = channelsOf(samples);
  const row = pixel * samples.width;
  const isTransposed = Math.abs(b) > Math.abs(a);
  const { width, height } = isTransposed ? turned(samples) : samples;
  const stepX = isTransposed ? Math.sign(c) * row : Math.sign(a) * pixel;
  const stepY = isTransposed ? Math.sign(b) * pixel : Math.sign(d) * row;
  return { width, height, stepX, stepY, start: Math.max(0, -stepX * (width - 1)) + Math.max(0, -stepY * (height - 1)) };
}

/** As a closure, this loop takes a quarter longer. */
function copyRows(
  from: Samples['data'],
  view: View,
  count: number,
  to: Samples['data'],
  top: number,
  bottom: number,
): void {
  const { width, start, stepX, stepY } = view;
  let out = top * width * count;
  for (let y = top; y < bottom; y++) {
    for (let x = 0, at = start + y * stepY; x < width; x++, at += stepX) {
      for (let channel = 0; channel < count; channel++) to[out++] = from[at + channel];
    }
  }
}

/** Copies `count` channels of each pixel of a view into new, tight rows. */
export async function copyView(samples: Samples, view: View, count: number): Promise<Samples['data']> {
  const data = allocate(depthOf(samples), view.width * view.height * count);
  await inSlices(view.height, view.width, (top, bottom) => copyRows(samples.data, view, count, data, top, bottom));
  return data;
}

export async function toUpright(samples: Samples, orientation = 1): Promise<Samples> {
  if (orientation === 1) return samples;
  const view = viewThrough(samples, orientationMatrix(orientation));
  return {
    ...samples,
    width: view.width,
    height: view.height,
    data: await copyView(samples, view, channelsOf(samples)),
  };
}

export function crop(samples: Samples, { x, y, width, height }: Rect): Samples {
  const count = channelsOf(samples);
  const data = allocate(depthOf(samples), width * height * count);
  for (let row = 0; row < height; row++) {
    const from = ((y + row) * samples.width + x) * count;
    data.set(samples.data.subarray(from, from + width * count), row * width * count);
  }
  return { ...samples, width, height, data };
}

export async function withoutAlpha(samples: Samples): Promise<Samples> {
  if (!samples.hasAlpha) return samples;
  const data = await copyView(samples, viewThrough(samples, orientationMatrix()), COLOR_CHANNELS[samples.color]);
  return { ...samples, hasAlpha: false, data };
}

export function isOpaque(samples: Samples): boolean {
  const { data } = samples;
  const [step, max] = [channelsOf(samples), maxValueOf(samples)];
  for (let at = step - 1; samples.hasAlpha && at < data.length; at += step) if (data[at] !== max) return false;
  return true;
}

/** True for 8-bit samples whose visible pixels are all pure black or pure white, however the file stored them. */
export async function isBilevel(samples: Samples): Promise<boolean> {
  const rowLength = samples.width * channelsOf(samples);
  const rowsAtOnce = Math.ceil(BYTES_AT_ONCE / rowLength);
  for (let top = 0; top < samples.height; top += rowsAtOnce) {
    if (top > 0) await breathe();
    const data = samples.data.subarray(top * rowLength, (top + rowsAtOnce) * rowLength);
    if (!isAllBlackOrWhite({ ...samples, data })) return false;
  }
  return true;
}

function isAllBlackOrWhite(samples: Samples): boolean {
  const { data, hasAlpha } = samples;
  const step = channelsOf(samples);
  const last = COLOR_CHANNELS[samples.color] - 1;
  for (let at = 0; at < data.length; at += step) {
    const alpha = hasAlpha ? data[at + step - 1] : 255;
    if (alpha === 0) continue;
    const value = data[at];
    if (alpha !== 255 || (value !== 0 && value !== 255)) return false;
    if (data[at + last] !== value || data[at + (last >> 1)] !== value) return false;
  }
  return true;
}

/** Rec. 601 luma of 8-bit RGB. The weights add up to 256, so that a grey keeps its value. */
export function luma(red: number, green: number, blue: number): number {
  return (red * 77 + green * 150 + blue * 29 + 128) >> 8;
}

export function rgbToGray(rgb: Samples['data'], gray: Samples['data'], pixels: number): void {
  for (let pixel = 0, at = 0; pixel < pixels; pixel++, at += 3) gray[pixel] = luma(rgb[at], rgb[at + 1], rgb[at + 2]);
}

/** Packs one value a byte into rows of `depth` bits a value, most significant first. */
export function packRows(values: Samples['data'], size: Size, depth: number): Uint8Array {
  const rowBytes = Math.ceil((size.width * depth) / 8);
  const packed = new Uint8Array(rowBytes * size.height);
  const mask = 2 ** depth - 1;
  for (let y = 0, at = 0; y < size.height; y++) {
    for (let bit = 0, end = size.width * depth; bit < end; bit += depth) {
      packed[y * rowBytes + (bit >> 3)] |= (values[at++] & mask) << (8 - depth - (bit & 7));
    }
  }
  return packed;
}

/** The value at `index` in a row of values narrower than a byte, or a byte wide. */
export function unpack(data: Uint8Array, rowStart: number, index: number, depth: number): number {
  const bit = index * depth;
  return (data[rowStart + (bit >> 3)] >> (8 - depth - (bit & 7))) & ((1 << depth) - 1);
}

/** The same for values of any width, which may lie across bytes. The most significant bit comes first. */
export function unpackWide(data: Uint8Array, rowStart: number, index: number, depth: number): number {
  const end = (index + 1) * depth;
  let value = 0;
  for (let at = Math.floor((index * depth) / 8); at * 8 < end; at++) value = value * 256 + data[rowStart + at];
  const bitsAfter = -end & 7;
  return Math.floor(value / (1 << bitsAfter)) % 2 ** depth;
}
