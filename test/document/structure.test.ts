import { readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { FileError, writePdf } from '../../src/index.js';
import { describeWith, failureOf, mutated, scratch, seededRandom, tool } from '../support/tools.js';
import * as made from './handmade.js';

const { JUDGES, assemble, form, handmade, kept, objectsFor, rewritten, stream, words, wordsIn } = made;
const twoPages = () => handmade([words('First'), words('Second')]);
const edited = (path: string, edit: (text: string) => string) =>
  Buffer.from(edit(readFileSync(path, 'latin1')), 'latin1');

async function outcome(input: string | Buffer, options = {}) {
  const { path, warnings } = await kept(input, options);
  return { words: wordsIn(path), warnings };
}

describeWith([...JUDGES, 'gs'], 'the ways a PDF is stored', () => {
  test.each<[string, () => string | Buffer]>([
    ['object streams', () => rewritten(twoPages(), '--object-streams=generate')],
    ['linearised', () => rewritten(twoPages(), '--linearize')],
    ['linearised, with object streams', () => rewritten(twoPages(), '--linearize', '--object-streams=generate')],
    ['lengths as objects, and comments', () => rewritten(twoPages(), '--qdf')],
    ['by Ghostscript', () => tool('gs', ['-q', '-sDEVICE=pdfwrite', '-o', '-', twoPages()])],
    [
      'an update',
      () => assemble({ 5001: stream(words('Second')) }, assemble(objectsFor([words('First'), words('Old')]))),
    ],
    ['a mail header in front', () => edited(twoPages(), (text) => `Content-Type: application/pdf\r\n\r\n${text}`)],
    ['wrong lengths', () => edited(twoPages(), (text) => text.replaceAll('/Length 3', '/Length 1'))],
    [
      'a page tree without types',
      () => edited(twoPages(), (text) => text.replace(/\/Type \/Pages?/g, (key) => ' '.repeat(key.length))),
    ],
    [
      'updates that lead to themselves',
      () => edited(twoPages(), (text) => text.replace(/>>\nstartxref\n(\d+)/, '/Prev $1 $&')),
    ],
    [
      'content in two filters',
      () => {
        const encoded = stream(
          `${deflateSync(words('Second')).toString('hex')}>`,
          '/Filter [/ASCIIHexDecode /FlateDecode]',
        );
        return handmade([words('First'), ''], { objects: { 5001: encoded } });
      },
    ],
  ])('%s', async (_, make) => {
    expect(await outcome(make())).toEqual({ words: ['First', 'Second'], warnings: [] });
  });

  const movedFrom = (place: string) => (text: string) =>
    text.replace(place, `${' '.repeat(150)}$&`).replace(/(?<=startxref\n)\d+/, (at) => `${Number(at) + 150}`);
  const lost = (text: string) => text.replace(/startxref\s+\d+/g, 'startxref\n12');
  test.each<[string, () => Buffer]>([
    ['no cross-reference', () => edited(twoPages(), lost)],
    ['no trailer', () => edited(twoPages(), (text) => text.replace(/xref[^]*(?=%%EOF)/, ''))],
    ['offsets that have moved', () => edited(twoPages(), movedFrom('5000 0 obj'))],
    [
      'an object stream that has moved',
      () => edited(rewritten(twoPages(), '--object-streams=generate'), movedFrom('1 0 obj')),
    ],
    [
      'encrypted, with offsets that have moved',
      () => edited(rewritten(twoPages(), '--encrypt', '', 'owner', '256', '--'), movedFrom('1 0 obj')),
    ],
    ['object streams and no cross-reference', () => edited(rewritten(twoPages(), '--object-streams=generate'), lost)],
    [
      'encrypted, with no cross-reference',
      () => edited(rewritten(twoPages(), '--object-streams=generate', '--encrypt', '', 'owner', '256', '--'), lost),
    ],
    [
      'another PDF in a stream, and no cross-reference',
      () =>
        edited(
          handmade([words('First'), words('Second')], { objects: { 9000: stream('5000 0 obj null endobj') } }),
          lost,
        ),
    ],
    [
      'content without its checksum',
      () =>
        readFileSync(
          handmade([words('First'), ''], {
            objects: { 5001: stream(deflateSync(words('Second')).subarray(0, -4), '/Filter /FlateDecode') },
          }),
        ),
    ],
    [
      'a missing image',
      () =>
        readFileSync(
          handmade([words('First'), `${words('Second')} /Gone Do`], { resources: '/XObject << /Gone 77 0 R >>' }),
        ),
    ],
  ])('%s is repaired, with a warning', async (_, make) => {
    expect(await outcome(make())).toEqual({ words: ['First', 'Second'], warnings: [expect.stringMatching(/damaged/)] });
  });
});

describeWith(JUDGES, 'a PDF that must be refused', () => {
  const bomb = () =>
    stream(deflateSync(deflateSync(Buffer.alloc(40 << 20, ' '), { level: 1 })), '/Filter [/FlateDecode /FlateDecode]');
  const drawing = (objects: made.Objects) => handmade(['/X Do'], { objects, resources: '/XObject << /X 10 0 R >>' });
  const nested = Object.fromEntries(
    Array.from({ length: 2000 }, (_, index) => [
      10_000 + index,
      form('/X Do', `/Resources << /XObject << /X ${10_001 + index} 0 R >> >>`),
    ]),
  );

  test.each<[string, () => string, string, RegExp]>([
    [
      'a loop in the page tree',
      () => handmade([''], { objects: { 1000: '<< /Type /Pages /Kids [2 0 R] >>' } }),
      'corrupt',
      /tree of pages has a loop/,
    ],
    [
      'a loop of references',
      () => handmade([''], { objects: { 5000: '10 0 R', 10: '5000 0 R' } }),
      'corrupt',
      /loop of references/,
    ],
    ['a form that draws itself', () => drawing({ 10: form('/X Do') }), 'corrupt', /contains itself/],
    [
      'two forms that draw each other',
      () => drawing({ 10: form('/Y Do', '/Resources << /XObject << /Y 11 0 R >> >>'), 11: form('/X Do') }),
      'corrupt',
      /contains itself/,
    ],
    ['forms nested 2000 deep', () => drawing({ ...nested, 10: '10000 0 R' }), 'corrupt', /nested more than/],
    [
      'arrays nested 5000 deep',
      () => handmade([{ entries: `/A ${'['.repeat(5000)}` }]),
      'corrupt',
      /object 1000 can't be read/,
    ],
    ['a missing page', () => handmade(['', ''], { objects: { 1001: 'null' } }), 'corrupt', /page 2 can't be read/],
    ['no pages', () => handmade([]), 'corrupt', /no pages/],
    [
      'content that is not deflated data',
      () => handmade([''], { objects: { 5000: stream('x\x9c\xff\xff\xff', '/Filter /FlateDecode') } }),
      'corrupt',
      /object 5000 can't be decoded/,
    ],
    [
      'content that inflates without end',
      () => handmade([''], { objects: { 5000: bomb() } }),
      'limit-exceeded',
      /`limits\.streamBytes`/,
    ],
    [
      'a form that inflates without end',
      () => drawing({ 10: bomb().replace('<<', '<< /Subtype /Form /BBox [0 0 9 9]') }),
      'limit-exceeded',
      /`limits\.streamBytes`/,
    ],
    [
      'one stream that a page lists again and again',
      () =>
        handmade([{ entries: `/Contents [${'10 0 R '.repeat(100)}]` }], {
          objects: { 10: stream(deflateSync(Buffer.alloc(1 << 20, ' ')), '/Filter /FlateDecode') },
        }),
      'limit-exceeded',
      /size of page 1 is over the limit/,
    ],
    [
      'run lengths without end',
      () =>
        handmade([''], {
          objects: {
            5000: stream(deflateSync(Buffer.alloc(1 << 20, 0x81)), '/Filter [/FlateDecode /RunLengthDecode]'),
          },
        }),
      'limit-exceeded',
      /inflates to more than 16 MiB/,
    ],
    [
      'a cross-reference that inflates without end',
      () =>
        scratch(
          'in.pdf',
          Buffer.from(
            `%PDF-1.7\n1 0 obj\n${bomb().replace('<<', '<< /Type /XRef /W [1 2 1]')}\nendobj\nstartxref\n9\n%%EOF`,
            'latin1',
          ),
        ),
      'limit-exceeded',
      /inflates to more than 16 MiB/,
    ],
  ])('%s', async (_, make, code, message) => {
    const error = await failureOf(writePdf(make(), scratch('out.pdf'), { limits: { streamBytes: 20 << 20 } }));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('a rule of percent signs where an object should be does not hang the reading', async () => {
    const ruled = edited(twoPages(), (text) => text.replace('5001 0 obj', `${'% '.repeat(60)}\n$&`));
    const moved = ruled.toString('latin1').replace(/(?<=startxref\n)\d+/, String(ruled.indexOf('xref')));
    expect((await outcome(Buffer.from(moved, 'latin1'))).words).toEqual(['First', 'Second']);
  });

  test('large content within the limit is kept', async () => {
    const data = deflateSync(Buffer.concat([Buffer.alloc(17 << 20, ' '), Buffer.from(words('End'))]), { level: 1 });
    const path = scratch('out.pdf');
    await writePdf(handmade([''], { objects: { 5000: stream(data, '/Filter /FlateDecode') } }), path);
    expect(wordsIn(path)).toEqual(['End']);
  });

  test('any small damage gives a PDF or an error about the file', { tags: 'slow' }, async () => {
    const field = '<< /Subtype /Widget /F 4 /FT /Tx /V (Value) /DA (/F1 0 Tf) /Rect [9 9 99 29] /MK << /BC [0] >> >>';
    const link = '<< /Subtype /Link /Rect [9 9 99 29] /Dest [1000 0 R /XYZ 1 2 3] >>';
    const ink = '<< /Subtype /Squiggly /F 4 /Rect [9 9 99 29] /QuadPoints [9 29 99 29 9 9 99 9] >>';
    const plain = handmade([{ content: `q ${words('Text')} /X Do Q`, entries: `/Annots [${field} ${link} ${ink}]` }], {
      objects: { 10: form(words('Form')), 11: '<< /First 12 0 R >>', 12: '<< /Title (A) /Dest [1000 0 R /Fit] >>' },
      resources: '/XObject << /X 10 0 R >>',
      catalog: '/Outlines 11 0 R',
    });
    const packed = rewritten(plain, '--object-streams=generate', '--compress-streams=n', '--deterministic-id');
    const locked = rewritten(plain, '--static-id', '--static-aes-iv', '--encrypt', '', 'o', '128', '--use-aes=y', '--');
    const random = seededRandom(11);
    const output = scratch('out.pdf');
    let written = 0;
    for (const original of [plain, packed, locked].map((path) => readFileSync(path))) {
      for (let round = 0; round < 100; round++) {
        await writePdf(mutated(original, random), output).then(
          () => written++,
          (error) => expect(error, `round ${round}`).toBeInstanceOf(FileError),
        );
      }
    }
    expect(written).toBeGreaterThan(50);
  });
});
