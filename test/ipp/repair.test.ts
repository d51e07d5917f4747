import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AttributeSet, NAME, attribute } from '../../src/ipp/attributes.js';
import { DecodeError, decodeReply } from '../../src/ipp/decode.js';
import { DEFAULT_LIMITS } from '../../src/support/limits.js';
import { keywords, replyBytes } from '../support/mock-printer.js';
import { CORPUS, describeWith, mutated, seededRandom } from '../support/tools.js';

function read(bytes: Buffer) {
  const faults: string[] = [];
  const reply = decodeReply(bytes, DEFAULT_LIMITS, (names) => faults.push(...names));
  const jobs = AttributeSet.each(reply, 'job').map((job) => [job.number('job-id'), job.enum('job-state')]);
  return {
    code: reply.code,
    jobs,
    faults,
    unsupported: AttributeSet.of(reply, 'unsupported').list.map(({ name }) => name),
  };
}

const job = (id: number) => ({
  tag: 'job-attributes-tag',
  attributes: [
    attribute('job-id', 'integer', id),
    attribute('job-name', NAME, 'abc'),
    attribute('job-state', 'enum', 3),
    attribute('job-originating-user-name', NAME, 'guest'),
  ],
});
const ignored = { tag: 'unsupported-attributes-tag', attributes: [keywords('sides', 'one-sided')] };
const SOUND = replyBytes({ code: 1, groups: [ignored, job(7), job(8)] });

/** Each takes a value with its length, and spoils it. */
const FAULTS: Record<string, (value: Buffer) => Buffer> = {
  'has no value': () => Buffer.alloc(0),
  'has no length': (value) => value.subarray(2),
  'has a language before it': (value) => Buffer.concat([Buffer.from('\0\x02de'), value]),
  'is longer than it says': (value) => Buffer.concat([value, Buffer.from('more')]),
  'is shorter than it says': (value) => Buffer.concat([Buffer.of(0x10), value.subarray(1)]),
};
const CASES = ['sides', 'job-name', 'job-originating-user-name'].flatMap((name) =>
  Object.keys(FAULTS).flatMap((fault) =>
    (['indexOf', 'lastIndexOf'] as const).map((find) => [name, fault, find] as const),
  ),
);

test.each(CASES)('a reply whose %s %s (%s) still gives its status and its jobs', (name, fault, find) => {
  const start = SOUND[find](name) + name.length;
  const end = start + 2 + SOUND.readUInt16BE(start);
  const spoilt = Buffer.concat([
    SOUND.subarray(0, start),
    FAULTS[fault](SOUND.subarray(start, end)),
    SOUND.subarray(end),
  ]);
  expect(read(spoilt)).toEqual({ ...read(SOUND), faults: [name] });
});

test('a damaged reply is read or refused, and nothing else', () => {
  const random = seededRandom(8010);
  for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 500); run++) {
    try {
      read(Buffer.from(mutated(SOUND, random)));
    } catch (error) {
      expect(error).toBeInstanceOf(DecodeError);
    }
  }
});

describeWith(['corpus'], 'real malformed replies', () => {
  test.each([
    ['xerox-job-bare-media-col', { code: 1, jobs: [[598, 'pending-held']], unsupported: ['media-col'] }],
    ['hp-job-bad-name-with-language', { code: 0, jobs: [[993, 'canceled']], unsupported: [] }],
  ])('%s', (name, expected) => {
    expect(read(readFileSync(join(CORPUS, 'malformed-replies', `${name}.ipp`)))).toMatchObject(expected);
  });
});
