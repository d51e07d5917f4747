// Turns a band of grey into black and white.

import { decideRow } from './line-art';

const enum Packing {
  Bytes,
  WhiteBits,
  BlackBits,
}

/** Repeats each row's first and last dot 8 times outwards, so that the sheet's border is not taken for an edge. */
export function extendSides(start: i32, stride: i32, width: i32, rows: i32): void {
  for (let row = start; row < start + rows * stride; row += stride) {
    v128.store64_lane(row - 8, v128.load8_splat(row), 0);
    v128.store64_lane(row + width, v128.load8_splat(row + width - 1), 0);
  }
}

/**
 * Floyd–Steinberg, in place, in the direction of `step` (1 or -1). `errors` has a 16-bit number for each dot, in
 * sixteenths, and room for one more on each side: it brings the error from the row above and takes this row's.
 */
function diffuseRow(row: i32, width: i32, errors: i32, step: i32): void {
  let ahead = 0;
  let behindBelow = 0;
  let below = 0;
  let x = step > 0 ? 0 : width - 1;
  for (let count = 0; count < width; count++) {
    const tone = <i32>load<u8>(row + x);
    let error = 0;
    // Settled dots neither take error nor pass it on, so a barcode beside a photo stays clean.
    if (tone != 0 && tone != 255) {
      const wanted = tone + ((ahead + load<i16>(errors + x * 2) + 8) >> 4);
      const dot = ((127 - wanted) >> 31) & 255;
      store<u8>(row + x, dot);
      error = wanted - dot;
    }
    store<i16>(errors + (x - step) * 2, behindBelow + error * 3);
    behindBelow = below + error * 5;
    below = error;
    ahead = error * 7;
    x += step;
  }
  store<i16>(errors + (x - step) * 2, behindBelow);
}

/** Greys from `level` up become 255, and the others 0. */
function thresholdRow(row: i32, width: i32, level: i32, out: i32): void {
  for (let x = 0; x < width; x += 16) v128.store(out + x, i8x16.ge_u(v128.load(row + x), i8x16.splat(<i8>level)));
}

/** Packs dots of 0 and 255 into bits, the first one highest. The bits after the last dot are clear. */
function packBits(row: i32, width: i32, setsBlack: bool, out: i32): void {
  const flip = setsBlack ? 0xffff : 0;
  for (let x = 0; x < width; x += 16) {
    const dots = v128.load(row + x);
    const reversed = i8x16.shuffle(dots, dots, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
    store<u16>(out + (x >> 3), i8x16.bitmask(reversed) ^ flip);
  }
  const last = out + ((width - 1) >> 3);
  store<u8>(last, (<i32>load<u8>(last)) & (0xff << (-width & 7)));
}

/**
 * Greys from `level` up are white. With a level of 0, line art is thresholded and the rest is dithered; see `decideRow`
 * for `reach`. `errors` has a 16-bit number for each dot and two more, and is kept from one band to the next.
 */
export function toBilevel(
  start: i32,
  stride: i32,
  width: i32,
  rows: i32,
  level: i32,
  reach: i32,
  errors: i32,
  spareRow: i32,
  packing: Packing,
  out: i32,
): void {
  const rowBytes = packing == Packing.Bytes ? width : (width + 7) >> 3;
  let hasErrors = true;
  for (let y = 0; y < rows; y++) {
    const row = start + y * stride;
    const dots = packing == Packing.Bytes ? out + y * rowBytes : spareRow;
    if (level > 0) {
      thresholdRow(row, width, level, dots);
    } else if (decideRow(row, stride, width, reach, dots)) {
      diffuseRow(dots, width, errors + 2, y % 2 == 0 ? 1 : -1);
      hasErrors = true;
    } else if (hasErrors) {
      memory.fill(errors, 0, (width + 2) * 2);
      hasErrors = false;
    }
    if (packing != Packing.Bytes) packBits(dots, width, packing == Packing.BlackBits, out + y * rowBytes);
  }
}
