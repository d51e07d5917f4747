// Our parser must find in a file what qpdf finds there. FUZZ_RUNS=5000 makes the search longer.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Dict, Ref, Stream, decodePdfText, type PdfValue } from '../../src/input/pdf/parser/objects.js';
import { PdfFile } from '../../src/input/pdf/parser/pdf-file.js';
import { parseValue } from '../../src/input/pdf/parser/syntax.js';
import { ByteSource } from '../../src/support/bytes.js';
import { ReadError } from '../../src/support/read-errors.js';
import { CORPUS, corpusFiles, describeWith, mutated, scratch, seededRandom, toolText } from '../support/tools.js';
import { assemble, handmade, objectsFor, rewritten, stream } from './handmade.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 300);
type Random = ReturnType<typeof seededRandom>;

/** An object, in any of the ways that it may be written. */
function anyObject(random: Random, depth = 0): string {
  const pick = (...choices: string[]) => choices[random(choices.length)];
  const some = (most: number, make: (index: number) => string) =>
    Array.from({ length: random(most) }, (_, index) => make(index)).join('');
  const gap = () => pick(' ', '\n', '\r\n', '\t\0', '\f', '% ) >> endobj\r', ' '.repeat(random(900) + 1));
  const name = () => `/${some(6, () => pick('a', 'R', '1', '.', '-', '#20', '#2f', 'stream'))}`;
  const inner = () => anyObject(random, depth + 1).replace(/^(?![[(</])/, gap);
  const escapes = [
    '\\n',
    '\\r',
    '\\t',
    '\\b',
    '\\f',
    '\\(',
    '\\)',
    '\\\\',
    '\\q',
    '\\\n',
    '\\\r\n',
    '\\0',
    '\\53',
    '\\377',
  ];
  const kinds = [
    () => pick('true', 'false', 'null'),
    () => `${pick('', '-', '+', '00')}${1 + random(100_000)}`,
    () => `${pick('', '0', '-0', '-12')}.${1 + random(1000)}`,
    () => `${pick('1', '2', '3')}${gap()}0${gap()}R`,
    name,
    () => `(${some(9, () => pick(...escapes, 'a', '7', '(%)', '\r', '\r\n', '\xe9', '>>', 'endobj'))})`,
    () => `<${some(9, () => pick('0', '7', 'a', 'F', ' ', '\n'))}>`,
    () => `[${some(8, inner)}]`,
    () => `<<${some(8, (index) => `${name()}${index}${inner()}`)}${pick('', gap())}>>`,
  ];
  return kinds[depth === 0 ? 7 + random(2) : random(depth > 2 ? 7 : 9)]();
}

/** qpdf keeps in text the control characters that PDFDocEncoding lacks, so neither side's count. */
function withoutControls(_key: string, value: unknown) {
  return typeof value === 'string' ? value.replace(/(?![\t\n\r])\p{Cc}/gu, '') : value;
}

/** Each object must be the same for both, and so must each stream's data. */
async function expectAsQpdfReads(path: string, password = '') {
  const file = await PdfFile.open(ByteSource.of(readFileSync(path), path).withPassword(password));
  const options = ['--json', '--json-key=qpdf', '--json-stream-data=inline', '--decode-level=none', '--warning-exit-0'];
  const json = toolText('qpdf', `--password=${password}`, ...options, path);
  const { trailer, ...objects } = JSON.parse(json, withoutControls).qpdf[1];
  for (const [key, { value, stream }] of Object.entries<Record<string, never>>(objects)) {
    const { dict = value, data } = stream ?? {};
    if (key === `obj:${trailer.value['/Encrypt']}` || dict?.['/Type'] === '/XRef') continue;
    const ours = file.resolve(new Ref(parseInt(key.slice('obj:'.length))));
    expectAlike(ours, dict, key);
    if (stream) expect(file.data(ours as Stream).toString('base64') === data, `the data of ${key}`).toBe(true);
  }
  expect(file.isDamaged).toBe(false);
}

/** `theirs` is in qpdf's JSON, which gives a string as text where it can. */
function expectAlike(ours: PdfValue, theirs: never, where: string) {
  const inTheirForm = (value: PdfValue, model?: never): unknown => {
    if (value instanceof Ref) return `${value.id} 0 R`;
    if (value instanceof Buffer) return /^u:/.test(model!) ? `u:${decodePdfText(value)}` : `b:${value.toString('hex')}`;
    if (typeof value === 'string') return `/${value}`;
    if (Array.isArray(value)) return value.map((item, index) => inTheirForm(item, model?.[index]));
    if (!(value instanceof Dict)) return value;
    const entries = [...value.entries].filter(([key]) => value.get(key) !== null);
    const kept = entries.filter(([key]) => key !== 'Length' || !(value instanceof Stream));
    return Object.fromEntries(kept.map(([key, item]) => [`/${key}`, inTheirForm(item, model?.[`/${key}`])]));
  };
  expect(JSON.parse(JSON.stringify(inTheirForm(ours, theirs)), withoutControls), where).toEqual(theirs);
}

function parsed(text: string | Buffer) {
  let isDamaged = false;
  const surroundings = { resolve: (value) => value ?? null, onDamage: () => (isDamaged = true) };
  return { value: parseValue(Buffer.from(text), 'it', surroundings), isDamaged };
}

describeWith(['qpdf'], 'the parser and qpdf', () => {
  const random = seededRandom(19);
  const objects = Object.fromEntries(Array.from({ length: RUNS }, (_, index) => [10_000 + index, anyObject(random)]));
  const all = Object.keys(objects).map((id) => `${id} 0 R`);
  const made = () =>
    handmade([''], {
      objects: { ...objects, 10: stream('x'.repeat(1000)), 11: stream('<x/>', '/Type /Metadata'), 12: stream('') },
      catalog: `/Metadata 11 0 R /All [10 0 R 12 0 R ${all.join(' ')}]`,
    });

  test('agree on objects in every spelling', () => expectAsQpdfReads(made()));

  test('agree on objects in object streams', () => expectAsQpdfReads(rewritten(made(), '--object-streams=generate')));

  test.each(['40', '128 --use-aes=n', '128 --force-V4 --use-aes=n', '128 --use-aes=y --cleartext-metadata', '256'])(
    'agree on what is encrypted with %s',
    (cipher) => expectAsQpdfReads(rewritten(made(), '--encrypt', 'user', 'owner', ...cipher.split(' '), '--'), 'owner'),
  );

  test('agree on each character of PDFDocEncoding', () => {
    const codes = Array.from({ length: 232 }, (_, index) => 24 + index).filter(
      (code) => ![127, 159, 173].includes(code),
    );
    const strings = codes.map((code) => `(some text \\${code.toString(8)})`);
    return expectAsQpdfReads(handmade([''], { catalog: `/All [${strings.join('')} <feff0041d83dde00>]` }));
  });
});

describeWith(['corpus', 'qpdf'], 'public documents', { tags: 'slow' }, () => {
  test.each(corpusFiles('documents'))('%s has the objects that qpdf finds', (name) => {
    const path = join(CORPUS, 'documents', name);
    return expectAsQpdfReads(path, readFileSync(path).includes('/Encrypt') ? 'openpassword' : '');
  });
});

test.each([
  ['<< /A 1 stray /B 2 >>', '<< /A 1 /B 2 >>'],
  ['<< /A 1 ] /B 2 >>', '<< /A 1 /B 2 >>'],
  ['<< /A 1 /B >>', '<< /A 1 >>'],
  ['<< /A [1 2 >>', '<< /A [1 2] >>'],
  ['<< /A 1 endobj 2 0 obj << /B 2 >>', '<< /A 1 >>'],
  ['[1 NaN 2]', '[1 null 2]'],
])('%s counts as damaged, and is read as %s', (text, sound) => {
  const contents = ({ value }: { value: PdfValue }) => (value instanceof Dict ? value.entries : value);
  expect(parsed(text).isDamaged).toBe(true);
  expect(contents(parsed(text))).toEqual(contents(parsed(sound)));
});

test('a name keeps its bytes, and a number may have two signs or no space after it', () => {
  expect(parsed('[/#82l#82r /a#b#2320 --3 +1.5-2.]')).toEqual({
    value: ['\x82l\x82r', 'a#b#20', -3, 1.5, -2],
    isDamaged: false,
  });
});

test('a table that counts from 1 is no damage', async () => {
  const text = assemble({ 1: objectsFor([])[1], 2: '<< /Kids [] >>' }).toString('latin1');
  const table = text.replace('xref\n0 1\n', 'xref\n1 3\n').replace(/(?<=[nf] \n)\d 1\n/g, '');
  const file = await PdfFile.open(await ByteSource.fromFile(scratch('in.pdf', Buffer.from(table)), 'it'));
  expect([file.catalog.name('Type'), file.isDamaged]).toEqual(['Catalog', false]);
});

test('any damage to an object gives a value or an error about the file', () => {
  const random = seededRandom(23);
  for (let run = 0; run < 10 * RUNS; run++) {
    try {
      parsed(mutated(Buffer.from(anyObject(random).replace(/ +/g, ' '), 'latin1'), random));
    } catch (error) {
      expect(error, `run ${run}`).toBeInstanceOf(ReadError);
    }
  }
});
