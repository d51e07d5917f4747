// Moves a page's upright edges onto the dot grid before it is drawn. Left alone, PDFium widens a rectangle or an image
// to every dot that it touches, so that a bar of 2.0001 dots becomes 3 and the space beside it 1.

import { invert } from '../../geometry/invert.js';
import { UNIT_SQUARE, chain, mapRect, rectToRect, type Matrix } from '../../geometry/matrix.js';
import { inset, type Rect } from '../../geometry/rect.js';
import { AXES, SAME_PLACE, isAligned, isNearlyUpright, storeCorners } from './outlines.js';
import type { Axis, Corner, UprightPath } from './outlines.js';
import { OBJECT_TYPE, matrixOf, type PageObject } from './page-objects.js';
import type { PdfPage } from './page.js';
import { roundingFor } from './rounding.js';

/** Edges are put this far inside their dots, so that the error of a float does not reach the next one. */
const HAIR = 0.01;

type Round = (position: number) => number;
type Span = { from: number; to: number };

export interface UprightImage {
  object: PageObject;
  /** From the unit square, with the first row at the top, to dots. */
  matrix: Matrix;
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
    if (!isNearlyUpright(matrix) || !(exact.width * exact.height > 0)) return [];
    return { object, matrix, exact, rect: exact };
  });
}

/** What is too thin to reach across the cut still gets the dot that it lies in. */
function wholeDots({ from, to }: Span, round: Round): Span {
  if (round(to) > round(from)) return { from: round(from), to: round(to) };
  const dot = Math.floor((from + to) / 2);
  return { from: dot, to: dot + 1 };
}

export function spanOf(outline: readonly Corner[], axis: Axis): Span {
  const span = { from: Infinity, to: -Infinity };
  for (const corner of outline) {
    span.from = Math.min(span.from, corner[axis]);
    span.to = Math.max(span.to, corner[axis]);
  }
  return span;
}

/** Half the stroke's width at a corner of a line that stands at one place on the axis; none at the end of another. */
function halfWidthAt(outline: Corner[], index: number, axis: Axis, { stroke }: UprightPath): number {
  if (!stroke) return 0;
  const corner = outline[index];
  const other = axis === 'x' ? 'y' : 'x';
  const isAlong = (next: Corner | undefined): boolean =>
    !!next && isAligned(corner, next, axis) && !isAligned(corner, next, other);
  const isClosed = outline.length > 3 && AXES.every((each) => isAligned(outline[0], outline.at(-1)!, each));
  const isOnLine = isClosed || isAlong(outline[index - 1]) || isAlong(outline[index + 1]);
  return isOnLine ? Math.max(stroke[axis], SAME_PLACE) / 2 : 0;
}

function edgesOf(paths: UprightPath[], images: UprightImage[], axis: Axis): number[] {
  const edges = images.flatMap(({ exact }) => [exact[axis], exact[axis] + exact[axis === 'x' ? 'width' : 'height']]);
  for (const path of paths) {
    for (const outline of path.outlines) {
      outline.forEach((corner, index) => {
        const half = halfWidthAt(outline, index, axis, path);
        edges.push(corner[axis] - half, corner[axis] + half);
      });
    }
  }
  return edges;
}

/** Whether rounding would close up a thin part: the side of a frame made of two outlines, or an arm of one outline. */
function wouldVanish(outlines: Corner[][], axis: Axis, round: Round): boolean {
  const merges = (a: number, b: number): boolean => Math.abs(a - b) > SAME_PLACE * 3 && round(a) === round(b);
  if (outlines.length === 2) {
    const [first, second] = outlines.map((outline) => spanOf(outline, axis));
    const isNested = (second.from - first.from) * (second.to - first.to) < 0;
    if (isNested && (merges(first.from, second.from) || merges(first.to, second.to))) return true;
  }
  const hasThinArm = (outline: Corner[]): boolean =>
    outline.length > 5 && outline.some((corner, index) => merges(corner[axis], outline.at(index - 1)![axis]));
  return outlines.some(hasThinArm);
}

