// Finds barcodes in a picture and measures their modules, without decoding them. Lengths are in pixels.

import { inset, type Rect, type Size } from '../geometry/rect.js';
import { breatheEvery } from '../support/async.js';

/** A byte for each pixel, and 255 is white. */
export interface GreyPixels extends Size {
  data: Uint8Array;
}

export interface FoundCode {
  /** One row of bars, or a matrix of cells such as QR, Data Matrix and PDF417 have. */
  kind: 'bars' | 'matrix';
  rect: Rect;
  /** The narrowest bar or cell. */
  module: number;
  /** With this many dots to a module, it scans though its edges are rounded to dots. */
  fewestDots: number;
  /** How much bars that should be alike differ, in modules. */
  unevenness?: number;
  /** The direction in which it is read. */
  axis: 'x' | 'y';
}

type Measure = Pick<FoundCode, 'kind' | 'module' | 'fewestDots' | 'unevenness'>;

/**
 * Measured with zbar. Code 128 and PDF417 are read from the start of one bar to the start of the next, and a code whose
 * wide bars are three times its narrow ones has room to spare. Rounding harms those less.
 */
export const FEWEST_DOTS = { tolerant: 1.95, bars: 2.25, matrix: 2.3 };

/** Whether a code scans with this many dots to a module. Two whole dots are enough for any. */
export function scansAt({ kind, fewestDots }: Measure, dots: number): boolean {
  // A matrix is measured over fewer modules, and so less exactly.
  return dots >= fewestDots || Math.abs(dots - 2) < (kind === 'bars' ? 0.006 : 0.04);
}

/** Seconds of work after which the host's event loop gets a turn. */
const TIME_SLICE = 0.01;
const HALF_GREY = 127.5;
/** Lines are read this many times along the picture's longer side. */
const LINES = 400;

/** The shortest Code 128 has 13. */
const FEWEST_BARS = 13;
/** In modules. */
const SHORTEST_BAR = 8;
const WIDEST_SPACE = 6.5;
/** How far a bar's edge may wander from one line to the next. A bar of one or two pixels must keep its place. */
const WANDER = { thin: 0.9, wide: 1.1 };

/** A matrix is known by a patch of this many bars across, and this many modules down. */
const PATCH = { bars: 4, rows: 12 };
/** In a picture with finer cells, every edge would seem to lie on their grid. */
const FINEST_CELL = 1.9;
const WIDEST_RUN = 8;
const MOST_CELLS = 200;

/** A picture as lines, which are its rows or its columns. */
class Lines {
  readonly length: number;
  readonly count: number;
  readonly #data: Uint8Array;
  readonly #along: number;
  readonly #across: number;

