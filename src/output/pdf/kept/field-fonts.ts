// Chooses the font for text that we set in a field: the form's own if it can show the text, else the standard font
// that is most like it. Any other text is set as captions are, with their shaping, directions and fallback fonts.

import { isEmbedded } from '../../../input/pdf/field-appearance.js';
import type { Dict } from '../../../input/pdf/parser/objects.js';
import { checkFont, type Font } from '../../../graphics/font.js';
import { lettersMissing, withFallbacks } from '../../../graphics/font-fallback.js';
import { wrap } from '../../../graphics/line-breaks.js';
import { layOutText, type PlacedPiece } from '../../../graphics/text-layout.js';
import { lazy } from '../../../support/lazy.js';
import { numbers } from '../../operators.js';
import type { PdfkitFont } from '../writer.js';
import type { AnnotationJob } from './page-content.js';

/** WinAnsiEncoding's codes from 128 to 159. The others are those of Latin-1. */
const WIN_ANSI_EXTRAS = '€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ';
const SUBSET_PREFIX = /^[A-Z]{6}\+/;
const UNICODE_CMAP = /^Uni.*-(UCS2|UTF16)-H$/;
/** What a font for Chinese, Japanese or Korean can be expected to have. */
const EAST_ASIAN =
  /^[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{sc=Bopo}\p{sc=Latn}\p{sc=Grek}\p{sc=Cyrl}\p{sc=Zyyy}\p{sc=Zinh}]*$/u;
const SYMBOLIC_FLAG = 4;
/** The usual names of fonts of bars and signs. */
const SYMBOL_FONT = /bar|code|3of9|2of5|ean-?(8|13)|upc|micr|ding|symbol/i;
const COURIER_WIDTH = 600;

const latin1 = (first: number, last: number): string =>
  String.fromCharCode(...Array.from({ length: last + 1 - first }, (_, index) => first + index));
/** The order of the widths: WinAnsiEncoding's, without its gaps, its second space and its second hyphen. */
const GLYPH_ORDER = latin1(32, 126) + WIN_ANSI_EXTRAS.replaceAll('\0', '') + latin1(161, 172) + latin1(174, 255);
/** For the characters whose widths pdfkit lacks or misplaces. */
const AS_WIDE_AS: Record<string, string> = { '\xa0': ' ', '\xad': '-', ÿ: 'y', Ÿ: 'Y' };
const standardFonts = lazy<Record<string, { glyphWidths: number[] }>>('pdfkit/standard-fonts');

/** One line of text. */
export interface FieldLine {
  /** For a size of one point. */
  width: number;
  /** The operators, for inside a text object. The point is the left end of its baseline. */
  show(x: number, y: number, size: number): string;
}

/** A font, ready for one piece of text. It breaks that at newlines, and to a width that is for a size of one point. */
export type Face = (text: string, width?: number) => FieldLine[];

function winAnsiCode(character: string): number | undefined {
  if (/^[ -~\xa0-\xff]$/.test(character)) return character.charCodeAt(0);
  const index = WIN_ANSI_EXTRAS.indexOf(character);
  return index < 0 ? undefined : 128 + index;
}

function isWinAnsi(text: string): boolean {
  return [...text].every((character) => winAnsiCode(character) !== undefined);
}

/** True if our fonts and the system's have every character. */
export function canShow(text: string): boolean {
  const letters = text.normalize().replace(/\p{Cc}/gu, '');
  if (isWinAnsi(letters)) return true;
  const fonts = withFallbacks([checkFont('sans', 'font')], letters);
  return lettersMissing(letters, fonts).length === 0;
}

function startOfRun(font: string, size: number, x: number, y: number): string {
  return `${font} ${numbers([size])} Tf 1 0 0 1 ${numbers([x, y])} Tm`;
}

/** A font whose characters stand side by side from left to right. `encode` gives hexadecimal. */
function plainFace(font: string, widthOf: (text: string) => number, encode: (text: string) => string): Face {
  const linesOf = (paragraph: string, width: number | undefined): string[] => {
    if (width === undefined) return [paragraph];
    const { lines } = wrap(paragraph, width, ({ start, end }) => widthOf(paragraph.slice(start, end)));
    return lines.map(({ start, end }) => paragraph.slice(start, end));
  };
  return (text, width) =>
    text
      .split('\n')
      .flatMap((paragraph) => linesOf(paragraph, width))
      .map((line) => ({
        width: widthOf(line),
        show: (x, y, size) => `${startOfRun(font, size, x, y)} <${encode(line)}> Tj`,
      }));
}

/** A font with one byte to a character. `widthOf` is for a size of 1000. */
function simpleFace(font: string, widthOf: (character: string) => number): Face {
  return plainFace(
    font,
    (text) => [...text].reduce((sum, character) => sum + widthOf(character), 0) / 1000,
    (text) => Buffer.from([...text].map((character) => winAnsiCode(character)!)).toString('hex'),
  );
}

function standardWidth(font: string, character: string): number {
  if (font.startsWith('Courier')) return COURIER_WIDTH;
  const glyph = AS_WIDE_AS[character] ?? character;
  // A slant changes none of Helvetica's widths.
  return standardFonts()[font.replace(/-?Oblique/, '')].glyphWidths[GLYPH_ORDER.indexOf(glyph)];
}

