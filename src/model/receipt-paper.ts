// How much of a receipt roll an ESC/POS printer's head reaches.
import { INCH, MM } from '../geometry/length.js';
import { NO_MARGINS, type Margins } from '../geometry/rect.js';
import type { Resolution } from './keywords.js';

/** In millimetres. At 203 dpi, the heads have 384, 576 and 832 dots. */
const ROLLS = [
  { paper: 58, head: 48 },
  { paper: 80, head: 72 },
  { paper: 112, head: 104 },
];

/** The same rolls are sold as 57 mm and 2¼ in, and as 79 mm and 3⅛ in. */
const TOLERANCE = 1.1 * MM;

/** The dots across the head for a paper of this width, in whole bytes. Nothing if it is not one of the usual rolls. */
export function headDots(width: number, dpi: number): number | undefined {
  const roll = ROLLS.find(({ paper }) => Math.abs(paper * MM - width) <= TOLERANCE);
  return roll && Math.max(1, Math.round((roll.head * MM * dpi) / INCH / 8)) * 8;
}

/** The blank dots to the left of a head that is centred on the paper. */
export function dotsLeftOfHead(paperDots: number, dots: number): number {
  return Math.floor((paperDots - dots) / 2);
}

/** The printable width starts on a dot and is exactly the head's, so that an image of that many pixels is not resampled. */
export function receiptMargins(width: number, { x: dpi }: Resolution): Margins {
  const dots = headDots(width, dpi);
  const paperDots = Math.round((width * dpi) / INCH);
  if (!dots || dots >= paperDots) return NO_MARGINS;
  const left = (dotsLeftOfHead(paperDots, dots) * INCH) / dpi;
  return { ...NO_MARGINS, left, right: width - left - (dots * INCH) / dpi };
}
