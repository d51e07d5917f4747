// Wraps a paragraph to a width, at the places that the Unicode Line Breaking Algorithm (UAX #14) allows.

import { lazy, once } from '../support/lazy.js';

/** A stretch of a paragraph. `end` is past its last character. */
export interface Span {
  start: number;
  end: number;
}

interface Wrapped {
  lines: Span[];
  /** A word was wider than a whole line, and was broken between letters. */
  breaksWord: boolean;
}

const linebreak = lazy<typeof import('linebreak')>('linebreak');
export const graphemes = once(() => new Intl.Segmenter('en', { granularity: 'grapheme' }));
const words = once(() => new Intl.Segmenter('en', { granularity: 'word' }));

/** These scripts have no spaces between words, and UAX #14 leaves them to a dictionary. */
const UNSPACED = /[\p{Script=Thai}\p{Script=Lao}\p{Script=Khmer}\p{Script=Myanmar}]/u;
/** Kerning changes a line's width a little, so beyond this share of the room it is measured whole. */
const SURELY_FITS = 0.8;
const TOLERANCE = 1e-6;

/** `measure` gives the width of a span as a line of its own. Spaces at the end of a line are left out of it. */
export function wrap(text: string, width: number, measure: (span: Span) => number): Wrapped {
  const lines: Span[] = [];
  let breaksWord = false;
  let line: Span = { start: 0, end: 0 };
  let estimate = 0;
  const trimmed = ({ start, end }: Span): Span => {
    let last = end;
    while (last > start && /[ \u2000-\u200b\u3000]/.test(text[last - 1])) last--;
    return { start, end: last };
  };
  const fits = (span: Span): boolean => measure(trimmed(span)) <= width + TOLERANCE;
  const startLine = (): void => {
    if (line.end > line.start) lines.push(trimmed(line));
    line = { start: line.end, end: line.end };
    estimate = 0;
  };
  const append = (end: number, pieceWidth: number): void => {
    if (estimate + pieceWidth > width * SURELY_FITS && !fits({ start: line.start, end })) startLine();
    line.end = end;
    estimate += pieceWidth;
  };

  for (const end of opportunities(text)) {
    const word = { start: line.end, end };
    const wordWidth = measure(word);
    if (wordWidth <= width || fits(word)) {
      append(end, wordWidth);
      continue;
    }
    breaksWord = true;
    startLine();
    for (const { index, segment } of graphemes().segment(text.slice(word.start, trimmed(word).end))) {
      const letter = { start: word.start + index, end: word.start + index + segment.length };
      append(letter.end, measure(letter));
    }
    estimate += measure({ start: line.end, end });
    line.end = end;
  }
  return { lines: [...lines, trimmed(line)], breaksWord };
}

/** The places where a line may end, in order. The last is the end of the text. */
function opportunities(text: string): number[] {
  if (!text) return [];
  const places = Array.from(new (linebreak().LineBreaker)(text), ({ position }) => position);
  if (!UNSPACED.test(text)) return places;
  const betweenWords = Array.from(words().segment(text), ({ index }) => index).filter(
    (index) => index > 0 && UNSPACED.test(text[index - 1]) && UNSPACED.test(text[index]),
  );
  return [...new Set([...places, ...betweenWords])].sort((a, b) => a - b);
}
