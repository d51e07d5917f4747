// Images that run over several sheets: posters, and long images.
import { formatLength, formatSize } from '../geometry/length.js';
import {
  NO_MARGINS,
  alignIn,
  atOrigin,
  fitsIn,
  inset,
  intersect,
  isEmpty,
  scaled,
  turned,
  type Rect,
  type Size,
} from '../geometry/rect.js';
import type { Paper } from '../model/paper.js';
import { invalidOption } from '../support/errors.js';
import { MARK_ROOM, blockSize, cellsAt, cutMarks, withGap } from './cells.js';
import type { Grid, Layout } from './options.js';
import { SLACK, fitted, place, shownArea, turnOnStrip, withoutCaption } from './place.js';
import {
  best,
  areasFor,
  hasRoom,
  isFreeToTurn,
  sheetOn,
  type SheetAreas,
  type IndexedItem,
  type Reports,
  type Placement,
  type Sheet,
} from './sheet.js';

interface Tiling {
  areas: SheetAreas;
  /** Where a tile's part of the image goes on its sheet. */
  window: Rect;
  step: Size;
}

function tilingOf(areas: SheetAreas, layout: Layout): Tiling {
  const { overlap = 0 } = layout;
  const window = inset(withoutCaption(areas.area, layout), layout.cutMarks ? MARK_ROOM : 0);
  const step = withGap(window, -overlap);
  if (!hasRoom(step))
    throw invalidOption('overlap', `${formatLength(overlap)} leaves nothing of a tile of ${formatSize(areas.area)}.`);
  return { areas, window, step };
}

function gridToCover(size: Size, { window, step }: Tiling): Grid {
  const count = (side: keyof Size): number =>
    Math.max(1, Math.ceil((size[side] - window[side] - 0.01) / step[side]) + 1);
  return { columns: count('width'), rows: count('height') };
}

/** Cuts a placement, made on the assembled tiles, into sheets. */
export function toTiles(whole: Placement, { areas, window, step }: Tiling, grid: Grid, layout: Layout): Sheet[] {
  return cellsAt({ x: 0, y: 0 }, window, step, grid).map((tile, index) => {
    const move = (rect: Rect): Rect => ({ ...rect, x: rect.x - tile.x + window.x, y: rect.y - tile.y + window.y });
    const visible = intersect(move(whole.visible), window);
    const room = withoutCaption(areas.area, layout);
    const caption = layout.caption
      ? { ...room, y: room.y + room.height, height: areas.area.height - room.height }
      : undefined;
    const sheet = sheetOn(areas, isEmpty(visible) ? [] : [{ ...whole, rect: move(whole.rect), visible, caption }]);
    if (!layout.cutMarks) return sheet;
    const [column, row] = [index % grid.columns, Math.floor(index / grid.columns)];
    // Cutting on these lines takes the shared strip off the left and top, to lay the tile over its neighbours.
    const trimmed = inset(window, {
      ...NO_MARGINS,
      left: column > 0 ? window.width - step.width : 0,
      top: row > 0 ? window.height - step.height : 0,
    });
    const text = `${index + 1}/${grid.columns * grid.rows} · row ${row + 1}, column ${column + 1}`;
    return {
      ...sheet,
      marks: cutMarks([trimmed], window, areas.imageable),
      note: { text, box: { ...window, y: window.y + window.height, height: MARK_ROOM } },
    };
  });
}

export function asPoster(items: readonly IndexedItem[], paper: Paper, layout: Layout, reports: Reports): Sheet[] {
  const poster = layout.poster!;
  const tilings = areasFor(paper, layout).map((areas) => tilingOf(areas, layout));
  const bare: Layout = { ...layout, caption: undefined, fit: layout.fit ?? 'contain' };
  return items.flatMap((item) => {
    let tiling: Tiling, grid: Grid, whole: Placement;
    if ('columns' in poster) {
      const assembled = ({ window, step }: Tiling): Rect => atOrigin(blockSize(window, step, poster));
      [tiling, grid] = [best(tilings, (each) => shownArea(item, assembled(each), bare)), poster];
      whole = place(item, assembled(tiling), bare);
    } else {
      const shapes = isFreeToTurn(layout) ? [poster, turned(poster)] : [poster];
      const placed = place(
        item,
        best(shapes.map(atOrigin), (box) => shownArea(item, box, bare)),
        bare,
      );
      const { rect, visible } = placed;
      whole = {
        ...placed,
        rect: { ...rect, x: rect.x - visible.x, y: rect.y - visible.y },
        visible: atOrigin(visible),
      };
      tiling = best(tilings, (each) => 1 / (gridToCover(visible, each).columns * gridToCover(visible, each).rows));
      grid = gridToCover(visible, tiling);
    }
    reports.expectSheets(grid.columns * grid.rows);
    return toTiles(whole, tiling, grid, layout);
  });
}

/** The item at full width, or at its own where the fit says so, starting at the top. */
export function atWidth(item: IndexedItem, width: number, layout: Layout): Placement {
  const { turn, size } = turnOnStrip(item, layout);
  const fit = layout.fit === 'actual' || layout.fit === 'shrink' ? layout.fit : 'contain';
  const drawn = fitted(size, scaled(size, width / size.width), fit, layout.scale, item.bestScale);
  const strip = { x: 0, y: 0, width, height: drawn.height };
  const rect = alignIn(drawn, strip, layout.align);
  return { item: item.index, rect, turn, visible: intersect(rect, strip), isCut: !fitsIn(rect, strip, SLACK) };
}

export function splitLong(items: readonly IndexedItem[], paper: Paper, layout: Layout, reports: Reports): Sheet[] {
  const tiling = tilingOf(areasFor(paper, layout)[0], layout);
  return items.flatMap((item) => {
    const whole = atWidth(item, tiling.window.width, layout);
    const grid = gridToCover(whole.visible, tiling);
    reports.expectSheets(grid.rows);
    return toTiles(whole, tiling, grid, layout);
  });
}
