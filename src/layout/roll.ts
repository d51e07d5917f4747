// Paper off a roll: its width is fixed, and each piece is as long as its content, within what the printer can cut.
import { MM, formatLength, formatSize } from '../geometry/length.js';
import { alignIn, atOrigin, intersect, isEmpty, scaled, turnedBy, type Size } from '../geometry/rect.js';
import { PageFormat } from '../model/page-format.js';
import { Paper } from '../model/paper.js';
import { invalidOption } from '../support/errors.js';
import { mention } from '../support/mention.js';
import { cellSize, cellsAt, withGap } from './cells.js';
import { checkCellCount, fill } from './grid.js';
import type { Layout } from './options.js';
import {
  SLACK,
  boxFor,
  fitOf,
  inkIn,
  leavesPageAlone,
  place,
  turnFor,
  turnOnStrip,
  withinReach,
  withoutCaption,
} from './place.js';
import {
  areasOf,
  captionHeight,
  hasRoom,
  isFreeToTurn,
  isWholePdfPage,
  sheetOn,
  type IndexedItem,
  type Item,
  type Reports,
  type Sheet,
  type SheetAreas,
} from './sheet.js';
import { PAGE_ROUNDING } from './single.js';
import { withStamps, withoutStamps } from './stamp.js';
import { atWidth, toTiles } from './tiles.js';

/** The lengths to which a roll can be cut. */
export interface RollLimits {
  minLength: number;
  maxLength: number;
  /** The caller chose this width, so an image that is scaled to it is no surprise. */
  isNamed?: boolean;
}

export function asksForRoll({ paper, long }: Layout): boolean {
  return !!paper?.isRoll || long === 'roll';
}

const ENDLESS = 1e6;
/** An image this many times wider than it is tall is a strip, which belongs along the tape. */
const STRIP_SHAPE = 2;

/** A shorter blank end belongs to the design, as it does on a label of 62 x 29 mm. */
export const SHORTEST_BLANK_END = 25 * MM;
/** The white that is left after the last ink, as a share of the page's width. */
const END_MARGIN = 0.05;

/** The length of the item as it is drawn, without its blank end. */
function lengthToFeed(item: Item, drawn: Size, turn: number): number {
  const ink = inkIn(item, { rect: atOrigin(drawn), turn });
  if (!ink) return drawn.height;
  const needed = (isEmpty(ink) ? 0 : ink.y + ink.height) + drawn.width * END_MARGIN;
  return drawn.height - needed < Math.max(SHORTEST_BLANK_END, drawn.width / 4) ? drawn.height : needed;
}

/** Cuts pieces of one roll for one layout. */
class Cutter {
  /** Inside the margins. */
  readonly width: number;
  /** What the margins, the header and the footer add to each piece. */
  readonly #overhead: number;

  constructor(
    readonly paper: Paper,
    readonly layout: Layout,
    readonly limits: RollLimits,
  ) {
    const { area } = this.#areas(ENDLESS);
    if (!hasRoom(area)) throw invalidOption('margin', `it leaves no room on a roll ${formatLength(paper.width)} wide.`);
    this.width = area.width;
    this.#overhead = ENDLESS - area.height;
    if (!hasRoom({ width: area.width, height: this.mostRoom }))
      throw invalidOption('margin', `it leaves no room on a piece of at most ${formatLength(limits.maxLength)}.`);
  }

  /** The room on the shortest piece. */
  get leastRoom(): number {
    return this.limits.minLength - this.#overhead;
  }

  /** The room on the longest piece. */
  get mostRoom(): number {
    return this.limits.maxLength - this.#overhead;
  }

  withRoom(room: number): SheetAreas {
    return this.ofLength(room + this.#overhead);
  }

  ofLength(length: number): SheetAreas {
    return this.#areas(Math.min(this.limits.maxLength, Math.max(this.limits.minLength, length)));
  }

  #areas(height: number): SheetAreas {
    const { width, margins } = this.paper;
    return areasOf(new PageFormat({ paper: new Paper({ width, height, margins }) }), this.layout);
  }
}

