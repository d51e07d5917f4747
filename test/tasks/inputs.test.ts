import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { writePdf } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { colorAt, render, solid } from '../support/pixels.js';
import { describeWith, newFolder, scratch } from '../support/tools.js';

const red = await solid('red');

describeWith(['mutool', 'pdfinfo'], 'inputs', () => {
  test('a folder goes in natural order, without hidden and system files', async () => {
    const folder = newFolder();
    const files = {
      'scan 10.png': 'blue',
      'Scan 2.png': 'green',
      'scan.png': 'red',
      '.hidden.png': 'black',
      'Thumbs.db': 'black',
    } as const;
    for (const [name, color] of Object.entries(files)) writeFileSync(join(folder, name), await solid(color));
    writeFileSync(join(folder, 'notes.txt'), 'not an image');
    const output = scratch('out.pdf');
    expect((await writePdf(folder, output)).warnings).toEqual([expect.stringMatching(/^Left out .*notes.txt/)]);
    const colors = (pdf: string) => render(pdf, 10).map((page) => colorAt(page, 0.5, 0.5));
    expect(colors(output)).toEqual(['red', 'green', 'blue']);
    expect(colors(await pdfOf(join(folder, '[sS]can *.png')))).toEqual(['green', 'blue']);
    writeFileSync(Buffer.from(join(folder, 'zo\xeb.png'), 'latin1'), await solid('cyan'));
    expect(colors(await pdfOf(folder)).at(-1)).toBe('cyan');
    await expect(pdfOf(join(folder, '*.gif'))).rejects.toThrow(/matches no file/);
  });

  test.each([
    ['LF', (text: string) => Buffer.from(text)],
    ['CRLF and a mark', (text: string) => Buffer.from(`\ufeff${text.replace(/\n/g, '\r\n')}`)],
    ['CR', (text: string) => Buffer.from(text.replace(/\n/g, '\r'))],
    ['NUL', (text: string) => Buffer.from(text.replace(/\n/g, '\0'))],
    ['UTF-16 LE', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16 BE with no mark', (text: string) => Buffer.from(text, 'utf16le').swap16()],
    ['Windows-1252', (text: string) => Buffer.from(text.replace('€', '\x80'), 'latin1')],
  ])('a list of inputs in %s', async (_, encode) => {
    const first = scratch('café €.png', await solid('blue'));
    writeFileSync(join(dirname(first), 'b.png'), red);
    const fromFile = join(dirname(first), 'list.txt');
    writeFileSync(fromFile, encode(`# scans\n"${first}"\n\n b.png \n`));
    expect(render(await pdfOf([], { fromFile }), 10).map((page) => colorAt(page, 0.5, 0.5))).toEqual(['blue', 'red']);
  });
});
