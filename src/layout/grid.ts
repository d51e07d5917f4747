import { formatLength, formatSize } from '../geometry/length.js';
import {
  alignIn,
  atOrigin,
  contains,
  fitsIn,
  intersect,
  sameSize,
  scaled,
  type Rect,
  type Size,
} from '../geometry/rect.js';
import { Paper } from '../model/paper.js';
import { expected } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { blockSize, boundsOf, cellSize, cellsAt, cutMarks, withGap } from './cells.js';
import type { Grid, Layout } from './options.js';
import { SLACK, boxFor, place, shownArea, turnFor } from './place.js';
import {
  areasFor,
  best,
  captionHeight,
  hasRoom,
  sheetOn,
  type IndexedItem,
  type Reports,
  type Sheet,
  type SheetAreas,
} from './sheet.js';

const MAX_CELLS = 10_000;

export function checkCellCount({ columns, rows }: Grid): void {
  if (columns * rows > MAX_CELLS)
    throw invalidOption('grid', `${columns} x ${rows} cells are more than the ${MAX_CELLS} that a sheet can have.`);
}

/** Deals items into the cells, sheet after sheet. With `repeat`, each item fills a sheet. `turns` has each item's own turn. */
export function fill(
  items: readonly IndexedItem[],
  areas: SheetAreas,
  cells: Rect[],
  layout: Layout,
  turns?: readonly number[],
): Sheet[] {
  const { startCell = 1, repeat } = layout;
  if (startCell > cells.length) throw expected('startCell', `a cell from 1 to ${cells.length}`, startCell);
  const sheets: Sheet[] = [];
  for (let next = 0, skipped = startCell - 1; next < items.length; skipped = 0) {
    const free = cells.slice(skipped, repeat ? undefined : skipped + items.length - next);
    const placements = free.map((cell, position) => {
      const at = repeat ? next : next + position;
      return place(items[at], cell, turns ? { ...layout, rotate: turns[at] } : layout);
    });
    next += repeat ? 1 : free.length;
    const pieces = layout.size ? placements.map(({ visible }) => visible) : free;
    const marks = layout.cutMarks ? cutMarks(pieces, boundsOf(free), areas.imageable) : undefined;
    sheets.push({ ...sheetOn(areas, placements), marks });
  }
  return sheets;
}

function gridsOf(count: number): Grid[] {
  const divisors = Array.from({ length: count }, (_, index) => index + 1).filter((columns) => count % columns === 0);
  return divisors.map((columns) => ({ columns, rows: count / columns }));
}

/** `grid` and `nup`: equal cells that share the area. */
export function inGrid(items: readonly IndexedItem[], paper: Paper, layout: Layout): Sheet[] {
  const grids = layout.grid ? [layout.grid] : gridsOf(layout.nup!);
  checkCellCount(grids[0]);
  const candidates = areasFor(paper, layout).flatMap((areas) =>
    grids.map((grid) => ({ areas, grid, cell: cellSize(areas.area, grid, layout.gap) })),
  );
  const { areas, grid, cell } = best(candidates, (each) =>
    items.reduce((sum, item) => sum + shownArea(item, atOrigin(each.cell), layout), 0),
  );
  if (!hasRoom(cell)) {
    throw invalidOption(
      'gap',
      `${grid.columns} x ${grid.rows} cells ${formatLength(layout.gap ?? 0)} apart leave no room in ${formatSize(areas.area)}.`,
    );
  }
  return fill(items, areas, cellsAt(areas.area, cell, withGap(cell, layout.gap), grid, layout.order), layout);
}

