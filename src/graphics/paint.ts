// The options of the drawing calls, and their checks.

import { checkRect, type Rect } from '../geometry/rect.js';
import * as check from '../support/check.js';
import { BARCODE_TYPES, type BarcodeType } from './barcode.js';
import { checkColor } from './color.js';
import { BLEND_MODES, LINE_CAPS, LINE_JOINS, type BlendMode } from './display-list.js';
import { checkFonts } from './font.js';

/** What every drawing call can be told about its ink. */
export interface Paint {
  /**
   * `#rgb`, `#rrggbb`, either with alpha, or a basic CSS name.
   * @default 'black'
   */
  color?: string;
  /**
   * The opacity, from 0 to 1.
   * @default 1
   */
  alpha?: number;
  /**
   * How the ink mixes with what is under it.
   * @default 'normal'
   */
  blend?: BlendMode;
}

/** Which parts of a path that crosses itself count as inside it, as in SVG. */
export type FillRule = 'nonzero' | 'evenodd';

/** How a shape is filled. */
export interface FillOptions extends Paint {
  /**
   * Which parts of the path are inside it.
   * @default 'nonzero'
   */
  rule?: FillRule;
}

/** How a line is drawn. */
export interface StrokeOptions extends Paint {
  /**
   * The line's thickness in points.
   * @default 1
   */
  width?: number;
  /**
   * The shape of the line's ends.
   * @default 'butt'
   */
  cap?: 'butt' | 'round' | 'square';
  /**
   * The shape of its corners.
   * @default 'miter'
   */
  join?: 'miter' | 'round' | 'bevel';
  /**
   * The lengths of dashes and gaps, in turn.
   * @example [4, 2]
   */
  dash?: readonly number[];
}

/** How a text is set. */
export interface TextOptions extends Paint {
  /**
   * A font file's path or bytes, an installed font's name, or a built-in font: `'sans'`, `'serif'` or `'mono'`, each also
   * with `-bold`, `-italic` or `-bold-italic` after it. A letter that it lacks comes from the next font in a list, and
   * then from the system's.
   * @default 'sans'
   */
  font?: string | Uint8Array | readonly (string | Uint8Array)[];
  /**
   * The font's size in points.
   * @default 12
   */
  size?: number;
  /** Wraps the text in a box of this width, whose left edge is at the point. Without it, only newlines break lines. */
  width?: number;
  /** The height of the box, whose top is then at the point. Text that does not fit in it is made smaller. */
  height?: number;
  /**
   * Makes the text smaller until it fits in the box with no word broken. With no `height`, it is not wrapped, but
   * shrunk to the `width`.
   * @default true if there is a height
   */
  shrink?: boolean;
  /**
   * The size below which text is not shrunk. What still does not fit gets a warning.
   * @default 5
   */
  minSize?: number;
  /**
   * With a `width`, where each line lies in the box. Without one, which part of each line lies at the point.
   * @default 'left', or 'right' for right-to-left text with a width
   */
  align?: 'left' | 'center' | 'right';
  /**
   * What lies at the point: the top of the text, its middle, or the baseline of its first line. With a `height`,
   * `'middle'` puts the text in the middle of the box.
   * @default 'top'
   */
  baseline?: 'top' | 'middle' | 'alphabetic';
  /**
   * The distance from one line to the next, as a multiple of `size`.
   * @default the font's own, about 1.16 for the built-in fonts
   */
  lineHeight?: number;
  /**
   * The main direction of each paragraph. With `'auto'`, its first letter decides.
   * @default 'auto'
   */
  direction?: 'auto' | 'ltr' | 'rtl';
}

/** How a barcode is drawn. */
export interface BarcodeOptions {
  /** Which kind of barcode it is. */
  type: BarcodeType;
  /**
   * The colour of the bars.
   * @default 'black'
   */
  color?: string;
  /**
   * The colour of the spaces and of the quiet zone, which may be `'transparent'`.
   * @default 'white'
   */
  background?: string;
}

/** How an image is drawn. */
export interface DrawImageOptions {
  /**
   * Which image of an ImageSource.
   * @default 0
   */
  index?: number;
  /** The part to draw, in upright pixels, or in points for an Image. Without it, the whole image is drawn. */
  source?: Rect;
  /**
   * From 0 to 1.
   * @default 1
   */
  opacity?: number;
  /**
   * How the image mixes with what is under it.
   * @default 'normal'
   */
  blend?: BlendMode;
  /**
   * Draws it upside down, for rows that start at the bottom as a GPU's do.
   * @default false
   */
  flipped?: boolean;
  /**
   * Alternative text in a tagged PDF.
   * @default the Image's own
   */
  description?: string;
}

const checkOpacity = check.number(0, 1);
const checkBlend = check.oneOf(BLEND_MODES);
export const checkRule = check.oneOf(['nonzero', 'evenodd']);

const PAINT = { color: checkColor, alpha: checkOpacity, blend: checkBlend };
export type CheckedPaint = check.Checked<typeof PAINT>;

export const checkFill = check.record({ ...PAINT, rule: checkRule });

export const checkStroke = check.record({
  ...PAINT,
  width: check.number(0),
  cap: check.oneOf(LINE_CAPS),
  join: check.oneOf(LINE_JOINS),
  dash: check.listOf(check.number(0)),
});

const BARCODE_ALIASES = { qrcode: 'qr', 'ean-13': 'ean13', 'upc-a': 'upca' } as const;

export const checkBarcodeOptions = check.record(
  { type: check.oneOf(BARCODE_TYPES, BARCODE_ALIASES), color: checkColor, background: checkColor },
  ['type'],
);

export const checkImageOptions = check.record({
  index: check.integer(0),
  source: checkRect,
  opacity: checkOpacity,
  blend: checkBlend,
  flipped: check.flag,
  description: check.text,
});

/** A larger line height was surely meant in points. */
const MAX_LINE_HEIGHT = 5;

const TEXT = {
  ...PAINT,
  font: checkFonts,
  size: check.number(0.01),
  width: check.number(0.01),
  height: check.number(0.01),
  shrink: check.flag,
  minSize: check.number(0.01),
  align: check.oneOf(['left', 'center', 'right']),
  baseline: check.oneOf(['top', 'middle', 'alphabetic']),
  lineHeight: check.satisfying<number>(
    `a multiple of the size, such as 1.4, and at most ${MAX_LINE_HEIGHT}`,
    (value) => typeof value === 'number' && value > 0 && value <= MAX_LINE_HEIGHT,
  ),
  direction: check.oneOf(['auto', 'ltr', 'rtl']),
};
export type CheckedText = check.Checked<typeof TEXT>;

export const checkText = check.record(TEXT);
