import { checkLength, checkLengthPair, checkMargins, checkSize } from '../geometry/length.js';
import type { Length, MarginsInput, SizeInput } from '../geometry/length.js';
import type { Point, Size } from '../geometry/rect.js';
import type { Conflict, Need } from '../model/option-merge.js';
import { ORIENTATIONS, checkScale, type Orientation } from '../model/page-format.js';
import { checkPaper, type PaperInput } from '../model/paper.js';
import * as check from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { checkCrop, type CropInput } from './crop.js';
import { checkLabelSheet } from './label-sheets.js';

/**
 * How an image is sized in its cell. `contain` shows all of it, and `cover` fills the cell and crops the rest.
 * `shrink` is like `contain` but never enlarges, `actual` keeps its own size, and `stretch` changes its shape to fill
 * the cell.
 */
export type Fit = 'contain' | 'cover' | 'shrink' | 'actual' | 'stretch';
/** Where an image lies in a cell that it does not fill. */
export type Alignment =
  'center' | 'top' | 'bottom' | 'left' | 'right' | 'top-left' | 'top-right' | 'bottom-left' | 'bottom-right';

/** The cells of a sheet. */
export interface Grid {
  /** How many lie side by side. */
  columns: number;
  /** How many lie one below another. */
  rows: number;
}

/** How the input pages are placed on sheets. */
export interface LayoutOptions {
  /**
   * The part of each input page to take, as the page is shown. What is cut off is hidden, not removed.
   * @example '0 0 100% 50%'
   */
  crop?: CropInput;
  /** Drops the white around each page's content, after `crop`. Default false. */
  trim?: boolean;
  /** Default: the printer's loaded paper; in a file, each image's own size. @example 'a4', '4x6in', or '62mm' for a roll */
  paper?: PaperInput;
  /** Default `'auto'`: whichever shows the images largest. */
  orientation?: Orientation | 'auto';
  /** From the paper's edge, and never less than the printer's. Default 0. @example '10mm', '10mm 20mm' */
  margin?: MarginsInput;
  /** Default `'contain'`; PDF pages keep their size where they fit. */
  fit?: Fit;
  /** Default `'center'`. */
  align?: Alignment;
  /** Percent of the size that `fit` gives. Default 100. */
  scale?: number | string;
  /** The box each image is fitted to. One length is the width; `'x50mm'` is the height. @example '35x45mm' */
  size?: SizeInput | number;
  /** Degrees clockwise, or `'auto'` to turn an image that suits its cell better so. Default 0, and `'auto'` in a booklet. */
  rotate?: 0 | 90 | 180 | 270 | 'auto';
  /** Columns by rows. @example '3x4' */
  grid?: string | Grid;
  /** Images to a sheet, in whichever grid shows them largest. */
  nup?: number;
  /** Between cells. Default 0. */
  gap?: Length;
  /** The order in which cells fill. Default `'rows'`. */
  order?: 'rows' | 'columns' | 'rows-rtl' | 'columns-rtl';
  /** Draws a line around each image. Default false. */
  border?: boolean;
  /** Fills a sheet with each image. Default false. */
  repeat?: boolean;
  /** Marks where to cut, and numbers a poster's tiles. Default: on for `repeat` without a grid. */
  cutMarks?: boolean;
  /** A label sheet's name. @example 'avery-5160', 'zweckform-3474', 'herma-4360' */
  labels?: string;
  /** With `grid` and `size`, a label sheet of your own: the distance from one label's corner to the next. */
  pitch?: SizeInput;
  /** The first label's distance from the left and top of the paper. Default: the labels are centred. */
  offset?: SizeInput;
  /** The first free cell of a part-used sheet. Default 1. */
  startCell?: number;
  /** Sheets across by sheets down, or the finished size. Over 100 sheets, say so. @example '3x2', '100x70cm', '12x10sheets' */
  poster?: string | Grid | { width: Length; height: Length };
  /** What neighbouring tiles, or the pages of a long image, share. Default 0. */
  overlap?: Length;
  /** Prints at full width: `'split'` over several pages, or on one page cut to length for a `'roll'`. */
  long?: 'split' | 'roll';
  /** Saddle-stitch order, two pages to a side. Default false. */
  booklet?: boolean;
  /** The booklet's spine. Default `'left'`. */
  binding?: 'left' | 'right';
  /** Folds a booklet in sections of this many pages, a multiple of 4. Default: all in one. @example 16 */
  signature?: number;
  /** Under each image. Takes {name}, {stem}, {index}, {page}, {pages} and {date}. */
  caption?: string;
  /** At the top of each sheet, or stamped inside a PDF page. It takes the fields of `caption`. */
  header?: string;
  /** Like `header`, at the bottom. */
  footer?: string;
  /** See-through text across each sheet. It takes the fields of `caption`. */
  watermark?: string;
  /** Of captions, headers and footers, in points. Default 9. */
  fontSize?: number;
  /** How far the image runs past the trimmed page. For files only. @example '3mm' */
  bleed?: Length;
  /** Adds crop marks outside the bleed. For files only. Default false. */
  cropMarks?: boolean;
}

const checkGridObject = check.record({ columns: check.integer(1, 1000), rows: check.integer(1, 1000) }, [
  'columns',
  'rows',
]);
const GRID = /^\s*(\d+)\s*[x×*]\s*(\d+)\s*$/i;

const checkGrid: check.Check<Grid> = (value, field) => {
  if (typeof value !== 'string') return checkGridObject(value, field);
  const [, columns, rows] = GRID.exec(value) ?? [];
  if (!columns) throw check.expected(field, 'columns by rows, such as 2x3', value);
  return checkGridObject({ columns, rows }, field);
};

