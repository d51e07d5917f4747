// Finds where a page's content is. Paper may be off-white, and a scan has noise, dust and a shadow along its edges.
import { MM } from '../../geometry/length.js';
import type { Rect } from '../../geometry/rect.js';
import { channelsOf } from '../../image/pixels/samples.js';
import type { Samples } from '../../image/types.js';
import { inSlices } from '../../support/async.js';

interface Background {
  color: number[];
  /** Exactly white all round, as in a drawing. */
  isClean: boolean;
}

/** How far, of 255, a channel must be from the paper's to count as ink. */
const TOLERANCE = { clean: 8, scanned: 40 };
/** Anything darker or more colourful along the edges is a picture, not paper. */
const DARKEST_PAPER = 185;
const STRONGEST_TINT = 55;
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

/** The usual colour on a ring just inside the shadow. Content that touches the ring is outvoted. */
function backgroundOf(image: Samples): Background {
  const { width, height } = image;
  const [left, top] = [Math.floor(width * SHADOW), Math.floor(height * SHADOW)];
  const ring: number[] = [];
  for (let x = left; x < width - left; x++) ring.push(top * width + x, (height - 1 - top) * width + x);
  for (let y = top; y < height - top; y++) ring.push(y * width + left, y * width + width - 1 - left);

  const read = channelReader(image);
  const channels = image.color === 'gray' ? [0] : [0, 1, 2];
  const light = ring.filter((pixel) => channels.every((channel) => read(pixel, channel) >= DARKEST_PAPER));
  const sorted = channels.map((channel) => light.map((pixel) => read(pixel, channel)).sort((a, b) => a - b));
  const color = sorted.map((values) => values[values.length >> 1]);
  const isPaper = light.length > ring.length / 4 && Math.max(...color) - Math.min(...color) <= STRONGEST_TINT;
  const isClean = !isPaper || sorted.every((values) => values[Math.floor(values.length / 10)] === 255);
  return { color: isPaper ? color : channels.map(() => 255), isClean };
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
  { color, isClean }: Background,
  area: Rect,
  cellAt: (x: number, y: number) => number,
): Promise<Map<number, Cell>> {
  const read = channelReader(image);
  const tolerance = isClean ? TOLERANCE.clean : TOLERANCE.scanned;
  const isInk = (pixel: number): boolean => {
    for (let channel = 0; channel < color.length; channel++)
      if (color[channel] - read(pixel, channel) > tolerance) return true;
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
 * The pixels that hold the content of an upright 8-bit image, or nothing if it is blank. `mayBeScan` says that even a
 * page on pure white may have dust, as a black-and-white scan does.
 */
export async function contentBounds(
  image: Samples,
  pixelsPerPoint: number,
  mayBeScan: boolean,
): Promise<Rect | undefined> {
  const { width, height } = image;
  const background = backgroundOf(image);
  const isScan = mayBeScan || !background.isClean;
  const [left, top] = isScan ? [Math.floor(width * SHADOW), Math.floor(height * SHADOW)] : [0, 0];
  const area = { x: left, y: top, width: width - 2 * left, height: height - 2 * top };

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
  const [x, y] = [all.left > left ? all.left : 0, all.top > top ? all.top : 0];
  const right = all.right + 1 < width - left ? all.right + 1 : width;
  const bottom = all.bottom + 1 < height - top ? all.bottom + 1 : height;
  return { x, y, width: right - x, height: bottom - y };
}