/** `repeat` without a grid: as many copies as fit at their exact size. */
export function repeated(items: readonly IndexedItem[], paper: Paper, layout: Layout): Sheet[] {
  const { gap = 0, scale = 100 } = layout;
  const choices = areasFor(paper, layout);
  return items.flatMap((item, index) => {
    const { size } = turnFor(item, item, layout);
    const piece = scaled(layout.size ? boxFor(size, layout.size) : size, scale / 100);
    const cell = { width: piece.width, height: piece.height + captionHeight(layout) };
    const pitch = withGap(cell, gap);
    const count = (room: Size, side: keyof Size): number => Math.floor((room[side] + gap + 0.01) / pitch[side]);
    const gridIn = ({ area }: SheetAreas): Grid => ({ columns: count(area, 'width'), rows: count(area, 'height') });
    const areas = best(choices, (each) => gridIn(each).columns * gridIn(each).rows);
    const grid = gridIn(areas);
    if (grid.columns * grid.rows === 0)
      throw invalidOption(
        'size',
        `${formatSize(piece)} does not fit in the ${formatSize(areas.area)} there is room for.`,
      );
    checkCellCount(grid);
    const cells = cellsAt(
      alignIn(blockSize(cell, pitch, grid), areas.area, layout.align),
      cell,
      pitch,
      grid,
      layout.order,
    );
    const startCell = index === 0 ? layout.startCell : 1;
    const own = {
      ...layout,
      size: undefined,
      scale: 100,
      fit: layout.fit ?? 'contain',
      cutMarks: layout.cutMarks ?? true,
      startCell,
    };
    return fill([item], areas, cells, own);
  });
}

/** Die-cut labels, whose places are fixed on the paper whatever the printer's margins. */
export function onLabels(items: readonly IndexedItem[], paper: Paper, layout: Layout, { note }: Reports): Sheet[] {
  const { labels, size, offset } = layout;
  if (!labels && !(size?.width && size.height))
    throw invalidOption('size', 'a label needs both its width and its height.');
  const { label, pitch, ...grid } = labels ?? { ...layout.grid!, label: size as Size, pitch: layout.pitch! };
  checkCellCount(grid);
  if ((grid.columns > 1 && pitch.width < label.width - 1e-6) || (grid.rows > 1 && pitch.height < label.height - 1e-6)) {
    throw invalidOption('pitch', `labels of ${formatSize(label)} would overlap at ${formatSize(pitch)}.`);
  }
  if (labels && !sameSize(paper, Paper.named(labels.paper), 3))
    throw invalidOption('labels', `they are on ${Paper.named(labels.paper).name}, and the paper is ${paper.name}.`);
  const [areas] = areasFor(paper, layout);
  const whole = blockSize(label, pitch, grid);
  const block = offset ? { x: offset.width, y: offset.height, ...whole } : alignIn(whole, areas.paper);
  const places = cellsAt(block, label, pitch, grid, layout.order);
  const printable = places.map((cell) => intersect(cell, areas.area));
  if (!contains(areas.paper, block, SLACK) || !printable.every(hasRoom)) {
    throw invalidOption(
      'labels',
      `they take ${formatSize(whole)}, and do not all lie in the printable part of ${formatSize(areas.paper)}.`,
    );
  }
  const own = labels ? layout : { ...layout, size: undefined };
  // Where a size is given, the room that a label has does not change it.
  if (own.size || own.fit === 'actual') return fill(items, areas, printable, own);

  const least = (side: keyof Size): number => Math.min(...printable.map((cell) => cell[side]));
  const room = { width: least('width'), height: least('height') };
  const cells = places.map((cell) => movedInto(alignIn(room, cell), areas.area));
  const sheets = fill(items, areas, cells, own);
  const shrunk = items.find(
    (item) => !fitsIn(place(item, places[0], own).visible, place(item, cells[0], own).visible, SLACK),
  );
  if (shrunk)
    note(
      shrunk.index,
      `the margins reach into the outer labels, so every label is fitted to ${formatSize(room)} of its ${formatSize(label)}.`,
    );
  return sheets;
}

function movedInto(rect: Rect, area: Rect): Rect {
  const within = (axis: 'x' | 'y', side: keyof Size): number =>
    Math.max(area[axis], Math.min(rect[axis], area[axis] + area[side] - rect[side]));
  return { ...rect, x: within('x', 'width'), y: within('y', 'height') };
}