export function onRoll(
  items: readonly IndexedItem[],
  paper: Paper,
  layout: Layout,
  limits: RollLimits,
  reports: Reports,
): Sheet[] {
  if (layout.grid ?? layout.nup ?? layout.size) return downRoll(items, new Cutter(paper, layout, limits), reports);
  return items.flatMap((item) => {
    const cutter = new Cutter(paper, withoutStamps(item, layout), limits);
    return piecesFor(item, cutter, reports).map((sheet) => withStamps(sheet, item, layout));
  });
}

/** Degrees clockwise. Left to us, a page is upright unless it is wider than the roll and does better along it. */
function turnOnRoll(item: Item, { paper, layout, width, leastRoom }: Cutter): number {
  const { rotate, orientation = 'auto', long } = layout;
  const flip = orientation.startsWith('reverse') ? 180 : 0;
  if (rotate !== undefined || long) return (turnOnStrip(item, layout).turn + (long ? 0 : flip)) % 360;
  if (orientation !== 'auto') return ((orientation.endsWith('landscape') ? 270 : 0) + flip) % 360;
  if (item.width <= paper.width + PAGE_ROUNDING || item.height >= item.width) return 0;
  if (item.hasTrueSize) {
    const fitsTurned = item.height <= paper.width + PAGE_ROUNDING;
    return fitsTurned || item.isPdfPage || item.width >= item.height * STRIP_SHAPE ? 270 : 0;
  }
  // With no size to go by: upright it would not fill the shortest piece, and turned it still has pixels to spare.
  return (item.height * width) / item.width < leastRoom && item.height >= width ? 270 : 0;
}

function piecesFor(item: IndexedItem, cutter: Cutter, reports: Reports): Sheet[] {
  const { layout, limits } = cutter;
  const turn = turnOnRoll(item, cutter);
  const size = turnedBy(item, turn);
  const fed = { width: size.width, height: lengthToFeed(item, size, turn) };
  if (takesWholeWidth(item, fed, cutter)) {
    const areas = cutter.ofLength(fed.height);
    const shown = alignIn(fed, areas.paper, layout.align);
    const placement = {
      item: item.index,
      rect: { ...shown, height: size.height },
      turn,
      visible: intersect(shown, areas.paper),
    };
    const unshrunk = withinReach(item, placement, areas.imageable, layout);
    if (unshrunk) return [sheetOn(areas, [unshrunk])];
    // With the printer's margins at its ends, a label would grow longer than it was made. It shrinks further instead.
    const isLabel = fed.height === size.height && (size.height * cutter.width) / size.width > areas.area.height;
    if (isLabel && hasRoom(areas.area)) return [sheetOn(areas, [place(item, areas.area, { ...layout, rotate: turn })])];
  }

  const fit = !layout.fit && !layout.long && item.isPdfPage ? 'shrink' : layout.fit;
  const whole = atWidth(item, cutter.width, { ...layout, rotate: turn, fit });
  warnIfTooWide(item, size, cutter, reports);

  const { overlap = 0 } = layout;
  const caption = captionHeight(layout);
  const longest = cutter.mostRoom - caption;
  if (longest <= overlap) throw invalidOption('overlap', `it leaves nothing of a piece of ${formatLength(longest)}.`);
  const length = lengthToFeed(item, whole.rect, turn);
  const rows = Math.max(1, Math.ceil((length - overlap - 0.01) / (longest - overlap)));
  reports.expectSheets(rows);
  // Pieces of one length suit a job that can name only one paper, and leave no stub at the end.
  const share = (length + (rows - 1) * overlap) / rows;
  const areas = cutter.withRoom(share + caption);
  if (rows > 1)
    reports.note(
      item.index,
      `at ${formatLength(length)} it is longer than the printer's ${formatLength(limits.maxLength)}, so it is split into ${rows} pieces.`,
    );
  const window = { ...withoutCaption(areas.area, layout), height: share };
  const step = { width: window.width, height: share - overlap };
  // A piece gets the marks of a single picture, not those of a tile.
  return toTiles(whole, { areas, window, step }, { columns: 1, rows }, { ...layout, cutMarks: false });
}

