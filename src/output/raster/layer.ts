import type { Matrix } from '../../geometry/matrix.js';
import type { Rect } from '../../geometry/rect.js';
import type { ImageOperation } from '../../graphics/display-list.js';
import type { Surface } from '../../document/pdfium.js';

/** A part of a page that is painted onto each band in turn. */
export interface Layer {
  /** `top` is the band's first row on the sheet. */
  paint(band: Surface, top: number): Promise<void> | void;
  close?(): void;
}

/** An upright or quarter-turned image, in device pixels. */
export interface Placed {
  operation: ImageOperation;
  /** From the unit square, before rounding. */
  matrix: Matrix;
  rect: Rect;
  /** The part of `rect` that shows. */
  clip: Rect;
}

/** The rows of the band that the image shows in, counted on the sheet; none if `from` is not below `to`. */
export function visibleRows({ clip }: Placed, band: Surface, top: number): { from: number; to: number } {
  return { from: Math.max(top, clip.y), to: clip.width > 0 ? Math.min(top + band.height, clip.y + clip.height) : 0 };
}
