// Finds the text on a page that neither the PDF's own fonts nor their stand-ins can draw.

import { eachAnnotation, objectsOf, wordsOf } from './annotations.js';
import { startPdfium } from './document.js';
import { countCovered } from '../../input/fonts/font-files.js';
import type { Pdfium } from './module.js';
import { OBJECT_TYPE, type PageObject } from './page-objects.js';

const INVISIBLE_TEXT = 3;
const FLAG = { symbolic: 1 << 2, nonSymbolic: 1 << 5 };
/** The family names of PDFium's two all-purpose Latin fonts. */
const LATIN_STAND_IN = /^Chrom(e)? (Sans|Serif) MM/;
const HAS_NO_SHAPE = /[\s\p{C}\p{Default_Ignorable_Code_Point}]/u;
const IS_PRIVATE = /\p{Co}/u;
const LAST_LATIN = 0xff;

/** Characters by their Unicode numbers, and by the font's own codes where the PDF does not tell those. */
interface Usage {
  known: Set<number>;
  unknown: Set<number>;
}

export interface LackingFont {
  name: string;
  /** Every character of the font that the page uses, as far as the PDF tells which they are. */
  characters: number[];
}

/** The size of the font that stands in for this one, or 0 if it needs none. */
function standInSize(pdfium: Pdfium, font: number): number {
  const { api, scratch } = pdfium;
  // A Type 3 font counts as not embedded, but draws itself, and so has no data.
  return api.FPDFFont_GetIsEmbedded(font) === 0 && api.FPDFFont_GetFontData(font, 0, 0, scratch)
    ? pdfium.integerAt(0)
    : 0;
}

function nameOf(pdfium: Pdfium, font: number): string {
  return pdfium.stringFrom((buffer, size) => pdfium.api.FPDFFont_GetBaseFontName(font, buffer, size));
}

function isLatinStandIn(pdfium: Pdfium, font: number): boolean {
  return LATIN_STAND_IN.test(
    pdfium.stringFrom((buffer, size) => pdfium.api.FPDFFont_GetFamilyName(font, buffer, size)),
  );
}

/** Such as Wingdings, or a font of bars. */
function isSymbolic({ api }: Pdfium, font: number): boolean {
  return (api.FPDFFont_GetFlags(font) & (FLAG.symbolic | FLAG.nonSymbolic)) === FLAG.symbolic;
}

function hasShape(code: number): boolean {
  const character = String.fromCodePoint(Math.min(code, 0x10ffff));
  return !HAS_NO_SHAPE.test(character) || IS_PRIVATE.test(character);
}

/** For each font, what these text objects show in it. */
function usageByFont({ api }: Pdfium, page: number, fontOf: Map<number, number>): Map<number, Usage> {
  const usages = new Map<number, Usage>();
  for (const font of fontOf.values()) if (!usages.has(font)) usages.set(font, { known: new Set(), unknown: new Set() });
  const text = api.FPDFText_LoadPage(page);
  for (let index = api.FPDFText_CountChars(text) - 1; index >= 0; index--) {
    const usage = usages.get(fontOf.get(api.FPDFText_GetTextObject(text, index)) ?? 0);
    usage?.[api.FPDFText_HasUnicodeMapError(text, index) ? 'unknown' : 'known'].add(
      api.FPDFText_GetUnicode(text, index),
    );
  }
  api.FPDFText_ClosePage(text);
  return usages;
}

function canDraw(pdfium: Pdfium, font: number, characters: number[]): boolean {
  if (!characters.every((code) => pdfium.api.FPDFFont_GetGlyphPath(font, code, 1))) return false;
  // A system font has an outline for a character that it lacks too: an empty box.
  const face = startPdfium().fonts.faceOfSize(standInSize(pdfium, font));
  const beyondLatin = characters.filter((code) => code > LAST_LATIN);
  return !face || countCovered(face, beyondLatin) === beyondLatin.length;
}

function lackingOnPage(pdfium: Pdfium, page: number, objects: readonly PageObject[]): LackingFont[] {
  const { api } = pdfium;
  const fontOf = new Map<number, number>();
  const hasStandIn = new Map<number, boolean>();
  for (const { handle, type } of objects) {
    if (type !== OBJECT_TYPE.text || api.FPDFTextObj_GetTextRenderMode(handle) === INVISIBLE_TEXT) continue;
    const font = api.FPDFTextObj_GetFont(handle);
    if (!hasStandIn.has(font)) hasStandIn.set(font, standInSize(pdfium, font) > 0);
    if (hasStandIn.get(font)) fontOf.set(handle, font);
  }
  if (fontOf.size === 0) return [];

  return [...usageByFont(pdfium, page, fontOf)].flatMap(([font, { known, unknown }]) => {
    const characters = [...known].filter(hasShape);
    const name = nameOf(pdfium, font);
    // Only the font itself has these, and any other would show the wrong letters.
    const needsItself = [...unknown].some(hasShape) || (characters.length > 0 && isSymbolic(pdfium, font));
    if (needsItself && isLatinStandIn(pdfium, font)) return { name, characters: [] };
    return canDraw(pdfium, font, characters) ? [] : { name, characters };
  });
}

/** PDFium can't list the characters of an annotation's appearance, so they are taken from what it is meant to say. */
function lackingInAnnotation(pdfium: Pdfium, annotation: number): LackingFont[] {
  const characters = [...wordsOf(pdfium, annotation)].map((character) => character.codePointAt(0)!).filter(hasShape);
  if (characters.every((code) => code <= LAST_LATIN)) return [];
  const fonts = [
    ...new Set(objectsOf(pdfium, annotation).map((object) => pdfium.api.FPDFTextObj_GetFont(object))),
  ].filter(Boolean);
  if (fonts.length === 0 || fonts.some((font) => standInSize(pdfium, font) === 0)) return [];
  const isDrawn = characters.every((code) => fonts.some((font) => canDraw(pdfium, font, [code])));
  return isDrawn ? [] : [{ name: nameOf(pdfium, fonts.at(-1)!), characters }];
}

export function lackingFonts(pdfium: Pdfium, page: number, objects: readonly PageObject[]): LackingFont[] {
  const inAnnotations = eachAnnotation(pdfium, page, (annotation) => lackingInAnnotation(pdfium, annotation));
  return [...lackingOnPage(pdfium, page, objects), ...inAnnotations.flat()];
}
