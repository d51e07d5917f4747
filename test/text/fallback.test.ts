import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { checkText } from '../../src/graphics/paint.js';
import { layOutText } from '../../src/graphics/text-layout.js';
import { Image, writePdf, type Page, type TextOptions } from '../../src/index.js';
import { drawn } from '../support/outputs.js';
import { decode, inkBox, render, renderPostScript } from '../support/pixels.js';
import { describeWith, newFolder, scratch, toolText } from '../support/tools.js';

const JAPANESE_FONT = '/usr/share/fonts/opentype/ipafont-gothic/ipag.ttf';
const GUESTS = 'Zoë 山田 Иван';
const dejavu = (name: string) => createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`);

/** Makes these the system's only fonts. */
function install(...fonts: (string | Buffer)[]) {
  const folder = newFolder();
  for (const [index, font] of fonts.entries())
    (typeof font === 'string' ? copyFileSync : (data, to) => writeFileSync(to, data))(
      font,
      join(folder, `${index}.ttf`),
    );
  vi.stubEnv('PLATEN_FONT_PATH', folder);
}
afterEach(() => vi.unstubAllEnvs());

/** The font of each piece from left to right, and the warnings. */
function laidOut(text: string, options: TextOptions = {}) {
  const warnings: string[] = [];
  const [{ pieces }] = layOutText(text, checkText(options), { warn: (message) => warnings.push(message) }).lines;
  const fonts = pieces.map(({ font, text }) => `${font.face.postscriptName}: ${text.replace(/\p{Cf}/gu, '')}`);
  return { fonts, warnings };
}

/** DejaVu Sans Mono with one table renamed. */
function renamed(table: string, name: string) {
  const font = readFileSync(dejavu('DejaVuSansMono'));
  font.write(name, font.indexOf(table));
  return font;
}

test.each([[['serif', 'sans-bold']], ['serif, sans-bold']])('a letter comes from the next font in %j', (font) => {
  expect(laidOut('a★b', { font })).toEqual({
    fonts: ['DejaVuSerif: a', 'DejaVuSans-Bold: ★', 'DejaVuSerif: b'],
    warnings: [],
  });
});

test('the built-in font stands in where none is installed, and right-to-left words keep their order', () => {
  install();
  expect(laidOut('אב גד', { font: 'serif-bold' }).fonts).toEqual([
    'DejaVuSans-Bold: גד',
    'DejaVuSerif-Bold:  ',
    'DejaVuSans-Bold: אב',
  ]);
});

test('a letter that no font has gets a warning', () => {
  install(dejavu('DejaVuSerif'));
  expect(laidOut(GUESTS).warnings).toEqual([expect.stringMatching(/no glyph for 山 田, and no installed font/)]);
  expect(laidOut('🧾').warnings).toEqual([expect.stringContaining('Colour emoji fonts are not supported')]);
});

test('a colour font is said to be one', () => {
  expect(() => laidOut('a', { font: renamed('glyf', 'CBDT') })).toThrow(/colour emoji are not supported/);
});

test.each(['DejaVu Serif Condensed', 'dejavuserifcondensed'])('the installed font "%s" can be named', (font) => {
  install(...['DejaVuSerif', 'DejaVuSerifCondensed-Bold', 'DejaVuSerifCondensed'].map(dejavu));
  expect(laidOut('a', { font }).fonts).toEqual(['DejaVuSerifCondensed: a']);
});

describeWith([JAPANESE_FONT, 'pdftotext', 'pdfinfo', 'mutool', 'gs'], 'a letter from a system font', () => {
  test('is not taken from one that is damaged, or may not be embedded', () => {
    const [damaged, restricted] = [readFileSync(JAPANESE_FONT), readFileSync(JAPANESE_FONT)];
    damaged.write('xxxx', damaged.indexOf('head'));
    restricted.writeUInt16BE(2, restricted.readUInt32BE(restricted.indexOf('OS/2') + 8) + 8);
    install(damaged, restricted);
    expect(laidOut('山').warnings).toHaveLength(1);
    install(damaged, restricted, JAPANESE_FONT);
    expect(laidOut('山')).toEqual({ fonts: ['IPAGothic: 山'], warnings: [] });
  });

  test('can be searched in a caption, a footer and a watermark, and a tagged line stays one paragraph', async () => {
    install(JAPANESE_FONT);
    const blank = new Image({ size: { width: 300, height: 100 }, draw: () => undefined });
    const file = scratch('a.pdf');
    await writePdf(blank, file, {
      caption: GUESTS,
      footer: '東京 1',
      watermark: '秘',
      font: ['serif', 'sans'],
      tagged: true,
      strict: true,
    });
    for (const text of [GUESTS, '東京 1', '秘']) expect(toolText('pdftotext', file, '-')).toContain(text);
    expect(toolText('pdfinfo', '-struct', file).match(/^\s*P\b/gm)).toHaveLength(3);
  });

  test('lies in the same place in PDF, PostScript and a raster', async () => {
    install(JAPANESE_FONT);
    const draw = (page: Page) => page.drawText('i山', { x: 170, y: 10 }, { size: 60, align: 'right' });
    const written = async (format) => (await drawn(format, draw)).bytes;
    const sheets = [
      render(await written('pdf'))[0],
      (await renderPostScript(await written('ps')))[0],
      await decode(await written('png')),
    ];
    const [expected, ...others] = sheets.map((sheet) => Object.values(inkBox(sheet)!).map((at) => at / sheet.width));
    for (const box of others) expect(box).toEqual(expected.map((share) => expect.closeTo(share, 1.7)));
  });
});
