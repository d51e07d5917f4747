// Chooses the font for text that we set in a field: the form's own if it can show the text, else the standard font
// that is most like it, else the font that Platen bundles.

import type { Dict } from '../../../input/pdf/parser/objects.js';
import { checkFont } from '../../../graphics/font.js';
import { lazy } from '../../../support/lazy.js';
import type { AnnotationJob } from './page-content.js';

/** WinAnsiEncoding's codes from 128 to 159. The others are those of Latin-1. */
const WIN_ANSI_EXTRAS = '€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ';
const SUBSET_PREFIX = /^[A-Z]{6}\+/;
const UNICODE_CMAP = /^Uni.*-(UCS2|UTF16)-H$/;
const COURIER_WIDTH = 600;

const latin1 = (first: number, last: number): string =>
  String.fromCharCode(...Array.from({ length: last + 1 - first }, (_, index) => first + index));
/** The order of the widths: WinAnsiEncoding's, without its gaps, its second space and its second hyphen. */
const GLYPH_ORDER = latin1(32, 126) + WIN_ANSI_EXTRAS.replaceAll('\0', '') + latin1(161, 172) + latin1(174, 255);
/** For the characters whose widths pdfkit lacks or misplaces. */
const AS_WIDE_AS: Record<string, string> = { '\xa0': ' ', '\xad': '-', ÿ: 'y', Ÿ: 'Y' };
const standardFonts = lazy<Record<string, { glyphWidths: number[] }>>('pdfkit/standard-fonts');

/** A font, ready for one piece of text. */
export interface Face {
  /** As PDF syntax. */
  reference: string;
  /** For a size of one point. */
  width(text: string): number;
  /** In hexadecimal. */
  encode(text: string): string;
}

function winAnsiCode(character: string): number | undefined {
  if (/^[ -~\xa0-\xff]$/.test(character)) return character.charCodeAt(0);
  const index = WIN_ANSI_EXTRAS.indexOf(character);
  return index < 0 ? undefined : 128 + index;
}

function isWinAnsi(text: string): boolean {
  return [...text].every((character) => winAnsiCode(character) !== undefined);
}

/** True if one of our fonts has every character. */
export function canShow(text: string): boolean {
  const characters = [...text.normalize().replace(/\p{Cc}/gu, '')];
  if (isWinAnsi(characters.join(''))) return true;
  const { face } = checkFont('sans', 'font');
  return characters.every((character) => face.hasGlyphForCodePoint(character.codePointAt(0)!));
}

/** A font with one byte to a character. `widthOf` is for a size of 1000. */
function simpleFace(reference: string, widthOf: (character: string) => number): Face {
  return {
    reference,
    width: (text) => [...text].reduce((sum, character) => sum + widthOf(character), 0) / 1000,
    encode: (text) => Buffer.from([...text].map((character) => winAnsiCode(character)!)).toString('hex'),
  };
}

function standardWidth(font: string, character: string): number {
  if (font.startsWith('Courier')) return COURIER_WIDTH;
  const glyph = AS_WIDE_AS[character] ?? character;
  // A slant changes none of Helvetica's widths.
  return standardFonts()[font.replace(/-?Oblique/, '')].glyphWidths[GLYPH_ORDER.indexOf(glyph)];
}

function standardFace(own: Dict | undefined, { store }: AnnotationJob): Face {
  const like = own?.name('BaseFont') ?? '';
  const isSerif = /times|serif|georgia/i.test(like) && !/sans/i.test(like);
  const slant = isSerif ? 'Italic' : 'Oblique';
  const style = (/bold/i.test(like) ? 'Bold' : '') + (/italic|oblique/i.test(like) ? slant : '');
  const family = /cour|mono/i.test(like) ? 'Courier' : 'Helvetica';
  const name = isSerif ? `Times-${style || 'Roman'}` : [family, style].filter(Boolean).join('-');
  return simpleFace(
    store.object(`<</Type/Font/Subtype/Type1/BaseFont/${name}/Encoding/WinAnsiEncoding>>`),
    (character) => standardWidth(name, character),
  );
}

/** The form's font, if we know its codes for the text and it is likely to have the glyphs. */
async function ownFace(text: string, font: Dict, { copier, scope }: AnnotationJob): Promise<Face | undefined> {
  if (SUBSET_PREFIX.test(font.name('BaseFont') ?? '')) return undefined;
  const encoding = font.name('Encoding') ?? '';
  if (UNICODE_CMAP.test(encoding)) {
    return {
      reference: await copier.value(font, scope),
      // In Chinese, Japanese and Korean fonts, Latin letters are about half as wide as the rest.
      width: (run) => [...run].reduce((sum, character) => sum + (character < '\u0100' ? 0.5 : 1), 0),
      encode: (run) => Buffer.from(run, 'utf16le').swap16().toString('hex'),
    };
  }
  const [widths, first] = [font.numbers('Widths'), font.number('FirstChar') ?? 0];
  const widthOf = (character: string): number => widths[(winAnsiCode(character) ?? NaN) - first] ?? 0;
  const hasKnownCodes = encoding === 'WinAnsiEncoding' || (/^[ -~]*$/.test(text) && font.name('Subtype') !== 'Type3');
  if (!hasKnownCodes || ![...text].every((character) => widthOf(character) > 0)) return undefined;
  return simpleFace(await copier.value(font, scope), widthOf);
}

function bundledFace(text: string, { store, warn }: AnnotationJob): Face {
  if (!canShow(text)) warn('a form field or a comment has characters that no font at hand can show.');
  const font = checkFont('sans', 'font');
  const embedded = store.writer.embedFont(font.face);
  return {
    reference: embedded.ref().toString(),
    width: (run) => font.width(font.printable(run)),
    encode: (run) => embedded.encode(font.printable(run), [])[0].join(''),
  };
}

/** `own` is the font that the field asks for. */
export async function faceFor(text: string, own: Dict | undefined, job: AnnotationJob): Promise<Face> {
  const face = own && (await ownFace(text, own, job));
  return face ?? (isWinAnsi(text) ? standardFace(own, job) : bundledFace(text, job));
}
