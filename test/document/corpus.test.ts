import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { difference, imagesIn, pageSizes, render, type Pixels } from '../support/pixels.js';
import { CORPUS, corpusFiles, describeWith } from '../support/tools.js';
import { JUDGES, expectSameLook, kept, renderWithPoppler, wordsIn } from './handmade.js';

const PASSWORD = 'openpassword';
const CASES = join(CORPUS, '../cases/documents');

/** The left or right half. */
function half({ width, height, channels, data }: Pixels, side: number): Pixels {
  const rowBytes = (width / 2) * channels;
  const rows = Array.from({ length: height }, (_, y) =>
    data.subarray((2 * y + side) * rowBytes, (2 * y + side + 1) * rowBytes),
  );
  return { width: width / 2, height, channels, data: Buffer.concat(rows) };
}

/** The letters in any order, since a layout changes the order of reading and with it where words are joined. */
function letters(path: string) {
  return new Set(wordsIn(path, PASSWORD).flatMap((word) => word.match(/\p{L}+/gu) ?? []));
}

describeWith(['corpus', ...JUDGES], 'public documents', { tags: 'slow' }, () => {
  test.each(corpusFiles('documents'))('%s alone, 2-up and as a booklet', async (name) => {
    const input = join(CORPUS, 'documents', name);
    const expectWhole = async (options: object) => {
      const { path, warnings, byteLength } = await kept(input, { inputPassword: PASSWORD, ...options });
      const found = letters(path);
      const missing = [...letters(input)].filter((word) => !found.has(word));
      expect({ missing, warnings }, JSON.stringify(options)).toEqual({ missing: [], warnings: [] });
      expect(byteLength, JSON.stringify(options)).toBeLessThan(statSync(input).size * 1.15 + 20_000);
      return path;
    };
    const alone = await expectWhole({});
    expectSameLook(alone, input, 0.1, PASSWORD);

    // At its true size and on whole pixels, the first page must look in its half of the sheet as it does alone.
    const [width, height] = pageSizes(alone)[0].map((length) => Math.max(72, Math.ceil(length)));
    const exact = { fit: 'actual', align: 'top-left', rotate: 0, margin: 0, pages: '1' };
    const cell = { ...exact, paper: `${width}x${height}pt` };
    const sheet = { ...exact, paper: `${2 * width}x${height}pt` };
    const reference = (await kept(input, { inputPassword: PASSWORD, ...cell })).path;
    for (const [layout, side] of [
      [{ grid: '2x1', gap: 0 }, 0],
      [{ booklet: true }, 1],
    ] as const) {
      const { path } = await kept(input, { inputPassword: PASSWORD, ...sheet, ...layout });
      for (const draw of [render, renderWithPoppler]) {
        const { mean } = difference(half(draw(path)[0], side), draw(reference)[0]);
        expect(mean, `${JSON.stringify(layout)} by ${draw.name}`).toBeLessThan(0.1);
      }
    }
    await expectWhole({ nup: 2, paper: 'a4' });
    await expectWhole({ booklet: true, paper: 'a4' });
  });

  test('a page with a UserUnit of 4 is 400 points wide', async () => {
    expect(pageSizes((await kept(join(CASES, 'user-unit-4.pdf'))).path)[0][0]).toBe(400);
  });

  test('a cropped and turned page keeps its look and its text', async () => {
    const input = join(CASES, 'cropbox-rotate.pdf');
    const { path } = await kept(input);
    expectSameLook(path, input);
    expect({ words: wordsIn(path), images: imagesIn(path) }).toEqual({ words: wordsIn(input), images: [] });
  });
});
