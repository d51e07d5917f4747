import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withRoomForCallbacks } from '../../src/raster/pdfium/callbacks.js';
import { paths } from '../../src/support/lazy.js';

test('the patch to PDFium changes two bytes, and leaves a valid module', () => {
  const published = readFileSync(paths.pdfium());
  const patched = withRoomForCallbacks(Buffer.from(published));
  const at = published.findIndex((byte, index) => byte !== patched[index]);
  expect([...patched.subarray(at, at + 2)]).toEqual([0xff, 0x7f]);
  expect(patched.subarray(at + 2).equals(published.subarray(at + 2))).toBe(true);
  expect(WebAssembly.validate(patched)).toBe(true);
});

test.each([
  ['no table', '01 01 00'],
  ['a table without a maximum', '04 05 01 70 00 90 20'],
  ['sizes of one byte', '04 05 01 70 01 10 10'],
  ['sizes of three bytes', '04 09 01 70 01 90 80 01 90 80 01'],
  ['a table that has room', '04 07 01 70 01 90 20 90 30'],
  ['two tables', '04 0d 02 70 01 90 20 90 20 70 01 90 20 90 20'],
  ['a section that is cut short', '04 07 01 70 01 90 20'],
])('a module with %s is refused, and left as it was', (_, section) => {
  const hex = `0061736d01000000${section.replaceAll(' ', '')}`;
  const wasm = Buffer.from(hex, 'hex');
  expect(() => withRoomForCallbacks(wasm)).toThrow('not the build that Platen expects');
  expect(wasm.toString('hex')).toBe(hex);
});
