import * as check from '../support/check.js';
import { checkColor } from './color.js';
import { BLEND_MODES, LINE_CAPS, LINE_JOINS, type BlendMode } from './display-list.js';
import { checkFont } from './font.js';

export interface Paint {
  /** `#rgb`, `#rrggbb`, either with alpha, or a basic CSS name. Default black. */
  color?: string;
  /** 0 to 1. Default 1. */
  alpha?: number;
  /** Default `'normal'`. */
  blend?: BlendMode;
}

export type FillRule = 'nonzero' | 'evenodd';

export interface FillOptions extends Paint {
  /** Default `'nonzero'`. */
  rule?: FillRule;
}

export interface StrokeOptions extends Paint {
  /** Default 1. */
  width?: number;
  /** Default `'butt'`. */
  cap?: 'butt' | 'round' | 'square';
  /** Default `'miter'`. */
  join?: 'miter' | 'round' | 'bevel';
  /** Lengths of dashes and gaps. @example [4, 2] */
  dash?: readonly number[];
}

export interface TextOptions extends Paint {
  /** `'sans'` (default), `'sans-bold'`, `'serif'`, `'mono'`, or a font file's path or bytes. */
  font?: string | Uint8Array;
  /** Default 12. */
  size?: number;
  /** Which part of each line the point gives. Default `'left'`. */
  align?: 'left' | 'center' | 'right';
  /** Default `'top'`. */
  baseline?: 'top' | 'middle' | 'alphabetic';
}

export const checkOpacity = check.number(0, 1);
export const checkBlend = check.oneOf(BLEND_MODES);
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

export const checkText = check.record({
  ...PAINT,
  font: checkFont,
  size: check.number(0.01),
  align: check.oneOf(['left', 'center', 'right']),
  baseline: check.oneOf(['top', 'middle', 'alphabetic']),
});
