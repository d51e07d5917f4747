// Decides what each line of a text holds, and where it goes. Drawing and measuring both start here.

import type { Size } from '../geometry/rect.js';
import * as check from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { inQuotes } from '../support/text-file.js';
import type { Warn } from '../support/warnings.js';
import { Paragraph, type Run } from './bidi.js';
import { checkFont, type Font } from './font.js';
import { lettersMissing, reportMissing, splitByFont, withFallbacks, type Piece } from './font-fallback.js';
import { wrap, type Span } from './line-breaks.js';
import { checkText, type CheckedText, type TextOptions } from './paint.js';
import { joinRuns } from './shaping.js';

/** The room that a text takes. */
export interface TextMetrics extends Size {
  /** The text of each line, after wrapping. */
  lines: string[];
  /** Whether a word was wider than `width`, and so was broken between letters. */
  breaksWord: boolean;
  /** The font's size, after any shrinking. */
  size: number;
}

/** A part of a line in one font. Its text is in the form that `Font` draws. */
export interface PlacedPiece extends Piece {
  /** Where it starts, from the point that the text is drawn at. */
  x: number;
  width: number;
}

interface PlacedLine {
  /** Of its baseline, from the point that the text is drawn at. */
  y: number;
  /** From left to right. */
  pieces: PlacedPiece[];
}

export interface TextLayout {
  lines: PlacedLine[];
  metrics: TextMetrics;
}

/** What text is laid out for. */
export interface TextSetting {
  /** Hears of the characters that no font has, and of text that does not fit in its box. */
  warn?: Warn;
  /** Takes no letter from a font that was not asked for, so that the result is the same on every machine. */
  listedFontsOnly?: boolean;
  /** Hears the whole of a text in which some characters become stand-ins. */
  onStandIns?: (text: string) => void;
}

const DEFAULT_SIZE = 12;
const DEFAULT_MIN_SIZE = 5;
/** In points: how nearly the largest size that fits is found. */
const SIZE_STEP = 0.05;
const TOLERANCE = 1e-6;
const LINE_BREAK = /\r\n|[\r\n\u2028\u2029]/;
const SOFT_HYPHEN = '\u00ad';
/** The share of the spare room that lies left of a line. */
const ALIGNMENTS = { left: 0, center: 0.5, right: 1 };

/** The first font alone decides the height of a line. */
export function layOutText(text: string, options: CheckedText, setting: TextSetting = {}): TextLayout {
  const { font: listed = [checkFont('sans', 'font')], size = DEFAULT_SIZE, direction = 'auto' } = options;
  const { width, height, shrink = height !== undefined, minSize = DEFAULT_MIN_SIZE } = options;
  if (shrink && (width ?? height) === undefined) throw invalidOption('shrink', 'it needs a width or a height to fit.');
  // macOS hands over file names with their accents taken apart.
  const whole = check.text(text, 'text').normalize('NFC');
  const paragraphs = whole.split(LINE_BREAK).map((part) => new Paragraph(part.replace(/\p{Cc}/gu, ' '), direction));
  const letters = paragraphs.map((paragraph) => paragraph.text).join('');
  const fonts = setting.listedFontsOnly ? listed : withFallbacks(listed, letters);
  if (setting.warn) reportMissing(letters, fonts, setting.warn);
  if (setting.onStandIns && lettersMissing(letters, fonts).length > 0) setting.onStandIns(whole);

  const at = (tried: number): TextLayout => layOutAt(tried, paragraphs, fonts, options);
  if (!shrink && height === undefined) return at(size);
  const fits = ({ metrics }: TextLayout): boolean =>
    height === undefined ? metrics.lines.length === paragraphs.length : metrics.height <= height + TOLERANCE;
  const sizes = { most: size, least: shrink ? Math.min(size, minSize) : size };
  const fitting =
    largestThat((layout) => fits(layout) && !layout.metrics.breaksWord, at, sizes) ?? largestThat(fits, at, sizes);
  if (!fitting) setting.warn?.(`The text ${inQuotes(whole)} does not fit in its box at ${sizes.least} pt.`);
  return fitting ?? at(sizes.least);
}