function fitFill({ outlines }: UprightPath, axis: Axis, round: Round): void {
  // Such a part is left as a grey hairline, which is inked later.
  if (wouldVanish(outlines, axis, round)) return;
  for (const outline of outlines) {
    const span = spanOf(outline, axis);
    const dots = wholeDots(span, round);
    const isThin = round(span.from) === round(span.to);
    // With no width at all it is no rectangle, but a line, which PDFium draws a dot wide around its place.
    const isLine = span.to - span.from < 1e-6;
    for (const corner of outline) {
      const thinSide = corner[axis] < (span.from + span.to) / 2 ? dots.from : dots.to;
      const rounded = isThin ? thinSide : round(corner[axis]);
      corner[axis] = isLine ? dots.from + 0.5 : Math.min(dots.to - HAIR, Math.max(dots.from + HAIR, rounded));
    }
  }
}

/** Centres each line on the dots that it is to cover. Gives the widths, in dots, that the lines should have. */
function fitStroke(path: UprightPath, axis: Axis, round: Round): number[] {
  const widths = new Set<number>();
  for (const outline of path.outlines) {
    const halves = outline.map((_, index) => halfWidthAt(outline, index, axis, path));
    const span = spanOf(outline, axis);
    outline.forEach((corner, index) => {
      const half = halves[index];
      if (half === 0) {
        // The end of a line, unless the line is so short that it would be lost.
        if (span.to - span.from >= 1) corner[axis] = round(corner[axis]);
        return;
      }
      const { from, to } = wholeDots({ from: corner[axis] - half, to: corner[axis] + half }, round);
      corner[axis] = (from + to) / 2;
      widths.add(to - from);
    });
  }
  return [...widths];
}

/** A path has one width, so it is changed only where all the lines agree on one. */
function fitStrokeWidth(
  { pdfium }: PdfPage,
  { object, toDots, isWhole }: UprightPath,
  dots: Record<Axis, number[]>,
): void {
  const [a, b, c, d] = toDots;
  const widths = [...dots.x.map((x) => x / Math.hypot(a, c)), ...dots.y.map((y) => y / Math.hypot(b, d))];
  const agrees = widths.length > 0 && widths.every((width) => Math.abs(width / widths[0] - 1) < 1e-3);
  if (isWhole && agrees) pdfium.api.FPDFPageObj_SetStrokeWidth(object.handle, widths[0]);
}

function fitImage({ pdfium }: PdfPage, image: UprightImage, round: Record<Axis, Round>): void {
  const { object, exact } = image;
  const across = wholeDots({ from: exact.x, to: exact.x + exact.width }, round.x);
  const down = wholeDots({ from: exact.y, to: exact.y + exact.height }, round.y);
  image.rect = { x: across.from, y: down.from, width: across.to - across.from, height: down.to - down.from };
  image.matrix = chain(image.matrix, rectToRect(exact, inset(image.rect, HAIR)));
  pdfium.api.FPDFPageObj_SetMatrix(
    object.handle,
    pdfium.floats(chain(IMAGE_SPACE, image.matrix, invert(object.outer))),
  );
}

/** Moves the paths and images, and brings each image's `rect` and `matrix` up to date. */
export function fitToGrid(page: PdfPage, paths: UprightPath[], images: UprightImage[]): void {
  const { pdfium } = page;
  const round = { x: roundingFor(edgesOf(paths, images, 'x')), y: roundingFor(edgesOf(paths, images, 'y')) };
  for (const path of paths) {
    if (path.stroke) fitStrokeWidth(page, path, { x: fitStroke(path, 'x', round.x), y: fitStroke(path, 'y', round.y) });
    else for (const axis of AXES) fitFill(path, axis, round[axis]);
    storeCorners(pdfium, path);
  }
  for (const image of images) fitImage(page, image, round);
}
