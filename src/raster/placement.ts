// Where on the dot grid an upright or quarter-turned picture goes.

import { UNIT_SQUARE, chain, mapRect, rectToRect, type Matrix } from '../geometry/matrix.js';
import { atOrigin, inset, intersect, type Rect, type Size } from '../geometry/rect.js';
import type { ImageOperation } from '../graphics/display-list.js';

/** In dots. */
export interface DotPlacement {
  /** From the unit square, before rounding. */
  matrix: Matrix;
  rect: Rect;
  /** The part of `rect` that shows. */
  clip: Rect;
}

/** Rounds a half the same way whichever side of it floating point has left the value. */
function nearest(value: number): number {
  return Math.round(value - 1e-6);
}

function snapEdges({ x, y, width, height }: Rect): Rect {
  return {
    x: nearest(x),
    y: nearest(y),
    width: nearest(x + width) - nearest(x),
    height: nearest(y + height) - nearest(y),
  };
}

/** Position and size are rounded apart, so that an exact size stays exact anywhere. `flip` mirrors the sheet. */
export function placeOnDots(
  operation: Pick<ImageOperation, 'matrix' | 'clips'>,
  sheet: Size,
  toDevice: Matrix,
  flip: Matrix,
): DotPlacement {
  const exact = mapRect(chain(operation.matrix, toDevice), UNIT_SQUARE);
  const size = { width: Math.max(1, Math.round(exact.width)), height: Math.max(1, Math.round(exact.height)) };
  const rect = { x: nearest(exact.x), y: nearest(exact.y), ...size };
  const clip = operation.clips
    .map((each) => snapEdges(mapRect(chain(each.matrix, toDevice), each.rect!)))
    .reduce(intersect, intersect(rect, atOrigin(sheet)));
  return {
    matrix: chain(operation.matrix, toDevice, flip),
    rect: mapRect(flip, rect),
    clip: mapRect(flip, clip),
  };
}

/** PDFium widens an image to the dots it touches, so a page starts on a dot and ends a hair short of its true edge. */
export function pageOntoDots({ matrix, rect }: DotPlacement): Matrix {
  const exact = mapRect(matrix, UNIT_SQUARE);
  return chain(matrix, rectToRect(exact, inset({ ...exact, x: rect.x, y: rect.y }, 0.005)));
}
