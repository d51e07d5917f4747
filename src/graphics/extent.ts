// Where on the paper an operation leaves its marks, and whether text runs off what it is drawn on.

import { UNIT_SQUARE, chain, mapRect, translation, type Matrix } from '../geometry/matrix.js';
import { atOrigin, contains, inset, intersect, isEmpty, type Rect } from '../geometry/rect.js';
import { inQuotes } from '../support/text-file.js';
import type { Clip, DrawOperation } from './display-list.js';
import type { Segment } from './path.js';
import type { PlacedPiece, TextLayout } from './text-layout.js';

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

/** The part of a rectangle on the paper that lies within the bounds of all the clips. */
export function clipped(rect: Rect, clips: readonly Clip[]): Rect {
  return clips.map(({ segments, matrix }) => mapRect(matrix, segmentBounds(segments))).reduce(intersect, rect);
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
    const shown = own && clipped(mapRect(operation.matrix, own), operation.clips);
    return shown && !isEmpty(shown) ? Math.max(bottom, shown.y + shown.height) : bottom;
  }, 0);
}

/** The page, or the Image whose function is drawing. */
export interface Surface {
  name: 'page' | 'image';
  /** On the paper. */
  rect: Rect;
  /** How many clips there were when drawing on it began. */
  clipsBefore: number;
}

/** In points. */
export const EDGE_TOLERANCE = 0.1;

/**
 * A warning, if a letter would reach past the surface's edge. `matrix` leads from the text's point to the paper.
 * What the caller has clipped away was cut on purpose, and does not count.
 */
export function overflowWarning(
  { lines, metrics }: TextLayout,
  { matrix, clips }: { matrix: Matrix; clips: readonly Clip[] },
  surface: Surface,
): string | undefined {
  const { size } = metrics;
  const runsOff = ({ font, text, x, width }: PlacedPiece, y: number): boolean => {
    const isCut = (box: Rect): boolean => {
      const shown = clipped(mapRect(chain(translation(x, y), matrix), box), clips.slice(surface.clipsBefore));
      return !isEmpty(shown) && !contains(surface.rect, shown, EDGE_TOLERANCE);
    };
    // The line's box is quick to test. Its ink is tested too, since the room above and below the letters may be cut.
    const lineBox = { x: 0, y: -font.ascent * size, width, height: font.lineHeight * size };
    return isCut(lineBox) && isCut(intersect(lineBox, font.inkBox(text, size)));
  };
  const index = lines.findIndex(({ pieces, y }) => pieces.some((piece) => runsOff(piece, y)));
  if (index < 0) return undefined;
  return `The text ${inQuotes(metrics.lines[index])} runs off the ${surface.name}, and is cut off.`;
}
