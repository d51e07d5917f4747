// Chooses a font for each letter: the first in the list that has it, else the built-in one, else one of the system's.

import type { FontFace } from '../input/fonts/font-files.js';
import { fontCovering, missingLettersWarning } from '../input/fonts/system-fonts.js';
import type { Warn } from '../support/warnings.js';
import { checkFont, installedFont, type Font } from './font.js';
import { graphemes } from './line-breaks.js';

/** Letters that one font draws. */
export interface Piece {
  font: Font;
  text: string;
}

/** What a private character means is known only to the font that it was typed for. */
const PRIVATE = /\p{Co}/u;
const LIGHTEST_BOLD = 600;
/** Installed fonts that can't be read, are in colour, or may not be embedded. */
const unusable = new Set<FontFace>();

export function lettersMissing(text: Iterable<string>, fonts: readonly Font[]): string[] {
  return [...new Set(text)].filter((character) => !fonts.some((font) => font.covers(character)));
}

function embeddable(face: FontFace): Font | undefined {
  try {
    const font = installedFont(face);
    if (!font.face['OS/2']?.fsType.noEmbedding) return font;
  } catch {
    // Nobody asked for this font, so it is no reason to fail a job.
  }
  unusable.add(face);
  return undefined;
}

/** The listed fonts, and after them those that the text needs besides. The system's are read only if it needs any. */
export function withFallbacks(listed: readonly Font[], text: string): readonly Font[] {
  let missing = lettersMissing(text, listed).filter((character) => !PRIVATE.test(character));
  if (missing.length === 0) return listed;
  const fonts = [...listed];
  const add = (font: Font | undefined): void => {
    const left = font ? lettersMissing(missing, [font]) : missing;
    if (left.length < missing.length) fonts.push(font!);
    missing = left;
  };
  const { style } = listed[0];
  add(checkFont(style.weight >= LIGHTEST_BOLD ? 'sans-bold' : 'sans', 'font'));
  const tried = new Set(unusable);
  while (missing.length > 0) {
    const codes = missing.map((character) => character.codePointAt(0)!);
    const face = fontCovering(codes, style, tried);
    if (!face) break;
    tried.add(face);
    add(embeddable(face));
  }
  return fonts;
}

export function reportMissing(text: string, fonts: readonly Font[], warn: Warn): void {
  const missing = lettersMissing(text, fonts);
  if (missing.length > 0) warn(`The font ${fonts[0].face.familyName} has ${missingLettersWarning(missing)}`);
}

/** In the order of reading. A letter and its accents come from one font, if any has them all. */
export function splitByFont(text: string, fonts: readonly Font[]): Piece[] {
  const [first] = fonts;
  if (fonts.length === 1 || first.covers(text)) return [{ font: first, text }];
  const pieces: Piece[] = [];
  for (const { segment } of graphemes().segment(text)) {
    const whole = fonts.find((font) => font.covers(segment));
    for (const part of whole ? [segment] : segment) {
      const font = whole ?? fonts.find((each) => each.covers(part)) ?? first;
      const last = pieces.at(-1);
      if (last?.font === font) last.text += part;
      else pieces.push({ font, text: part });
    }
  }
  return pieces;
}
