import { describe, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { failureOf } from '../support/tools.js';
import { randomDots, toPng } from './dots.js';
import { rawPort } from './raw-port.js';

const QUERIES = { escpos: '\x10\x04\x02\x10\x04\x04', tspl: '\x1b!?' };

/** Starts a job to a printer that gives this answer to the first bytes that it gets. */
async function jobTo(format: keyof typeof QUERIES, answer: string) {
  const port = await rawPort({ onConnection: (socket) => socket.once('data', () => socket.write(answer, 'latin1')) });
  const paper = format === 'escpos' ? '58mm' : '2x1in';
  return { port, job: print(await toPng(randomDots(384, 20)), { printer: port.uri, format, paper }) };
}

describe('a printer that is asked for its status', () => {
  test.each([
    ['escpos', '\x32\x72', 'It is out of paper.'],
    ['escpos', '\x12\x7e', 'It is out of paper.'],
    ['escpos', '\x56\x12', 'Its cover is open.'],
    ['escpos', '\x13\x16\x11\x12', 'Its cover is open.'],
    ['escpos', '\x52\x12', 'It reports an error'],
    ['tspl', '\x05', 'It is out of paper. Its print head is open.'],
    ['tspl', '\x0a', 'Its paper is jammed. It is out of ribbon.'],
    ['tspl', '\x80', 'It reports an error'],
  ] as const)('gets no %s job after answering %j', async (format, answer, reason) => {
    const { port, job } = await jobTo(format, answer);
    expect(await failureOf(job)).toMatchObject({ code: 'refused', message: expect.stringContaining(reason) });
    expect(port.texts()).toEqual([QUERIES[format]]);
  });

  test.each([
    ['escpos', '\x12\x12', []],
    ['escpos', '\x14\x00\x00\x0f\x12\x12', []],
    ['escpos', '\x12\x1e', [/nearly used up/]],
    ['tspl', '\x00', []],
    ['tspl', '\x20', []],
    ['tspl', '\x10', [/paused/]],
    ['tspl', 'Welcome\r\n', [/no status/]],
  ] as const)('gets the %s job after answering %j', async (format, answer, warnings) => {
    const { port, job } = await jobTo(format, answer);
    expect((await job).warnings).toEqual(warnings.map((each) => expect.stringMatching(each)));
    expect(port.texts()[0]).toContain(QUERIES[format] + (format === 'tspl' ? 'SIZE' : '\x1b@'));
  });
});
