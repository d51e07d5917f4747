import type { Margins, Size } from '../../geometry/rect.js';
import { samplePiece } from '../../model/paper.js';
import type { SizeRange } from './media-entries.js';

/** A roll that is loaded. Lengths are in points. */
export interface Roll {
  /** Across the roll, from edge to edge. */
  width: number;
  /** The shortest piece that the printer cuts. */
  minLength: number;
  /** The longest piece that the printer cuts. */
  maxLength: number;
  /** The edges of each piece that the printer can't reach. */
  margins: Margins;
  /** The tray that holds it, if the printer says. */
  tray: string | undefined;
  /** Its IPP media-type, if the printer says. */
  mediaType: string | undefined;
}

/** For a layout that needs sheets of a fixed length. */
export function pieceOf({ width, minLength, maxLength }: Pick<Roll, 'width' | 'minLength' | 'maxLength'>): Size {
  return { width, height: Math.min(maxLength, Math.max(minLength, samplePiece(width).height)) };
}

export function rangeOfRoll({ width, minLength, maxLength }: Roll): SizeRange {
  return { min: { width, height: minLength }, max: { width, height: maxLength } };
}
