// What is drawn on a page, as data. Contexts record it, and each encoder turns it into its own format.

import { IDENTITY, chain, mapRect, scaling, type Matrix } from '../geometry/matrix.js';
import type { Rect, Size } from '../geometry/rect.js';
import type { FrameRef, Picture } from '../input/types.js';
import type { Barcode } from './barcode.js';
import type { Color } from './color.js';
import type { Font } from './font.js';
import type { Segment } from './path.js';

/** Those of PDF, under their names in CSS. */
export const BLEND_MODES = [
  'normal',
  'multiply',
  'screen',
  'overlay',
  'darken',
  'lighten',
  'color-dodge',
  'color-burn',
  'hard-light',
  'soft-light',
  'difference',
  'exclusion',
  'hue',
  'saturation',
  'color',
  'luminosity',
] as const;
/** How a colour mixes with what is under it. The names are those of CSS's `mix-blend-mode`. */
export type BlendMode = (typeof BLEND_MODES)[number];

/** Both in the order of their numbers in PDF and PostScript. */
export const LINE_CAPS = ['butt', 'round', 'square'] as const;
export const LINE_JOINS = ['miter', 'round', 'bevel'] as const;

/** The style of a line. Lengths are in the operation's own coordinates. */
export interface Stroke {
  width: number;
  cap: (typeof LINE_CAPS)[number];
  join: (typeof LINE_JOINS)[number];
  dash: readonly number[];
}

/** An area outside which nothing is drawn. */
export interface Clip {
  segments: readonly Segment[];
  matrix: Matrix;
  evenOdd: boolean;
  /** Set when the segments are just this rectangle. */
  rect?: Rect;
}

/** Each operation carries its whole state, so an encoder can take any of them alone. */
interface Operation {
  /** To points from the top left of the paper. */
  matrix: Matrix;
  clips: readonly Clip[];
  alpha: number;
  blend: BlendMode;
  /** For a PDF page: what is under it shows wherever it has no ink. */
  hasClearPaper?: boolean;
}

/** The picture, as stored, fills the unit square. */
export interface ImageOperation extends Operation {
  kind: 'image';
  picture: Picture;
  description?: string;
}

/** A page of an input PDF, as it is shown (cropped and turned), fills the unit square. Its paper is white, or clear. */
export interface PdfPageOperation extends Operation {
  kind: 'pdf-page';
  /** The file and the page's index in it. */
  page: FrameRef;
  /** The same page, for an output that needs pixels. */
  picture: Picture;
  description?: string;
}

/** A filled or stroked shape. */
export interface PathOperation extends Operation {
  kind: 'path';
  segments: readonly Segment[];
  color: Color['rgb'];
  evenOdd: boolean;
  /** Absent for a fill. */
  stroke?: Stroke;
  /** The segments are its bars, in modules, and are yet to be fitted to the device's dots. */
  barcode?: Barcode;
}

/** A line, or the part of one that is in one font. Its baseline starts at the origin. */
export interface TextOperation extends Operation {
  kind: 'text';
  text: string;
  font: Font;
  size: number;
  /** The operation before it holds the earlier part of its line. */
  continuesLine?: true;
  color: Color['rgb'];
}

/** Code that only the PostScript encoder takes. */
export interface PostScriptOperation extends Operation {
  kind: 'postscript';
  code: string;
}

/** One element of the display list. */
export type DrawOperation = ImageOperation | PdfPageOperation | PathOperation | TextOperation | PostScriptOperation;

/** The operation that draws a picture into the unit square: a PDF page as itself, and anything else as an image. */
export function pictureOperation(
  picture: Picture,
  placing: Omit<ImageOperation, 'kind' | 'picture'>,
): ImageOperation | PdfPageOperation {
  const { original } = picture;
  if (original?.format === 'pdf') return { ...placing, kind: 'pdf-page', page: original.frame, picture };
  return { ...placing, kind: 'image', picture };
}

/** A page of this size that the picture fills. `turn` takes the unit square onto itself. */
export function pictureSheet(picture: Picture, { width, height }: Size, turn = IDENTITY): RecordedPage {
  const matrix = chain(turn, scaling(width, height));
  return { width, height, operations: [pictureOperation(picture, { matrix, clips: [], alpha: 1, blend: 'normal' })] };
}

/** The same drawing as pixels. */
export function asImage(operation: ImageOperation | PdfPageOperation): ImageOperation {
  return { ...operation, kind: 'image' };
}

/** A PDF page's boxes for a press: what a viewer shows, what is printed, the cut page, and the artwork. */
export type PageBoxes = Partial<Record<'crop' | 'bleed' | 'trim' | 'art', Rect>>;

/** A finished page: the paper's size in points, and what is drawn on it. */
export interface RecordedPage extends Size {
  operations: readonly DrawOperation[];
  boxes?: PageBoxes;
  bookmarks?: readonly string[];
}

/** The page's content, moved by `matrix` onto paper of another size. */
export function transformPage(page: RecordedPage, matrix: Matrix, { width, height }: Size): RecordedPage {
  const move = <T extends { matrix: Matrix }>(item: T): T => ({ ...item, matrix: chain(item.matrix, matrix) });
  const operations = page.operations.map((operation) => ({ ...move(operation), clips: operation.clips.map(move) }));
  const boxes = Object.entries(page.boxes ?? {}).map(([name, rect]) => [name, mapRect(matrix, rect)] as const);
  return { ...page, width, height, operations, boxes: Object.fromEntries(boxes) };
}
