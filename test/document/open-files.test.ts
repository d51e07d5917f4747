import { readFile } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { pictureSheet } from '../../src/graphics/display-list.js';
import { ImageSource } from '../../src/index.js';
import { openSourcePdf } from '../../src/input/pdf/source-pdf.js';
import { FILE_DEFAULTS } from '../../src/output/defaults.js';
import { PdfEncoder } from '../../src/output/pdf/encoder.js';
import { ByteSource } from '../../src/support/bytes.js';
import { DEFAULT_LIMITS } from '../../src/support/limits.js';
import { MemorySink } from '../../src/support/sink.js';
import { assemble, form, objectsFor, words } from './handmade.js';

test('many jobs that take turns do not parse their PDFs again', async () => {
  const data = await readFile(new URL('../../samples/documents/handbook.pdf', import.meta.url));
  const sources = Array.from({ length: 12 }, (_, index) => ByteSource.of(data, `${index}.pdf`));
  const openAll = () => Promise.all(sources.map((source) => openSourcePdf(source, DEFAULT_LIMITS)));
  const [first, second] = [await openAll(), await openAll()];
  expect(first[0].pages.length).toBeGreaterThan(1);
  expect(second.filter((pdf, index) => pdf === first[index])).toHaveLength(12);
});

test.each([
  ['its own', '/Resources << /Font << /F1 3 0 R >> >>'],
  ["the page's", ''],
])('a merge lets go of earlier files whose forms use %s resources', async (_, entries) => {
  const extras = { objects: { 10: form(words('Filled in'), entries) }, resources: '/XObject << /A 10 0 R >>' };
  const encoder = new PdfEncoder(new MemorySink(), FILE_DEFAULTS);
  const [sources, files] = [[], []];
  async function add() {
    const source = await ImageSource.open(assemble(objectsFor(['/A Do'], extras)));
    await encoder.addPage(pictureSheet(source.frame(0), source.frame(0).info));
    sources.push(source);
    files.push(new WeakRef((await openSourcePdf(source.bytes, DEFAULT_LIMITS)).file));
  }
  for (let count = 0; count < 12; count++) await add();
  setFlagsFromString('--expose-gc');
  await nextTurn();
  runInNewContext('gc')();
  expect(files.filter((file) => file.deref()).length).toBeLessThan(6);
  await encoder.finish();
  expect(sources).toHaveLength(12);
});
