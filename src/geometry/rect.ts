import { number, type Check } from '../support/check.js';

/** A place, in points unless a comment says otherwise. */
export interface Point {
  /** Grows to the right. */
  readonly x: number;
  /** Grows downwards. */
  readonly y: number;
}

/** A width and a height, in points unless a comment says otherwise. */
export interface Size {
  /** From left to right. */
  readonly width: number;
  /** From top to bottom. */
  readonly height: number;
}

/** A rectangle, whose point is its top left corner. */
export interface Rect extends Point, Size {}

/** Distances inwards from the four edges, in points. */
export interface Margins {
  /** From the top edge. */
  readonly top: number;
  /** From the right edge. */
  readonly right: number;
  /** From the bottom edge. */
  readonly bottom: number;
  /** From the left edge. */
  readonly left: number;
}

export const EDGES = ['top', 'right', 'bottom', 'left'] as const;
export const NO_MARGINS: Margins = Object.freeze({ top: 0, right: 0, bottom: 0, left: 0 });

const coordinate = number(-1e9, 1e9);
const extent = number(0, 1e9);

/** Takes anything that has the fields, such as a rectangle. */
export const checkPoint: Check<Point> = (value, field) => {
  const { x, y } = Object(value) as Partial<Point>;
  return { x: coordinate(x, `${field}.x`), y: coordinate(y, `${field}.y`) };
};

export const checkRect: Check<Rect> = (value, field) => {
  const { width, height } = Object(value) as Partial<Size>;
  return {
    ...checkPoint(value, field),
    width: extent(width, `${field}.width`),
    height: extent(height, `${field}.height`),
  };
};

export function marginsFrom(side: (name: keyof Margins) => number): Margins {
  return { top: side('top'), right: side('right'), bottom: side('bottom'), left: side('left') };
}

export function isZero(margins: Margins): boolean {
  return EDGES.every((side) => margins[side] === 0);
}

export function atOrigin({ width, height }: Size): Rect {
  return { x: 0, y: 0, width, height };
}

export function turned({ width, height }: Size): Size {
  return { width: height, height: width };
}

/** The size after a turn by a multiple of 90 degrees. */
export function turnedBy(size: Size, degrees: number): Size {
  return degrees % 180 === 0 ? size : turned(size);
}

export function scaled({ width, height }: Size, factor: number): Size {
  return { width: width * factor, height: height * factor };
}

/** Moves each edge inwards; a negative amount moves it outwards. */
export function inset(rect: Rect, by: Margins | number): Rect {
  const { top, right, bottom, left } = typeof by === 'number' ? marginsFrom(() => by) : by;
  return { x: rect.x + left, y: rect.y + top, width: rect.width - left - right, height: rect.height - top - bottom };
}

export function intersect(a: Rect, b: Rect): Rect {
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  const width = Math.max(0, Math.min(a.x + a.width, b.x + b.width) - x);
  const height = Math.max(0, Math.min(a.y + a.height, b.y + b.height) - y);
  return { x, y, width, height };
}

export function isEmpty(size: Size): boolean {
  return !(size.width > 0 && size.height > 0);
}

export function fitsIn(inner: Size, outer: Size, tolerance = 1e-6): boolean {
  return inner.width <= outer.width + tolerance && inner.height <= outer.height + tolerance;
}

export function sameSize(a: Size, b: Size, tolerance: number): boolean {
  return fitsIn(a, b, tolerance) && fitsIn(b, a, tolerance);
}

export function contains(outer: Rect, inner: Rect, tolerance = 1e-6): boolean {
  return fitsIn(inner, intersect(outer, inner), tolerance);
}

/** The largest factor by which `inner` can be scaled and still fit. */
export function fitFactor(inner: Size, outer: Size): number {
  return Math.min(outer.width / inner.width, outer.height / inner.height);
}

const CENTER: Point = { x: 0.5, y: 0.5 };

/** Puts `size` in `area`. The anchor runs from 0 (left, top) to 1 (right, bottom). */
export function alignIn(size: Size, area: Rect, anchor: Point = CENTER): Rect {
  const x = area.x + (area.width - size.width) * anchor.x;
  const y = area.y + (area.height - size.height) * anchor.y;
  return { x, y, width: size.width, height: size.height };
}
