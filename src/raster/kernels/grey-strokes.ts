// Gives each thin stroke on a light ground the contrast of black ink, and keeps its soft edges. It looks at 16 pixels at
// a time, and so soon passes over paper and black ink.

/** A stroke has ground this light within so many pixels on both sides. */
const DARKEST_GROUND: u8 = 208;
const REACH = 4;
/** A stroke's own colour is the darkest within so many pixels. */
const CORE_REACH = 2;
/** Ink this dark needs no help, and its bars must keep their widths. */
const NEAR_BLACK: u8 = 56;
const NEAR_WHITE: u8 = 248;
/** JPEG leaves ripples this far from ink, which are no strokes. */
const RINGING_REACH = 8;
/** Anything fainter is a tint or noise. */
const LEAST_CONTRAST: u8 = 48;
/** A pixel that is this much covered by the stroke comes out half grey. It is under a half, so that thin parts hold. */
const HALF_COVER = 0.42;

function atLeast(greys: v128, level: u8): v128 {
  return i8x16.ge_u(greys, i8x16.splat(level));
}

function darkestWithin(at: i32, stride: i32, reach: i32): v128 {
  let darkest = v128.load(at);
  for (let down = -reach; down <= reach; down++) {
    for (let right = -reach; right <= reach; right++)
      darkest = i8x16.min_u(darkest, v128.load(at + down * stride + right));
  }
  return darkest;
}

/** The darker of the lightest greys on the two sides. */
function groundAcross(at: i32, step: i32): v128 {
  let before = i8x16.splat(0);
  let after = before;
  for (let steps = 1; steps <= REACH; steps++) {
    before = i8x16.max_u(before, v128.load(at - steps * step));
    after = i8x16.max_u(after, v128.load(at + steps * step));
  }
  return i8x16.min_u(before, after);
}

/** A bit for each of 16 pixels that is part of a stroke. Their cores and then their grounds are left at `found`. */
function strokesAt(at: i32, stride: i32, isLossy: bool, found: i32): i32 {
  const grey = v128.load(at);
  if (!v128.any_true(v128.andnot(atLeast(grey, NEAR_BLACK + 1), atLeast(grey, NEAR_WHITE)))) return 0;
  const core = darkestWithin(at, stride, CORE_REACH);
  let isStroke = v128.andnot(atLeast(core, NEAR_BLACK + 1), atLeast(grey, NEAR_WHITE));
  if (!v128.any_true(isStroke)) return 0;

  const ground = i8x16.max_u(
    i8x16.max_u(groundAcross(at, 1), groundAcross(at, stride)),
    i8x16.max_u(groundAcross(at, stride + 1), groundAcross(at, stride - 1)),
  );
  isStroke = v128.and(isStroke, v128.and(atLeast(ground, DARKEST_GROUND), i8x16.lt_u(grey, ground)));
  isStroke = v128.and(isStroke, atLeast(i8x16.sub_sat_u(ground, core), LEAST_CONTRAST));
  if (isLossy && v128.any_true(isStroke)) {
    const ink = i8x16.max_u(i8x16.splat(NEAR_BLACK), i8x16.sub_sat_u(core, i8x16.splat(2 * LEAST_CONTRAST)));
    isStroke = v128.and(isStroke, i8x16.ge_u(darkestWithin(at, stride, RINGING_REACH), ink));
  }
  v128.store(found, core);
  v128.store(found, ground, 16);
  return i8x16.bitmask(isStroke);
}

/**
 * Darkens a row of pixels in place, and says whether it changed any. Their `greys` have 8 pixels of white all round the
 * picture, and 16 more after each row. `spare` has room for 32 bytes.
 */
export function darkenRow(
  greys: i32,
  stride: i32,
  width: i32,
  isLossy: bool,
  row: i32,
  channels: i32,
  spare: i32,
): bool {
  let hasChanged = false;
  for (let first = 0; first < width; first += 16) {
    for (let strokes = strokesAt(greys + first, stride, isLossy, spare); strokes != 0; strokes &= strokes - 1) {
      const lane = ctz(strokes);
      const grey = <f64>load<u8>(greys + first + lane);
      const ground = <f64>load<u8>(spare + lane, 16);
      const cover = (ground - grey) / (ground - <f64>load<u8>(spare + lane));
      const wanted = max(0, ground - (cover / HALF_COVER) * (ground - 127));
      if (wanted >= grey) continue;
      const pixel = row + (first + lane) * channels;
      for (let channel = 0; channel < channels; channel++) store<u8>(pixel + channel, <i32>wanted);
      if (channels % 2 == 0) store<u8>(pixel + channels - 1, 255);
      hasChanged = true;
    }
  }
  return hasChanged;
}
