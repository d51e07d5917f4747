// Turns a line into placed glyphs. PDF, PostScript and rasters all draw these same glyphs.
//
// A line travels as one string, because that is what pdfkit takes. The string holds the line's runs from left to right,
// each opened by Unicode's override for its direction. A line that is all left to right has no such mark.

import type { Font as Face, Glyph, GlyphPosition } from 'fontkit';
import type { Run } from './bidi.js';

/** From left to right, in the font's own units. */
export interface ShapedLine {
  glyphs: Glyph[];
  positions: GlyphPosition[];
  advanceWidth: number;
}

const LEFT_TO_RIGHT = '\u202d';
const RIGHT_TO_LEFT = '\u202e';
const BEFORE_A_MARK = /(?=[\u202d\u202e])/;
const NO_SCRIPT = /[\p{Script=Common}\p{Script=Inherited}]/u;
const ONLY_LATIN = /^[\p{Script=Latin}\p{Script=Common}\p{Script=Inherited}]*$/u;
const scripts = new Map<string, string>();

/** The runs must hold no directional controls of their own. */
export function joinRuns(runs: readonly Run[]): string {
  if (!runs.some(({ isRightToLeft }) => isRightToLeft)) return runs.map(({ text }) => text).join('');
  return runs.map(({ text, isRightToLeft }) => (isRightToLeft ? RIGHT_TO_LEFT : LEFT_TO_RIGHT) + text).join('');
}

export function shape(face: Face, line: string): ShapedLine {
  const shaped = line.split(BEFORE_A_MARK).flatMap((run) => {
    const isRightToLeft = run.startsWith(RIGHT_TO_LEFT);
    const pieces = splitByScript(face, run.replace(/^[\u202d\u202e]/, ''));
    // Left to itself, fontkit would take the direction from the script, and so reverse Arabic digits.
    if (!isRightToLeft) return pieces.map((piece): ShapedLine => face.layout(piece, [], null, null, 'ltr'));
    return pieces.reverse().map((piece) => shapeRightToLeft(face, piece));
  });
  return {
    glyphs: shaped.flatMap(({ glyphs }) => glyphs),
    positions: shaped.flatMap(({ positions }) => positions),
    advanceWidth: shaped.reduce((sum, { advanceWidth }) => sum + advanceWidth, 0),
  };
}

/** PDF readers find right-to-left words by reversing the letters of a line, so a ligature lists its own reversed. */
function shapeRightToLeft(face: Face, text: string): ShapedLine {
  const { glyphs, positions, advanceWidth } = face.layout(text, [], null, null, 'rtl');
  const searchable = glyphs.map((glyph) =>
    glyph.codePoints.length > 1 ? face.getGlyph(glyph.id, glyph.codePoints.toReversed()) : glyph,
  );
  return { glyphs: searchable, positions, advanceWidth };
}

/** fontkit shapes a string by the rules of its first script, which would leave Arabic after Hebrew unjoined. */
function splitByScript(face: Face, text: string): string[] {
  if (ONLY_LATIN.test(text)) return [text];
  const pieces = [''];
  let current: string | undefined;
  for (const character of text) {
    const script = NO_SCRIPT.test(character) ? current : scriptOf(face, character);
    if (current !== undefined && script !== current) pieces.push('');
    pieces[pieces.length - 1] += character;
    current = script;
  }
  return pieces;
}

function scriptOf(face: Face, character: string): string {
  const script = scripts.get(character) ?? String(face.layout(character).script);
  scripts.set(character, script);
  return script;
}