function largestThat(
  fits: (layout: TextLayout) => boolean,
  at: (size: number) => TextLayout,
  { least, most }: { least: number; most: number },
): TextLayout | undefined {
  const unshrunk = at(most);
  if (fits(unshrunk)) return unshrunk;
  let [best, tooLarge] = [at(least), most];
  if (!fits(best)) return undefined;
  while (tooLarge - best.metrics.size > SIZE_STEP) {
    const layout = at((best.metrics.size + tooLarge) / 2);
    if (fits(layout)) best = layout;
    else tooLarge = layout.metrics.size;
  }
  return best;
}

function layOutAt(size: number, paragraphs: Paragraph[], fonts: readonly Font[], options: CheckedText): TextLayout {
  const [font] = fonts;
  const { width, align, baseline = 'top', lineHeight = font.lineHeight } = options;
  let breaksWord = false;
  const lines = paragraphs.flatMap((paragraph) => {
    const measure = (span: Span): number => widthOf(lineOf(paragraph, span, fonts)) * size;
    if (width === undefined) return [{ paragraph, span: { start: 0, end: paragraph.text.length } }];
    const wrapped = wrap(paragraph.text, width, measure);
    breaksWord ||= wrapped.breaksWord;
    return wrapped.lines.map((span) => ({ paragraph, span }));
  });

  const height = lines.length * lineHeight * size;
  // As in CSS, half of a line's extra height lies above its letters.
  const ascent = (font.ascent + (lineHeight - font.lineHeight) / 2) * size;
  const middle = ascent - height / 2 + (options.height ?? 0) / 2;
  const firstBaseline = { top: ascent, middle, alphabetic: 0 }[baseline];
  let widest = 0;
  const placed = lines.map(({ paragraph, span }, index): PlacedLine => {
    const line = lineOf(paragraph, span, fonts);
    const lineWidth = widthOf(line) * size;
    widest = Math.max(widest, lineWidth);
    const side = align ?? (width !== undefined && paragraph.isRightToLeft ? 'right' : 'left');
    const left = ALIGNMENTS[side] * ((width ?? 0) - lineWidth);
    return { pieces: sideBySide(line, left, size), y: firstBaseline + index * lineHeight * size };
  });
  const metrics = {
    width: widest,
    height,
    lines: lines.map(({ paragraph, span }) => paragraph.text.slice(span.start, span.end)),
    breaksWord,
    size,
  };
  return { lines: placed, metrics };
}

/** A line's pieces from left to right. A soft hyphen shows only where a line is broken at it. */
function lineOf(paragraph: Paragraph, { start, end }: Span, fonts: readonly Font[]): Piece[] {
  const runs = paragraph.runs(start, end);
  if (end > start && end < paragraph.text.length && paragraph.text[end - 1] === SOFT_HYPHEN)
    runs[paragraph.isRightToLeft ? 0 : runs.length - 1].text += '-';
  const groups: { font: Font; runs: Run[] }[] = [];
  for (const { text: whole, isRightToLeft } of runs) {
    const pieces = splitByFont(whole, fonts);
    for (const { font, text } of isRightToLeft ? pieces.reverse() : pieces) {
      if (groups.at(-1)?.font !== font) groups.push({ font, runs: [] });
      groups.at(-1)!.runs.push({ text: font.printable(text), isRightToLeft });
    }
  }
  return groups.map((group) => ({ font: group.font, text: joinRuns(group.runs) }));
}

/** For a size of one point. */
function widthOf(line: Piece[]): number {
  return line.reduce((sum, { font, text }) => sum + font.width(text), 0);
}

function sideBySide(line: Piece[], left: number, size: number): PlacedPiece[] {
  let next = left;
  return line.map((piece) => {
    const placed = { ...piece, x: next, width: piece.font.width(piece.text) * size };
    next += placed.width;
    return placed;
  });
}

/** The same as a page's `measureText`, for when there is no page yet. */
export function measureText(text: string, options: TextOptions = {}): TextMetrics {
  return layOutText(text, checkText(options)).metrics;
}
