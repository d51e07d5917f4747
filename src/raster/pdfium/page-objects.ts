// The things that a PDF page draws, as a flat list in the order of painting.

import { chain, mapPoint, mapRect, type Matrix } from '../../geometry/matrix.js';
import { intersect, type Rect } from '../../geometry/rect.js';
import type { Pdfium } from './module.js';

export const OBJECT_TYPE = { text: 1, path: 2, image: 3, shading: 4, form: 5 };
/** Four corners, and the first again. */
export const RECTANGLE_POINTS = 5;

export interface PageObject {
  handle: number;
  type: number;
  /** From the space of the page or form that holds it, to dots on the sheet. */
  outer: Matrix;
  /** A form around it is a transparency group, or is itself blended or see-through. */
  isInGroup: boolean;
  /** The form that holds it, if the page itself does not. */
  form?: PageObject;
}

export function matrixOf(pdfium: Pdfium, object: number): Matrix {
  pdfium.api.FPDFPageObj_GetMatrix(object, pdfium.scratch);
  const at = (index: number): number => pdfium.floatAt(index);
  return [at(0), at(1), at(2), at(3), at(4), at(5)];
}

/** In dots on the sheet. */
export function objectBounds(pdfium: Pdfium, { handle, outer }: PageObject): Rect {
  const { api, scratch } = pdfium;
  api.FPDFPageObj_GetBounds(handle, scratch, scratch + 4, scratch + 8, scratch + 12);
  const [left, bottom, right, top] = [0, 1, 2, 3].map((index) => pdfium.floatAt(index));
  return mapRect(outer, { x: left, y: bottom, width: right - left, height: top - bottom });
}

/** The part of `area` that the object's clips leave, in dots. Undefined if one of them is not an upright rectangle. */
export function clipOf(pdfium: Pdfium, { handle, outer, form }: PageObject, area: Rect): Rect | undefined {
  const { api, scratch } = pdfium;
  const clip = api.FPDFPageObj_GetClipPath(handle);
  let left = area;
  for (let path = api.FPDFClipPath_CountPaths(clip) - 1; path >= 0; path--) {
    const count = api.FPDFClipPath_CountPathSegments(clip, path);
    if (count > RECTANGLE_POINTS) return undefined;
    const corners = Array.from({ length: count }, (_, index) => {
      api.FPDFPathSegment_GetPoint(api.FPDFClipPath_GetPathSegment(clip, path, index), scratch, scratch + 4);
      const { x, y } = mapPoint(outer, { x: pdfium.floatAt(0), y: pdfium.floatAt(1) });
      return { x: Math.round(x), y: Math.round(y) };
    });
    const [xs, ys] = [new Set(corners.map(({ x }) => x)), new Set(corners.map(({ y }) => y))];
    if (xs.size !== 2 || ys.size !== 2) return undefined;
    const [x, y] = [Math.min(...xs), Math.min(...ys)];
    left = intersect(left, { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y });
  }
  return form ? clipOf(pdfium, form, left) : left;
}

export function isTransparent({ api }: Pdfium, { handle, isInGroup }: PageObject): boolean {
  return isInGroup || api.FPDFPageObj_HasTransparency(handle) !== 0;
}

/** Everything but the forms themselves. `toDots` takes the page's user space to the sheet. */
export function objectsOn(pdfium: Pdfium, page: number, toDots: Matrix): PageObject[] {
  const { api } = pdfium;
  const objects: PageObject[] = [];
  const add = (handle: number, outer: Matrix, isInGroup: boolean, form?: PageObject): void => {
    const object = { handle, type: api.FPDFPageObj_GetType(handle), outer, isInGroup, form };
    if (object.type !== OBJECT_TYPE.form) return void objects.push(object);
    const inner = chain(matrixOf(pdfium, handle), outer);
    const isGroup = isTransparent(pdfium, object);
    const count = api.FPDFFormObj_CountObjects(handle);
    for (let index = 0; index < count; index++) add(api.FPDFFormObj_GetObject(handle, index), inner, isGroup, object);
  };
  const count = api.FPDFPage_CountObjects(page);
  for (let index = 0; index < count; index++) add(api.FPDFPage_GetObject(page, index), toDots, false);
  return objects;
}
