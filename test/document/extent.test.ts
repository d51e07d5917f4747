// What mail, web servers and spoolers put around a PDF, or take from its end.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ImageSource, IncrementalImageSource } from '../../src/index.js';
import { exported } from '../support/outputs.js';
import { describeWith, failureOf, scratch } from '../support/tools.js';
import { JUDGES, assemble, handmade, kept, objectsFor, rewritten, stream, words, wordsIn } from './handmade.js';

const MAIL = 'Received: by a relay\r\n'.repeat(1800);
const textOf = (path: string) => readFileSync(path, 'latin1');
const plain = () => handmade([words('Whole')]);
const KINDS: Record<string, () => string> = {
  'a table': () => textOf(plain()),
  'encrypted object streams': () =>
    textOf(rewritten(plain(), '--object-streams=generate', '--encrypt', '', 'owner', '256', '--')),
  linearisation: () => textOf(rewritten(plain(), '--linearize')),
  'an update': () =>
    assemble({ 5000: stream(words('Whole')) }, assemble(objectsFor([words('Old')]))).toString('latin1'),
};

describeWith(JUDGES, 'the ends of a PDF', () => {
  const raster = (input: string) => exported(input, 'pwg', { resolution: 72, strict: true });

  test.each<[string, (text: string) => string]>([
    ['zeros after its end', (text) => text + '\0'.repeat(1_100_000)],
    ['a web page after its end', (text) => text + '<p>Thank you for order 12 of 2024.</p>\n'.repeat(900)],
    ['no end marker', (text) => text.replace(/\n%%EOF\n$/, '')],
    ['half an end marker', (text) => text.replace(/OF\n$/, '')],
    ['40 kB of mail before its header', (text) => MAIL + text],
  ])('one with %s is kept and drawn, with no warning', async (_, edit) => {
    const expected = await raster(plain());
    for (const [kind, make] of Object.entries(KINDS)) {
      const input = scratch('in.pdf', Buffer.from(edit(make()), 'latin1'));
      const { path, warnings } = await kept(input);
      expect({ words: wordsIn(path), warnings }, kind).toEqual({ words: ['Whole'], warnings: [] });
      expect(await raster(input), kind).toEqual(expected);
    }
  });

  test.each([['128', '--use-aes=n'], ['128', '--use-aes=y'], ['256']])(
    'one with a late header, object streams and a password (%s %s) is kept and drawn',
    async (...cipher) => {
      const locked = rewritten(plain(), '--object-streams=generate', '--encrypt', 'sesame', 'owner', ...cipher, '--');
      const input = scratch('in.pdf', Buffer.from(MAIL + textOf(locked), 'latin1'));
      const options = { inputPassword: 'sesame', strict: true };
      expect(wordsIn((await kept(input, options)).path)).toEqual(['Whole']);
      expect(await exported(input, 'pwg', { resolution: 72, ...options })).toEqual(await raster(plain()));
      expect(await failureOf(raster(input))).toMatchObject({ code: 'encrypted' });
    },
  );

  test('one with a late header may arrive in pieces', async () => {
    const incremental = new IncrementalImageSource();
    const data = Buffer.from(MAIL + textOf(plain()), 'latin1');
    for (let at = 0; at < data.length; at += 500) {
      expect(['reading-header', 'incomplete']).toContain(await incremental.update(data.subarray(at, at + 500)));
    }
    expect(await incremental.update(Buffer.alloc(0), true)).toBe('complete');
    expect([incremental.type?.format, incremental.source?.count]).toEqual(['pdf', 1]);
  });

  test('offsets may count from the start of the file, and not from a late header', async () => {
    const moved = (offset: string) => String(Number(offset) + MAIL.length).padStart(offset.length, '0');
    const text = textOf(plain()).replace(/\d{10}(?= 00000 n)|(?<=startxref\n)\d+/g, moved);
    const input = scratch('in.pdf', Buffer.from(MAIL + text));
    expect(wordsIn((await kept(input, { strict: true })).path)).toEqual(['Whole']);
    expect(await raster(input)).toEqual(await raster(plain()));
  });

  test.each([
    ['text that speaks of a header', () => `${MAIL}It starts with %PDF-1.7 as a rule.`],
    ['an archive that holds a PDF', () => `PK\x03\x04${MAIL}${textOf(plain())}`],
  ])('%s is no PDF', async (_, make) => {
    expect(await failureOf(ImageSource.open(Buffer.from(make())))).toMatchObject({ code: 'unknown-format' });
  });

  test.each(Object.keys(KINDS))('one with %s that is cut off is refused, even if zeros fill it up', async (kind) => {
    const text = KINDS[kind]();
    // Up to the header of its first object, an update leaves no trace.
    const from = kind === 'an update' ? text.lastIndexOf('5000 0 obj') + 10 : text.indexOf('endstream');
    for (let length = from; length < text.lastIndexOf('\n%%EOF'); length += text.length - length < 40 ? 1 : 7) {
      for (const size of [length, length + 2000]) {
        const cut = Buffer.concat([Buffer.from(text.slice(0, length), 'latin1')], size);
        expect(await failureOf(ImageSource.open(cut)), `at ${length}`).toMatchObject({ code: 'truncated' });
      }
    }
  });
});
