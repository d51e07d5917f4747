import { formatSize } from '../geometry/length.js';
import { chain, mapRect, unitTo, unitTurn } from '../geometry/matrix.js';
import {
  NO_MARGINS,
  alignIn,
  contains,
  isEmpty,
  fitFactor,
  fitsIn,
  inset,
  intersect,
  scaled,
  turned,
  turnedBy,
  type Rect,
  type Size,
} from '../geometry/rect.js';
import { invalidOption } from '../support/errors.js';
import type { Fit, Layout } from './options.js';
import { captionHeight, hasRoom, isWholePdfPage, type IndexedItem, type Item, type Placement } from './sheet.js';

/** Paper sizes are rounded by printers and PDFs alike; less than this is not a cut. */
export const SLACK = 0.5;

export function fitOf(item: Item, layout: Layout): Fit {
  return layout.fit ?? (isWholePdfPage(item) && !layout.size ? 'shrink' : 'contain');
}

/** How the item is turned for a space of this shape, and its size then. */
export function turnFor(item: Size, space: Size, { rotate = 0 }: Layout): { turn: number; size: Size } {
  const bestTurn = fitFactor(turned(item), space) > fitFactor(item, space) * 1.001 ? 270 : 0;
  const turn = rotate === 'auto' ? bestTurn : rotate;
  return { turn, size: turnedBy(item, turn) };
}

/** The same on a strip of any length, where `auto` lays the longer side along it. */
export function turnOnStrip(item: Size, layout: Layout): { turn: number; size: Size } {
  return turnFor(item, { width: 1, height: Math.max(item.width / item.height, item.height / item.width) }, layout);
}

/** The box that the `size` option asks for; a side it leaves open follows the image's shape. */
export function boxFor(image: Size, { width, height }: Partial<Size>): Size {
  return {
    width: width ?? (height! * image.width) / image.height,
    height: height ?? (width! * image.height) / image.width,
  };
}

export function fitted(image: Size, box: Size, fit: Fit, scale = 100, bestScale?: Item['bestScale']): Size {
  const contain = fitFactor(image, box);
  const factor = { contain, cover: 1 / fitFactor(box, image), shrink: Math.min(1, contain), actual: 1, stretch: 1 }[
    fit
  ];
  return scaled(fit === 'stretch' ? box : image, ((bestScale?.(factor) ?? factor) * scale) / 100);
}

/** Where the item's ink lands, if that is known. */
export function inkIn({ ink }: Item, { rect, turn }: Pick<Placement, 'rect' | 'turn'>): Rect | undefined {
  return ink && mapRect(chain(unitTurn(turn), unitTo(rect)), ink);
}

/** No option moves the page off the paper's edges, or keeps room beside it. */
export function leavesPageAlone({ margin, size, scale = 100, caption, header, footer }: Layout): boolean {
  return !(margin || size || scale !== 100 || caption || header || footer);
}

/**
 * A page that is placed by the paper's edges, cut to what the printer reaches. Nothing if that would lose ink, unless
 * its actual size was asked for.
 */
export function withinReach(item: Item, placement: Placement, reach: Rect, layout: Layout): Placement | undefined {
  const ink = inkIn(item, placement);
  if (!ink) return placement;
  const isCut = !isEmpty(ink) && !contains(reach, ink, SLACK);
  return isCut && layout.fit !== 'actual'
    ? undefined
    : { ...placement, visible: intersect(placement.visible, reach), isCut };
}

/** The part of a cell that is left for the image. */
export function withoutCaption(cell: Rect, layout: Layout): Rect {
  return inset(cell, { ...NO_MARGINS, bottom: captionHeight(layout) });
}

function arrange(item: Item, room: Size, layout: Layout): { turn: number; size: Size; box: Size } {
  const { width = room.width, height = room.height } = layout.size ?? {};
  const { turn, size } = turnFor(item, { width, height }, layout);
  return { turn, size, box: layout.size ? scaled(boxFor(size, layout.size), (layout.scale ?? 100) / 100) : room };
}

/** The area in which the item would show whole in this cell, for comparing cells. 0 if it can't go there. */
export function shownArea(item: Item, cell: Rect, layout: Layout): number {
  const room = withoutCaption(cell, layout);
  if (!hasRoom(room)) return 0;
  const { size, box } = arrange(item, room, layout);
  if (!fitsIn(box, room, SLACK)) return 0;
  const fit = fitOf(item, layout);
  const drawn = fitted(
    size,
    box,
    fit === 'cover' || fit === 'stretch' ? 'contain' : fit,
    fit === 'actual' ? layout.scale : 100,
  );
  return Math.min(drawn.width, room.width) * Math.min(drawn.height, room.height);
}

export function place(item: IndexedItem, cell: Rect, layout: Layout): Placement {
  const room = withoutCaption(cell, layout);
  if (!hasRoom(room)) throw invalidOption('caption', `it leaves no room for the image in ${formatSize(cell)}.`);
  const { turn, size, box: boxSize } = arrange(item, room, layout);
  if (!fitsIn(boxSize, room, SLACK))
    throw invalidOption('size', `${formatSize(boxSize)} does not fit in the ${formatSize(room)} there is room for.`);
  const box = alignIn(boxSize, room, layout.align);
  const fit = fitOf(item, layout);
  const rect = alignIn(fitted(size, box, fit, layout.size ? 100 : layout.scale, item.bestScale), box, layout.align);
  const visible = intersect(intersect(rect, box), room);
  const caption = layout.caption
    ? { ...cell, y: visible.y + visible.height, height: cell.height - room.height }
    : undefined;
  return { item: item.index, rect, turn, visible, isCut: fit !== 'cover' && !fitsIn(rect, visible, SLACK), caption };
}
