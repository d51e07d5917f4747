import { readFileSync } from 'node:fs';
import type * as Fontkit from 'fontkit';
import { asBuffer } from '../image/bytes.js';
import { expected, type Check } from '../support/check.js';
import { FileError, fileFailure } from '../support/errors.js';
import { lazy, require } from '../support/lazy.js';
import type { Warn } from '../support/warnings.js';
import { Path } from './path.js';

const fontkit = lazy<typeof Fontkit>('fontkit');

const BUNDLED = new Map([
  ['sans', 'DejaVuSans'],
  ['sans-bold', 'DejaVuSans-Bold'],
  ['serif', 'DejaVuSerif'],
  ['mono', 'DejaVuSansMono'],
]);
const RIGHT_TO_LEFT = /[\p{Script=Hebrew}\p{Script=Arabic}]/u;
const byPath = new Map<string, Font>();
const byBytes = new WeakMap<Uint8Array, Font>();

/** A TrueType or OpenType face. Lengths are for a size of one point. */
export class Font {
  readonly face: Fontkit.Font;

  constructor(data: Uint8Array, name: string) {
    try {
      const opened = fontkit().create(asBuffer(data));
      this.face = 'fonts' in opened ? opened.fonts[0] : opened;
      this.width('Platen');
    } catch (cause) {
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
    return this.face.layout(line).advanceWidth / this.face.unitsPerEm;
  }

  /** The line with a stand-in for each character the font lacks. */
  printable(line: string, warn?: Warn): string {
    const has = (character: string): boolean => this.face.hasGlyphForCodePoint(character.codePointAt(0)!);
    // macOS hands over file names with their accents taken apart.
    const characters = [...line.normalize('NFC').replace(/\p{Cc}/gu, ' ')];
    const missing = [...new Set(characters.filter((character) => !has(character)))];
    if (missing.length > 0)
      warn?.(`The font ${this.face.familyName} has no glyph for ${missing.join(' ')}. --font takes another font.`);
    if (RIGHT_TO_LEFT.test(line) && /[\p{Script=Latin}\d]/u.test(line))
      warn?.(`"${line}" mixes directions of writing, so part of it runs backwards.`);
    return characters.map((character) => (has(character) ? character : has('\ufffd') ? '\ufffd' : '?')).join('');
  }

  /** The line's glyphs as a path, from the start of the baseline, with y growing downwards. */
  outline(line: string, size: number): Path {
    const path = new Path();
    const scale = size / this.face.unitsPerEm;
    const { glyphs, positions } = this.face.layout(line);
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
}

/** A bundled font's name, a path or a font file's bytes. Each is parsed once, and so embedded once. */
export const checkFont: Check<Font> = (value, field) => {
  if (value instanceof Uint8Array) return byBytes.get(value) ?? byBytes.set(value, new Font(value, field)).get(value)!;
  if (typeof value !== 'string') throw expected(field, "a font's path or bytes", value);
  const bundled = BUNDLED.get(value);
  const path = bundled ? require.resolve(`dejavu-fonts-ttf/ttf/${bundled}.ttf`) : value;
  try {
    return byPath.get(path) ?? byPath.set(path, new Font(readFileSync(path), value)).get(path)!;
  } catch (error) {
    throw fileFailure('unreadable', value, error);
  }
};
