import { describe, expect, test } from 'vitest';
import { layOutText } from '../../src/graphics/text-layout.js';
import type { OutputFormat, Page } from '../../src/index.js';
import { drawn } from '../support/outputs.js';
import { decode, inkBox, render, renderPostScript, type Pixels } from '../support/pixels.js';
import { describeWith, scratch, toolText } from '../support/tools.js';

type Options = Parameters<typeof layOutText>[1];

function glyphsOf(text: string, options: Options = {}) {
  const { lines } = layOutText(text, options);
  return lines.map(({ pieces }) => pieces.flatMap((piece) => piece.font.face.layout(piece.text).glyphs));
}

/** Each line's characters from left to right, with capitals standing for Hebrew letters as they do in UAX #9. */
function seen(text: string, options?: Options) {
  const toHebrew = (letter: string) => String.fromCharCode(letter.charCodeAt(0) - 0x41 + 0x5d0);
  const toLatin = (letter: string) => String.fromCharCode(letter.charCodeAt(0) - 0x5d0 + 0x41);
  return glyphsOf(text.replace(/[A-Z]/g, toHebrew), options).map((glyphs) =>
    String.fromCodePoint(...glyphs.flatMap(({ codePoints }) => codePoints)).replace(/[\u05d0-\u05ea]/g, toLatin),
  );
}

describe('mixed directions', () => {
  test.each([
    ['a word in a sentence', 'car means CAR.', 'car means RAC.'],
    ['digits', 'ABC 120 DE', 'ED 120 CBA'],
    ['brackets', 'AB (CD) [E]', '[E] (DC) BA'],
    ['brackets around the other direction', 'AB (xyz) C', 'C (xyz) BA'],
    ['Arabic digits', 'رقم ١٢٣', '١٢٣ مقر'],
    ['Arabic digits alone', '١٢٣', '١٢٣'],
    ['Persian digits alone', '۱۲۳', '۱۲۳'],
    ['an emoji, which has no direction', '😀 AB 😀 1', '1 😀 BA 😀'],
    ['an isolate, whose marks are not drawn', 'x \u2067AB!\u2069 y', 'x !BA y'],
    ['an override', '\u202exyz\u202c w', 'zyx w'],
  ])('%s', (_, text, expected) => {
    expect(seen(text)).toEqual([expected]);
  });

  test('the direction can be given', () => {
    expect(seen('xyz AB!', { direction: 'rtl' })).toEqual(['!BA xyz']);
    expect(seen('AB xyz!', { direction: 'ltr' })).toEqual(['BA xyz!']);
  });

  test("a wrapped line keeps its paragraph's direction, and each paragraph has its own", () => {
    expect(seen('ABCDEGH xyz AB!\nxyz AB!', { width: 60 })).toEqual(['HGEDCBA', '!BA xyz', 'xyz BA!']);
  });

  test.each(['abc سلم', 'שלום سلم'])('Arabic is joined in "%s"', (text) => {
    const names = glyphsOf(text)[0].map(({ name }) => name);
    // The final meem, the medial lam and the initial seen.
    expect(names.join(' ')).toContain('uniFEE2 uniFEE0 uniFEB3');
  });
});

describeWith(['pdftotext', 'mutool', 'gs'], 'mixed directions in the output', () => {
  const text = 'السلام عليكم ١٢٣ (Platen)\nשלום (עולם) 2026';
  const draw = (page: Page) => page.drawText(text, { x: 2, y: 2 }, { size: 22, width: 160 });
  const written = async (format: OutputFormat) => (await drawn(format, draw)).bytes;

  test('can be searched', async () => {
    const pdf = scratch('a.pdf', await written('pdf'));
    const found = toolText('pdftotext', pdf, '-');
    for (const word of ['السلام', 'عليكم', 'Platen', 'שלום', 'עולם', '2026']) expect(found).toContain(word);
  });

  /** The share of the ink in each of 10 columns across the text. */
  function profile(pixels: Pixels) {
    const box = inkBox(pixels)!;
    const sums = new Array<number>(10).fill(0);
    for (let y = box.y; y < box.y + box.height; y++)
      for (let x = 0; x < box.width; x++)
        sums[Math.floor((x * 10) / box.width)] += 255 - pixels.data[(y * pixels.width + box.x + x) * pixels.channels];
    const total = sums.reduce((a, b) => a + b);
    return sums.map((sum) => sum / total);
  }

  test('look the same in PDF, PostScript and a raster', async () => {
    const expected = profile(render(await written('pdf'))[0]);
    const others = {
      ps: (await renderPostScript(await written('ps')))[0],
      png: await decode(await written('png')),
    };
    for (const [format, pixels] of Object.entries(others)) {
      const apart = profile(pixels).reduce((sum, share, index) => sum + Math.abs(share - expected[index]), 0);
      expect(apart, format).toBeLessThan(0.06);
    }
  });
});
