// Puts text of mixed directions into the order in which it is seen, by the Unicode Bidirectional Algorithm (UAX #9).

import type { Bidi, EmbeddingLevels } from 'bidi-js';
import { lazy, once } from '../support/lazy.js';

/** Characters of one direction, in the order in which they are read. */
export interface Run {
  text: string;
  isRightToLeft: boolean;
}

const makeBidi = lazy<() => Bidi>('bidi-js');
const bidi = once(() => makeBidi()());

/** The blocks that Unicode keeps for right-to-left scripts, and the controls. Other text needs no reordering. */
const MAY_REORDER = /[\p{Bidi_Control}\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufeff\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

/** A 16-bit character for each bidirectional type that the longer ones have, apart from the neutral type. */
const STAND_INS: Record<string, string> = {
  L: 'a',
  R: '\u05d0',
  AL: '\u0627',
  AN: '\u0660',
  EN: '0',
  ET: '$',
  NSM: '\u0300',
  BN: '\u200b',
};

/** bidi-js reads UTF-16 units, and so would take each half of an emoji for a left-to-right letter. */
function withoutSurrogates(text: string): string {
  return text.replace(/[\u{10000}-\u{10ffff}]/gu, (character) =>
    (STAND_INS[bidi().getBidiCharTypeName(character)] ?? '!').repeat(2),
  );
}

/** Text with no line break in it. Directions are resolved for all of it, and then each line is ordered alone. */
export class Paragraph {
  readonly #resolved: EmbeddingLevels | undefined;

  constructor(
    readonly text: string,
    direction: 'auto' | 'ltr' | 'rtl',
  ) {
    if (text && (direction === 'rtl' || MAY_REORDER.test(text)))
      this.#resolved = bidi().getEmbeddingLevels(withoutSurrogates(text), direction);
  }

  get isRightToLeft(): boolean {
    return this.#resolved?.paragraphs[0].level === 1;
  }

  /** The runs of one line from left to right, with brackets and the like mirrored where they run right to left. */
  runs(start: number, end: number): Run[] {
    const line = this.text.slice(start, end);
    if (!this.#resolved) return [{ text: line, isRightToLeft: false }];
    const levels = this.#resolved.levels.slice(start, end);
    const paragraphs = [{ start: 0, end: line.length - 1, level: Number(this.isRightToLeft) }];
    const spans: { level: number; first: number; last: number }[] = [];
    for (const index of bidi().getReorderedIndices(line, { levels, paragraphs })) {
      const span = spans.at(-1);
      if (span?.level === levels[index] && index === span.last + 1) span.last = index;
      else if (span?.level === levels[index] && index === span.first - 1) span.first = index;
      else spans.push({ level: levels[index], first: index, last: index });
    }
    return spans.map(({ level, first, last }) => {
      const [text, isRightToLeft] = [line.slice(first, last + 1), level % 2 === 1];
      return { text: isRightToLeft ? mirrored(text) : text, isRightToLeft };
    });
  }
}

function mirrored(text: string): string {
  return text.replace(/\p{Bidi_Mirrored}/gu, (character) => bidi().getMirroredCharacter(character) ?? character);
}
