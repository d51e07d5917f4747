// The print head that the sheets are for, and what a trial layout has made of each page.
import { INCH } from '../../geometry/length.js';
import { turnedBy } from '../../geometry/rect.js';
import type { Imposition } from '../../job/plan.js';
import type { Item, Placement, Sheet } from '../../layout/sheet.js';
import { isVector, traitsOf } from '../../model/formats.js';
import type { Mode } from '../../printer/negotiation/negotiate.js';

/** How the sheets will be printed, or written if they are no job. */
export type HeadMode = Mode & { isJob: boolean };

/** Paper up to this wide is taken for a label or a receipt. The widest common printers have a head of 6.6 in. */
const WIDEST_LABEL = 6.7 * INCH;

export function isLabelSized({ format: { paper } }: Sheet): boolean {
  return Math.min(paper.width, paper.height) <= WIDEST_LABEL;
}

/** The resolution of the head that prints the sheets in black and white, if they are labels or receipts. */
export function headResolution(
  { format, color, resolution, isJob }: HeadMode,
  { sheets }: Imposition,
): number | undefined {
  const isSmall = sheets.every(isLabelSized);
  // A driver or a print server makes the dots from grey pixels or from a PDF.
  const isOneColor = isJob ? color !== 'color' : color === 'mono' && !isVector(format);
  return traitsOf(format).isBilevel || (isSmall && isOneColor) ? Math.min(resolution.x, resolution.y) : undefined;
}

export interface Placed {
  sheet: Sheet;
  placement: Placement;
  /** Along the item's own width and height. */
  scale: Record<'x' | 'y', number>;
}

/** The first place of each item, by its index. */
export function firstPlaces({ sheets }: Imposition, items: readonly Item[]): Map<number, Placed> {
  const places = new Map<number, Placed>();
  for (const sheet of sheets) {
    for (const placement of sheet.placements) {
      const { item, rect, turn } = placement;
      const { width, height } = turnedBy(rect, turn);
      const scale = { x: width / items[item].width, y: height / items[item].height };
      if (!places.has(item)) places.set(item, { sheet, placement, scale });
    }
  }
  return places;
}
