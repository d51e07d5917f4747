// Page content in PDF's operators. The PostScript prolog defines the same names.

import { round } from '../geometry/length.js';
import type { Color } from '../graphics/color.js';
import { LINE_CAPS, LINE_JOINS, type Clip, type PathOperation } from '../graphics/display-list.js';
import type { Segment } from '../graphics/path.js';
import { mapPoint } from '../geometry/matrix.js';
import { luma } from '../input/image/pixels/samples.js';
import type { ColorMode } from '../model/keywords.js';

/** Operands, to six decimal places. */
export function numbers(values: readonly number[]): string {
  return values.map((value) => round(value, 6)).join(' ');
}

function pathOperators(segments: readonly Segment[]): string {
  return segments.map(([operator, ...coordinates]) => `${numbers(coordinates)} ${operator}`.trim()).join('\n');
}

/** The clip's own transform is applied to its points, so that the current one stays as it is. */
export function clipOperators({ segments, matrix, evenOdd }: Clip): string {
  const moved = segments.map(([operator, ...coordinates]): Segment => {
    const points = coordinates.flatMap((x, index) =>
      index % 2 ? [] : [mapPoint(matrix, { x, y: coordinates[index + 1] })],
    );
    return [operator, ...points.flatMap(({ x, y }) => [x, y])];
  });
  return `${pathOperators(moved)}\n${evenOdd ? 'W*' : 'W'} n`;
}

/** A neutral colour goes as grey, so that printers use black ink alone. */
export function colorOperators([red, green, blue]: Color['rgb'], mode: ColorMode, isStroke = false): string {
  const isGray = mode !== 'color' || (red === green && green === blue);
  const text = isGray
    ? `${numbers([luma(red, green, blue) / 255])} g`
    : `${numbers([red / 255, green / 255, blue / 255])} rg`;
  return isStroke ? text.toUpperCase() : text;
}

/** Fills or strokes a path in its colour. */
export function paintOperators(
  { segments, color, evenOdd, stroke }: Pick<PathOperation, 'segments' | 'color' | 'evenOdd' | 'stroke'>,
  mode: ColorMode,
): string {
  if (!stroke) return `${colorOperators(color, mode)}\n${pathOperators(segments)}\n${evenOdd ? 'f*' : 'f'}`;
  const style = `${numbers([stroke.width])} w ${LINE_CAPS.indexOf(stroke.cap)} J ${LINE_JOINS.indexOf(stroke.join)} j`;
  return `${colorOperators(color, mode, true)} ${style} [${numbers(stroke.dash)}] 0 d\n${pathOperators(segments)}\nS`;
}
