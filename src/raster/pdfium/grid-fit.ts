// Moves a page's upright edges onto the dot grid before it is drawn. Left alone, PDFium widens a rectangle or an image
// to every dot that it touches, so that a bar of 2.0001 dots becomes 3 and the space beside it 1.

import { UNIT_SQUARE, chain, invert, mapRect, rectToRect, type Matrix } from '../../geometry/matrix.js';
import { inset, type Rect } from '../../geometry/rect.js';
import { SAME_PLACE, isNearlyUpright, isSame, storeOutline, type Subpath, type UprightPath } from './outlines.js';
import { OBJECT_TYPE, RECTANGLE_POINTS, matrixOf, type PageObject } from './page-objects.js';
import type { PdfPage } from './page.js';
import { Rounding, intervalOf } from './rounding.js';

/** Edges are put this far inside their dots, so that the error of a float does not reach the next one. */
const HAIR = 0.01;

type Axis = 'x' | 'y';
type Grid = Record<Axis, Rounding>;

export interface UprightImage {
  object: PageObject;
  /** From the unit square, with the first row at the top, to dots. */
  matrix: Matrix;
  /** Its true size. Fitting moves it so that the edges inside it round as its outer ones do. */
  exact: Rect;
  /** The whole dots that it covers, once it has been fitted. */
  rect: Rect;
}

/** PDF draws an image's first row at the top of a unit square whose y grows upwards. */
const IMAGE_SPACE: Matrix = [1, 0, 0, -1, 0, 1];

export function uprightImages({ pdfium, objects }: PdfPage): UprightImage[] {
  return objects.flatMap((object) => {
    if (object.type !== OBJECT_TYPE.image) return [];
    const matrix = chain(IMAGE_SPACE, matrixOf(pdfium, object.handle), object.outer);
    const exact = mapRect(matrix, UNIT_SQUARE);
    if (!isNearlyUpright(matrix)) return [];
    return { object, matrix, exact, rect: exact };
  });
}

/** For each corner, half the width of the line that stands there on the axis; 0 at the open end of a line along it. */
function halfWidths(outline: Subpath, axis: Axis, { strokeWidth, space }: UprightPath): number[] {
  const across = outline[axis];
  const along = outline[axis === 'x' ? 'y' : 'x'];
  const half = Math.max(strokeWidth! * space.scale[axis], SAME_PLACE) / 2;
  const isClosed = across.length > 3 && isSame(across[0], across.at(-1)!) && isSame(along[0], along.at(-1)!);
  const isLine = (a: number, b: number): boolean => isSame(across[a], across[b]) && !isSame(along[a], along[b]);
  return across.map((_, index) => (isClosed || isLine(index, index - 1) || isLine(index, index + 1) ? half : 0));
}

function countEdges(path: UprightPath, axis: Axis, rounding: Rounding): void {
  for (const outline of path.outlines) {
    const corners = outline[axis];
    if (path.strokeWidth === undefined) rounding.count(corners);
    else
      halfWidths(outline, axis, path).forEach((half, index) =>
        rounding.count([corners[index] - half, corners[index] + half]),
      );
  }
}

/** Whether rounding would close up a thin part: the side of a frame made of two outlines, or an arm of one outline. */
function wouldVanish(outlines: Subpath[], axis: Axis, rounding: Rounding): boolean {
  const merges = (a: number, b: number): boolean =>
    Math.abs(a - b) > SAME_PLACE * 3 && rounding.round(a) === rounding.round(b);
  if (outlines.length === 2) {
    const [first, second] = outlines.map((outline) => intervalOf(outline[axis]));
    const isNested = (second.from - first.from) * (second.to - first.to) < 0;
    if (isNested && (merges(first.from, second.from) || merges(first.to, second.to))) return true;
  }
  const hasThinArm = (corners: number[]): boolean =>
    corners.length > RECTANGLE_POINTS && corners.some((corner, index) => merges(corner, corners.at(index - 1)!));
  return outlines.some((outline) => hasThinArm(outline[axis]));
}

