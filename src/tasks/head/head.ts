// The print head that a plan's sheets are for, and what a trial layout has made of each page.
import { INCH } from '../../geometry/length.js';
import type { Plan } from '../../job/plan.js';
import type { Item, Placement, Sheet } from '../../layout/sheet.js';
import { isVector, traitsOf } from '../../model/formats.js';

/** Paper up to this wide is taken for a label or a receipt. The widest common printers have a head of 6.6 in. */
const WIDEST_LABEL = 6.7 * INCH;

export function isLabelSized({ format: { paper } }: Sheet): boolean {
  return Math.min(paper.width, paper.height) <= WIDEST_LABEL;
}

/** The resolution of the head that prints the sheets in black and white, if they are labels or receipts. */
export function headResolution({ job, file, imposition }: Plan): number | undefined {
  const isSmall = imposition!.sheets.every(isLabelSized);
  const { format, color, resolution } = job?.terms ?? { format: file!.format, ...file!.options };
  // A driver or a print server makes the dots from grey pixels or from a PDF.
  const isOneColor = job ? color !== 'color' : color === 'mono' && !isVector(format);
  return traitsOf(format).isBilevel || (isSmall && isOneColor) ? Math.min(resolution.x, resolution.y) : undefined;
}

export interface Placed {
  sheet: Sheet;
  placement: Placement;
  /** Along the item's own width and height. */
  scale: Record<'x' | 'y', number>;
}

/** The first place of each item, by its index. */
export function firstPlaces({ imposition }: Plan, items: readonly Item[]): Map<number, Placed> {
  const places = new Map<number, Placed>();
  for (const sheet of imposition!.sheets) {
    for (const placement of sheet.placements) {
      const { item, rect, turn } = placement;
      const [width, height] = turn % 180 === 0 ? [rect.width, rect.height] : [rect.height, rect.width];
      const scale = { x: width / items[item].width, y: height / items[item].height };
      if (!places.has(item)) places.set(item, { sheet, placement, scale });
    }
  }
  return places;
}
