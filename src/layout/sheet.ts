import { MM, formatLength, formatSize } from '../geometry/length.js';
import { NO_MARGINS, EDGES, atOrigin, inset, intersect, type Point, type Rect, type Size } from '../geometry/rect.js';
import { PageFormat, type Orientation } from '../model/page-format.js';
import type { Paper } from '../model/paper.js';
import { invalidOption } from '../support/errors.js';
import type { Layout } from './options.js';

// Layout works in points from the top left of the paper, as the page is read.

/** An input page: its upright size at its own density. */
export interface Item extends Size {
  isPdfPage?: boolean;
  /** A cropped or trimmed part of a page. */
  isExcerpt?: boolean;
  /** Someone chose its size on paper; it does not just follow from a count of pixels. */
  hasTrueSize?: boolean;
  /** The part of the unit square that has ink on it, where someone has looked. */
  ink?: Rect;
  /** The scale to use where one up to `largest` would fit, such as one that makes its barcodes' bars whole dots. */
  bestScale?: (largest: number) => number;
}

/** An item with its index among all the items, by which placements and messages name it. */
export interface IndexedItem extends Item {
  index: number;
}

/** Hears what layout has to say. */
export interface Reports {
  warn: (item: number, message: string) => void;
  note: (item: number, message: string) => void;
  /** Told before one item is spread over sheets. It throws if there would be too many in all. */
  expectSheets: (count: number) => void;
}

/** A whole PDF page brings its own margins, and keeps its size where it can. */
export function isWholePdfPage({ isPdfPage, isExcerpt }: Item): boolean {
  return !!isPdfPage && !isExcerpt;
}

export interface Placement {
  /** Index into the items. */
  item: number;
  /** What the image covers once it is turned. */
  rect: Rect;
  /** Degrees clockwise. */
  turn: number;
  /** The part of `rect` that shows. */
  visible: Rect;
  /** Part of the image is lost, and the fit did not ask for that. */
  isCut?: boolean;
  caption?: Rect;
}

export type Line = readonly [Point, Point];

/** One side of a sheet. */
export interface Sheet {
  format: PageFormat;
  placements: Placement[];
  /** Among all the sides that were laid out, from 1. A blank that only fills up a sheet has none, and stays blank. */
  number?: { page: number; pages: number };
  marks?: Line[];
  header?: Rect;
  footer?: Rect;
  /** A poster tile's number. */
  note?: { text: string; box: Rect };
  /** Where the coordinates start on the format's paper, when it has grown to hold crop marks. */
  origin?: number;
  boxes?: Record<'crop' | 'bleed' | 'trim' | 'art', Rect>;
}

/** A paper in one orientation, divided up. */
export interface SheetAreas {
  format: PageFormat;
  paper: Rect;
  imageable: Rect;
  /** Inside the margins, the header and the footer. */
  area: Rect;
  header?: Rect;
  footer?: Rect;
}

export const DEFAULT_FONT_SIZE = 9;
/** From one line to the next, as a multiple of the text's size. */
export const LINE_HEIGHT = 1.2;
const MIN_ROOM = 0.1 * MM;

/** The height that a line of caption, header or footer takes, or 0 without one. */
export function bandHeight(template: string | undefined, layout: Layout): number {
  return template ? (layout.fontSize ?? DEFAULT_FONT_SIZE) * 1.6 : 0;
}

/** The height kept for the caption under each image, or 0 without one. */
export function captionHeight(layout: Layout): number {
  const { caption, captionLines = 1, fontSize = DEFAULT_FONT_SIZE } = layout;
  return caption ? bandHeight(caption, layout) + (captionLines - 1) * fontSize * LINE_HEIGHT : 0;
}

export function hasRoom({ width, height }: Size): boolean {
  return width >= MIN_ROOM && height >= MIN_ROOM;
}

export function areasOf(format: PageFormat, layout: Layout): SheetAreas {
  const { adjustedPaperRect: whole, adjustedPageRect: page } = format;
  const paper = atOrigin(whole);
  const imageable = { ...page, x: -whole.x, y: -whole.y };
  const inside = intersect(imageable, inset(paper, layout.margin ?? NO_MARGINS));
  return { format, paper, imageable, ...withBands(inside, layout) };
}

/** Takes the header and the footer off the top and the bottom of a rectangle. */
export function withBands(inside: Rect, layout: Layout): Pick<SheetAreas, 'area' | 'header' | 'footer'> {
  const [top, bottom] = [bandHeight(layout.header, layout), bandHeight(layout.footer, layout)];
  const header = top ? { ...inside, height: top } : undefined;
  const footer = bottom ? { ...inside, y: inside.y + inside.height - bottom, height: bottom } : undefined;
  return { area: inset(inside, { ...NO_MARGINS, top, bottom }), header, footer };
}

/** No orientation was asked for, so layout may choose one. */
export function isFreeToTurn({ orientation = 'auto' }: Layout): boolean {
  return orientation === 'auto';
}

/** The areas to choose from: the orientation asked for, or both, with the paper's own first. */
export function areasFor(paper: Paper, layout: Layout, only?: Orientation): SheetAreas[] {
  const asked = layout.orientation === 'auto' ? only : (layout.orientation ?? only);
  const both: Orientation[] = paper.width > paper.height ? ['landscape', 'portrait'] : ['portrait', 'landscape'];
  const choices = (asked ? [asked] : both).map((orientation) =>
    areasOf(new PageFormat({ paper, orientation }), layout),
  );
  const usable = choices.filter((areas) => hasRoom(areas.area));
  if (usable.length > 0) return usable;
  const margins = EDGES.map((side) => `${side} ${formatLength(layout.margin?.[side] ?? 0)}`).join(', ');
  const text = layout.header || layout.footer ? ', with the header and footer,' : '';
  throw invalidOption('margin', `${margins}${text} leave no room on paper of ${formatSize(choices[0].paper)}.`);
}

export function sheetOn({ format, header, footer }: SheetAreas, placements: Placement[]): Sheet {
  return { format, placements, header, footer };
}

/** The candidate with the highest score; the earliest of those that tie. */
export function best<T>(candidates: T[], score: (candidate: T) => number): T {
  const scores = candidates.map(score);
  const highest = Math.max(...scores);
  return candidates[scores.findIndex((value) => value >= highest - Math.abs(highest) * 1e-6)];
}
