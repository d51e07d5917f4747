// Where on the paper an operation leaves its marks.

import { UNIT_SQUARE, mapRect } from '../geometry/matrix.js';
import { atOrigin, inset, intersect, isEmpty, type Rect } from '../geometry/rect.js';
import type { Clip, DrawOperation } from './display-list.js';
import type { Segment } from './path.js';

/** A curve lies within its control points, so those are counted too. */
function segmentBounds(segments: readonly Segment[]): Rect {
  const coordinates = segments.flatMap(([, ...points]) => points);
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    coordinates
      .filter((_, index) => index % 2 === axis)
      .reduce(([least, most], value) => [Math.min(least, value), Math.max(most, value)], [Infinity, -Infinity]),
  );
  return { x: left, y: top, width: right - left, height: bottom - top };
}

export function clipBounds({ segments, matrix }: Clip): Rect {
  return mapRect(matrix, segmentBounds(segments));
}

/** In the operation's own coordinates. Text counts with the whole height of its line, and a barcode with its quiet zone. */
function ownBounds(operation: DrawOperation): Rect | undefined {
  switch (operation.kind) {
    case 'image':
    case 'pdf-page':
      return UNIT_SQUARE;
    case 'path': {
      const { barcode, segments, stroke } = operation;
      return barcode ? atOrigin(barcode) : inset(segmentBounds(segments), -(stroke?.width ?? 0) / 2);
    }
    case 'text': {
      const { font, text, size } = operation;
      return { x: 0, y: -font.ascent * size, width: font.width(text) * size, height: font.lineHeight * size };
    }
    case 'postscript':
      return undefined;
  }
}

/** How far down the drawing reaches, or 0 if it is blank. */
export function bottomOf(operations: readonly DrawOperation[]): number {
  return operations.reduce((bottom, operation) => {
    const own = ownBounds(operation);
    const shown = own && operation.clips.map(clipBounds).reduce(intersect, mapRect(operation.matrix, own));
    return shown && !isEmpty(shown) ? Math.max(bottom, shown.y + shown.height) : bottom;
  }, 0);
}
