// Settles the dots of line art and text as black or white, and leaves the others as tones to be dithered.
// docs/rasters.md gives the rules in words.

import { isThinLine } from './thin-lines';

/** Up to this grey is solid black. From there to `SHADOW`, tones ease back to their own value. */
const BLACK = 12;
const SHADOW = 32;
/** Up to this grey is solid too where it is ink: one flat colour, or beside paper. In a photo it is a shadow. */
const NEAR_BLACK = 56;
const CONTEXT = 8;
/** The same easing at the light end. */
const HIGHLIGHT = 208;
const NEAR_WHITE = 232;
/** Anything lighter is not even looked at as a hairline. */
const FAINTEST_LINE = 245;

/** A dot is at the edge of ink when its surroundings hold something this dark and something this much lighter. */
const LIGHTEST_INK = 112;
const DARKEST_GROUND = 144;
const EDGE_CONTRAST = 112;
const CORNER_TOLERANCE = 6;

function all(value: i32): v128 {
  return i8x16.splat(<i8>value);
}

/** Stretches the distance from `pivot`, for greys beyond it, so that `end` reaches the end of the scale. */
function stretchBeyond(distance: v128, pivotToEnd: i32, pivotToLimit: i32): v128 {
  const gain = i16x8.splat(<i16>((pivotToLimit * 16 + pivotToEnd - 1) / pivotToEnd - 16));
  const low = i16x8.shr_u(i16x8.mul(i16x8.extend_low_i8x16_u(distance), gain), 4);
  const high = i16x8.shr_u(i16x8.mul(i16x8.extend_high_i8x16_u(distance), gain), 4);
  return i8x16.narrow_i16x8_u(low, high);
}

/** The tone to dither: the ends of the scale are made pure, and the middle is as it was. */
function toneOf(grey: v128): v128 {
  const darker = inline.always(stretchBeyond(i8x16.sub_sat_u(all(SHADOW), grey), SHADOW - BLACK, SHADOW));
  const lighter = inline.always(
    stretchBeyond(i8x16.sub_sat_u(grey, all(HIGHLIGHT)), NEAR_WHITE - HIGHLIGHT, 255 - HIGHLIGHT),
  );
  return i8x16.add_sat_u(i8x16.sub_sat_u(grey, darker), lighter);
}

/** Which of sixteen dots are near-black ink. */
function solidAmong(at: i32, stride: i32): v128 {
  const grey = v128.load(at);
  const isDark = i8x16.le_u(grey, all(NEAR_BLACK));
  if (!v128.any_true(v128.and(isDark, i8x16.gt_u(grey, all(BLACK))))) return isDark;
  let lightest = grey;
  for (let distance = 2; distance <= CONTEXT; distance += 2) {
    const across = i8x16.max_u(v128.load(at - distance), v128.load(at + distance));
    const down = i8x16.max_u(v128.load(at - distance * stride), v128.load(at + distance * stride));
    lightest = i8x16.max_u(lightest, i8x16.max_u(across, down));
  }
  const isFlat = v128.and(
    v128.and(i8x16.eq(lightest, grey), i8x16.eq(v128.load(at - CONTEXT), v128.load(at + CONTEXT))),
    i8x16.eq(v128.load(at - CONTEXT * stride), v128.load(at + CONTEXT * stride)),
  );
  return v128.and(isDark, v128.or(isFlat, i8x16.ge_u(lightest, all(HIGHLIGHT))));
}

/**
 * Which of sixteen dots are the soft corner of a bar. Such a dot is covered by the product of its two sides' shares, so
 * it can be under half though both sides are inked; without it, a barcode's first and last rows would be different.
 */
