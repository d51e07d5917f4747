// What passes between the main thread and a worker that draws a sheet. Lengths are in dots.

import type { PdfToDraw } from './pdfium/document.js';
import type { Matrix } from '../geometry/matrix.js';
import type { Rect, Size } from '../geometry/rect.js';
import type { Group4Work } from '../input/image/tiff/group4-check.js';
import type { FileErrorCode } from '../support/errors.js';
import type { ImagePiece, Rows } from './image-piece.js';

export interface PdfLayer {
  kind: 'pdf';
  fileId: number;
  index: number;
  /** From the unit square, which the page fills. */
  matrix: Matrix;
  clip: Rect;
  /** It stands on white paper, which hides what is under it. */
  isOpaque: boolean;
  /** Its barcodes are to be measured. Those of a page that layout has scaled have been measured already. */
  checksBars?: boolean;
}

/** The main thread decodes the image, and sends with each band the piece that shows in it. */
export interface ImageLayer {
  kind: 'image';
  clip: Rect;
}

export interface Bilevel {
  /** In percent of white. Without one, line art is thresholded and the rest is dithered. */
  threshold?: number;
  /** A dot is a bit, and not a byte of 0 or 255. */
  packsBits: boolean;
}

export type Coding =
  | { kind: 'rows' }
  /** As in PWG Raster and URF. */
  | { kind: 'lines' }
  /** Each row after a PNG filter byte. */
  | { kind: 'png' }
  /** Strips for PDF's RunLengthDecode. */
  | { kind: 'strips'; stripHeight: number };

export interface SheetSpec extends Size {
  /** Grey or RGB on white, or RGBA on nothing. */
  channels: 1 | 3 | 4;
  /** The higher of the two resolutions. */
  dpi: number;
  bandHeight: number;
  smoothsText: boolean;
  /** The upright edges of a PDF's paths are moved onto whole dots. */
  fitsGrid: boolean;
  /** Turns grey into black and white. */
  bilevel?: Bilevel;
  /** Ink has the highest value, where otherwise white has. */
  isInverted?: boolean;
  coding: Coding;
  layers: (PdfLayer | ImageLayer)[];
}

/** The dithering's error where a band meets its neighbours. It is in shared memory, so that it outlives a worker. */
export interface Seams {
  above?: Uint8Array;
  below?: Uint8Array;
}

export interface BandRequest {
  kind: 'band';
  sheetId: number;
  top: number;
  /** How far PDFium's memory may grow, in bytes. */
  mostMemory: number;
  /** Sent unless the worker has them already. */
  spec?: SheetSpec;
  files: Map<number, PdfToDraw>;
  /** By the index of their layer. */
  pieces: Map<number, ImagePiece>;
  seams: Seams;
  /** Holds the pieces, and then the answer. */
  buffer: ArrayBuffer;
}

export interface CloseRequest {
  kind: 'close';
  sheetId: number;
  fileIds: number[];
}

/** Has PDFium loaded before it is needed. */
export interface LoadRequest {
  kind: 'load';
}

/** Has a scan checked. The results come through shared memory. */
export interface Group4Request extends Group4Work {
  kind: 'group4';
}

export interface DrawnBand {
  /** One part, or one for each strip. */
  parts: Uint8Array[];
  /** What will not come out as a layer means it, in sentences that follow its name. */
  caveats: { layer: number; caveat: string }[];
}

export type BandReply =
  | (DrawnBand & { seconds: number; memoryBytes: number })
  | { failure: { layer: number; code: FileErrorCode; message: string } };

/** The command keeps flags under this key of the workers' environment data. */
export const V8_FLAGS = 'platen-v8-flags';

/** Choosing between threshold and dither looks this many dots around. */
export const CONTEXT = 8;

const BAND_PIXELS = 1_500_000;

/** Rows in a band of a sheet this wide: a multiple of 16, as JPEG blocks need. */
export function bandHeightFor(width: number): number {
  return Math.max(16, Math.floor(BAND_PIXELS / width / 16) * 16);
}

/** Plain rows, with smooth text and the edges where they fall. */
export function plainSheet({ width, height }: Size, dpi: number): Omit<SheetSpec, 'channels' | 'layers'> {
  const bandHeight = bandHeightFor(width);
  return { width, height, dpi, bandHeight, smoothsText: true, fitsGrid: false, coding: { kind: 'rows' } };
}

/** The darkest grey that stays white at a threshold in percent. */
export function whiteFrom(threshold: number): number {
  return Math.min(255, Math.max(1, Math.ceil(threshold * 2.55)));
}

export function seamBytes(width: number): number {
  return (width + 2) * Int16Array.BYTES_PER_ELEMENT;
}

export function needsContext({ bilevel }: SheetSpec): boolean {
  return !!bilevel && bilevel.threshold === undefined;
}

/** The rows that are drawn to make the band that starts at `top`. */
export function drawnRows(spec: SheetSpec, top: number): Rows {
  const margin = needsContext(spec) ? CONTEXT : 0;
  return { from: Math.max(0, top - margin), to: Math.min(spec.height, top + spec.bandHeight + margin) };
}

/** Those of the rows that are inside the clip, if any are. */
export function rowsWithin(clip: Rect, rows: Rows): Rows | undefined {
  const from = Math.max(rows.from, clip.y);
  const to = Math.min(rows.to, clip.y + clip.height);
  return from < to && clip.width > 0 ? { from, to } : undefined;
}

/** Whether no band after the one at `top` reaches into the clip. */
export function isPassed(clip: Rect, spec: SheetSpec, top: number): boolean {
  return drawnRows(spec, top + spec.bandHeight).from >= clip.y + clip.height;
}
