import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { pdfOf } from '../support/outputs.js';
import { solid } from '../support/pixels.js';
import { platen, scratch } from '../support/tools.js';
import { handmade, words } from './handmade.js';

async function loadedBy(input: string) {
  const { stderr } = await platen(['pdf', input, '-o', scratch('out.pdf')], { env: { NODE_DEBUG: 'module,esm' } });
  return {
    parser: stderr.includes('libpdf.cjs'),
    copier: stderr.includes('kept-pages'),
    decryption: stderr.includes('libpdf-security'),
    renderer: stderr.includes('@hyzyla/pdfium'),
  };
}

test('images alone load nothing for PDF input, and a PDF loads no more than it needs', async () => {
  const unused = { decryption: false, renderer: false };
  expect(await loadedBy(scratch('a.png', await solid('red')))).toEqual({ parser: false, copier: false, ...unused });
  expect(await loadedBy(handmade([words('Text')]))).toEqual({ parser: true, copier: true, ...unused });
});

test('SOURCE_DATE_EPOCH gives the same bytes with kept pages too', async () => {
  vi.stubEnv('SOURCE_DATE_EPOCH', '86400');
  const input = handmade([words('One'), words('Two')]);
  const make = async () => readFileSync(await pdfOf(input, { nup: 2, paper: 'a4', footer: '{page}' }));
  expect(await make()).toEqual(await make());
  vi.unstubAllEnvs();
});
