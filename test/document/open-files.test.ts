import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { openSourcePdf } from '../../src/input/pdf/source-pdf.js';
import { ByteSource } from '../../src/support/bytes.js';
import { DEFAULT_LIMITS } from '../../src/support/limits.js';

test('many jobs that take turns do not parse their PDFs again', async () => {
  const data = await readFile(new URL('../../samples/documents/handbook.pdf', import.meta.url));
  const sources = Array.from({ length: 12 }, (_, index) => ByteSource.of(data, `${index}.pdf`));
  const openAll = () => Promise.all(sources.map((source) => openSourcePdf(source, DEFAULT_LIMITS)));
  const [first, second] = [await openAll(), await openAll()];
  expect(first[0].pages.length).toBeGreaterThan(1);
  expect(second.filter((pdf, index) => pdf === first[index])).toHaveLength(12);
});
