// Operators that the appearances of fields and of comments have in common. Here y grows upwards.

import type { Dict } from '../../../input/pdf/parser/objects.js';
import type { Rect } from '../../../geometry/rect.js';
import { numbers } from '../../operators.js';

const COLOR_OPERATORS: Record<number, string | undefined> = { 1: 'g', 3: 'rg', 4: 'k' };
/** How far along the tangent a quarter circle's control points lie. */
const KAPPA = 0.5523;

/** Sets a grey, RGB or CMYK colour for filling. Any other number of components means transparent. */
export function fillColor(components: number[]): string | undefined {
  const operator = COLOR_OPERATORS[components.length];
  return operator && `${numbers(components)} ${operator}`;
}

/** The same for stroking. */
export function strokeColor(components: number[]): string | undefined {
  return fillColor(components)?.toUpperCase();
}

/** An annotation's line: its width, its style's letter, and the operators that set it (ISO 32000-1, 12.5.4). */
export function borderOf(annotation: Dict): { width: number; style: string; operators: string } {
  const modern = annotation.dict('BS');
  const [, , oldWidth, oldDash] = annotation.list('Border');
  const width = Math.max(0, modern?.number('W') ?? (typeof oldWidth === 'number' && !modern ? oldWidth : 1));
  const style = modern?.name('S') ?? 'S';
  let dash = Array.isArray(oldDash) ? oldDash.filter((length) => typeof length === 'number') : [];
  if (modern) dash = style === 'D' ? [...modern.numbers('D')] : [];
  if (style === 'D' && dash.length === 0) dash = [3];
  const isUsable = dash.some((length) => length > 0) && dash.every((length) => length >= 0);
  return { width, style, operators: `${numbers([width])} w [${numbers(isUsable ? dash : [])}] 0 d` };
}

/** A rectangle as a path. */
export function rectangle({ x, y, width, height }: Rect): string {
  return `${numbers([x, y, width, height])} re`;
}

/** The ellipse that fills a rectangle, as a path. */
export function ellipse({ x, y, width, height }: Rect): string {
  const point = (across: number, up: number): number[] => [x + ((1 + across) * width) / 2, y + ((1 + up) * height) / 2];
  return [
    `${numbers(point(1, 0))} m`,
    `${numbers([...point(1, KAPPA), ...point(KAPPA, 1), ...point(0, 1)])} c`,
    `${numbers([...point(-KAPPA, 1), ...point(-1, KAPPA), ...point(-1, 0)])} c`,
    `${numbers([...point(-1, -KAPPA), ...point(-KAPPA, -1), ...point(0, -1)])} c`,
    `${numbers([...point(KAPPA, -1), ...point(1, -KAPPA), ...point(1, 0)])} c h`,
  ].join('\n');
}

/** Straight lines through pairs of coordinates, as a path. */
export function polyline(coordinates: number[]): string {
  const steps: string[] = [];
  for (let at = 0; at + 1 < coordinates.length; at += 2) {
    steps.push(`${numbers(coordinates.slice(at, at + 2))} ${at === 0 ? 'm' : 'l'}`);
  }
  return steps.join('\n');
}

/** Fills and strokes a path, with whichever of the two colour operators there are. */
export function painted(path: string, fill: string | undefined, stroke: string | undefined): string {
  if (!path) return '';
  if (fill && stroke) return `${fill} ${stroke}\n${path} B`;
  if (fill) return `${fill}\n${path} f`;
  return stroke ? `${stroke}\n${path} S` : '';
}
