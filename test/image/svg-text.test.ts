import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { decodeXml } from '../../src/support/xml-text.js';
import { exported } from '../support/outputs.js';
import { ROOT, describeWith, newFolder, platen, scratch, tool } from '../support/tools.js';

const svg = (content: string) => `<svg xmlns="http://www.w3.org/2000/svg" width="200" height="50">\n${content}</svg>`;
const label = (text: string) => svg(`<text y="30" font-size="20">${text}</text>`);
const declaring = (encoding: string, text: string) => `<?xml version="1.0" encoding="${encoding}"?>\n${label(text)}`;

describeWith(['iconv'], "an SVG's encoding", () => {
  const saved = (text: string, encoding: string) => tool('iconv', ['-f', 'UTF-8', '-t', encoding], text);

  test.each([
    ['GBK', 'GBK', 'Café 菜单'],
    ['Shift_JIS', 'SHIFT_JIS', '山田 表'],
    ['ISO-2022-JP', 'ISO-2022-JP', '山田'],
    ['windows-1251', 'CP1251', 'Иван'],
    ['ISO-8859-2', 'ISO-8859-2', 'Łódź'],
    ['ISO-8859-1', 'CP1252', 'Zoë “5 €”'],
    ['ISO-8859-1', 'UTF-8', 'Zoë'],
    ['UTF-8', 'CP1252', 'Größe'],
    ['UTF-16', 'UTF-8', 'Zoë'],
    ['GBK', 'UTF-16', 'Zoë'],
    ['UTF-8', 'UTF-8', 'Zoë \ufffd'],
  ])('declared as %s and saved as %s, it is read right', (declared, encoding, text) => {
    expect(decodeXml(saved(declaring(declared, text), encoding))).toEqual({ text: label(text) });
  });

  test('a byte order mark counts for more than the declaration', () => {
    expect(decodeXml(Buffer.from(`\ufeff${declaring('GBK', 'Zoë')}`)).text).toBe(label('Zoë'));
  });

  test.each([
    [() => saved(declaring('UTF-8', 'Иван'), 'CP1251'), /line 3 has bytes that are not UTF-8/],
    [() => saved(declaring('IBM437', 'Zoë'), 'CP437'), /its encoding "IBM437" is not known/],
  ])('letters that may be wrong are not passed in silence', async (bytes, message) => {
    await expect(exported(bytes(), 'png', { strict: true })).rejects.toThrow(message);
  });

  test('it is drawn as its UTF-8 twin is', async () => {
    const [coded, twin] = [saved(declaring('KOI8-R', 'Иван'), 'KOI8-R'), Buffer.from(label('Иван'))];
    expect(await exported(coded, 'png', { resolution: 72 })).toEqual(await exported(twin, 'png', { resolution: 72 }));
  });
});

test('accents that were taken apart are joined', () => {
  expect(decodeXml(Buffer.from(label('Zoë 한글').normalize('NFD'))).text).toBe(label('Zoë 한글'));
});

test('a stray byte costs only its own letter', () => {
  const [before, after] = label('Café | thé').split('|');
  expect(decodeXml(Buffer.concat([Buffer.from(before), Buffer.of(0xe9), Buffer.from(after)]))).toEqual({
    text: label('Café \ufffd thé'),
    doubt: expect.stringContaining('line 2 has bytes that are not UTF-8'),
  });
});

test.each([
  [['DejaVuSans'], 'no glyph for 山 田 한 ก 𠮷, and'],
  [[], 'no glyph for Z o ë'],
])('with the fonts %j, letters that an SVG lacks get a warning', async (fonts, message) => {
  const folder = newFolder();
  for (const name of fonts)
    copyFileSync(join(ROOT, `node_modules/dejavu-fonts-ttf/ttf/${name}.ttf`), join(folder, 'a.ttf'));
  const config = scratch('fonts.conf', `<fontconfig><dir>${folder}</dir><cachedir>${folder}</cachedir></fontconfig>`);
  const shown = '<text y="30">Zoë □ ▯ <tspan id="東">山&#x7530;</tspan> Иван<![CDATA[한]]>ก𠮷</text>';
  const file = scratch('a.svg', svg(`<title>京</title><text/><!-- <text>駅</text> --><desc>都</desc>${shown}`));
  const { code, stderr } = await platen(['export', file, '-o', scratch('a.png'), '--resolution', '72'], {
    env: { FONTCONFIG_FILE: config },
  });
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining(`a.svg: its font has ${message}`) });
});