/** `size` is the item's once it is turned. */
function warnIfTooWide(item: IndexedItem, size: Size, cutter: Cutter, { warn }: Reports): void {
  const { paper, layout, limits, width } = cutter;
  const hasSizeToKeep = item.isPdfPage || (item.hasTrueSize && !limits.isNamed);
  if (layout.fit || layout.long || !hasSizeToKeep || size.width <= paper.width + PAGE_ROUNDING) return;
  const percent = Math.round(((layout.scale ?? 100) * width) / size.width);
  warn(
    item.index,
    `at ${formatSize(item)} it is wider than the ${formatLength(paper.width)} roll, so it is scaled to ${percent}%. ${mention('fit', 'contain')} asks for that.`,
  );
}

/** A PDF page made for the roll's full width has its own margins, so it is placed by the paper's edges. */
function takesWholeWidth(item: Item, size: Size, { paper, layout, limits, width }: Cutter): boolean {
  const { fit, long } = layout;
  if (!isWholePdfPage(item) || !leavesPageAlone(layout)) return false;
  const keepsSize = fit === 'actual' || fit === 'shrink' || (!fit && !long);
  const isMadeForRoll = size.width > width + SLACK && size.width <= paper.width + PAGE_ROUNDING;
  return keepsSize && isMadeForRoll && size.height <= limits.maxLength;
}

/** The height that an item, turned to `size`, takes in a cell of this width. */
function heightIn(width: number, item: Item, size: Size, layout: Layout): number {
  const factor = (layout.scale ?? 100) / 100;
  if (layout.size) return scaled(boxFor(size, layout.size), factor).height;
  const fit = fitOf(item, layout);
  const toWidth = width / size.width;
  if (fit === 'actual') return size.height * factor;
  return size.height * (fit === 'shrink' ? Math.min(1, toWidth) : toWidth);
}

/** A grid's columns share the roll's width, and its rows are as tall as their content. Each grid is one piece. */
function downRoll(items: readonly IndexedItem[], cutter: Cutter, reports: Reports): Sheet[] {
  const { layout } = cutter;
  const { gap = 0, startCell = 1, repeat } = layout;
  const { columns, rows: wanted } = layout.grid ?? { columns: 1, rows: layout.nup ?? 1 };
  const { width } = cellSize({ width: cutter.width, height: 0 }, { columns, rows: 1 }, gap);
  if (!hasRoom({ width, height: width }))
    throw invalidOption('gap', `it leaves no room for ${columns} columns in ${formatLength(cutter.width)}.`);
  // A single column is the roll's whole width, so its pages are turned and warned of as they are on their own pieces.
  const hasWholeWidth = columns === 1 && !layout.size;
  const turns = items.map((item) =>
    hasWholeWidth || !isFreeToTurn(layout) ? turnOnRoll(item, cutter) : turnFor(item, item, layout).turn,
  );
  const sizes = items.map((item, index) => turnedBy(item, turns[index]));
  if (hasWholeWidth) items.forEach((item, index) => warnIfTooWide(item, sizes[index], cutter, reports));
  const heights = items.map((item, index) => heightIn(width, item, sizes[index], layout) + captionHeight(layout));
  const tallest = heights.reduce((a, b) => Math.max(a, b));
  if (tallest > cutter.mostRoom + SLACK && !layout.size)
    reports.warn(
      items[heights.indexOf(tallest)].index,
      `it is longer than a piece of the roll can be, so it is made smaller.`,
    );

  const rowsThatFit = Math.floor((cutter.mostRoom + gap + 0.01) / (tallest + gap));
  const rowsPerPiece = Math.max(1, Math.min(wanted, rowsThatFit));
  checkCellCount({ columns, rows: rowsPerPiece });

  const sheets: Sheet[] = [];
  for (let next = 0; next < items.length;) {
    const skipped = next === 0 ? startCell - 1 : 0;
    const count = repeat ? 1 : Math.max(1, Math.min(columns * rowsPerPiece - skipped, items.length - next));
    const rows = repeat ? rowsPerPiece : Math.min(rowsPerPiece, Math.ceil((skipped + count) / columns));
    const cell = { width, height: Math.min(cutter.mostRoom, Math.max(...heights.slice(next, next + count))) };
    const areas = cutter.withRoom(rows * (cell.height + gap) - gap);
    const cells = cellsAt(areas.area, cell, withGap(cell, gap), { columns, rows }, layout.order);
    const own = { ...layout, startCell: skipped + 1 };
    sheets.push(...fill(items.slice(next, next + count), areas, cells, own, turns.slice(next, next + count)));
    next += count;
  }
  return sheets;
}
