// The upright, straight-sided parts of a PDF path, in dots: what bars, rules and frames are made of.

import { invert } from '../../geometry/invert.js';
import { chain, isAxisAligned, mapPoint, type Matrix } from '../../geometry/matrix.js';
import type { Point } from '../../geometry/rect.js';
import type { Pdfium } from './module.js';
import { OBJECT_TYPE, matrixOf, type PageObject } from './page-objects.js';

/**
 * PDFium has no call that moves a point, but a segment's handle is the address of its CFX_Path::Point, and a path's
 * points lie in one array. The package's version is pinned for this, and the tests of bars fail if the layout changes.
 */
const POINT = { x: 0, y: 4, type: 8, size: 12 };
const POINT_TYPE = { line: 0, curve: 1, move: 2 };

/** Coordinates this close, in dots, are meant to be the same. */
export const SAME_PLACE = 0.02;

export type Axis = 'x' | 'y';
export const AXES: readonly Axis[] = ['x', 'y'];

export interface Corner {
  x: number;
  y: number;
  address: number;
}

export interface UprightPath {
  object: PageObject;
  toDots: Matrix;
  /** The subpaths that have only level and upright lines. */
  outlines: Corner[][];
  /** It has no other subpaths. */
  isWhole: boolean;
  /** For a stroked path, how wide its upright (x) and level (y) lines are, in dots. */
  stroke?: Point;
}

export function isAligned(a: Point, b: Point, axis: Axis): boolean {
  return Math.abs(a[axis] - b[axis]) < SAME_PLACE;
}

function uprightOutlines(pdfium: Pdfium, handle: number, toDots: Matrix): Pick<UprightPath, 'outlines' | 'isWhole'> {
  const first = pdfium.api.FPDFPath_GetPathSegment(handle, 0);
  const end = first + pdfium.api.FPDFPath_CountSegments(handle) * POINT.size;
  const { view } = pdfium;
  const [a, b, c, d, e, f] = toDots;
  const outlines: Corner[][] = [];
  let outline: Corner[] | undefined;
  let isWhole = true;
  for (let address = first; address < end; address += POINT.size) {
    const type = view.getUint8(address + POINT.type);
    if (type === POINT_TYPE.move) {
      outline = [];
      outlines.push(outline);
    }
    if (!outline) continue;
    const x = view.getFloat32(address + POINT.x, true);
    const y = view.getFloat32(address + POINT.y, true);
    const corner = { x: a * x + c * y + e, y: b * x + d * y + f, address };
    const last = outline.at(-1) ?? corner;
    if (type !== POINT_TYPE.curve && (isAligned(last, corner, 'x') || isAligned(last, corner, 'y'))) {
      outline.push(corner);
    } else {
      outlines.pop();
      outline = undefined;
      isWhole = false;
    }
  }
  return { outlines: outlines.filter((corners) => corners.length > 1), isWhole };
}

function isStroked(pdfium: Pdfium, handle: number): boolean {
  pdfium.api.FPDFPath_GetDrawMode(handle, pdfium.scratch, pdfium.scratch + 4);
  return pdfium.integerAt(1) !== 0;
}

/** Undefined if the path has no such parts. */
function uprightPath(pdfium: Pdfium, object: PageObject): UprightPath | undefined {
  const toDots = chain(matrixOf(pdfium, object.handle), object.outer);
  const [a, b, c, d] = toDots;
  if (!(Math.abs(a * d - b * c) > 0) || !isNearlyUpright(toDots)) return undefined;
  const path = { object, toDots, ...uprightOutlines(pdfium, object.handle, toDots) };
  if (path.outlines.length === 0) return undefined;
  if (!isStroked(pdfium, object.handle)) return path;
  pdfium.api.FPDFPageObj_GetStrokeWidth(object.handle, pdfium.scratch);
  const width = pdfium.floatAt(0);
  return { ...path, stroke: { x: width * Math.hypot(a, c), y: width * Math.hypot(b, d) } };
}

export function uprightPaths(pdfium: Pdfium, objects: readonly PageObject[]): UprightPath[] {
  return objects.flatMap((object) => (object.type === OBJECT_TYPE.path && uprightPath(pdfium, object)) || []);
}

/** A quarter turn that was worked out with a sine leaves a trace where there should be a zero. */
export function isNearlyUpright([a, b, c, d]: Matrix): boolean {
  const scale = 1e-4 / Math.hypot(a, b, c, d);
  return isAxisAligned([a * scale, b * scale, c * scale, d * scale, 0, 0]);
}

/** Writes the corners, which have been moved, back into the path. */
export function storeCorners({ view }: Pdfium, { toDots, outlines }: UprightPath): void {
  const fromDots = invert(toDots);
  for (const outline of outlines) {
    for (const corner of outline) {
      const { x, y } = mapPoint(fromDots, corner);
      view.setFloat32(corner.address + POINT.x, x, true);
      view.setFloat32(corner.address + POINT.y, y, true);
    }
  }
}
