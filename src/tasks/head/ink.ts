// Finds where a page's ink is, so that layout can keep it within the head's reach and leave a roll's blank end unfed.
import { INCH } from '../../geometry/length.js';
import { UNIT_SQUARE } from '../../geometry/matrix.js';
import { contains, fitsIn, scaled, turnedBy, type Rect } from '../../geometry/rect.js';
import type { RunContext } from '../../job/context.js';
import { SHORTEST_BLANK_END } from '../../layout/roll.js';
import { areasOf, type Item } from '../../layout/sheet.js';
import type { GreyPixels } from '../../raster/barcodes.js';
import { whiteFrom } from '../../raster/messages.js';
import { inSlices } from '../../support/async.js';
import type { InputPage } from '../inputs/input-pages.js';
import { greyPage } from './grey-page.js';
import type { Placed } from './head.js';

const LOOK = { dpi: 203, pixels: 8e6 };
/** From these greys up, nothing is printed. A thermal head leaves near-white blank, unless the threshold is higher. */
const PAPER = { onHead: 232, otherwise: 251 };
/** Smaller margins, such as LPrint's hundredth of a millimetre, cost no dot. */
const NO_MARGIN = 0.15;

/** As a part of the unit square, which is empty for a blank page. */
async function inkBounds({ data, width, height }: GreyPixels, paper: number): Promise<Rect> {
  let [left, right, top, bottom] = [width, 0, height, 0];
  await inSlices(height, width, (from, to) => {
    for (let y = from; y < to; y++) {
      const start = y * width;
      let [first, end] = [0, width];
      while (first < width && data[start + first] >= paper) first++;
      if (first === width) continue;
      while (data[start + end - 1] >= paper) end--;
      [left, right, top, bottom] = [Math.min(left, first), Math.max(right, end), Math.min(top, y), y + 1];
    }
  });
  if (right === 0) return { x: 0, y: 0, width: 0, height: 0 };
  return { x: left / width, y: top / height, width: (right - left) / width, height: (bottom - top) / height };
}

/** Looking means drawing the page, so it is done only where the answer could change the layout. */
export async function inkOf(
  page: InputPage,
  { sheet, placement }: Placed,
  { isRoll, hasHead, threshold = 0 }: { isRoll: boolean; hasHead: boolean; threshold?: number },
  context: RunContext,
): Promise<Item['ink']> {
  const { rect, visible, turn } = placement;
  const mayHaveBlankEnd = isRoll && !fitsIn(rect, { width: Infinity, height: SHORTEST_BLANK_END });
  const mayBeOutOfReach = (isRoll || hasHead) && !contains(areasOf(sheet.format, {}).imageable, visible, NO_MARGIN);
  if (!mayHaveBlankEnd && !mayBeOutOfReach) return undefined;
  const shown = turnedBy(rect, turn);
  const perPoint = Math.min(LOOK.dpi / INCH, Math.sqrt(LOOK.pixels / (rect.width * rect.height)));
  const pixels = await greyPage(page, page.part ?? UNIT_SQUARE, scaled(shown, perPoint), context);
  return inkBounds(pixels, Math.max(hasHead ? PAPER.onHead : PAPER.otherwise, whiteFrom(threshold)));
}
