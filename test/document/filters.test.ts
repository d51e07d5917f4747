// Ghostscript encodes, and we decode. FUZZ_RUNS=5000 makes the search longer.

import { expect, test } from 'vitest';
import { decodeSmall } from '../../src/input/pdf/parser/filters.js';
import { Stream, type Dict } from '../../src/input/pdf/parser/objects.js';
import { parseValue } from '../../src/input/pdf/parser/syntax.js';
import { ReadError } from '../../src/support/read-errors.js';
import { describeWith, mutated, scratch, seededRandom, tool } from '../support/tools.js';
import { JUDGES, handmade, kept, stream, words, wordsIn } from './handmade.js';

function encoded(data: Buffer, filter: string, parameters = '') {
  const operand = filter === 'RunLength' ? '0' : `<< ${parameters} >>`;
  const program = `/out (%stdout) (w) file ${operand} /${filter}Encode filter def
    out <${data.toString('hex')}> writestring out closefile`;
  return tool('gs', ['-q', '-dNODISPLAY', '-dBATCH', scratch('encode.ps', Buffer.from(program))]);
}

function decoded(data: Buffer, filter: string, parameters = '') {
  const text = Buffer.from(`<< /Filter /${filter}Decode /DecodeParms << ${parameters} >> >>`);
  const dictionary = parseValue(text, 'it', { resolve: (value) => value ?? null, onDamage: expect.unreachable });
  return decodeSmall(new Stream(dictionary as Dict, 1, 0, 0), data).data;
}

/** Noise, runs and zeros: enough to fill LZW's table several times. It is a whole number of rows in each test. */
function sample() {
  const random = seededRandom(3);
  const pieces = Array.from({ length: 30_000 }, () =>
    Buffer.alloc(random(40) ? 1 : random(200), random(4) && random(256)),
  );
  return Buffer.concat(pieces, 60_060);
}

describeWith(['gs', ...JUDGES], 'filters', () => {
  test.each([
    ['ASCIIHex', ''],
    ['ASCII85', ''],
    ['RunLength', ''],
    ['LZW', ''],
    ['LZW', '/EarlyChange 0'],
    ['LZW', '/Predictor 12 /Columns 5'],
    ...[10, 11, 13, 14, 15].map((predictor) => ['Flate', `/Predictor ${predictor} /Columns 7 /Colors 3`]),
    ['Flate', '/Predictor 14 /Columns 13 /BitsPerComponent 4'],
    ...[1, 4, 8, 16].map((depth) => ['Flate', `/Predictor 2 /Columns 2 /Colors 3 /BitsPerComponent ${depth}`]),
  ])('%s %s gives the data back, and damage to it gives data or an error about the file', (filter, parameters) => {
    // With one bit to a sample, the last two of each row are unused.
    const original = parameters.endsWith('Component 1') ? sample().map((byte) => byte & 0xfc) : sample();
    const data = encoded(original as Buffer, filter, parameters);
    expect(decoded(data, filter, parameters).equals(original)).toBe(true);
    const random = seededRandom(5);
    for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 50); run++) {
      try {
        decoded(mutated(data.subarray(0, 2000), random), filter, parameters);
      } catch (error) {
        expect(error, `run ${run}`).toBeInstanceOf(ReadError);
      }
    }
  });

  test.each([
    ['ASCII85', '<~@:E^~>', 'abc'],
    ['ASCII85', '@:\nB~>', 'ab'],
    ['ASCII85', 'z@/', '\0\0\0\0a'],
    ['ASCIIHex', '61 6\n2 7>63', 'abp'],
    ['RunLength', '\xfea\x05bc', 'aaabc'],
  ])('%s of %j is %j', (filter, data, expected) => {
    expect(decoded(Buffer.from(data, 'latin1'), filter).toString('latin1')).toBe(expected);
  });

  test('a page in LZW whose codes grow wider keeps its words', async () => {
    const lines = Array.from({ length: 150 }, (_, index) => `L${index * 7919}`);
    const content = lines.map((line, index) => words(line, 20, 3000 - 18 * index)).join('\n');
    const objects = { 5000: stream(encoded(Buffer.from(content), 'LZW'), '/Filter /LZWDecode') };
    const { path, warnings } = await kept(
      handmade([{ content: '', entries: '/MediaBox [0 0 200 3100]' }], { objects }),
    );
    expect({ words: wordsIn(path), warnings }).toEqual({ words: lines, warnings: [] });
  });
});
