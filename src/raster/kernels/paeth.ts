// PNG's Paeth filter, which PDF's Flate predictor undoes.

function distance(a: v128, b: v128): v128 {
  return v128.or(i8x16.sub_sat_u(a, b), i8x16.sub_sat_u(b, a));
}

/** Of the three neighbours, the nearest to left + above - corner. */
function predict(left: v128, above: v128, corner: v128): v128 {
  const toLeft = inline.always(distance(above, corner));
  const toAbove = inline.always(distance(left, corner));
  const areOnOppositeSides = v128.xor(i8x16.ge_u(left, corner), i8x16.ge_u(above, corner));
  const toCorner = v128.bitselect(
    inline.always(distance(toLeft, toAbove)),
    i8x16.add_sat_u(toLeft, toAbove),
    areOnOppositeSides,
  );
  const aboveOrCorner = v128.bitselect(above, corner, i8x16.le_u(toAbove, toCorner));
  return v128.bitselect(left, aboveOrCorner, i8x16.le_u(toLeft, i8x16.min_u(toAbove, toCorner)));
}

/**
 * Filters `width` pixels of `step` bytes, and keeps `kept` bytes of each. `order` holds 16 bytes: which to keep, of as
 * many pixels as fit in 16 bytes. The pixel before each of the two rows must be zero. With an `above` of 0, the bytes are kept
 * as they are.
 */
export function pickRow(row: i32, above: i32, width: i32, step: i32, kept: i32, order: i32, out: i32): void {
  const pixelsAtOnce = 16 / step;
  const selection = v128.load(order);
  for (let at = 0, to = out; at < width * step; at += pixelsAtOnce * step, to += pixelsAtOnce * kept) {
    let bytes = v128.load(row + at);
    if (above != 0) {
      const corner = v128.load(above + at - step);
      bytes = i8x16.sub(bytes, inline.always(predict(v128.load(row + at - step), v128.load(above + at), corner)));
    }
    v128.store(to, i8x16.swizzle(bytes, selection));
  }
}
