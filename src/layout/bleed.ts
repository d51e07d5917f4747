import { formatLength, formatSize } from '../geometry/length.js';
import { NO_MARGINS, atOrigin, inset, intersect, marginsFrom } from '../geometry/rect.js';
import { Paper } from '../model/paper.js';
import { invalidOption } from '../support/errors.js';
import { MARK_ROOM, boundsOf, cutMarks, withGap } from './cells.js';
import type { Layout } from './options.js';
import { hasRoom, type Sheet } from './sheet.js';

/** The paper and layout grown by the bleed. An image runs into it on each side that has no margin. */
export function growByBleed(paper: Paper, layout: Layout): { paper: Paper; layout: Layout } {
  const { bleed = 0, margin = NO_MARGINS, offset } = layout;
  if (bleed === 0) return { paper, layout };
  const grown = marginsFrom((side) => margin[side] && margin[side] + bleed);
  return {
    paper: new Paper(withGap(paper, 2 * bleed)),
    layout: { ...layout, margin: grown, offset: offset && withGap(offset, bleed) },
  };
}

/** Adds the page boxes to a sheet that includes its bleed, and crop marks on paper around it. */
export function finishForPress(sheet: Sheet, { bleed = 0, cropMarks }: Layout): Sheet {
  const whole = atOrigin(sheet.format.adjustedPaperRect);
  const trim = inset(whole, bleed);
  if (!hasRoom(trim))
    throw invalidOption('bleed', `${formatLength(bleed)} leaves nothing of a page of ${formatSize(whole)}.`);
  const origin = cropMarks ? MARK_ROOM + 1 : 0;
  const crop = inset(whole, -origin);
  const art =
    sheet.placements.length > 0 ? intersect(trim, boundsOf(sheet.placements.map(({ visible }) => visible))) : trim;
  return {
    ...sheet,
    format: sheet.format.with({ paper: new Paper(withGap(sheet.format.paper, 2 * origin)) }),
    origin,
    marks: cropMarks ? [...(sheet.marks ?? []), ...cutMarks([trim], whole, crop)] : sheet.marks,
    boxes: { crop, bleed: whole, trim, art },
  };
}
