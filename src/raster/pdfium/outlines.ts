// The upright, straight-sided parts of a page's paths, in dots: what bars, rules and frames are made of.
// A label has hundreds, and a job is over before V8 has optimised much, so the loops here are kept bare.

import { chain, invert, isAxisAligned, type Matrix } from '../../geometry/matrix.js';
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

/** A subpath that has only level and upright lines: the coordinates of its corners, and where the first is stored. */
export interface Subpath {
  x: number[];
  y: number[];
  address: number;
}

/** A path's own space. Most of a page's paths share one. */
interface Space {
  own: Matrix;
  outer: Matrix;
  toDots: Matrix;
  /** Undefined unless the space is upright. */
  fromDots: Matrix | undefined;
  /** The dots in a unit, across and down the sheet. */
  scale: Point;
}

export interface UprightPath {
  object: PageObject;
  space: Space;
  outlines: Subpath[];
  /** It has no other subpaths. */
  isWhole: boolean;
  /** For a stroked path, its width in its own space. */
  strokeWidth: number | undefined;
}

export function isSame(a: number, b: number): boolean {
  return Math.abs(a - b) < SAME_PLACE;
}

/** A quarter turn that was worked out with a sine leaves a trace where there should be a zero. */
export function isNearlyUpright([a, b, c, d]: Matrix): boolean {
  const scale = 1e-4 / Math.hypot(a, b, c, d);
  return Math.abs(a * d - b * c) > 0 && isAxisAligned([a * scale, b * scale, c * scale, d * scale, 0, 0]);
}

function spaceOf(own: Matrix, outer: Matrix, last: Space | undefined): Space {
  if (last?.outer === outer && last.own.every((value, index) => value === own[index])) return last;
  const toDots = chain(own, outer);
  const scale = { x: Math.hypot(toDots[0], toDots[2]), y: Math.hypot(toDots[1], toDots[3]) };
  return { own, outer, toDots, fromDots: isNearlyUpright(toDots) ? invert(toDots) : undefined, scale };
}

function readOutlines(pdfium: Pdfium, path: UprightPath): void {
  const { handle } = path.object;
  const first = pdfium.api.FPDFPath_GetPathSegment(handle, 0);
  const end = first + pdfium.api.FPDFPath_CountSegments(handle) * POINT.size;
  const { view } = pdfium;
  const matrix = path.space.toDots;
  let outline: Subpath | undefined;
  for (let address = first; address < end; address += POINT.size) {
    const type = view.getUint8(address + POINT.type);
    const ownX = view.getFloat32(address + POINT.x, true);
    const ownY = view.getFloat32(address + POINT.y, true);
    const x = matrix[0] * ownX + matrix[2] * ownY + matrix[4];
    const y = matrix[1] * ownX + matrix[3] * ownY + matrix[5];
    if (type === POINT_TYPE.move) {
      outline = { x: [x], y: [y], address };
      path.outlines.push(outline);
    } else if (outline) {
      const last = outline.x.length - 1;
      if (type === POINT_TYPE.line && (isSame(x, outline.x[last]) || isSame(y, outline.y[last]))) {
        outline.x.push(x);
        outline.y.push(y);
      } else {
        path.outlines.pop();
        path.isWhole = false;
        outline = undefined;
      }
    }
  }
}

function strokeWidthOf(pdfium: Pdfium, handle: number): number | undefined {
  const { api, scratch } = pdfium;
  api.FPDFPath_GetDrawMode(handle, scratch, scratch + 4);
  if (pdfium.integerAt(1) === 0) return undefined;
  api.FPDFPageObj_GetStrokeWidth(handle, scratch);
  return pdfium.floatAt(0);
}

export function uprightPaths(pdfium: Pdfium, objects: readonly PageObject[]): UprightPath[] {
  const paths: UprightPath[] = [];
  let space: Space | undefined;
  for (const object of objects) {
    if (object.type !== OBJECT_TYPE.path) continue;
    space = spaceOf(matrixOf(pdfium, object.handle), object.outer, space);
    if (!space.fromDots) continue;
    const path = { object, space, outlines: [], isWhole: true, strokeWidth: strokeWidthOf(pdfium, object.handle) };
    readOutlines(pdfium, path);
    if (path.outlines.length > 0) paths.push(path);
  }
  return paths;
}

/** Writes the corners, which have been moved, back into the path. */
export function storeOutline({ view }: Pdfium, { x, y, address }: Subpath, { fromDots }: Space): void {
  const matrix = fromDots!;
  for (let index = 0; index < x.length; index++) {
    const at = address + index * POINT.size;
    view.setFloat32(at + POINT.x, matrix[0] * x[index] + matrix[2] * y[index] + matrix[4], true);
    view.setFloat32(at + POINT.y, matrix[1] * x[index] + matrix[3] * y[index] + matrix[5], true);
  }
}
