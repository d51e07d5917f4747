// A field's value in a script that needs shaping, or runs from right to left.

import { copyFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { drawn } from '../support/outputs.js';
import { difference, inkBox, render, type Pixels } from '../support/pixels.js';
import { describeWith, newFolder, toolText } from '../support/tools.js';
import { rasterOf, utf16, withFields } from './fields.js';
import { JUDGES, kept, wordsIn } from './handmade.js';

const DPI = 144;
afterEach(() => vi.unstubAllEnvs());

function topLeftOf({ width, channels, data }: Pixels): Pixels {
  const size = { width: 400, height: 100 };
  const rows = Array.from({ length: size.height }, (_, y) =>
    data.subarray(y * width * channels).subarray(0, size.width * channels),
  );
  return { ...size, channels, data: Buffer.concat(rows) };
}

/** Where each word starts, as Poppler finds them. */
function startsOf(path: string) {
  const found = [...toolText('pdftotext', '-bbox', path, '-').matchAll(/xMin="([\d.]+)" yMin="([\d.]+)".*>(.+)</g)];
  return Object.fromEntries(found.map(([, x, y, word]) => [word, { x: Number(x), y: Number(y) }]));
}

describeWith(JUDGES, "a field's value", () => {
  test.each(['רחוב הגפן 12 (א)', 'المبلغ 250 دينار', 'Name: سَلام', 'שָׁלוֹם'])(
    '%s looks as drawn text does',
    async (text) => {
      const input = withFields([`/FT /Tx /Rect [8 160 198 194] /DA (/Helv 20 Tf 0 g) /V ${utf16(text)}`]);
      const { bytes: pdf } = await drawn('pdf', (page) =>
        page.drawText(text, { x: 10, y: 30 }, { size: 20, baseline: 'alphabetic' }),
      );
      const expected = topLeftOf(render(pdf, DPI)[0]);
      const { path, warnings } = await kept(input);
      expect(difference(topLeftOf(render(path, DPI)[0]), expected).mean).toBeLessThan(0.3);
      const raster = await rasterOf(input, { resolution: DPI });
      expect(Math.abs(inkBox(raster.pixels)!.width - inkBox(expected)!.width)).toBeLessThanOrEqual(2);
      expect([...warnings, ...raster.warnings]).toEqual([]);
    },
  );

  test("takes a letter that the built-in font lacks from one of the system's", async () => {
    const folder = newFolder();
    copyFileSync(
      createRequire(import.meta.url).resolve('dejavu-fonts-ttf/ttf/DejaVuMathTeXGyre.ttf'),
      join(folder, 'math.ttf'),
    );
    vi.stubEnv('PLATEN_FONT_PATH', folder);
    const { path } = await kept(withFields([`/FT /Tx /Rect [0 0 200 20] /V ${utf16('Ж𝔄')}`]), { strict: true });
    expect(wordsIn(path).join('')).toBe('Ж𝔄');
    expect(toolText('pdffonts', path)).toMatch(/DejaVuMathTeXGyre/);
  });

  test('from right to left is wrapped in the order of reading', async () => {
    const { path } = await kept(withFields([`/FT /Tx /Ff 4096 /Rect [10 10 80 190] /V ${utf16('אא 11 בב 22 גג 33')}`]));
    const starts = startsOf(path);
    expect(starts['11'].x).toBeLessThan(starts['אא'].x);
    expect(starts['33'].y).toBeGreaterThan(starts['11'].y);
  });

  test('from right to left fills a comb from the right', async () => {
    const { path } = await kept(withFields([`/FT /Tx /Ff 16777216 /MaxLen 4 /Rect [0 0 200 20] /V ${utf16('אב12')}`]));
    const starts = startsOf(path);
    expect(['1', '2', 'ב', 'א'].map((letter) => Math.floor(starts[letter].x / 50))).toEqual([0, 1, 2, 3]);
  });
});