  constructor(
    { data, width, height }: GreyPixels,
    readonly axis: FoundCode['axis'],
  ) {
    this.#data = data;
    [this.length, this.count, this.#along, this.#across] =
      axis === 'x' ? [width, height, 1, width] : [height, width, width, 1];
  }

  greyAt(at: number, line: number): number {
    const isInside = at >= 0 && at < this.length && line >= 0 && line < this.count;
    return isInside ? this.#data[Math.floor(line) * this.#across + Math.floor(at) * this.#along] : 255;
  }

  /** Where each dark run starts and ends, to a fraction of a pixel. All is white beyond `from` and `to`. */
  edges(line: number, from = 0, to = this.length): number[] {
    const [data, along] = [this.#data, this.#along];
    const edges: number[] = [];
    let last = 255;
    for (let at = from, index = line * this.#across + from * along; at < to; at++, index += along) {
      const grey = data[index];
      if (grey >> 7 !== last >> 7) edges.push(at - 0.5 + (last - HALF_GREY) / (last - grey));
      last = grey;
    }
    if (edges.length % 2 === 1) edges.push(to);
    return edges;
  }

  /** From places along and across the lines to the picture's own, or back. */
  swapped({ x, y, width, height }: Rect): Rect {
    return this.axis === 'x' ? { x, y, width, height } : { x: y, y: x, width: height, height: width };
  }
}

function runsOf(edges: number[]): number[] {
  return edges.slice(1).map((edge, index) => edge - edges[index]);
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The usual width of the narrowest runs, each of which may be half a pixel off at either end. */
function narrowOf(runs: number[]): number {
  let narrow = runs.toSorted((a, b) => a - b)[runs.length >> 3];
  for (let pass = 0; pass < 2; pass++) {
    const near = runs.filter((run) => run < narrow * 1.5 + 0.25);
    narrow = sum(near) / near.length;
  }
  return narrow;
}

/** Nothing if the edges are too even, as a ruler's or a hatching's are. */
function measureBars(edges: number[]): Measure | undefined {
  if (edges.length < FEWEST_BARS * 2) return undefined;
  const runs = runsOf(edges);
  const [bars, spaces] = [0, 1].map((parity) => runs.filter((_, index) => index % 2 === parity));
  // Ink that has spread widens the bars by as much as it narrows the spaces.
  const narrow = (narrowOf(bars) + narrowOf(spaces)) / 2;
  const hasWide = (widths: number[]): boolean => {
    const least = narrowOf(widths) + narrow * 0.7;
    return widths.filter((width) => width >= least).length >= widths.length / 8;
  };
  const pitches = spaces.map((space, index) => bars[index] + space);
  const isVaried = Math.max(...pitches) - Math.min(...pitches) >= Math.max(1.5, narrow * 0.8);
  if (!isVaried || !hasWide(bars) || !hasWide(spaces) || Math.max(...bars) > narrow * WIDEST_SPACE) return undefined;
  // The whole length gives a more exact module, if the wide bars are whole modules. Code 39's need not be.
  const counts = runs.map((run) => Math.max(1, Math.round(run / narrow)));
  const module = sum(runs) / sum(counts);
  // Each character of Code 128 has three bars in eleven modules, and one more bar closes it.
  const isCode128 = sum(counts) === ((bars.length - 1) / 3) * 11 + 2;
  const isTolerant = isCode128 || runs.every((run) => run < narrow * 1.5 || run > narrow * 2.3);
  const least = new Map<number, number>();
  const classOf = (index: number): number => counts[index] * 2 + (index % 2);
  runs.forEach((run, index) => least.set(classOf(index), Math.min(run, least.get(classOf(index)) ?? run)));
  return {
    kind: 'bars',
    unevenness: Math.max(...runs.map((run, index) => run - least.get(classOf(index))!)) / narrow,
    module: isCode128 || Math.abs(module / narrow - 1) < 0.04 ? module : narrow,
    fewestDots: FEWEST_DOTS[isTolerant ? 'tolerant' : 'bars'],
  };
}

/** The barcodes among the edges of bars that stand side by side. A wide space is a quiet zone between two. */
export function barcodesAmong(edges: number[]): (Measure & { from: number; to: number })[] {
  if (edges.length < FEWEST_BARS * 2) return [];
  const widest = narrowOf(runsOf(edges)) * WIDEST_SPACE + 1;
  const groups: number[][] = [[]];
  for (let index = 0; index < edges.length; index += 2) {
    if (index > 0 && edges[index] - edges[index - 1] > widest) groups.push([]);
    groups.at(-1)!.push(edges[index], edges[index + 1]);
  }
  return groups.flatMap((group) => {
    const measure = measureBars(group);
    return measure ? { ...measure, from: group[0], to: group.at(-1)! } : [];
  });
}

interface Bar {
  from: number;
  to: number;
  /** The first line that has it. */
  top: number;
}

function continuedBars(edges: number[], above: Bar[], line: number): Bar[] {
  const bars: Bar[] = [];
  for (let index = 0, next = 0; index < edges.length; index += 2) {
    const [from, to] = [edges[index], edges[index + 1]];
    const wander = WANDER[to - from < 2.5 ? 'thin' : 'wide'];
    while (next < above.length && above[next].from < from - wander) next++;
    const same = above.at(next);
    const goesOn = same && Math.abs(same.from - from) <= wander && Math.abs(same.to - to) <= wander;
    bars.push({ from, to, top: goesOn ? same.top : line });
  }
  return bars;
}

/** The barcodes among a line's bars. Their rectangles run from their tops to this line. */
function barcodesIn(bars: Bar[], line: number, step: number): Omit<FoundCode, 'axis'>[] {
  const stretches: Bar[][] = [[]];
  for (const bar of bars) {
    if (line - bar.top >= 2 * step) stretches.at(-1)!.push(bar);
    else if (stretches.at(-1)!.length > 0) stretches.push([]);
  }
  return stretches
    .flatMap((stretch) => barcodesAmong(stretch.flatMap(({ from, to }) => [from, to])))
    .flatMap(({ from, to, ...measure }) => {
      const y = Math.max(...bars.filter((bar) => bar.from >= from && bar.from < to).map(({ top }) => top));
      const rect = { x: from, y, width: to - from, height: line - y };
      return rect.height >= measure.module * SHORTEST_BAR ? { ...measure, rect } : [];
    });
}

function isOnGrid(distance: number, module: number): boolean {
  return Math.abs(distance / module - Math.round(distance / module)) < 0.25;
}

/** Nothing unless these edges start a patch of square cells that are dark or light as if by chance. */
function measureMatrix(lines: Lines, line: number, edges: number[]): Measure | undefined {
  const runs = runsOf(edges);
  // Most of a page's text ends here.
  if (Math.max(...runs) > Math.min(...runs) * WIDEST_RUN) return undefined;
  const narrow = narrowOf(runs);
  if (narrow < FINEST_CELL) return undefined;
  const [left, right] = [edges[0], edges.at(-1)!];
  const cells = sum(runs.map((run) => Math.round(run / narrow)));
  const module = (right - left) / cells;
  if (cells < PATCH.rows || line + module * PATCH.rows > lines.count) return undefined;
  if (!edges.every((edge) => isOnGrid(edge - left, module))) return undefined;

  const seen = { edges: 0, offGrid: 0, dark: 0, grey: 0, changes: 0, repeats: 0, longRuns: 0 };
  let above: boolean[] | undefined;
  for (let row = 0; row < PATCH.rows; row++) {
    const at = Math.floor(line + row * module);
    const inner = lines.edges(at, Math.floor(left), Math.floor(right)).filter((x) => x > left + 1 && x < right - 1);
    if (inner.length < 2) return undefined;
    const greys = Array.from({ length: cells }, (_, cell) => lines.greyAt(left + (cell + 0.5) * module, at));
    const dark = greys.map((grey) => grey < HALF_GREY);
    seen.grey += greys.filter((grey) => Math.abs(grey - HALF_GREY) < 48).length;
    seen.edges += inner.length;
    seen.offGrid += inner.filter((edge) => !isOnGrid(edge - left, module)).length;
    seen.longRuns += runsOf(inner).filter((run) => run > 2.5 * module).length;
    seen.dark += dark.filter(Boolean).length;
    const changed = above && dark.filter((cell, index) => cell !== above![index]).length;
    if (changed === 0) seen.repeats++;
    else if (changed && changed >= cells / 4) seen.changes++;
    above = dark;
  }
  const all = cells * PATCH.rows;
  // Dithering has next to no long runs, text has few short ones, and a photograph has greys.
  const isRandom = seen.longRuns > seen.edges / 10 && seen.edges > all / 3 && Math.abs(seen.dark / all - 0.51) < 0.11;
  const isCrisp = seen.offGrid < seen.edges / 12 && seen.grey < all / 5;
  // A row of PDF417 is three or four modules high.
  const isStacked = seen.changes >= 3 && seen.repeats >= 6;
  if (!isRandom || !isCrisp || !(isStacked || seen.changes >= 8)) return undefined;
  return { kind: 'matrix', module, fewestDots: FEWEST_DOTS[isStacked ? 'tolerant' : 'matrix'] };
}

/** Grows a patch by a module at a time, until there is white all round it. */
function wholeMatrix(lines: Lines, patch: Rect, module: number): Rect {
  const hasInk = (x: number, y: number, width: number, height: number): boolean => {
    for (let down = module / 2; down < height; down += module)
      for (let across = module / 2; across < width; across += module)
        if (lines.greyAt(x + across, y + down) < HALF_GREY) return true;
    return false;
  };
  let rect = patch;
  while (Math.max(rect.width, rect.height) < MOST_CELLS * module) {
    const { x, y, width, height } = rect;
    const growth = {
      top: hasInk(x, y - module, width, module) ? -module : 0,
      bottom: hasInk(x, y + height, width, module) ? -module : 0,
      left: hasInk(x - module, y, module, height) ? -module : 0,
      right: hasInk(x + width, y, module, height) ? -module : 0,
    };
    if (sum(Object.values(growth)) === 0) break;
    rect = inset(rect, growth);
  }
  return rect;
}

/** Adds to `found`, and yields after each line. */
function* searchAlong(lines: Lines, step: number, found: FoundCode[]): Generator<void> {
  const { axis } = lines;
  const codeAt = (x: number, y: number): FoundCode | undefined => {
    const [left, top] = axis === 'x' ? [x, y] : [y, x];
    const isNear = (at: number, from: number, length: number, by: number): boolean =>
      at > from - by && at < from + length + by;
    return found.find(
      ({ rect, module }) => isNear(left, rect.x, rect.width, module) && isNear(top, rect.y, rect.height, module),
    );
  };
  let bars: Bar[] = [];
  for (let line = 0; line < lines.count; line += step) {
    const edges = lines.edges(line);
    bars = continuedBars(edges, bars, line);
    for (const { rect, ...measure } of barcodesIn(bars, line, step)) {
      const known = codeAt(rect.x + rect.width / 2, rect.y);
      if (!known) found.push({ ...measure, rect: lines.swapped(rect), axis });
      else if (known.kind === 'bars') known.rect = lines.swapped({ ...lines.swapped(known.rect), height: rect.height });
    }
    for (let first = 0; first + PATCH.bars * 2 <= edges.length; first += 4) {
      const some = edges.slice(first, first + PATCH.bars * 2);
      const measure = codeAt(some[PATCH.bars], line) ? undefined : measureMatrix(lines, line, some);
      if (!measure) continue;
      const patch = { x: some[0], y: line, width: some.at(-1)! - some[0], height: measure.module * PATCH.rows };
      found.push({ ...measure, rect: lines.swapped(wholeMatrix(lines, patch, measure.module)), axis });
    }
    yield;
  }
}

function* search(pixels: GreyPixels, found: FoundCode[]): Generator<void> {
  const { width, height } = pixels;
  const step = Math.max(1, Math.round(Math.min(Math.max(width, height), 2 * Math.min(width, height)) / LINES));
  for (const axis of ['x', 'y'] as const) yield* searchAlong(new Lines(pixels, axis), step, found);
}

/** A field of noise or of coarse dithering goes on further than any matrix does. */
function isBounded({ kind, rect, module }: FoundCode): boolean {
  return kind === 'bars' || Math.max(rect.width, rect.height) < MOST_CELLS * module;
}

/** Finds the codes that are upright or turned by a quarter. */
export async function findBarcodes(pixels: GreyPixels): Promise<FoundCode[]> {
  const found: FoundCode[] = [];
  const breatheIfDue = breatheEvery(TIME_SLICE);
  for (const steps = search(pixels, found); !steps.next().done;) await breatheIfDue();
  return found.filter(isBounded);
}

/** The same for a worker, which has nothing else to attend to. */
export function findBarcodesAtOnce(pixels: GreyPixels): FoundCode[] {
  const found: FoundCode[] = [];
  Array.from(search(pixels, found));
  return found.filter(isBounded);
}

/** What a warning says of a code that `scansAt` doubts. */
export function tooFineMessage(dots: number, dpi: number): string {
  const width = Number(dots.toFixed(2));
  return `a barcode's narrowest parts are ${width} ${width === 1 ? 'dot' : 'dots'} wide at ${dpi} dpi, so it may not scan.`;
}
