import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { pdfOf } from '../support/outputs.js';
import { solid } from '../support/pixels.js';
import { ROOT, scratch, start } from '../support/tools.js';
import { handmade, words } from './handmade.js';

/** Through the library, whose parts are separate files. The command is built as one. */
async function loadedBy(input: string) {
  const program = "await (await import('platen')).renderPdf(process.argv[1])";
  const options = { cwd: ROOT, env: { NODE_DEBUG: 'module,esm' } };
  const { code, stderr } = await start(process.execPath, ['--input-type=module', '-e', program, input], options).done;
  expect(code).toBe(0);
  return {
    parser: stderr.includes('source-pdf'),
    copier: stderr.includes('kept-pages'),
    renderer: stderr.includes('@hyzyla/pdfium'),
  };
}

test('images alone load nothing for PDF input, and a PDF loads no more than it needs', async () => {
  expect(await loadedBy(scratch('a.png', await solid('red')))).toEqual({
    parser: false,
    copier: false,
    renderer: false,
  });
  expect(await loadedBy(handmade([words('Text')]))).toEqual({ parser: true, copier: true, renderer: false });
});

test('SOURCE_DATE_EPOCH gives the same bytes with kept pages too', async () => {
  vi.stubEnv('SOURCE_DATE_EPOCH', '86400');
  const input = handmade([words('One'), words('Two')]);
  const make = async () => readFileSync(await pdfOf(input, { nup: 2, paper: 'a4', footer: '{page}' }));
  expect(await make()).toEqual(await make());
  vi.unstubAllEnvs();
});
