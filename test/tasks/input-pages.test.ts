import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { print, writePdf, type Input, type SheetOptions } from '../../src/index.js';
import { numbered, sidesOf } from '../support/numbered.js';
import { pdfOf } from '../support/outputs.js';
import { describeWith, newFolder, platen, scratch } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';

describeWith(['pdftotext'], 'pages of one input', () => {
  let folder: string;
  const at = (name: string) => join(folder, name);
  const taken = async (inputs: Input[], options?: SheetOptions) => sidesOf(await pdfOf(inputs, options)).join(' ');
  beforeAll(async () => {
    folder = newFolder();
    for (const [name, count] of Object.entries({ a: 5, b: 1, c: 2 }))
      copyFileSync(await numbered(name.toUpperCase(), count), at(`${name}.pdf`));
  });

  test('are chosen in brackets or beside the source, and of each file of a pattern or folder', async () => {
    expect(await taken([at('a.pdf[2-3, LAST]'), { source: at('c.pdf'), pages: [2, 1] }])).toBe('A2 A3 A5 C2 C1');
    expect(await taken([at('a.pdf[4-last]'), at('a.pdf[1]')])).toBe('A4 A5 A1');
    expect(await taken([at('*.pdf[last]')])).toBe('A5 B1 C2');
    expect(await taken([{ source: folder, pages: 1 }])).toBe('A1 B1 C1');
    expect(await taken([at('a.pdf[odd]'), at('c.pdf')], { pages: '2,last' })).toBe('A3 C2');
  });

  test('a file or a pattern of that very name wins, and a list may hold pages', async () => {
    const other = newFolder();
    copyFileSync(at('a.pdf'), join(other, 'x'));
    copyFileSync(at('c.pdf'), join(other, 'x[1]'));
    copyFileSync(at('b.pdf'), join(other, 'scan2'));
    writeFileSync(join(other, 'list.txt'), '"x[3]"\r\nx[1]\r\n');
    expect(await taken([join(other, 'x[1]'), join(other, 'x[1][2]'), join(other, 's*[23]')])).toBe('C1 C2 C2 B1');
    expect(await taken([], { fromFile: join(other, 'list.txt') })).toBe('A3 C1 C2');
  });

  test('pages that a file lacks are reported under its name', async () => {
    await expect(taken([at('b.pdf[2]')])).rejects.toThrow(/b.pdf: "2" selects nothing; the input has 1 page/);
    await expect(taken([at('a.pdf[first]')])).rejects.toThrow(/a.pdf\[first\]: expected pages/);
    await expect(taken([at('*.pdf[9]')])).rejects.toThrow(/No input has any/);
    const { pages, warnings } = await writePdf(at('*.pdf[2-3]'), scratch('out.pdf'));
    expect(pages).toBe(3);
    expect(warnings).toEqual([expect.stringMatching(/b.pdf: .* nothing/), expect.stringMatching(/c.pdf: .* past/)]);
  });

  test('other pages are another job to an idempotency key', async () => {
    const options = { printer: (await virtual()).uri, idempotencyKey: 'pages of one input' };
    await print(at('a.pdf[1]'), options);
    expect((await print({ source: at('a.pdf'), pages: 1 }, options)).isRepeat).toBe(true);
    await expect(print(at('a.pdf[2]'), options)).rejects.toMatchObject({ code: 'invalid-option' });
  });

  test('a --pages for each input is refused, though one may still override another', async () => {
    const run = (words: string) => platen(['pdf', ...words.split(' '), '-o', scratch('out.pdf')], { cwd: folder });
    const results = await Promise.all(
      ['a.pdf --pages 1 c.pdf --pages=2', 'a.pdf --pages 1 --paper a4 --pages 2 c.pdf'].map(run),
    );
    expect(results).toMatchObject([{ code: 2, stderr: expect.stringContaining("'a.pdf[1]' 'c.pdf[2]'") }, { code: 0 }]);
  });
});
