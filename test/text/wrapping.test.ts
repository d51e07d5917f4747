import fc from 'fast-check';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { measureText } from '../../src/graphics/text-layout.js';
import { Image, Path, PrintSession, type Page, type TextOptions } from '../../src/index.js';
import { drawn } from '../support/outputs.js';
import { describeWith, newFolder, scratch, toolText } from '../support/tools.js';

// With no fonts installed, the monospaced font's stand-in gives an ideograph or a Thai letter one column.
beforeAll(() => void vi.stubEnv('PLATEN_FONT_PATH', newFolder()));

/** A box that holds this many characters of the monospaced font. */
const columns = (count: number) => ({ font: 'mono', width: measureText('x'.repeat(count), { font: 'mono' }).width });

describe('wrapping', () => {
  test.each([
    ['at spaces', 'one two three four', ['one two', 'three four']],
    ['at newlines, keeping empty lines', 'a\r\n\nb\u2028c', ['a', '', 'b', 'c']],
    ['after a hyphen', 'a long well-known', ['a long', 'well-known']],
    ['inside a compound', 'a well-known', ['a well-', 'known']],
    ['not at a no-break space', 'weigh 100\u00a0kg', ['weigh', '100\u00a0kg']],
    ['not before a closing mark', 'abcd efghi !', ['abcd', 'efghi !']],
    ['between ideographs, but not before their full stop', '一二三四五六七八九十。', ['一二三四五六七八九', '十。']],
    ['between Thai words', 'ประเทศไทยภาษา', ['ประเทศไทย', 'ภาษา']],
    ['between the letters of a word that is too long', 'a abcdefghijkl m', ['a', 'abcdefghij', 'kl m']],
    ['keeping an indent', '  abc defghi', ['  abc', 'defghi']],
  ])('%s', (_, text, lines) => {
    expect(measureText(text, columns(10)).lines).toEqual(lines);
  });

  test('says when it broke a word', () => {
    expect(measureText('abc def', columns(3)).breaksWord).toBe(false);
    expect(measureText('abcd', columns(3)).breaksWord).toBe(true);
  });

  test('the height is that of the lines', () => {
    expect(measureText('abc def ghi', { ...columns(3), lineHeight: 1.5 }).height).toBeCloseTo(3 * 1.5 * 12);
  });

  const letters = fc.constantFrom(...'AVTo.,-1 (  )אבسلا١\n😀', 'q\u0301');
  const texts = fc.string({ unit: letters, maxLength: 60 });

  test('no line is too wide, and nothing but spaces is lost', () => {
    fc.assert(
      fc.property(texts, fc.integer({ min: 20, max: 200 }), (text, width) => {
        const metrics = measureText(text, { width });
        expect(metrics.width).toBeLessThanOrEqual(width + 1e-6);
        expect(metrics.lines.join('').replace(/\s/g, '')).toBe(text.replace(/\s/g, ''));
      }),
    );
  });

  test.each(['AVATAR To. We, Yo', 'سلام ١٢٣ (abc) שלום'])('"%s" fits in its own width', (text) => {
    expect(measureText(text, { width: measureText(text).width }).lines).toEqual([text]);
  });

  test.each([
    [{ lineHeight: 14 }, /lineHeight: expected a multiple of the size/],
    [{ width: 0 }, /width: expected a number/],
    [
      { font: 'No Such Face' },
      /font: expected a font file, an installed font's name or one of sans, sans-bold, .*serif-bold, serif-italic/,
    ],
    [{ font: 'serif-blod' }, /Did you mean "serif-bold"/],
    [{ font: 'fonts/none.ttf' }, /fonts\/none.ttf: can't be read/],
  ])('%j is refused', (options, message) => {
    expect(() => measureText('a', options)).toThrow(message);
  });
});

describeWith(['pdftotext', 'pdffonts'], 'wrapped text in a PDF', () => {
  /** Each word as Poppler finds it, from the top left of the paper. */
  async function wordsOf(text: string, options: TextOptions) {
    const { bytes: pdf } = await drawn('pdf', (page) => {
      const { x, y } = page.format.adjustedPaperRect;
      page.drawText(text, { x: x + 100, y: y + 100 }, options);
    });
    const found = toolText('pdftotext', '-bbox', scratch('a.pdf', pdf), '-');
    return [...found.matchAll(/xMin="(.*?)" yMin="(.*?)" xMax="(.*?)".*?>(.*?)</g)].map(
      ([, left, top, right, word]) => ({ word, left: Number(left), top: Number(top), right: Number(right) }),
    );
  }

  test.each([
    ['left', 0, 100],
    ['center', 0.5, 130],
    ['right', 1, 160],
  ] as const)('is aligned %s in its box, with its line height', async (align, share, at) => {
    const words = await wordsOf('fragile handle', { width: 60, align, lineHeight: 2 });
    expect(words.map(({ word }) => word)).toEqual(['fragile', 'handle']);
    for (const { left, right } of words) expect(left + share * (right - left)).toBeCloseTo(at, 1);
    expect(words[1].top - words[0].top).toBeCloseTo(24, 1);
  });

  test('starts at the right of its box if it runs right to left', async () => {
    expect((await wordsOf('שלום', { width: 60 }))[0].right).toBeCloseTo(160, 1);
  });

  test('shows a soft hyphen only where it breaks', async () => {
    const words = await wordsOf('Pa\u00adket\u00adschein', columns(7));
    expect(words.map(({ word }) => word)).toEqual(['Paket-', 'schein']);
  });

  test.each([
    ['serif-bold', 'DejaVuSerif-Bold'],
    ['serif-italic', 'DejaVuSerif-Italic'],
    ['sans-italic', 'DejaVuSans-Oblique'],
    ['mono-bold-italic', 'DejaVuSansMono-BoldOblique'],
  ])('in %s embeds %s', async (font, name) => {
    const { bytes: pdf } = await drawn('pdf', (page) => page.drawText('a', { x: 0, y: 0 }, { font }));
    expect(toolText('pdffonts', scratch('a.pdf', pdf))).toContain(`+${name} `);
  });
});

describe('text that runs off', () => {
  /** Draws with the origin at the paper's top left. */
  async function warningsOf(draw: (page: Page, paper: { width: number; height: number }) => void) {
    const document = await new PrintSession({ destination: { memory: true } }).beginDocument();
    const page = document.beginPage();
    const paper = page.format.adjustedPaperRect;
    page.translate(paper.x, paper.y);
    draw(page, paper);
    await document.endPage();
    return (await document.end()).warnings;
  }

  test('the side or the foot of the page is a warning that quotes the line', async () => {
    const warnings = await warningsOf((page, { width, height }) => {
      page.drawText('too far right', { x: width - 30, y: 50 });
      page.drawText('fits\nbelow', { x: 50, y: height - 16 });
      page.rotate(90);
      page.drawText('turned away', { x: 50, y: 50 });
    });
    expect(warnings).toEqual(
      ['too far right', 'below', 'turned away'].map((text) => `The text "${text}" runs off the page, and is cut off.`),
    );
  });

  test('only by its blank parts, or where it is clipped, is no warning', async () => {
    const warnings = await warningsOf((page, { width, height }) => {
      page.drawText('jaw', { x: 0, y: 0 });
      page.drawText('TOTAL', { x: 50, y: height - 1 }, { baseline: 'alphabetic' });
      page.drawText(`a${' '.repeat(50)}\n `, { x: width - 20, y: height - 14 });
      page.clip(new Path().ellipse({ x: width - 60, y: 40, width: 50, height: 50 }));
      page.drawText('cut on purpose by the clip', { x: width - 60, y: 50 });
    });
    expect(warnings).toEqual([]);
  });

  test("an Image's own edge is a warning, and an Image that is partly shown is not", async () => {
    const label = (text: string) =>
      new Image({ size: { width: 60, height: 20 }, draw: (context) => context.drawText(text, { x: 0, y: 0 }) });
    const warnings = await warningsOf((page) => {
      page.drawImage(label('a very long name'), { x: 50, y: 50, width: 60, height: 20 });
      page.drawImage(label('short'), { x: -20, y: 50, width: 60, height: 20 });
    });
    expect(warnings).toEqual(['The text "a very long name" runs off the image, and is cut off.']);
  });
});
