// Scaling images and painting them, a row at a time. A pixel has 1 to 4 channels: grey or RGB, with alpha last.

/** A tap is three 32-bit numbers: the offsets of two source pixels, and the second one's share out of 256. */
const TAP_BYTES = 12;

const DARKEST_WHITE = 224;
const LIGHTEST_BLACK = 64;
const CLEAR = 128;

/** Mixes 16-bit lanes. `weight`, out of 256, is the share of `b`. */
function mix(a: v128, b: v128, weight: v128): v128 {
  const rest = i16x8.sub(i16x8.splat(256), weight);
  return i16x8.shr_u(i16x8.add(i16x8.add(i16x8.mul(a, rest), i16x8.mul(b, weight)), i16x8.splat(128)), 8);
}

/** Rec. 601, with weights that add up to 256 so that a grey keeps its value. */
function lumaAt(pixel: i32): i32 {
  return (<i32>load<u8>(pixel) * 77 + <i32>load<u8>(pixel, 1) * 150 + <i32>load<u8>(pixel, 2) * 29 + 128) >> 8;
}

/** Scales one row along its taps. Colours come out multiplied by alpha if asked, or clear pixels would leave a fringe. */
export function scaleRow(row: i32, taps: i32, count: i32, channels: i32, premultiplies: bool, out: i32): void {
  const alpha = channels - 1;
  for (let tap = taps; tap < taps + count * TAP_BYTES; tap += TAP_BYTES) {
    const a = row + load<i32>(tap);
    const b = row + load<i32>(tap, 4);
    const weight = load<i32>(tap, 8);
    const mixed = inline.always(mix(v128.load8x8_u(a), v128.load8x8_u(b), i16x8.splat(<i16>weight)));
    // Four bytes are always stored; those too many are overwritten by the next pixel.
    v128.store32_lane(out, i8x16.narrow_i16x8_u(mixed, mixed), 0);
    if (premultiplies) {
      const ofA = (256 - weight) * load<u8>(a + alpha);
      const ofB = weight * load<u8>(b + alpha);
      for (let channel = 0; channel < alpha; channel++) {
        const sum = ofA * load<u8>(a + channel) + ofB * load<u8>(b + channel);
        store<u8>(out + channel, (sum + 255 * 128) / (255 * 256));
      }
    }
    out += channels;
  }
}

/** Writes exactly `length` bytes, so `out` may lie in the middle of a band. */
export function mixRows(upper: i32, lower: i32, weight: i32, length: i32, out: i32): void {
  const weights = i16x8.splat(<i16>weight);
  let at = 0;
  for (; at + 16 <= length; at += 16) {
    const low = inline.always(mix(v128.load8x8_u(upper + at), v128.load8x8_u(lower + at), weights));
    const high = inline.always(mix(v128.load8x8_u(upper + at, 8), v128.load8x8_u(lower + at, 8), weights));
    v128.store(out + at, i8x16.narrow_i16x8_u(low, high));
  }
  for (; at < length; at++) {
    store<u8>(out + at, ((256 - weight) * load<u8>(upper + at) + weight * load<u8>(lower + at) + 128) >> 8);
  }
}

function paintOpaqueRow(row: i32, count: i32, channels: i32, out: i32, outChannels: i32): void {
  if (channels == outChannels) {
    memory.copy(out, row, count * channels);
    return;
  }
  const end = row + count * channels;
  const step = channels < 3 ? 0 : 1;
  for (let pixel = row; pixel < end; pixel += channels) {
    if (outChannels == 1) {
      store<u8>(out, step == 0 ? <i32>load<u8>(pixel) : inline.always(lumaAt(pixel)));
    } else {
      store<u8>(out, load<u8>(pixel));
      store<u8>(out, load<u8>(pixel + step), 1);
      store<u8>(out, load<u8>(pixel + step * 2), 2);
      if (outChannels == 4) store<u8>(out, 255, 3);
    }
    out += outChannels;
  }
}

function blendInto(out: i32, value: i32, added: f32, kept: f32): void {
  store<u8>(out, <i32>min<f32>(255, <f32>value * added + <f32>load<u8>(out) * kept + 0.5));
}

/** Source over, onto grey, RGB, or RGBA whose alpha is not premultiplied. */
export function paintRow(
  row: i32,
  count: i32,
  channels: i32,
  isPremultiplied: bool,
  opacity: f32,
  out: i32,
  outChannels: i32,
): void {
  const hasAlpha = channels % 2 == 0;
  if (!hasAlpha && opacity == 1) {
    paintOpaqueRow(row, count, channels, out, outChannels);
    return;
  }
  const step = channels < 3 ? 0 : 1;
  for (let x = 0; x < count; x++) {
    const pixel = row + x * channels;
    const target = out + x * outChannels;
    const over = hasAlpha ? (opacity * <f32>load<u8>(pixel + channels - 1)) / 255 : opacity;
    if (over == 0) continue;
    const total: f32 = outChannels == 4 ? over + (<f32>load<u8>(target, 3) / 255) * (1 - over) : 1;
    const added = (isPremultiplied ? opacity : over) / total;
    const kept: f32 = 1 - over / total;
    if (outChannels == 1) {
      blendInto(target, step == 0 ? <i32>load<u8>(pixel) : inline.always(lumaAt(pixel)), added, kept);
      continue;
    }
    for (let channel = 0; channel < 3; channel++) {
      inline.always(blendInto(target + channel, load<u8>(pixel + channel * step), added, kept));
    }
    if (outChannels == 4) store<u8>(target, <i32>(total * 255 + 0.5), 3);
  }
}

/** RGBA to RGB, in place. Gives up, with false, at the first pixel that is not opaque. */
export function dropAlpha(start: i32, count: i32): bool {
  for (let index = 0; index < count; index++) {
    const pixel = load<u32>(start + index * 4);
    if (pixel < 0xff000000) return false;
    store<u16>(start + index * 3, pixel);
    store<u8>(start + index * 3, pixel >> 16, 2);
  }
  return true;
}

/** RGBA to a byte a pixel, in place: 0 for black, 255 for white and 128 for clear. Gives up, with false, at any other. */
export function toTwoTones(start: i32, count: i32): bool {
  for (let index = 0; index < count; index++) {
    const pixel = start + index * 4;
    const alpha = load<u8>(pixel, 3);
    const luma = inline.always(lumaAt(pixel));
    if (alpha == 0) store<u8>(start + index, CLEAR);
    else if (alpha < 255 || (luma > LIGHTEST_BLACK && luma < DARKEST_WHITE)) return false;
    else store<u8>(start + index, luma > LIGHTEST_BLACK ? 255 : 0);
  }
  return true;
}

/**
 * Spreads a row's greys from `ink` to `paper` over the whole scale, in place. `pixels` are those just painted on it: where
 * they are clear, the grey is another layer's.
 */
export function stretchLevels(row: i32, length: i32, ink: i32, paper: i32, pixels: i32, channels: i32): void {
  const gain = ((255 << 16) + paper - ink - 1) / (paper - ink);
  for (let x = 0; x < length; x++) {
    if (channels % 2 == 0 && load<u8>(pixels + (x + 1) * channels - 1) == 0) continue;
    store<u8>(row + x, min(255, (max(0, <i32>load<u8>(row + x) - ink) * gain) >> 16));
  }
}