function cornersAmong(at: i32, stride: i32): v128 {
  const side = v128.not(i8x16.min_u(v128.load(at - stride), v128.load(at + stride)));
  const end = v128.not(i8x16.min_u(v128.load(at - 1), v128.load(at + 1)));
  const low = i16x8.shr_u(i16x8.extmul_low_i8x16_u(side, end), 8);
  const high = i16x8.shr_u(i16x8.extmul_high_i8x16_u(side, end), 8);
  const product = i8x16.narrow_i16x8_u(low, high);
  const ink = v128.not(v128.load(at));
  const gap = v128.or(i8x16.sub_sat_u(ink, product), i8x16.sub_sat_u(product, ink));
  return v128.and(i8x16.ge_u(i8x16.min_u(side, end), all(128)), i8x16.le_u(gap, all(CORNER_TOLERANCE)));
}

/** Sixteen dots that are not all plainly black or white. */
function decideBlock(at: i32, stride: i32, reach: i32, out: i32): void {
  const grey = v128.load(at);
  let darkest = grey;
  let lightest = grey;
  let darkestNeighbour = grey;
  for (let distance = 1; distance <= reach; distance++) {
    const left = v128.load(at - distance);
    const right = v128.load(at + distance);
    const above = v128.load(at - distance * stride);
    const below = v128.load(at + distance * stride);
    darkest = i8x16.min_u(darkest, i8x16.min_u(i8x16.min_u(left, right), i8x16.min_u(above, below)));
    lightest = i8x16.max_u(lightest, i8x16.max_u(i8x16.max_u(left, right), i8x16.max_u(above, below)));
    if (distance == 1) darkestNeighbour = darkest;
  }
  const isEdge = v128.and(
    v128.and(i8x16.le_u(darkest, all(LIGHTEST_INK)), i8x16.ge_u(lightest, all(DARKEST_GROUND))),
    i8x16.ge_u(i8x16.sub(lightest, darkest), all(EDGE_CONTRAST)),
  );
  const tone = v128.andnot(inline.always(toneOf(grey)), solidAmong(at, stride));
  const thresholded = v128.andnot(i8x16.ge_u(grey, all(128)), inline.always(cornersAmong(at, stride)));
  const decided = v128.bitselect(thresholded, tone, isEdge);
  v128.store(out, decided);

  // A thin line has paper near it, and is not the soft rim of something darker.
  const hasPaper = v128.and(i8x16.ge_u(lightest, all(NEAR_WHITE)), i8x16.gt_u(lightest, grey));
  const isNoRim = i8x16.le_u(grey, i8x16.avgr_u(darkestNeighbour, all(255)));
  const isOpen = v128.and(i8x16.ne(decided, all(0)), i8x16.le_u(grey, all(FAINTEST_LINE)));
  for (let lanes = i8x16.bitmask(v128.and(v128.and(hasPaper, isNoRim), isOpen)); lanes != 0; lanes &= lanes - 1) {
    const lane = ctz(lanes);
    if (isThinLine(at + lane, 1, stride, reach + 1) || isThinLine(at + lane, stride, 1, reach + 1)) {
      store<u8>(out + lane, 0);
    }
  }
}

/**
 * Writes 0 or 255 for each dot that is settled, and the tone to dither for the others; false means that there are none
 * of those. It looks `reach` dots around for edges, at most 7, and needs 8 valid dots on every side of the row.
 */
export function decideRow(row: i32, stride: i32, width: i32, reach: i32, out: i32): bool {
  let hasTones = false;
  for (let x = 0; x < width; x += 16) {
    const grey = v128.load(row + x);
    const isBetween = v128.and(i8x16.gt_u(grey, all(BLACK)), i8x16.le_u(grey, all(FAINTEST_LINE)));
    if (v128.any_true(isBetween)) {
      decideBlock(row + x, stride, reach, out + x);
      const decided = v128.load(out + x);
      if (v128.any_true(v128.and(i8x16.ne(decided, all(0)), i8x16.ne(decided, all(255))))) hasTones = true;
    } else {
      v128.store(out + x, i8x16.ge_u(grey, all(128)));
    }
  }
  return hasTones;
}
