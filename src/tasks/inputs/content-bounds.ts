// Finds where a page's content is. Paper may be off-white, and a scan has noise, dust and a shadow along its edges.
import { MM } from '../../geometry/length.js';
import { intersect, isEmpty, type Rect } from '../../geometry/rect.js';
import { channelsOf } from '../../input/image/pixels/samples.js';
import type { Samples } from '../../input/types.js';
import { inSlices } from '../../support/async.js';

interface Background {
  color: number[];
  /** How far, of 255, a channel must be from the paper's to count as content, whether darker or lighter. */
  tolerance: number;
  /** Pure white, as in a drawing. */
  isClean: boolean;
}

const TOLERANCE = { clean: 8, even: 16, noisy: 42 };
/** Anything darker or more colourful along the edges is a picture, not paper. */
const DARKEST_PAPER = 185;
const STRONGEST_TINT = 55;
/** The share of the edge that must be of one colour for that to be the paper, and for the paper to have no noise. */
const PAPER_SHARE = 0.25;
const EVEN_SHARE = 0.9;
/** Ink is counted in cells. Dust is a cell with next to no ink in or around it. */
const CELL = 2 * MM;
const SMALLEST_MARK = 0.3 * MM * MM;
/** The share of each side in which a scanner's lid leaves its shadow. */
const SHADOW = 0.012;

/** One channel of a pixel, on white where it is see-through. */
function channelReader(image: Samples): (pixel: number, channel: number) => number {
  const { data, hasAlpha } = image;
  const step = channelsOf(image);
  if (!hasAlpha) return (pixel, channel) => data[pixel * step + channel];
  return (pixel, channel) => 255 - ((255 - data[pixel * step + channel]) * data[pixel * step + step - 1]) / 255;
}

/** The usual colour along the edge of `area`. Content that touches the edge is outvoted. */
function backgroundOf(image: Samples, { x: left, y: top, width, height }: Rect): Background {
  const ring: number[] = [];
  for (let x = left; x < left + width; x++) ring.push(top * image.width + x, (top + height - 1) * image.width + x);
  for (let y = top; y < top + height; y++) ring.push(y * image.width + left, y * image.width + left + width - 1);

  const read = channelReader(image);
  const channels = image.color === 'gray' ? [0] : [0, 1, 2];
  const shareNear = (color: number[], within: number): number =>
    ring.filter((pixel) => channels.every((channel) => Math.abs(read(pixel, channel) - color[channel]) <= within))
      .length / ring.length;
  const white = { color: channels.map(() => 255), tolerance: TOLERANCE.clean, isClean: true };
  // Where much of the edge is pure white, a pale band beside it is content.
  if (shareNear(white.color, 0) > PAPER_SHARE) return white;

  const light = ring.filter((pixel) => channels.every((channel) => read(pixel, channel) >= DARKEST_PAPER));
  const color = channels.map(
    (channel) => light.map((pixel) => read(pixel, channel)).sort((a, b) => a - b)[light.length >> 1],
  );
  if (light.length <= ring.length * PAPER_SHARE || Math.max(...color) - Math.min(...color) > STRONGEST_TINT)
    return white;
  return { color, tolerance: shareNear(color, 1) > EVEN_SHARE ? TOLERANCE.even : TOLERANCE.noisy, isClean: false };
}

interface Cell {
  ink: number;
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** The ink inside `area`, by the number of its cell. */
async function inkedCells(
  image: Samples,
  { color, tolerance }: Background,
  area: Rect,
  cellAt: (x: number, y: number) => number,
): Promise<Map<number, Cell>> {
  const read = channelReader(image);

  const isInk = (pixel: number): boolean => {
    for (let channel = 0; channel < color.length; channel++)
      if (Math.abs(color[channel] - read(pixel, channel)) > tolerance) return true;
    return false;
  };
  const cells = new Map<number, Cell>();
  await inSlices(area.height, area.width, (from, to) => {
    for (let y = area.y + from; y < area.y + to; y++) {
      for (let x = area.x; x < area.x + area.width; x++) {
        if (!isInk(y * image.width + x)) continue;
        const cell = cells.get(cellAt(x, y)) ?? { ink: 0, left: x, top: y, right: x, bottom: y };
        if (cell.ink === 0) cells.set(cellAt(x, y), cell);
        cell.ink++;
        cell.left = Math.min(cell.left, x);
        cell.right = Math.max(cell.right, x);
        cell.bottom = y;
      }
    }
  });
  return cells;
}

/**
 * The pixels within `searched` that hold the content of an upright 8-bit page, or nothing if it is blank. `mayBeScan` says that even a
 * page on pure white may have dust, as a black-and-white scan does.
 */
export async function contentBounds(
  image: Samples,
  searched: Rect,
  pixelsPerPoint: number,
  mayBeScan: boolean,
): Promise<Rect | undefined> {
  const { width, height } = image;
  const [left, top] = [Math.floor(width * SHADOW), Math.floor(height * SHADOW)];
  const inner = intersect(searched, { x: left, y: top, width: width - 2 * left, height: height - 2 * top });
  const unshadowed = isEmpty(inner) ? searched : inner;
  const found = backgroundOf(image, unshadowed);
  const isScan = mayBeScan || !found.isClean;
  // JPEG leaves faint ripples around the ink, even on pure white.
  const background = isScan ? { ...found, tolerance: Math.max(found.tolerance, TOLERANCE.even) } : found;
  const area = isScan ? unshadowed : searched;

  const cellSide = Math.max(1, Math.round(CELL * pixelsPerPoint));
  // One spare column keeps the ends of neighbouring rows apart.
  const columns = Math.ceil(width / cellSide) + 1;
  const cellAt = (x: number, y: number): number => Math.floor(y / cellSide) * columns + Math.floor(x / cellSide);
  const cells = await inkedCells(image, background, area, cellAt);
  const around = [-columns, 0, columns].flatMap((row) => [row - 1, row, row + 1]);
  const isMark = (number: number): boolean =>
    around.reduce((sum, offset) => sum + (cells.get(number + offset)?.ink ?? 0), 0) >=
    SMALLEST_MARK * pixelsPerPoint ** 2;
  const marks = [...cells].filter(([number]) => !isScan || isMark(number)).map(([, cell]) => cell);
  if (marks.length === 0) return undefined;

  const all = marks.reduce((a, b) => ({
    ink: a.ink + b.ink,
    left: Math.min(a.left, b.left),
    top: Math.min(a.top, b.top),
    right: Math.max(a.right, b.right),
    bottom: Math.max(a.bottom, b.bottom),
  }));
  // Content that runs into the shadow's strip is taken to run through it.
  const x = all.left > area.x ? all.left : searched.x;
  const y = all.top > area.y ? all.top : searched.y;
  const right = all.right + 1 < area.x + area.width ? all.right + 1 : searched.x + searched.width;
  const bottom = all.bottom + 1 < area.y + area.height ? all.bottom + 1 : searched.y + searched.height;
  return { x, y, width: right - x, height: bottom - y };
}
