// Finds text that runs off what it is drawn on.

import { chain, mapRect, translation, type Matrix } from '../geometry/matrix.js';
import { contains, intersect, isEmpty, type Rect } from '../geometry/rect.js';
import { inQuotes } from '../support/text-file.js';
import type { Clip } from './display-list.js';
import { clipBounds } from './extent.js';
import type { PlacedPiece, TextLayout } from './text-layout.js';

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
      const onPaper = mapRect(chain(translation(x, y), matrix), box);
      const shown = clips.slice(surface.clipsBefore).map(clipBounds).reduce(intersect, onPaper);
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
