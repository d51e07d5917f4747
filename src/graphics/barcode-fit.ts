// Sizes a barcode: first to its box, and again when its sheet is final, so that each module is whole dots on the device.

import { INCH, MM, formatLength, round } from '../geometry/length.js';
import {
  axisLengths,
  chain,
  isAxisAligned,
  mapPoint,
  mapRect,
  scaling,
  translation,
  type Matrix,
} from '../geometry/matrix.js';
import { alignIn, atOrigin, contains, fitFactor, intersect, isEmpty, scaled } from '../geometry/rect.js';
import type { Point, Rect, Size } from '../geometry/rect.js';
import type { Resolution } from '../model/keywords.js';
import { inQuotes } from '../support/text-file.js';
import type { Warn } from '../support/warnings.js';
import type { Barcode } from './barcode.js';
import type { DrawOperation, RecordedPage } from './display-list.js';
import { EDGE_TOLERANCE, clipped } from './extent.js';
import { Path, type Segment } from './path.js';

/** Two dots at 300 dpi, and about the least that an ordinary scanner resolves. */
const THINNEST_MODULE = 0.165 * MM;
/** A head's dots spread, which closes a gap of one. */
const FEWEST_DOTS = 2;
const SHORTEST_BARS = 3 * MM;
/** In dots. A printer paints each dot that a shape touches, so an edge must not lie on the line between two. */
const CLEARANCE = 0.02;
const TOLERANCE = 1e-4;

/** What a sheet is made for. */
export interface DotGrid {
  /** Absent if it is not known, as for a PDF file. */
  resolution: Resolution | undefined;
  /** The device draws the shapes itself. */
  isVector: boolean;
  /** Hears of a barcode that would not scan. */
  onTooSmall: Warn;
  /** Hears of one of which only a part shows. */
  warn: Warn;
}

/** Bars fill their box, and squares stay square in the middle of it. */
export function placeIn(box: Rect, barcode: Barcode): Rect {
  return barcode.isLinear ? box : alignIn(scaled(barcode, fitFactor(barcode, box)), box);
}

/** `clearance` is taken off each side of each bar. */
export function outlineOf({ bars }: Barcode, clearance: Size = { width: 0, height: 0 }): Segment[] {
  const path = new Path();
  const { width: across, height: down } = clearance;
  for (const { x, y, width, height } of bars)
    path.rect({ x: x + across, y: y + down, width: width - 2 * across, height: height - 2 * down });
  return path.segments;
}

/** Says why the barcode would not scan, if it would not. `matrix` leads from its modules to the paper. */
export function tooSmallMessage(barcode: Barcode, matrix: Matrix, resolution?: Resolution): string | undefined {
  const module = axisLengths(matrix);
  const dots = resolution && axisLengths(chain(matrix, toDots(resolution)));
  const shortfall = (side: keyof Size): number => {
    if (side === 'height' && barcode.isLinear) return SHORTEST_BARS / module.height;
    if (!dots) return THINNEST_MODULE / module[side];
    return Math.max(FEWEST_DOTS, Math.ceil((THINNEST_MODULE * dots[side]) / module[side])) / dots[side];
  };
  const sides = (['width', 'height'] as const).filter((side) => shortfall(side) > 1 + TOLERANCE);
  if (sides.length === 0) return undefined;
  const [side] = sides;
  const has = barcode[side] * module[side];
  const needs = Math.ceil((has * shortfall(side)) / MM / 0.1) * 0.1 * MM;
  const where = resolution ? ` at ${round(Math.min(resolution.x, resolution.y), 0)} dpi` : '';
  return (
    `The barcode ${inQuotes(barcode.text)} is too small to scan${where}. With its quiet zone it is ` +
    `${formatLength(has)} ${side === 'width' ? 'wide' : 'high'} on the paper, and needs ${formatLength(needs)}.`
  );
}

export function cutOffMessage({ text }: Barcode): string {
  return `The barcode ${inQuotes(text)} or its quiet zone is cut off, so it may not scan.`;
}

/** Shrinks each barcode about its middle until its modules are whole dots. One at a slant is only checked. */
export function fitBarcodes(page: RecordedPage, { resolution, isVector, onTooSmall, warn }: DotGrid): RecordedPage {
  const fit = (operation: DrawOperation): DrawOperation => {
    if (operation.kind !== 'path' || !operation.barcode) return operation;
    const { barcode } = operation;
    const whole = mapRect(operation.matrix, atOrigin(barcode));
    const shown = clipped(intersect(whole, atOrigin(page)), operation.clips);
    if (!isEmpty(shown) && !contains(shown, whole, EDGE_TOLERANCE)) warn(cutOffMessage(barcode));
    const problem = tooSmallMessage(barcode, operation.matrix, resolution);
    if (problem) onTooSmall(problem);
    if (problem || !resolution || !isAxisAligned(operation.matrix)) return operation;
    const inDots = onWholeDots(barcode, chain(operation.matrix, toDots(resolution)));
    const matrix = chain(inDots, scaling(INCH / resolution.x, INCH / resolution.y));
    if (!isVector) return { ...operation, matrix };
    const { width, height } = axisLengths(inDots);
    const segments = outlineOf(barcode, { width: CLEARANCE / width, height: CLEARANCE / height });
    return { ...operation, matrix, segments };
  };
  return { ...page, operations: page.operations.map(fit) };
}

function toDots({ x, y }: Resolution): Matrix {
  return scaling(x / INCH, y / INCH);
}

/** Both matrices lead from modules to dots. */
function onWholeDots(barcode: Barcode, matrix: Matrix): Matrix {
  const { width, height } = axisLengths(matrix);
  const [across, down] = [width, height].map((dots) => Math.floor(dots + TOLERANCE) / dots);
  // Dots need not be square, but a matrix code's modules must stay so.
  const both = Math.min(across, down);
  const shrunk = chain(barcode.isLinear ? scaling(across, down) : scaling(both), matrix);
  const [a, b, c, d] = shrunk.map(Math.round);
  const middle: Point = { x: barcode.width / 2, y: barcode.height / 2 };
  const [wanted, got] = [mapPoint(matrix, middle), mapPoint([a, b, c, d, 0, 0], middle)];
  return chain([a, b, c, d, 0, 0], translation(Math.round(wanted.x - got.x), Math.round(wanted.y - got.y)));
}
