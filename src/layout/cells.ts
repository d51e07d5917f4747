import { MM } from '../geometry/length.js';
import type { Point, Rect, Size } from '../geometry/rect.js';
import type { Grid, Layout } from './options.js';
import { areasOf, type Line, type Sheet } from './sheet.js';

const MARK_LENGTH = 4 * MM;
const MARK_GAP = 1 * MM;
export const MARK_ROOM = MARK_LENGTH + MARK_GAP;

/** Cells of one size at a fixed pitch, in the order in which they fill. */
export function cellsAt(
  origin: Point,
  cell: Size,
  pitch: Size,
  { columns, rows }: Grid,
  order: Layout['order'] = 'rows',
): Rect[] {
  return Array.from({ length: columns * rows }, (_, index) => {
    const [column, row] = order.startsWith('rows')
      ? [index % columns, Math.floor(index / columns)]
      : [Math.floor(index / rows), index % rows];
    const x = origin.x + (order.endsWith('rtl') ? columns - 1 - column : column) * pitch.width;
    return { x, y: origin.y + row * pitch.height, width: cell.width, height: cell.height };
  });
}

/** The size of all the cells together. */
export function blockSize(cell: Size, pitch: Size, { columns, rows }: Grid): Size {
  return { width: (columns - 1) * pitch.width + cell.width, height: (rows - 1) * pitch.height + cell.height };
}

export function withGap({ width, height }: Size, gap = 0): Size {
  return { width: width + gap, height: height + gap };
}

export function cellSize(area: Size, { columns, rows }: Grid, gap = 0): Size {
  return { width: (area.width + gap) / columns - gap, height: (area.height + gap) / rows - gap };
}

export function boundsOf(rects: readonly Rect[]): Rect {
  return rects.reduce((all, rect) => {
    const [x, y] = [Math.min(all.x, rect.x), Math.min(all.y, rect.y)];
    const width = Math.max(all.x + all.width, rect.x + rect.width) - x;
    return { x, y, width, height: Math.max(all.y + all.height, rect.y + rect.height) - y };
  });
}

/** Ticks in line with each edge of the pieces, outside `block`, on the sides where `limit` leaves room for them. */
export function cutMarks(pieces: readonly Rect[], block: Rect, limit: Rect): Line[] {
  const along = (axis: 'x' | 'y', extent: keyof Size): [from: number, to: number][] => {
    const [start, end] = [block[axis], block[axis] + block[extent]];
    const [before, after] = [start - limit[axis], limit[axis] + limit[extent] - end];
    const ticks: [number, number][] = [
      [start - Math.min(before, MARK_ROOM), start - MARK_GAP],
      [end + MARK_GAP, end + Math.min(after, MARK_ROOM)],
    ];
    return ticks.filter(([from, to]) => to - from > MARK_GAP);
  };
  const edges = (axis: 'x' | 'y', extent: keyof Size): number[] => [
    ...new Set(
      pieces.flatMap((piece) => [piece[axis], piece[axis] + piece[extent]]).map((edge) => Number(edge.toFixed(3))),
    ),
  ];
  return [
    ...edges('x', 'width').flatMap((x) =>
      along('y', 'height').map(([from, to]): Line => [
        { x, y: from },
        { x, y: to },
      ]),
    ),
    ...edges('y', 'height').flatMap((y) =>
      along('x', 'width').map(([from, to]): Line => [
        { x: from, y },
        { x: to, y },
      ]),
    ),
  ];
}

/** Cells and tiles come with their marks. Any other sheet has one picture for them to go around. */
export function withCutMarks(sheet: Sheet): Sheet {
  if (sheet.marks || sheet.placements.length === 0) return sheet;
  const [{ visible }] = sheet.placements;
  return { ...sheet, marks: cutMarks([visible], visible, areasOf(sheet.format, {}).imageable) };
}