/** Two bare numbers that make more sheets than this are more likely a size that lacks its unit. */
const MOST_LIKELY_TILES = 100;
const SHEETS = /\s*sheets\s*$/i;

/** Takes any count of sheets, as a stored preset may hold. */
export const checkAnyPoster: check.Check<Grid | Size> = (value, field) => {
  const grid = typeof value === 'string' ? value.replace(SHEETS, '') : value;
  const isGrid = typeof grid === 'string' ? GRID.test(grid) : check.isPlainObject(grid) && 'columns' in grid;
  if (isGrid) return checkGrid(grid, field);
  const { width, height } =
    typeof value === 'string' && /^\s*[a-z]/i.test(value) ? checkPaper(value, field) : checkSize(value, field);
  return { width, height };
};

const checkPoster: check.Check<Grid | Size> = (value, field) => {
  const [, across, down] = (typeof value === 'string' && GRID.exec(value)) || [];
  const [pair, count] = [`${across}x${down}`, Number(across) * Number(down)];
  if (count > MOST_LIKELY_TILES)
    throw invalidOption(
      field,
      `${pair} would be ${count} sheets. For a size, add its unit, as in ${pair}cm. For that many sheets, write ${pair}sheets.`,
    );
  return checkAnyPoster(value, field);
};

const checkBox: check.Check<Partial<Size>> = (value, field) => {
  const [, height, width] =
    /^\s*(?:[x×](.+)|([^x×*]+)[x×]?)\s*$/i.exec(
      typeof value === 'string' || typeof value === 'number' ? String(value) : '',
    ) ?? [];
  if (!width && !height) return checkSize(value, field);
  const length = checkLength(width ?? height, field);
  if (length === 0) throw check.expected(field, 'a size above zero', value);
  return width ? { width: length } : { height: length };
};

const checkAlign: check.Check<Point> = (value, field) => {
  const words = check
    .text(value, field)
    .toLowerCase()
    .split(/[\s,_-]+/)
    .filter(Boolean);
  const has = (word: string): number => Number(words.includes(word));
  const isKnown =
    words.length > 0 && words.every((word) => /^(top|bottom|left|right|center|centre|middle)$/.test(word));
  if (!isKnown || has('top') + has('bottom') > 1 || has('left') + has('right') > 1) {
    throw check.expected(field, 'center, top, bottom, left, right, or a corner such as top-left', value);
  }
  return { x: (1 + has('right') - has('left')) / 2, y: (1 + has('bottom') - has('top')) / 2 };
};

const checkRotate: check.Check<number | 'auto'> = (value, field) => {
  const word = String(value).trim().toLowerCase();
  if (word === 'auto') return word;
  const degrees = /^-?\d+(°|deg)?$/.test(word) ? parseInt(word) : NaN;
  if (degrees % 90 !== 0) throw check.expected(field, '0, 90, 180, 270 or auto', value);
  return ((degrees % 360) + 360) % 360;
};

const checkSignature: check.Check<number> = (value, field) => {
  const pages = check.integer(1)(value, field);
  if (pages % 4 !== 0) throw check.expected(field, 'a multiple of 4, since a folded sheet has four pages', value);
  return pages;
};

export const LAYOUT_FIELDS = {
  crop: checkCrop,
  trim: check.flag,
  paper: checkPaper,
  orientation: check.oneOf(['auto', ...ORIENTATIONS]),
  margin: checkMargins,
  fit: check.oneOf<Fit>(['contain', 'cover', 'shrink', 'actual', 'stretch']),
  align: checkAlign,
  scale: checkScale,
  size: checkBox,
  rotate: checkRotate,
  grid: checkGrid,
  nup: check.integer(1, 10_000),
  gap: checkLength,
  order: check.oneOf(['rows', 'columns', 'rows-rtl', 'columns-rtl']),
  border: check.flag,
  repeat: check.flag,
  cutMarks: check.flag,
  labels: checkLabelSheet,
  pitch: checkSize,
  offset: checkLengthPair,
  startCell: check.integer(1),
  poster: checkPoster,
  overlap: checkLength,
  long: check.oneOf(['split', 'roll']),
  booklet: check.flag,
  binding: check.oneOf(['left', 'right']),
  signature: checkSignature,
  caption: check.text,
  header: check.text,
  footer: check.text,
  watermark: check.text,
  fontSize: check.number(1, 500, 'pt'),
  bleed: checkLength,
  cropMarks: check.flag,
};

/** The options, checked and in points. */
export interface Layout extends check.Checked<typeof LAYOUT_FIELDS> {
  /** Not an option: it follows from the captions' lengths. Default 1. */
  captionLines?: number;
}
type Name = keyof typeof LAYOUT_FIELDS;

const EXCLUSIVE: Name[][] = [
  ['grid', 'nup', 'labels', 'poster', 'long', 'booklet'],
  ['repeat', 'poster', 'long', 'booklet'],
  ['size', 'poster', 'long'],
  ['labels', 'pitch'],
  ['gap', 'labels', 'pitch'],
];

/** Every pair within each exclusive group. */
export const LAYOUT_CONFLICTS: Conflict<Pick<Layout, Name>>[] = EXCLUSIVE.flatMap((names) =>
  names.flatMap((first, index) => names.slice(index + 1).map((second) => [first, second] as const)),
);

/** In this order, because an offset loses its use when the pitch does. */
export const LAYOUT_NEEDS: Need<Pick<Layout, Name>>[] = [
  ['pitch', ['grid']],
  ['pitch', ['size']],
  ['offset', ['pitch', 'labels']],
  ['startCell', ['grid', 'nup', 'labels', 'repeat']],
  ['overlap', ['poster', 'long']],
  ['binding', ['booklet']],
  ['signature', ['booklet']],
];
