import sharp from 'sharp';
import { expect, test } from 'vitest';
import { darkenStrokes } from '../../src/raster/grey-strokes.js';
import { paint, waves } from '../support/pixels.js';
import { compare, fromPng } from '../thermal/dots.js';
import { written } from '../thermal/written.js';
import { inMono, patternsIn } from './support.js';

/** Small smooth text, as a browser draws it. */
function screenshot(color: string) {
  const text = `<text x="4" y="16" font-family="sans-serif" font-size="11" fill="${color}">Served at till 2, order 4711</text>`;
  return sharp(Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="200" height="24">${text}</svg>`)).flatten({
    background: 'white',
  });
}

test.each([
  ['#6c757d', 'png'],
  ['#aaa', 'png'],
  ['#e67e22', 'png'],
  ['#999', 'jpeg'],
] as const)('text of %s in a %s screenshot keeps the dots that black text has', async (color, format) => {
  const dotsOf = async (image: Buffer) =>
    fromPng((await written('png', image, { paper: '48mm', color: 'mono', resolution: 203 })).data);
  const black = await dotsOf(await screenshot('black').png().toBuffer());
  const grey = await dotsOf(await screenshot(color).toFormat(format).toBuffer());
  const ink = black.join('').replaceAll('.', '').length;
  const kept = black.map((row, y) => [...row].map((dot, x) => (grey[y][x] === '#' ? dot : '.')).join(''));
  expect(compare(kept, black).wrong / ink, 'dots lost').toBeLessThan(0.05);
  expect(compare(kept, grey).wrong / ink, 'dots gained').toBeLessThan(0.7);
});

test('a photograph is left as it is', async () => {
  const { data, info } = await waves().removeAlpha().raw().toBuffer({ resolveWithObject: true });
  const photo = { width: info.width, height: info.height, color: 'rgb', hasAlpha: false, data } as const;
  expect(await darkenStrokes(photo, false)).toBe(photo);
});

test('wide bars in grey ink stay as solid as the thin ones beside them', async () => {
  const widths = [3, 3, 12, 6, 3, 9, 9, 3, 6, 6, 12, 3, 3, 3, 9];
  const row = [40, ...widths, 40].flatMap((width, index) => Array(width).fill(index % 2 ? 100 : 255));
  const bars = await paint(row.length, 100, (x, y) => [y >= 20 && y < 80 ? row[x] : 255])
    .png()
    .toBuffer();
  expect(patternsIn(await inMono(bars, 203, { imageDpi: 203 }))).toEqual([widths]);
});
