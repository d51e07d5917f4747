import { existsSync, readFileSync } from 'node:fs';
import type * as Fontkit from 'fontkit';
import type { Rect } from '../geometry/rect.js';
import { asBuffer } from '../support/bytes.js';
import { expected, suggestion, type Check } from '../support/check.js';
import { FileError, fileFailure } from '../support/errors.js';
import { LoadFailure, lazy, loading, paths } from '../support/lazy.js';
import type { Warn } from '../support/warnings.js';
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
const REMEMBERED_LINES = 1000;
const byName = new Map<string, Font>();
const byBytes = new WeakMap<Uint8Array, Font>();

/** A TrueType or OpenType face. Lengths are for a size of one point, and a line is a string as shaping.ts has it. */
export class Font {
  /** The face for pdfkit, which then draws the glyphs that are shaped here. */
  readonly face: Fontkit.Font;
  readonly #plainFace: Fontkit.Font;
  /** A line is shaped to be wrapped, to be placed and to be written, so recent ones are kept. */
  readonly #shaped = new Map<string, ShapedLine>();

  constructor(data: Uint8Array, name: string) {
    try {
      const opened = fontkit().create(asBuffer(data));
      this.#plainFace = 'fonts' in opened ? opened.fonts[0] : opened;
      // pdfkit scales the positions in place, so it gets copies.
      const layout = (line: string): ShapedLine => {
        const shaped = this.#shape(line);
        return { ...shaped, positions: shaped.positions.map((position) => ({ ...position })) };
      };
      this.face = Object.create(this.#plainFace, { layout: { value: layout } }) as Fontkit.Font;
      this.width('Platen');
    } catch (cause) {
      if (cause instanceof LoadFailure) throw cause;
      throw new FileError('unknown-format', name, 'is not a TrueType or OpenType font.', { cause });
    }
  }

  get ascent(): number {
    return this.face.ascent / this.face.unitsPerEm;
  }

  get lineHeight(): number {
    return (this.face.ascent - this.face.descent) / this.face.unitsPerEm;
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

  reportMissing(text: string, warn: Warn): void {
    const missing = [...new Set(text)].filter((character) => !this.#has(character) && !INVISIBLE.test(character));
    if (missing.length > 0)
      warn(`The font ${this.face.familyName} has no glyph for ${missing.join(' ')}. --font takes another font.`);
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

/** A built-in font's name, a path or a font file's bytes. Each is parsed once, and so embedded once. */
export const checkFont: Check<Font> = (value, field) => {
  if (value instanceof Uint8Array) return byBytes.get(value) ?? byBytes.set(value, new Font(value, field)).get(value)!;
  if (typeof value !== 'string') throw expected(field, "a font's name, path or bytes", value);
  return byName.get(value) ?? byName.set(value, openFont(value, field)).get(value)!;
};

function openFont(name: string, field: string): Font {
  const builtIn = BUILT_IN.get(name.toLowerCase());
  if (builtIn) return loading(`the font ${builtIn}`, () => new Font(readFileSync(paths.font(builtIn)), name));
  if (!LOOKS_LIKE_A_PATH.test(name) && !existsSync(name)) {
    const names = [...BUILT_IN.keys()];
    throw expected(field, `a font file or one of ${names.join(', ')}`, name, suggestion(name, names));
  }
  try {
    return new Font(readFileSync(name), name);
  } catch (error) {
    throw fileFailure('unreadable', name, error);
  }
}