function looksOf(font: Dict | undefined): { family: 'sans' | 'serif' | 'mono'; isBold: boolean; isItalic: boolean } {
  const name = font?.name('BaseFont') ?? '';
  const isSerif = /times|serif|georgia/i.test(name) && !/sans/i.test(name);
  const unlessSerif = /cour|mono/i.test(name) ? 'mono' : 'sans';
  return {
    family: isSerif ? 'serif' : unlessSerif,
    isBold: /bold/i.test(name),
    isItalic: /italic|oblique/i.test(name),
  };
}

function standardFace(own: Dict | undefined, { store, resources }: AnnotationJob): Face {
  const { family, isBold, isItalic } = looksOf(own);
  const slant = family === 'serif' ? 'Italic' : 'Oblique';
  const style = (isBold ? 'Bold' : '') + (isItalic ? slant : '');
  const base = family === 'mono' ? 'Courier' : 'Helvetica';
  const name = family === 'serif' ? `Times-${style || 'Roman'}` : [base, style].filter(Boolean).join('-');
  const font = store.object(`<</Type/Font/Subtype/Type1/BaseFont/${name}/Encoding/WinAnsiEncoding>>`);
  return simpleFace(resources.add('Font', font), (character) => standardWidth(name, character));
}

/** LibreOffice calls every font symbolic. Where such a font is not embedded, no stand-in could be trusted for it. */
function isMistakenForSymbols(font: Dict): boolean {
  const descriptor = font.dict('FontDescriptor');
  const isSymbolic = ((descriptor?.number('Flags') ?? 0) & SYMBOLIC_FLAG) !== 0;
  const hasLetters = font.name('Encoding') === 'WinAnsiEncoding' && !SYMBOL_FONT.test(font.name('BaseFont') ?? '');
  return isSymbolic && hasLetters && !isEmbedded(font);
}

/** The form's font, if we know its codes for the text and it is likely to have the glyphs. */
async function ownFace(text: string, font: Dict, job: AnnotationJob): Promise<Face | undefined> {
  const copied = async (): Promise<string> => job.resources.add('Font', await job.copier.value(font, job.scope));
  if (SUBSET_PREFIX.test(font.name('BaseFont') ?? '') || isMistakenForSymbols(font)) return undefined;
  const encoding = font.name('Encoding') ?? '';
  if (UNICODE_CMAP.test(encoding) && EAST_ASIAN.test(text)) {
    return plainFace(
      await copied(),
      // In Chinese, Japanese and Korean fonts, Latin letters are about half as wide as the rest.
      (run) => [...run].reduce((sum, character) => sum + (character < '\u0100' ? 0.5 : 1), 0),
      (run) => Buffer.from(run, 'utf16le').swap16().toString('hex'),
    );
  }
  const [widths, first] = [font.numbers('Widths'), font.number('FirstChar') ?? 0];
  const widthOf = (character: string): number => widths[(winAnsiCode(character) ?? NaN) - first] ?? 0;
  const hasKnownCodes = encoding === 'WinAnsiEncoding' || (/^[ -~]*$/.test(text) && font.name('Subtype') !== 'Type3');
  if (!hasKnownCodes || ![...text].every((character) => widthOf(character) > 0)) return undefined;
  return simpleFace(await copied(), widthOf);
}

/** Shaping moves glyphs from where their widths would put them: sideways for kerning, and marks also up or down. */
function glyphOperators(embedded: PdfkitFont, { text }: PlacedPiece, size: number): string {
  const [codes, positions] = embedded.encode(text, []);
  return positions
    .map(({ xOffset, yOffset, xAdvance, advanceWidth }, index) => {
      const glyph = `[${numbers([-xOffset])} <${codes[index]}> ${numbers([advanceWidth + xOffset - xAdvance])}] TJ`;
      return yOffset === 0 ? glyph : `${numbers([(yOffset * size) / 1000])} Ts ${glyph} 0 Ts`;
    })
    .join('\n');
}

function shapedFace(whole: string, own: Dict | undefined, { store, resources, warn }: AnnotationJob): Face {
  if (!canShow(whole)) warn('a form field or a comment has characters that no font at hand can show.');
  const { family, isBold, isItalic } = looksOf(own);
  const first = checkFont(`${family}${isBold ? '-bold' : ''}${isItalic ? '-italic' : ''}`, 'font');
  const font = [...withFallbacks([first], whole)];
  const names = new Map<Font, string>();
  const show = (piece: PlacedPiece, x: number, y: number, size: number): string => {
    const embedded = store.writer.embedFont(piece.font.face);
    if (!names.has(piece.font)) names.set(piece.font, resources.add('Font', embedded.ref().toString()));
    return `${startOfRun(names.get(piece.font)!, size, x + piece.x * size, y)}\n${glyphOperators(embedded, piece, size)}`;
  };
  return (text, width) =>
    layOutText(text, { font, size: 1, width, align: 'left' }, { listedFontsOnly: true }).lines.map(({ pieces }) => ({
      width: pieces.reduce((sum, piece) => sum + piece.width, 0),
      show: (x, y, size) => pieces.map((piece) => show(piece, x, y, size)).join('\n'),
    }));
}

/** `own` is the font that the field asks for. */
export async function faceFor(text: string, own: Dict | undefined, job: AnnotationJob): Promise<Face> {
  const face = own && (await ownFace(text, own, job));
  return face ?? (isWinAnsi(text) ? standardFace(own, job) : shapedFace(text, own, job));
}
