import { formatLength, formatSize } from '../geometry/length.js';
import { inset, type Rect } from '../geometry/rect.js';
import type { Paper } from '../model/paper.js';
import { invalidOption } from '../support/errors.js';
import { cellSize, cellsAt, cutMarks, withGap } from './cells.js';
import type { Layout } from './options.js';
import { place } from './place.js';
import { areasFor, hasRoom, sheetOn, type IndexedItem, type Sheet } from './sheet.js';

const SPREAD = { columns: 2, rows: 1 };

/** The pages on each side of each sheet, outermost sheet first, for a left spine. Those from `count` on are blanks. */
function saddleStitchOrder(count: number): [left: number, right: number][] {
  const padded = Math.ceil(count / 4) * 4;
  return Array.from({ length: padded / 2 }, (_, side) =>
    side % 2 === 0 ? [padded - 1 - side, side] : [side, padded - 1 - side],
  );
}

/** The same for sections of `signature` pages, each folded by itself. The last has only the sheets that it needs. */
function foldingOrder(count: number, signature = count): number[][] {
  return Array.from({ length: Math.ceil(count / signature) }, (_, section) => section * signature).flatMap((first) =>
    saddleStitchOrder(Math.min(signature, count - first)).map((pages) => pages.map((page) => first + page)),
  );
}

export function asBooklet(items: readonly IndexedItem[], paper: Paper, layout: Layout): Sheet[] {
  if (layout.orientation?.endsWith('portrait'))
    throw invalidOption('booklet', "its sheets are landscape, so the orientation can't be portrait.");
  const [areas] = areasFor(paper, layout, 'landscape');
  // The fold is in the middle of the paper, not of the printable area.
  const side = Math.max(areas.area.x, areas.paper.width - areas.area.x - areas.area.width);
  const { x, width } = inset(areas.paper, side);
  const area: Rect = { ...areas.area, x, width };
  const cell = cellSize(area, SPREAD, layout.gap);
  if (!hasRoom(cell))
    throw invalidOption(
      'gap',
      `two pages ${formatLength(layout.gap ?? 0)} apart leave no room in ${formatSize(areas.area)}.`,
    );
  const cells = cellsAt(
    area,
    cell,
    withGap(cell, layout.gap),
    SPREAD,
    layout.binding === 'right' ? 'rows-rtl' : 'rows',
  );
  const turning: Layout = { ...layout, rotate: layout.rotate ?? 'auto' };
  const marks = layout.cutMarks ? cutMarks(cells, area, areas.imageable) : undefined;
  return foldingOrder(items.length, layout.signature).map((pages) => {
    const placements = pages.flatMap((at, half) => (at < items.length ? place(items[at], cells[half], turning) : []));
    return { ...sheetOn(areas, placements), marks };
  });
}
