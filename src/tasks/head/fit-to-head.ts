// Looks at the pages that are bound for a label, a receipt or a roll, and tells layout what their sizes alone don't.
import { UNIT_SQUARE, mapRect, rectToRect } from '../../geometry/matrix.js';
import { atOrigin, sameSize } from '../../geometry/rect.js';
import type { RunContext } from '../../job/context.js';
import type { Imposition } from '../../job/plan.js';
import { cropRect } from '../../layout/crop.js';
import { asksForRoll } from '../../layout/roll.js';
import type { Item } from '../../layout/sheet.js';
import { mapAhead } from '../../support/async.js';
import { toItem, type InputPage } from '../inputs/input-pages.js';
import type { Ticket } from '../ticket.js';
import { firstPlaces, headResolution, isLabelSized, type HeadMode, type Placed } from './head.js';
import { inkOf } from './ink.js';
import { barcodesOf, doubtAbout, isPrintedAsItIs, wholeDotScale, withQuietZones, type PageCode } from './scannable.js';

export interface FittedPages {
  pages: InputPage[];
  items: Item[];
  /** A page was shrunk for its ink, which a printer that got the file as it is would not do. */
  isRefitted?: boolean;
  /** The warnings about barcodes that may not scan, once the items have been laid out. One is enough for a file. */
  doubts?: (imposition: Imposition) => string[];
}

const PAGES_AHEAD = 2;
/** For the quiet zones in a PDF of a label, which has no dots. */
const NOMINAL_DPI = 203;

/** `tryLayout` lays pages out without a word, to learn the scale of each. */
export async function fitToHead(
  unfitted: FittedPages,
  ticket: Ticket,
  mode: HeadMode,
  tryLayout: (pages: FittedPages) => Imposition,
  context: RunContext,
): Promise<FittedPages> {
  const { trim = false, crop, size, fit = 'contain', scale, threshold } = ticket;
  const sample = tryLayout({ ...unfitted, pages: unfitted.pages.slice(0, 1) });
  const { paper } = sample;
  const dpi = headResolution(mode, sample);
  const stock = { isRoll: !paper && (mode.isJob || asksForRoll(ticket)), hasHead: !!dpi, threshold };
  // With no paper, the page is the picture's own size.
  const choosesScale = (!!paper || stock.isRoll) && !size && !scale && (fit === 'contain' || fit === 'shrink');
  const mayLackQuietZone = trim && choosesScale && sample.sheets.every(isLabelSized);
  if (!dpi && !stock.isRoll && !mayLackQuietZone) return unfitted;

  const [pages, items] = [[...unfitted.pages], unfitted.items.map((item) => ({ ...item }))];
  const trial = pages.length === 1 ? sample : tryLayout(unfitted);
  // An Image is drawn by a program, which has chosen its size.
  const placesIn = (imposition: Imposition): [number, Placed][] =>
    [...firstPlaces(imposition, items)].filter(([index]) => pages[index].picture);

  await mapAhead(placesIn(trial), PAGES_AHEAD, async ([index, placed]) => {
    items[index].ink = await inkOf(pages[index], placed, stock, context);
  });

  const inked = items.some(({ ink }) => ink) ? tryLayout({ pages, items }) : trial;
  const isRefitted = inked.sheets.some(({ placements: [first] }, index) => {
    const before = trial.sheets.at(index)?.placements.at(0);
    return !!before && !!first && !sameSize(before.rect, first.rect, 1e-3);
  });
  const places = dpi || mayLackQuietZone ? placesIn(inked) : [];
  const codesOf = new Map<number, PageCode[]>();
  await mapAhead(places, PAGES_AHEAD, async ([index, placed]) => {
    const [page, { ink }] = [pages[index], items[index]];
    if (!mayLackQuietZone && isPrintedAsItIs(page, placed, dpi!)) return;
    const codes = await barcodesOf(page, ink, placed, dpi ?? NOMINAL_DPI, context);
    codesOf.set(index, codes);
    if (!choosesScale) return;
    const limit = crop && mapRect(rectToRect(atOrigin(page.size), UNIT_SQUARE), cropRect(crop, page.size));
    pages[index] = withQuietZones(page, codes, trim, limit);
    if (pages[index] !== page) items[index] = toItem(pages[index]);
    if (dpi) items[index].bestScale = wholeDotScale(pages[index], codes, dpi);
  });

  const doubts = (imposition: Imposition): string[] => {
    const byFile = new Map<unknown, string | undefined>();
    for (const [index, placed] of dpi ? placesIn(imposition) : []) {
      const page = pages[index];
      byFile.set(page.image, byFile.get(page.image) ?? doubtAbout(page, codesOf.get(index) ?? [], placed, dpi!));
    }
    return [...byFile.values()].flatMap((doubt) => doubt ?? []);
  };
  return { pages, items, isRefitted, doubts };
}
