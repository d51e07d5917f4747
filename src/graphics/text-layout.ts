// Decides what each line of a text holds, and where it goes. Drawing and measuring both start here.

import type { Point, Size } from '../geometry/rect.js';
import * as check from '../support/check.js';
import type { Warn } from '../support/warnings.js';
import { Paragraph } from './bidi.js';
import { checkFont, type Font } from './font.js';
import { wrap, type Span } from './line-breaks.js';
import { checkText, type CheckedText, type TextOptions } from './paint.js';
import { joinRuns } from './shaping.js';

/** The room that a text takes. */
export interface TextMetrics extends Size {
  /** The text of each line, after wrapping. */
  lines: string[];
  /** Whether a word was wider than `width`, and so was broken between letters. */
  breaksWord: boolean;
}

/** Its point is the start of its baseline, from the point that the text is drawn at. */
export interface PlacedLine extends Point {
  /** In the form that `Font` draws. */
  text: string;
  width: number;
}

export interface TextLayout {
  font: Font;
  size: number;
  lines: PlacedLine[];
  metrics: TextMetrics;
}

const DEFAULT_SIZE = 12;
const LINE_BREAK = /\r\n|[\r\n\u2028\u2029]/;
const SOFT_HYPHEN = '\u00ad';
/** The share of the spare room that lies left of a line. */
const ALIGNMENTS = { left: 0, center: 0.5, right: 1 };

/** `warn` hears of the characters that the font lacks. */
export function layOutText(text: string, options: CheckedText, warn?: Warn): TextLayout {
  const { font = checkFont('sans', 'font'), size = DEFAULT_SIZE, width, align, direction = 'auto' } = options;
  const { baseline = 'top', lineHeight = font.lineHeight } = options;
  // macOS hands over file names with their accents taken apart.
  const whole = check.text(text, 'text').normalize('NFC');
  const paragraphs = whole.split(LINE_BREAK).map((part) => new Paragraph(part.replace(/\p{Cc}/gu, ' '), direction));
  if (warn) font.reportMissing(paragraphs.map((paragraph) => paragraph.text).join(''), warn);

  let breaksWord = false;
  const lines = paragraphs.flatMap((paragraph) => {
    const measure = (span: Span): number => font.width(lineOf(paragraph, span, font)) * size;
    if (width === undefined) return [{ paragraph, span: { start: 0, end: paragraph.text.length } }];
    const wrapped = wrap(paragraph.text, width, measure);
    breaksWord ||= wrapped.breaksWord;
    return wrapped.lines.map((span) => ({ paragraph, span }));
  });

  const height = lines.length * lineHeight * size;
  // As in CSS, half of a line's extra height lies above its letters.
  const ascent = (font.ascent + (lineHeight - font.lineHeight) / 2) * size;
  const firstBaseline = { top: ascent, middle: ascent - height / 2, alphabetic: 0 }[baseline];
  const placed = lines.map(({ paragraph, span }, index): PlacedLine => {
    const line = lineOf(paragraph, span, font);
    const lineWidth = font.width(line) * size;
    const side = align ?? (width !== undefined && paragraph.isRightToLeft ? 'right' : 'left');
    const x = ALIGNMENTS[side] * ((width ?? 0) - lineWidth);
    return { text: line, width: lineWidth, x, y: firstBaseline + index * lineHeight * size };
  });
  const metrics = {
    width: placed.reduce((widest, line) => Math.max(widest, line.width), 0),
    height,
    lines: lines.map(({ paragraph, span }) => paragraph.text.slice(span.start, span.end)),
    breaksWord,
  };
  return { font, size, lines: placed, metrics };
}

/** A soft hyphen shows only where a line is broken at it. */
function lineOf(paragraph: Paragraph, { start, end }: Span, font: Font): string {
  const runs = paragraph.runs(start, end).map((run) => ({ ...run, text: font.printable(run.text) }));
  if (end > start && end < paragraph.text.length && paragraph.text[end - 1] === SOFT_HYPHEN)
    runs[paragraph.isRightToLeft ? 0 : runs.length - 1].text += '-';
  return joinRuns(runs);
}

/** The same as a page's `measureText`, for when there is no page yet. */
export function measureText(text: string, options: TextOptions = {}): TextMetrics {
  return layOutText(text, checkText(options)).metrics;
}
