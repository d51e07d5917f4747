import type { Point, Rect, Size } from './rect.js';

/** An affine transform `[a, b, c, d, e, f]`: x' = ax + cy + e, y' = bx + dy + f. */
export type Matrix = readonly [number, number, number, number, number, number];

export const IDENTITY: Matrix = [1, 0, 0, 1, 0, 0];
export const UNIT_SQUARE: Rect = { x: 0, y: 0, width: 1, height: 1 };

/** The transform that applies each of `steps` in turn. */
export function chain(...steps: Matrix[]): Matrix {
  return steps.reduce(([a, b, c, d, e, f], [g, h, i, j, k, l]) => [
    a * g + b * i,
    a * h + b * j,
    c * g + d * i,
    c * h + d * j,
    e * g + f * i + k,
    e * h + f * j + l,
  ]);
}

/** The transform that undoes this one, which must not flatten the plane. */
export function invert([a, b, c, d, e, f]: Matrix): Matrix {
  const determinant = a * d - b * c;
  return [
    d / determinant,
    -b / determinant,
    -c / determinant,
    a / determinant,
    (c * f - d * e) / determinant,
    (b * e - a * f) / determinant,
  ];
}

export function translation(x: number, y: number): Matrix {
  return [1, 0, 0, 1, x, y];
}

export function scaling(x: number, y = x): Matrix {
  return [x, 0, 0, y, 0, 0];
}

/** Clockwise on the page. Quarter turns are exact, so that images stay on the pixel grid. */
export function rotation(degrees: number): Matrix {
  const exact = degrees % 90 === 0 ? Math.round : Number;
  const sin = exact(Math.sin((degrees * Math.PI) / 180));
  const cos = exact(Math.cos((degrees * Math.PI) / 180));
  return [cos, sin, -sin, cos, 0, 0];
}

export function unitTo(rect: Rect): Matrix {
  return [rect.width, 0, 0, rect.height, rect.x, rect.y];
}

export function rectToRect(from: Rect, to: Rect): Matrix {
  return chain(translation(-from.x, -from.y), scaling(1 / from.width, 1 / from.height), unitTo(to));
}

/** Turns the unit square clockwise about its centre. */
export function unitTurn(degrees: number): Matrix {
  return chain(translation(-0.5, -0.5), rotation(degrees), translation(0.5, 0.5));
}

/** Turns a page clockwise by a multiple of 90 degrees, leaving its top left corner at the origin. */
export function pageTurn(size: Size, degrees: number): Matrix {
  const turn = rotation(degrees);
  const { x, y } = mapRect(turn, { x: 0, y: 0, width: size.width, height: size.height });
  return chain(turn, translation(-x, -y));
}

export function mapPoint([a, b, c, d, e, f]: Matrix, { x, y }: Point): Point {
  return { x: a * x + c * y + e, y: b * x + d * y + f };
}

/** The bounding box of the transformed rectangle. */
export function mapRect(matrix: Matrix, rect: Rect): Rect {
  const [a, b, c, d] = matrix;
  const corner = mapPoint(matrix, rect);
  return {
    x: corner.x + Math.min(0, a * rect.width) + Math.min(0, c * rect.height),
    y: corner.y + Math.min(0, b * rect.width) + Math.min(0, d * rect.height),
    width: Math.abs(a * rect.width) + Math.abs(c * rect.height),
    height: Math.abs(b * rect.width) + Math.abs(d * rect.height),
  };
}

/** The lengths that the x and y unit vectors get. */
export function axisLengths([a, b, c, d]: Matrix): Size {
  return { width: Math.hypot(a, b), height: Math.hypot(c, d) };
}

export function isAxisAligned([a, b, c, d]: Matrix): boolean {
  return Math.abs(b) + Math.abs(c) < 1e-9 || Math.abs(a) + Math.abs(d) < 1e-9;
}