function fitCorners(corners: number[], rounding: Rounding): void {
  const { from, to } = intervalOf(corners);
  const dots = rounding.wholeDots(from, to);
  const isThin = rounding.round(from) === rounding.round(to);
  for (let index = 0; index < corners.length; index++) {
    const thinSide = corners[index] < (from + to) / 2 ? dots.from : dots.to;
    const rounded = isThin ? thinSide : rounding.round(corners[index]);
    // With no width at all it is no rectangle, but a line, which PDFium draws a dot wide around its place.
    corners[index] = from === to ? dots.from + 0.5 : Math.min(dots.to - HAIR, Math.max(dots.from + HAIR, rounded));
  }
}

function fitFill({ outlines }: UprightPath, axis: Axis, rounding: Rounding): void {
  const isRectangle = outlines.length === 1 && outlines[0].x.length <= RECTANGLE_POINTS;
  // A thin part is left as a grey hairline, which is inked later.
  if (!isRectangle && wouldVanish(outlines, axis, rounding)) return;
  for (const outline of outlines) fitCorners(outline[axis], rounding);
}

/** Centres each line on the dots that it is to cover. Gives the widths that would cover them, in the path's space. */
function centreLines(path: UprightPath, axis: Axis, rounding: Rounding): number[] {
  const widths = new Set<number>();
  for (const outline of path.outlines) {
    const corners = outline[axis];
    const span = intervalOf(corners);
    halfWidths(outline, axis, path).forEach((half, index) => {
      if (half > 0) {
        const { from, to } = rounding.wholeDots(corners[index] - half, corners[index] + half);
        corners[index] = (from + to) / 2;
        widths.add((to - from) / path.space.scale[axis]);
      } else if (span.to - span.from >= 1) {
        // The end of a line, unless the line is so short that it would be lost.
        corners[index] = rounding.round(corners[index]);
      }
    });
  }
  return [...widths];
}

function fitStroke({ pdfium }: PdfPage, path: UprightPath, grid: Grid): void {
  const widths = [...centreLines(path, 'x', grid.x), ...centreLines(path, 'y', grid.y)];
  // A path has one width, so it is changed only where all its lines agree on one.
  const agrees = widths.length > 0 && widths.every((width) => Math.abs(width / widths[0] - 1) < 1e-3);
  if (path.isWhole && agrees) pdfium.api.FPDFPageObj_SetStrokeWidth(path.object.handle, widths[0]);
}

function fitPath(page: PdfPage, path: UprightPath, grid: Grid): void {
  if (path.strokeWidth === undefined) {
    fitFill(path, 'x', grid.x);
    fitFill(path, 'y', grid.y);
  } else {
    fitStroke(page, path, grid);
  }
  for (const outline of path.outlines) storeOutline(page.pdfium, outline, path.space);
}

function fitImage({ pdfium }: PdfPage, image: UprightImage, grid: Grid): void {
  const { object, exact } = image;
  const across = grid.x.wholeDots(exact.x, exact.x + exact.width);
  const down = grid.y.wholeDots(exact.y, exact.y + exact.height);
  image.rect = { x: across.from, y: down.from, width: across.to - across.from, height: down.to - down.from };
  image.exact = { ...exact, x: exact.x + grid.x.bias, y: exact.y + grid.y.bias };
  image.matrix = chain(image.matrix, rectToRect(exact, inset(image.rect, HAIR)));
  pdfium.api.FPDFPageObj_SetMatrix(
    object.handle,
    pdfium.floats(chain(IMAGE_SPACE, image.matrix, invert(object.outer))),
  );
}

/** Moves the paths and images, and brings each `UprightImage` up to date. */
export function fitToGrid(page: PdfPage, paths: UprightPath[], images: UprightImage[]): void {
  const grid = { x: new Rounding(), y: new Rounding() };
  for (const path of paths) {
    countEdges(path, 'x', grid.x);
    countEdges(path, 'y', grid.y);
  }
  for (const { exact } of images) {
    grid.x.count([exact.x, exact.x + exact.width]);
    grid.y.count([exact.y, exact.y + exact.height]);
  }
  grid.x.placeCut();
  grid.y.placeCut();
  for (const path of paths) fitPath(page, path, grid);
  for (const image of images) fitImage(page, image, grid);
}
