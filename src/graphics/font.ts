import { existsSync, readFileSync } from 'node:fs';
import type * as Fontkit from 'fontkit';
import type { Rect } from '../geometry/rect.js';
import { nameKey, type FontFace } from '../input/fonts/font-files.js';
import { REGULAR, fontNamed, isSerifName, type FontStyle } from '../input/fonts/system-fonts.js';
import { asBuffer } from '../support/bytes.js';
import { expected, suggestion, type Check } from '../support/check.js';
import { FileError, fileFailure } from '../support/errors.js';
import { lazy, loading, paths } from '../support/lazy.js';
import { Path } from './path.js';
import { shape, type ShapedLine } from './shaping.js';

const fontkit = lazy<typeof Fontkit>('fontkit');

const BUILT_IN = new Map([
  ['sans', 'DejaVuSans'],
  ['sans-bold', 'DejaVuSans-Bold'],
  ['sans-italic', 'DejaVuSans-Oblique'],
  ['sans-bold-italic', 'DejaVuSans-BoldOblique'],
  ['serif', 'DejaVuSerif'],
  ['serif-bold', 'DejaVuSerif-Bold'],
  ['serif-italic', 'DejaVuSerif-Italic'],
  ['serif-bold-italic', 'DejaVuSerif-BoldItalic'],
  ['mono', 'DejaVuSansMono'],
  ['mono-bold', 'DejaVuSansMono-Bold'],
  ['mono-italic', 'DejaVuSansMono-Oblique'],
  ['mono-bold-italic', 'DejaVuSansMono-BoldOblique'],
]);
const LOOKS_LIKE_A_PATH = /[/\\]|\.\w+$/;
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/u;
/** The invisible characters that change the shapes of their neighbours: the joiners and the variation selectors. */
const AFFECTS_SHAPES = /\p{Join_Control}|\p{Variation_Selector}/u;
/** Their glyphs are bitmaps or layers, which neither pdfkit nor an outline can carry. */
const COLOR_TABLES = ['CBDT', 'sbix', 'COLR'];
const REMEMBERED_LINES = 1000;
const byName = new Map<string, Font>();
const byFace = new WeakMap<FontFace, Font>();
const byBytes = new WeakMap<Uint8Array, Font>();

/** A TrueType or OpenType face. Lengths are for a size of one point, and a line is a string as shaping.ts has it. */
export class Font {
  /** The face for pdfkit, which then draws the glyphs that are shaped here. */
  readonly face: Fontkit.Font;
  readonly #plainFace: Fontkit.Font;
  /** A line is shaped to be wrapped, to be placed and to be written, so recent ones are kept. */
  readonly #shaped = new Map<string, ShapedLine>();

