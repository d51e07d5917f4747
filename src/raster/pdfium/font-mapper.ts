// Answers PDFium when it asks for a font that a PDF does not embed: its FPDF_SYSFONTINFO interface.

import { readFileSync } from 'node:fs';
import { nameKey, type FontFace } from '../../input/fonts/font-files.js';
import type { Pdfium } from './module.js';
import {
  fontCovering,
  fontForScript,
  fontNamed,
  installedNames,
  type FontStyle,
  type Script,
} from '../../input/fonts/system-fonts.js';

/** By Windows character set, which is how PDFium names them. */
const SCRIPTS: Record<number, Script | undefined> = {
  128: 'japanese',
  129: 'korean',
  134: 'simplifiedChinese',
  136: 'traditionalChinese',
};
const LATIN_CHARSET = 0;
const ROMAN_FAMILY = 0x10;
const WHOLE_FILE = 0;
const COLLECTION_TAG = Buffer.from('ttcf').readUInt32BE();

/** PDFium has these itself, with the right widths, and asks for Arial and Times New Roman by these names too. */
const STANDARD_FONT = /^(Helvetica|Courier|Times)(-(Roman|Bold|(Bold)?(Italic|Oblique)))?$/;
/** What PDFium asks for in place of any font with "Narrow" or "Condensed" in its name that it has not been told of. */
const NARROW_STAND_IN = 'LiberationSansNarrow';
const STANDARD_ALIASES: Record<string, RegExp> = { helvetica: /^arial/, times: /^times/, courier: /^courier/ };

/** For the name of each font whose stand-in lacked some characters, all those that it must have. */
export type NeededCharacters = ReadonlyMap<string, readonly number[]>;

/** PDFium asks by family, with the style taken off the name. */
function charactersFor(family: string, needed: NeededCharacters): number[] {
  const key = nameKey(family.split('-')[0]);
  const isOfFamily = (name: string): boolean => nameKey(name).startsWith(key) || !!STANDARD_ALIASES[key]?.test(name);
  return [...needed].flatMap(([name, characters]) => (isOfFamily(name.toLowerCase()) ? characters : []));
}

export class FontMapper {
  /** What the document that is being read needs. */
  needed: NeededCharacters = new Map();
  /** A font's handle is its index here plus one. */
  readonly #faces: FontFace[] = [];
  /** PDFium tells a font's weight and slant only if it knows that the family is installed. These it has been told of. */
  readonly knownFamilies = new Set<string>();
  #installedList = 0;

  constructor(private readonly pdfium: Pdfium) {
    const fontInfo = pdfium.struct({
      version: 1,
      release: 0,
      // Listing every font here would make each PDF in Helvetica pay for reading them all.
      enumFonts: pdfium.pointerTo({ parameters: 2, results: 0 }, (_self, list) => {
        this.#installedList = list;
        return 0;
      }),
      mapFont: pdfium.pointerTo({ parameters: 7, results: 1 }, (_self, weight, italic, charset, pitchFamily, name) => {
        const style = { weight, isItalic: italic !== 0, isSerif: (pitchFamily & ROMAN_FAMILY) !== 0 };
        return this.#handleOf(this.#find(pdfium.stringAt(name), SCRIPTS[charset], style));
      }),
      getFont: 0,
      getFontData: pdfium.pointerTo({ parameters: 5, results: 1 }, (_self, handle, table, buffer, size) =>
        this.#data(handle, table, buffer, size),
      ),
      // PDFium caches a font's data under this name.
      getFaceName: pdfium.pointerTo({ parameters: 4, results: 1 }, (_self, handle, buffer, size) => {
        const name = `font${handle}`;
        if (size > name.length) pdfium.bytes(buffer, size).write(`${name}\0`);
        return name.length + 1;
      }),
      getFontCharset: 0,
      deleteFont: 0,
    });
    pdfium.api.FPDF_SetSystemFontInfo(fontInfo);
  }

  /** The system font behind one of PDFium's, which tells only the size of its data. */
  faceOfSize(size: number): FontFace | undefined {
    return this.#faces.find(({ fileSize }) => fileSize === size);
  }

  /** With no answer, PDFium draws Latin text in a font of its own that takes on the missing one's widths. */
  #find(family: string, script: Script | undefined, style: FontStyle): FontFace | undefined {
    if (family === NARROW_STAND_IN) this.#announceNarrowFonts();
    const characters = charactersFor(family, this.needed);
    if (characters.length > 0) return fontCovering(characters, style);
    if (STANDARD_FONT.test(family)) return undefined;
    const named = fontNamed(family, style);
    if (named) this.#announce(family);
    return named ?? (script && fontForScript(script, style));
  }

  #announceNarrowFonts(): void {
    for (const name of installedNames()) if (/narrow|condensed/.test(name)) this.#announce(name);
  }

  #announce(family: string): void {
    const { pdfium } = this;
    if (this.knownFamilies.has(family)) return;
    this.knownFamilies.add(family);
    // For a name in another script PDFium would call back at once, to read the font's own names.
    if (!/^[ -~]{1,100}$/.test(family)) return;
    pdfium.bytes(pdfium.scratch, family.length + 1).write(`${family}\0`);
    pdfium.api.FPDF_AddInstalledFont(this.#installedList, pdfium.scratch, LATIN_CHARSET);
  }

  #handleOf(face: FontFace | undefined): number {
    if (face && !this.#faces.includes(face)) this.#faces.push(face);
    return face ? this.#faces.indexOf(face) + 1 : 0;
  }

  /** PDFium finds a font's place in a collection from the difference between the two sizes that it asks for. */
  #data(handle: number, table: number, buffer: number, size: number): number {
    const { path, fileSize, offset } = this.#faces[handle - 1];
    const isCollection = offset > 0;
    if (table !== WHOLE_FILE && !(table === COLLECTION_TAG && isCollection)) return 0;
    try {
      const start = table === WHOLE_FILE ? offset : 0;
      if (buffer) readFileSync(path).copy(this.pdfium.bytes(buffer, size), 0, start);
      return fileSize - start;
    } catch {
      // It was removed since the folders were listed; the text that needed it gets its warning.
      return 0;
    }
  }
}
