import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { checkPdfPage } from '../../src/input/pdf/page-check.js';
import { ByteSource } from '../../src/support/bytes.js';
import { DEFAULT_LIMITS } from '../../src/support/limits.js';
import { assemble, form, objectsFor, stream, words } from './handmade.js';

function check(...description: Parameters<typeof objectsFor>) {
  const bytes = ByteSource.of(assemble(objectsFor(...description)), 'in.pdf');
  return checkPdfPage({ bytes, index: 0, limits: { ...DEFAULT_LIMITS, streamBytes: 1 << 20 } });
}

const bomb = (entries = '') => stream(deflateSync(Buffer.alloc(2 << 20, ' ')), `/Filter /FlateDecode ${entries}`);
const resources = '/XObject << /X 10 0 R /Y 11 0 R >> /Pattern << /P 10 0 R >>';

test.each<[string, string, Record<number, string>, RegExp]>([
  ['forms that draw each other', '/X Do', { 10: form('/Y Do'), 11: form('/X Do') }, /contains itself/],
  ['content without end', '', { 5000: bomb() }, /streamBytes/],
  ['a pattern without end', '/P scn', { 10: bomb('/PatternType 1 /BBox [0 0 9 9]') }, /streamBytes/],
  ['a font without end', words('A'), { 3: '<< /FontDescriptor << /FontFile2 10 0 R >> >>', 10: bomb() }, /streamBytes/],
])('a page with %s is refused before it is drawn', async (_, content, objects, message) => {
  await expect(check([content], { objects, resources })).rejects.toThrow(message);
});

test('a form may be drawn twice, and a list may lead to itself', async () => {
  const objects = { 3: '<< /Widths 12 0 R >>', 10: form('/Y Do /Y Do'), 11: form('(/X Do) Tj'), 12: '[12 0 R]' };
  expect(await check([`/X Do /Y Do ${words('A')}`], { objects, resources })).toEqual({ lacksAppearances: false });
});

test.each([
  ['/Subtype /Link', false],
  ['/Subtype /Line /F 4 /AP << /N 10 0 R >>', false],
  ['/Subtype /Line /F 4', true],
])('an annotation with %s lacks an appearance: %s', async (entries, lacksAppearances) => {
  expect(await check([{ entries: `/Annots [<< ${entries} >>]` }], { objects: { 10: form('') } })).toEqual({
    lacksAppearances,
  });
});
