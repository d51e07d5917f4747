// What src/output/pdf/writer.ts assumes of pdfkit's private members, tried on pdfkit alone.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { checkFont } from '../../src/graphics/font.js';
import { lazy } from '../../src/support/lazy.js';
import { ROOT } from '../support/tools.js';

function begin(options = {}) {
  const chunks = [];
  class Captured extends lazy('pdfkit')().PDFDocument {
    push(chunk) {
      if (chunk) chunks.push(Buffer.from(chunk).toString('latin1'));
    }
  }
  const document = new Captured({ autoFirstPage: false, font: '', compress: false, pdfVersion: '1.7', ...options });
  function end() {
    document.end();
    return chunks.join('');
  }
  return { document, chunks, end };
}

test('only the writer names a private member', () => {
  const files = globSync('src/output/**/*.ts', { cwd: ROOT });
  const naming = files.filter((file) => /\._[a-z]|\['_[a-z]/.test(readFileSync(join(ROOT, file), 'utf8')));
  expect(naming).toEqual(['src/output/pdf/writer.ts']);
});

test('_write pushes at once, ends text with a line break, and counts in _offset', () => {
  const { document, chunks } = begin();
  document._write('text');
  document._write(Buffer.from('bytes'));
  expect(chunks.slice(-2)).toEqual(['text\n', 'bytes']);
  expect(document._offset).toBe(chunks.join('').length);
});

test('an object is written when it ends, from its data then, with "endobj" as a chunk of its own', () => {
  const { document, chunks } = begin();
  const reference = document.ref({});
  reference.data = { [Symbol.toStringTag]: 'Text', toString: () => '[as it is]' };
  reference.end();
  expect(chunks.slice(-3)).toEqual([`${reference.id} 0 obj\n`, '[as it is]\n', 'endobj\n']);
  expect(String(reference)).toBe(`${reference.id} 0 R`);
});

test('_objectStreams can be put aside and back', () => {
  const { document, chunks, end } = begin({ objectStreams: true, compress: true });
  const streams = document._objectStreams;
  document._objectStreams = undefined;
  document.ref({ Kind: 'Plain' }).end();
  expect(chunks.join('')).toContain('/Plain');
  document._objectStreams = streams;
  document.ref({ Kind: 'Packed' }).end();
  expect(chunks.join('')).not.toContain('/Packed');
  expect(end()).toContain('/ObjStm');
});

test('_root is the catalog, which has the tree of pages and ends the viewer preferences', () => {
  const { document, end } = begin();
  expect(document._root.data.Pages.data).toMatchObject({ Kids: [], Count: 0 });
  Object.assign(document._root.data, { PageMode: 'UseOutlines', ViewerPreferences: document.ref({ FitWindow: true }) });
  document.appendXML('<ours/>');
  const pdf = end();
  for (const part of ['/PageMode /UseOutlines', '/FitWindow true', '<ours/>', '%%EOF']) expect(pdf).toContain(part);
});

test("a page's dictionary, resources and operators can be changed until it is flushed", () => {
  const { document, end } = begin();
  const { page } = document.addPage({ size: [10, 20], margin: 0 });
  expect(Buffer.concat(page.content.buffer).toString()).toBe('1 0 0 -1 0 20 cm\n');
  page.content.buffer = [];
  document.addContent('ours');
  page.dictionary.data.UserUnit = 2;
  page.xobjects.X0 = 'Picture';
  page.ext_gstates.Faint = { ca: 0.5 };
  document.flushPages();
  page.dictionary.data = {};
  const pdf = end();
  for (const part of ['stream\nours\n', '/UserUnit 2', '/X0 /Picture', '/Faint']) expect(pdf).toContain(part);
});

test('compress is read when a page begins', () => {
  const { document, end } = begin();
  document.addPage().addContent('ours');
  document.compress = true;
  expect(end()).toContain('ours');
});

test('_font embeds an open face, and encodes text with it', () => {
  const { document, end } = begin();
  document.font(checkFont('sans', 'font').face);
  const [codes, [position]] = document._font.encode('aba', []);
  expect(position).toEqual({
    advanceWidth: position.xAdvance,
    xAdvance: expect.closeTo(613, 0),
    yAdvance: 0,
    xOffset: 0,
    yOffset: 0,
  });
  expect(codes).toEqual(['0001', '0002', '0001']);
  const { id } = document._font.ref();
  expect(end()).toMatch(new RegExp(`\n${id} 0 obj\n<<\n/Type /Font\n/Subtype /Type0`));
});

test('_security encrypts strings and streams, and _id goes into the trailer', () => {
  const { document, end } = begin();
  const dictionary = document.ref({});
  dictionary.end();
  document._id = Buffer.from([0xab, 0xcd]);
  document._security = { dictionary, getEncryptFn: () => () => Buffer.from('hidden'), end() {} };
  document.ref({ Title: new String('secret') }).end(Buffer.from('secret'));
  const pdf = end();
  expect(pdf).not.toContain('secret');
  for (const part of ['/Title (hidden)', 'stream\nhidden', '<abcd>', `/Encrypt ${dictionary}`])
    expect(pdf).toContain(part);
});

test('with object streams, the index is the last object that `ref` makes', () => {
  const { document, end } = begin({ objectStreams: true });
  const [types, makeReference] = [[], document.ref.bind(document)];
  document.ref = (data) => {
    types.push(data?.Type);
    return makeReference(data);
  };
  end();
  expect(types.at(-1)).toBe('XRef');
});
