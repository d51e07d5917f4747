// Run-length coding, and PNG's Up filter.

const MAX_RUN = 128;
const MAX_ROW_REPEAT = 256;
/** In a mask with a bit for each of 16 bytes, the bits at which five three-byte pixels start. */
const PIXEL_STARTS = 0x1249;

/** A bit for each of 16 bytes, set where the two places agree. */
function agreement(a: i32, b: i32): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
}

/** How many bytes from the start are the same in both places, up to `most`. */
function commonLength(a: i32, b: i32, most: i32): i32 {
  for (let at = 0; at < most; at += 16) {
    const differing = inline.always(agreement(a + at, b + at)) ^ 0xffff;
    if (differing != 0) return min(most, at + ctz(differing));
  }
  return most;
}

/** The bytes before the first pixel that equals the next one, up to `most`. */
function variedLength(start: i32, unit: i32, most: i32): i32 {
  const step = unit == 1 ? 16 : 15;
  for (let at = 0; at < most; at += step) {
    let same = inline.always(agreement(start + at, start + at + unit));
    if (unit == 3) same &= (same >> 1) & (same >> 2) & PIXEL_STARTS;
    if (same != 0) return min(most, at + ctz(same));
  }
  return most;
}

function toPixels(bytes: i32, unit: i32): i32 {
  return unit == 1 ? bytes : bytes / 3;
}

/**
 * PackBits over pixels of one or three bytes. PWG Raster and URF mark a repeat with count - 1 and a literal run with
 * 257 - count; PDF's RunLengthDecode has them the other way round. Returns the new end of `out`.
 */
export function packRuns(start: i32, length: i32, unit: i32, out: i32, isForPdf: bool): i32 {
  const end = start + length;
  let at = start;
  while (at < end) {
    const most = min(end - at, MAX_RUN * unit);
    const repeats = toPixels(inline.always(commonLength(at, at + unit, most - unit)), unit);
    if (repeats > 0) {
      store<u8>(out, isForPdf ? 256 - repeats : repeats);
      store<u32>(out + 1, load<u32>(at));
      out += 1 + unit;
      at += (repeats + 1) * unit;
      continue;
    }
    let bytes = max(unit, inline.always(variedLength(at, unit, most)));
    // The last pixel was compared with whatever follows the row.
    if (bytes + unit == end - at) bytes = most;
    const count = toPixels(bytes, unit);
    store<u8>(out, isForPdf ? count - 1 : 257 - count);
    for (let done = 0; done < bytes; done += 16) v128.store(out + 1 + done, v128.load(at + done));
    out += 1 + bytes;
    at += bytes;
  }
  return out;
}

/** Rows as PWG 5102.4, section 4.4, and URF code them: a repeat count, then the row's runs. Returns the end of `out`. */
export function packLines(start: i32, rowBytes: i32, rows: i32, unit: i32, out: i32): i32 {
  const end = start + rowBytes * rows;
  let row = start;
  while (row < end) {
    const most = min(end - row, MAX_ROW_REPEAT * rowBytes) - rowBytes;
    const repeats = commonLength(row, row + rowBytes, most) / rowBytes;
    store<u8>(out, repeats);
    out = packRuns(row, rowBytes, unit, out + 1, false);
    row += (repeats + 1) * rowBytes;
  }
  return out;
}

export function subtractRow(row: i32, above: i32, length: i32, out: i32): void {
  for (let at = 0; at < length; at += 16) {
    v128.store(out + at, i8x16.sub(v128.load(row + at), v128.load(above + at)));
  }
}

export function invertBytes(start: i32, length: i32): void {
  for (let at = start; at < start + length; at += 16) v128.store(at, v128.not(v128.load(at)));
}
