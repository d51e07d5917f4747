import type { Margins } from '../../geometry/rect.js';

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
