// What reading needs from the worker threads and the PDF encoder. They belong to raster/ and output/, which read
// inputs in their turn, so index.ts hands them in.

import type { Size } from '../geometry/rect.js';
import type { ByteSource } from '../support/bytes.js';
import type { Group4Work } from './image/tiff/group4-check.js';
import type { FrameRef, Samples } from './types.js';

export interface ReadingWorkers {
  /** A whole page of a PDF as RGB on white. `caveats` name the fonts that could not be drawn. */
  drawPdfPage(page: Omit<FrameRef, 'info'>, size: Size): Promise<Samples>;
  /** A PDF of that one page, with its annotations and fields drawn into it as the PDF encoder draws them. */
  flattenPdfPage(page: FrameRef): Promise<{ bytes: ByteSource; caveats: string[] }>;
  /** Starts a worker if one is free, and gives what sends it the strips of a scan. */
  startGroup4Check(): ((work: Group4Work) => void) | undefined;
}

let handedIn: ReadingWorkers | undefined;

export function readWith(workers: ReadingWorkers): void {
  handedIn = workers;
}

export function readingWorkers(): ReadingWorkers {
  if (!handedIn) throw new Error('Load Platen through "platen" or "platen/testing".');
  return handedIn;
}
