import { checkRect, type Rect } from '../geometry/rect.js';
import { number } from '../support/check.js';
import { UsageError } from '../support/errors.js';

/** A move, a line, a cubic curve or a close, under its PDF operator. */
export type Segment = readonly [operator: 'm' | 'l' | 'c' | 'h', ...coordinates: number[]];

/** How far a quarter circle's control points lie along its tangents. */
const KAPPA = (4 / 3) * (Math.SQRT2 - 1);
const checkCoordinate = number(-1e9, 1e9);

/** An outline to fill, stroke or clip to. Calls chain. */
export class Path {
  /** @internal */
  readonly segments: Segment[] = [];
  #current = [0, 0];
  #start = [0, 0];

  /** Starts a new part of the outline at a point. */
  moveTo(x: number, y: number): this {
    this.#start = [x, y];
    return this.#add('m', x, y);
  }

  /** A straight line to a point. */
  lineTo(x: number, y: number): this {
    return this.#add('l', x, y);
  }

  /** A cubic Bézier curve through two control points. */
  curveTo(x1: number, y1: number, x2: number, y2: number, x: number, y: number): this {
    return this.#add('c', x1, y1, x2, y2, x, y);
  }

  /** A quadratic Bézier curve with one control point. */
  quadraticCurveTo(controlX: number, controlY: number, x: number, y: number): this {
    const [x0, y0] = this.#current;
    const towards = (from: number, control: number): number => from + (2 / 3) * (control - from);
    return this.curveTo(towards(x0, controlX), towards(y0, controlY), towards(x, controlX), towards(y, controlY), x, y);
  }

  /** A straight line back to the last `moveTo`. */
  close(): this {
    return this.#add('h');
  }

  /** A rectangle, with corners rounded by `radius`. */
  rect(rect: Rect, radius = 0): this {
    const { x, y, width, height } = checkRect(rect, 'rect');
    const rounding = Math.min(number(0)(radius, 'radius'), width / 2, height / 2);
    if (rounding > 0) return this.#rounded({ x, y, width, height }, rounding, rounding);
    return this.moveTo(x, y)
      .lineTo(x + width, y)
      .lineTo(x + width, y + height)
      .lineTo(x, y + height)
      .close();
  }

  /** The ellipse that fills a rectangle. */
  ellipse(rect: Rect): this {
    const checked = checkRect(rect, 'rect');
    return this.#rounded(checked, checked.width / 2, checked.height / 2);
  }

  #rounded({ x, y, width, height }: Rect, radiusX: number, radiusY: number): this {
    const [right, bottom] = [x + width, y + height];
    const [pullX, pullY] = [radiusX * (1 - KAPPA), radiusY * (1 - KAPPA)];
    return this.moveTo(x + radiusX, y)
      .lineTo(right - radiusX, y)
      .curveTo(right - pullX, y, right, y + pullY, right, y + radiusY)
      .lineTo(right, bottom - radiusY)
      .curveTo(right, bottom - pullY, right - pullX, bottom, right - radiusX, bottom)
      .lineTo(x + radiusX, bottom)
      .curveTo(x + pullX, bottom, x, bottom - pullY, x, bottom - radiusY)
      .lineTo(x, y + radiusY)
      .curveTo(x, y + pullY, x + pullX, y, x + radiusX, y)
      .close();
  }

  #add(operator: Segment[0], ...coordinates: number[]): this {
    if (operator !== 'm' && this.segments.length === 0)
      throw new UsageError('out-of-order', 'A path starts with moveTo().');
    this.segments.push([operator, ...coordinates.map((value) => checkCoordinate(value, 'coordinate'))]);
    this.#current = operator === 'h' ? this.#start : coordinates.slice(-2);
    return this;
  }
}
