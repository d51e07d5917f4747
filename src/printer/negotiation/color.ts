// What colours come out of the printer. That depends on the pixels that the format can hold, and on what the printer
// can be told to make of them.
import type { AttributeSet } from '../../ipp/attributes.js';
import { isRaster, isVector } from '../../model/formats.js';
import type { ColorMode } from '../../model/keywords.js';
import type { FormatSupport } from '../capabilities/formats.js';
import type { Unmet } from './choices.js';

export interface ColorChoice {
  /** What is printed. */
  color: ColorMode;
  /** The colours of the data. A printer may make grey of colour. */
  pixels: ColorMode;
  /** Black and white go as 8-bit grey. */
  monoAsGray: boolean;
  /** The printer takes 8-bit grey only as amounts of black ink: PWG Raster's black_8. */
  grayAsBlack: boolean;
}

/** The keywords that make a printer print grey, from most to least preferred (PWG 5100.13, print-color-mode). */
export const GRAY_KEYWORDS = ['monochrome', 'auto-monochrome', 'process-monochrome'];

/** For each mode, what comes nearest to it. */
const NEAREST: Record<ColorMode, ColorMode[]> = {
  color: ['color', 'gray', 'mono'],
  gray: ['gray', 'mono', 'color'],
  mono: ['mono', 'gray', 'color'],
};
const IN_WORDS: Record<ColorMode, string> = { color: 'color', gray: 'gray', mono: 'black and white' };

/** Printers from before PWG 5100.13 take only output-mode, though some of them list print-color-mode too. */
export function colorAttributeOf(printer: AttributeSet): string {
  const creation = printer.keywords('job-creation-attributes-supported');
  const isOld =
    !printer.has('print-color-mode-supported') ||
    (creation.includes('output-mode') && !creation.includes('print-color-mode'));
  return isOld ? 'output-mode' : 'print-color-mode';
}

/** True if the printer prints colour data in shades of grey, by itself or when it is told to. */
export function printerMakesGray(printer: AttributeSet): boolean {
  const modes = printer.keywords(`${colorAttributeOf(printer)}-supported`);
  if (GRAY_KEYWORDS.some((keyword) => modes.includes(keyword))) return true;
  return printer.boolean('color-supported') === false && !modes.includes('bi-level');
}

function defaultColor(printer: AttributeSet): ColorMode {
  const [keyword] = printer.keywords(`${colorAttributeOf(printer)}-default`);
  if (keyword === 'bi-level') return 'mono';
  return keyword === 'monochrome' ? 'gray' : 'color';
}

/** For each mode, the pixels that give it, or nothing if it can't be had. */
type Ways = Record<ColorMode, ColorMode | undefined>;

function waysToPrint(printer: AttributeSet, support: FormatSupport | undefined, isPrepared: boolean): Ways {
  const modes = printer.keywords(`${colorAttributeOf(printer)}-supported`);
  const isColorPrinter = printer.boolean('color-supported') !== false;
  const makesGray = printerMakesGray(printer);
  const isBilevelOnly = !isColorPrinter && !makesGray;
  const { hasColor = true, hasGray = true, hasBilevel = false } = support ?? {};

  const ways: Ways = { color: undefined, gray: undefined, mono: undefined };
  if (isColorPrinter && hasColor) ways.color = 'color';
  if (makesGray && (hasColor || hasGray)) ways.gray = 'color';
  if (modes.includes('bi-level') || !(hasColor || hasGray)) ways.mono = 'color';
  if (!isPrepared) return ways;

  // PDF and PostScript stay in colour where the printer makes them grey, so that their images are not decoded.
  const staysInColor = isVector(support?.format) && makesGray;
  if (hasGray && !isBilevelOnly && !staysInColor) ways.gray = 'gray';
  if (hasGray || hasBilevel) ways.mono = 'mono';
  return ways;
}

/** `support` is absent for ready-made data in a format that we don't write. */
export function chooseColor(
  printer: AttributeSet,
  support: FormatSupport | undefined,
  { asked, isPrepared }: { asked: ColorMode | undefined; isPrepared: boolean },
  unmet: Unmet,
): ColorChoice {
  const ways = waysToPrint(printer, support, isPrepared);
  const color = NEAREST[asked ?? defaultColor(printer)].find((mode) => ways[mode]) ?? 'gray';
  const offered = NEAREST.color.filter((mode) => ways[mode]);
  if (asked && asked !== color) unmet('color', asked, offered, `printing in ${IN_WORDS[color]}`);
  return {
    color,
    pixels: isPrepared ? (ways[color] ?? color) : color,
    // PAPPL 1.3 lists 1-bit rasters, reads them as 8-bit, and calls the garbage that it prints completed. A 1-bit PNG
    // comes out solid black.
    monoAsGray: !support?.hasBilevel || ((isRaster(support.format) || support.format === 'png') && support.hasGray),
    grayAsBlack: !!support?.grayIsBlack,
  };
}