  /** `index` picks one font of a collection. */
  constructor(data: Uint8Array, name: string, index = 0) {
    try {
      const opened = fontkit().create(asBuffer(data));
      this.#plainFace = 'fonts' in opened ? opened.fonts[index] : opened;
      const { tables } = (this.#plainFace as unknown as { directory: { tables: object } }).directory;
      if (COLOR_TABLES.some((table) => table in tables)) throw colorFontError(name);
      // pdfkit scales the positions in place, so it gets copies.
      const layout = (line: string): ShapedLine => {
        const shaped = this.#shape(line);
        return { ...shaped, positions: shaped.positions.map((position) => ({ ...position })) };
      };
      this.face = Object.create(this.#plainFace, { layout: { value: layout } }) as Fontkit.Font;
      this.width('Platen');
    } catch (cause) {
      if (cause instanceof FileError) throw cause;
      throw new FileError('unknown-format', name, 'is not a TrueType or OpenType font.', { cause });
    }
  }

  get ascent(): number {
    return this.face.ascent / this.face.unitsPerEm;
  }

  get lineHeight(): number {
    return (this.face.ascent - this.face.descent) / this.face.unitsPerEm;
  }

  get style(): FontStyle {
    return {
      weight: this.face['OS/2']?.usWeightClass || REGULAR.weight,
      isItalic: this.face.italicAngle !== 0,
      isSerif: isSerifName(nameKey(this.face.familyName ?? '')),
    };
  }

  /** Whether it has all that shows of the text. */
  covers(text: string): boolean {
    for (const character of text) if (!this.#has(character) && !INVISIBLE.test(character)) return false;
    return true;
  }

  width(line: string): number {
    return this.#shape(line).advanceWidth / this.face.unitsPerEm;
  }

  /** The text with a stand-in for each character that the font lacks, and without those that never show. */
  printable(text: string): string {
    const standIn = this.#has('\ufffd') ? '\ufffd' : '?';
    return text.replace(/./gsu, (character) => {
      if (INVISIBLE.test(character)) return AFFECTS_SHAPES.test(character) && this.#has(character) ? character : '';
      return this.#has(character) ? character : standIn;
    });
  }

  /** What the line's glyphs cover, from the start of the baseline, with y growing downwards. */
  inkBox(line: string, size: number): Rect {
    const scale = size / this.face.unitsPerEm;
    const { glyphs, positions } = this.#shape(line);
    let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
    let advance = 0;
    for (const [index, { xOffset, yOffset, xAdvance }] of positions.entries()) {
      const { minX, minY, maxX, maxY } = glyphs[index].path.bbox;
      if (maxX > minX) {
        [left, right] = [Math.min(left, advance + xOffset + minX), Math.max(right, advance + xOffset + maxX)];
        [top, bottom] = [Math.min(top, -yOffset - maxY), Math.max(bottom, -yOffset - minY)];
      }
      advance += xAdvance;
    }
    if (left > right) return { x: 0, y: 0, width: 0, height: 0 };
    return { x: left * scale, y: top * scale, width: (right - left) * scale, height: (bottom - top) * scale };
  }

  /** The line's glyphs as a path, from the start of the baseline, with y growing downwards. */
  outline(line: string, size: number): Path {
    const path = new Path();
    const scale = size / this.face.unitsPerEm;
    const { glyphs, positions } = this.#shape(line);
    let advance = 0;
    for (const [index, glyph] of glyphs.entries()) {
      const { xOffset, yOffset, xAdvance } = positions[index];
      for (const { command, args } of glyph.path.commands) {
        const [a, b, c, d, e, f] = args.map(
          (value, axis) => (axis % 2 ? -value - yOffset : value + xOffset + advance) * scale,
        );
        if (command === 'moveTo') path.moveTo(a, b);
        else if (command === 'lineTo') path.lineTo(a, b);
        else if (command === 'quadraticCurveTo') path.quadraticCurveTo(a, b, c, d);
        else if (command === 'bezierCurveTo') path.curveTo(a, b, c, d, e, f);
        else path.close();
      }
      advance += xAdvance;
    }
    return path;
  }

  #has(character: string): boolean {
    return this.#plainFace.hasGlyphForCodePoint(character.codePointAt(0)!);
  }

  #shape(line: string): ShapedLine {
    const shaped = this.#shaped.get(line) ?? shape(this.#plainFace, line);
    if (this.#shaped.size >= REMEMBERED_LINES) this.#shaped.clear();
    this.#shaped.set(line, shaped);
    return shaped;
  }
}

function colorFontError(name: string): FileError {
  const remedy = 'Use one whose emoji are outlines, such as Noto Emoji.';
  return new FileError('unknown-format', name, `is a colour font, and colour emoji are not supported. ${remedy}`);
}

/** A font's name, path or bytes. Each is parsed once, and so embedded once. */
export const checkFont: Check<Font> = (value, field) => {
  if (value instanceof Uint8Array) return byBytes.get(value) ?? byBytes.set(value, new Font(value, field)).get(value)!;
  if (typeof value !== 'string') throw expected(field, "a font's name, path or bytes", value);
  return byName.get(value) ?? byName.set(value, openFont(value, field)).get(value)!;
};

/** One font or several. Text may list them with commas, unless a file has that very name. */
export const checkFonts: Check<Font[]> = (value, field) => {
  const isList = typeof value === 'string' && value.includes(',') && !existsSync(value);
  const fonts: unknown[] = isList ? value.split(',').map((name) => name.trim()) : [value].flat();
  if (fonts.length === 0) throw expected(field, 'at least one font', value);
  return fonts.map((font) => checkFont(font, field));
};

export function installedFont(face: FontFace): Font {
  return byFace.get(face) ?? byFace.set(face, fontInFile(face.path, face.index)).get(face)!;
}

function openFont(name: string, field: string): Font {
  const builtIn = BUILT_IN.get(name.toLowerCase());
  if (builtIn) return loading(`the font ${builtIn}`, () => new Font(readFileSync(paths.font(builtIn)), name));
  if (LOOKS_LIKE_A_PATH.test(name) || existsSync(name)) return fontInFile(name);
  const installed = fontNamed(name, REGULAR);
  if (installed) return installedFont(installed);
  if (/colou?r ?emoji/i.test(name)) throw colorFontError(name);
  const names = [...BUILT_IN.keys()];
  const what = `a font file, an installed font's name or one of ${names.join(', ')}`;
  throw expected(field, what, name, suggestion(name, names));
}

function fontInFile(path: string, index?: number): Font {
  try {
    return new Font(readFileSync(path), path, index);
  } catch (error) {
    throw fileFailure('unreadable', path, error);
  }
}
