import { formatSize } from '../geometry/length.js';
import { NO_MARGINS, alignIn, fitFactor, fitsIn, intersect, scaled, turned, type Size } from '../geometry/rect.js';
import { PageFormat } from '../model/page-format.js';
import { Paper } from '../model/paper.js';
import type { Layout } from './options.js';
import { SLACK, boxFor, leavesPageAlone, place, shownArea, turnFor, withinReach } from './place.js';
import {
  areasFor,
  areasOf,
  bandHeight,
  best,
  captionHeight,
  isFreeToTurn,
  isWholePdfPage,
  sheetOn,
  type IndexedItem,
  type Item,
  type Reports,
  type Placement,
  type Sheet,
  type SheetAreas,
} from './sheet.js';
import { withStamps, withoutStamps } from './stamp.js';

export const MIN_PAGE = 3;
const MAX_PAGE = 14_400;
/** PDFs round their page sizes, A4 to 595 x 842 points for one. */
export const PAGE_ROUNDING = 2;

/** One image to a sheet. */
export function onePerSheet(items: readonly IndexedItem[], paper: Paper, layout: Layout): Sheet[] {
  const choices = new Map<boolean, SheetAreas[]>();
  return items.map((item) => {
    const own = withoutStamps(item, layout);
    const isStamped = own !== layout;
    if (!choices.has(isStamped)) choices.set(isStamped, areasFor(paper, own));
    return withStamps(alone(item, choices.get(isStamped)!, own), item, layout);
  });
}

function alone(item: IndexedItem, choices: SheetAreas[], layout: Layout): Sheet {
  const whole = choices.find((areas) => takesWholePaper(item, areas, layout));
  const unshrunk = whole && onWholePaper(item, whole, layout);
  if (unshrunk) return sheetOn(whole, [unshrunk]);
  const areas = best(choices, ({ area }) => shownArea(item, area, layout));
  return sheetOn(areas, [place(item, areas.area, layout)]);
}

/**
 * A PDF page, or a label made for the whole paper, is placed by the paper's edges. Centring it between uneven printer
 * margins would shift it.
 */
function takesWholePaper(item: Item, areas: SheetAreas, layout: Layout): boolean {
  if (!leavesPageAlone(layout)) return false;
  if (layout.fit ? layout.fit !== 'actual' : !isWholePdfPage(item)) return false;
  const shown = turnFor(item, areas.paper, layout).size;
  const fitsSomehow =
    fitsIn(shown, areas.area, SLACK) ||
    (!isWholePdfPage(item) && isFreeToTurn(layout) && fitsIn(turned(shown), areas.area, SLACK));
  return fitsIn(shown, areas.paper, PAGE_ROUNDING) && !fitsSomehow;
}

function onWholePaper(item: IndexedItem, areas: SheetAreas, layout: Layout): Placement | undefined {
  const { turn, size } = turnFor(item, areas.paper, layout);
  const rect = alignIn(size, areas.paper, layout.align);
  const placement = { item: item.index, rect, turn, visible: intersect(rect, areas.paper), isCut: false };
  if (isWholePdfPage(item)) return withinReach(item, placement, areas.imageable, layout);
  const visible = intersect(rect, areas.imageable);
  return { ...placement, visible, isCut: !fitsIn(rect, visible, SLACK) };
}

/** Each page is its image's size, plus margins and text. */
export function atOwnSize(items: readonly IndexedItem[], given: Layout, { warn }: Reports): Sheet[] {
  const { margin = NO_MARGINS, orientation = 'auto', scale = 100 } = given;
  // Scans are nearly all of one size, and can share their areas.
  const areasBySize = new Map<string, SheetAreas>();
  return items.map((item) => {
    const layout = withoutStamps(item, given);
    const text = captionHeight(layout) + bandHeight(layout.header, layout) + bandHeight(layout.footer, layout);
    const extra = { width: margin.left + margin.right, height: margin.top + margin.bottom + text };
    const { width = 1, height = 1 } = layout.size ?? {};
    let { turn, size } = turnFor(item, layout.size?.width && layout.size.height ? { width, height } : item, layout);
    const isWide = orientation.endsWith('landscape');
    if (orientation !== 'auto' && !layout.size && size.width !== size.height && size.width > size.height !== isWide) {
      turn = (turn + 270) % 360;
      size = turned(size);
    }
    const wanted = scaled(layout.size ? boxFor(size, layout.size) : size, scale / 100);
    const box = withinPageLimits(wanted, extra);
    if (box.width < wanted.width)
      warn(
        item.index,
        `at ${formatSize(wanted)} it is larger than a PDF page can be, so it was scaled to ${formatSize(box)}.`,
      );
    const page = {
      width: Math.max(MIN_PAGE, box.width + extra.width),
      height: Math.max(MIN_PAGE, box.height + extra.height),
    };
    const key = `${page.width} ${page.height} ${text}`;
    const areas = areasBySize.get(key) ?? areasOfSize(page, layout);
    areasBySize.set(key, areas);
    const fit = (layout.size && layout.fit) ?? 'contain';
    const placement = place(item, areas.area, { ...layout, rotate: turn, fit, size: undefined, scale: 100 });
    return withStamps(sheetOn(areas, [placement]), item, given);
  });
}

function areasOfSize(page: Size, layout: Layout): SheetAreas {
  const shape = page.width > page.height ? 'landscape' : 'portrait';
  const orientation = layout.orientation?.startsWith('reverse') ? (`reverse-${shape}` as const) : shape;
  return areasOf(new PageFormat({ paper: new Paper(page), orientation }), layout);
}

function withinPageLimits(size: Size, extra: Size): Size {
  const room = {
    width: Math.max(MIN_PAGE, MAX_PAGE - extra.width),
    height: Math.max(MIN_PAGE, MAX_PAGE - extra.height),
  };
  const enlarged = Math.max(1, MIN_PAGE / Math.max(size.width, size.height));
  return scaled(size, Math.min(enlarged, fitFactor(size, room)));
}
