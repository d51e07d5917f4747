import { describe, expect, test } from 'vitest';
import type { ExportOptions } from '../../src/index.js';
import { failureOf, seededRandom } from '../support/tools.js';
import { compare, exactly, randomDots, readEscpos, toPng } from './dots.js';
import { written } from './written.js';

async function receipt(rows: string[], options: ExportOptions = {}, pages = 1) {
  const { data, warnings } = await written('escpos', Array(pages).fill(await toPng(rows, 203)), options);
  return { ...readEscpos(data), warnings };
}

describe('the picture', () => {
  test('one of any width arrives dot for dot, filled to whole bytes with white', async () => {
    const random = seededRandom(5);
    for (const width of [9, 16, 17, 384, 576, ...Array.from({ length: 10 }, () => 9 + random(440))]) {
      const dots = randomDots(width, 9 + random(600), width);
      const filled = dots.map((row) => row.padEnd(Math.ceil(width / 8) * 8, '.'));
      const { pictures, strips } = await receipt(dots);
      expect(compare(pictures[0], filled)).toEqual(exactly(filled));
      expect(Math.max(...strips.map(({ bytes }) => bytes)), 'bytes in a strip').toBeLessThanOrEqual(4096);
      expect(Math.max(...strips.map(({ rows }) => rows)), 'rows in a strip').toBeLessThanOrEqual(255);
    }
  });

  test.each([48, 96, 85 + 48, 240])('no strip of %i rows has a height that is a multiple of 48', async (height) => {
    for (const width of [128, 384]) {
      const dots = randomDots(width, height);
      const { pictures, strips } = await receipt(dots);
      expect(compare(pictures[0], dots)).toEqual(exactly(dots));
      expect(strips.filter(({ rows }) => rows % 48 === 0)).toEqual([]);
    }
  });

  test('80 mm paper at 180 dpi has the 512 dots of a TM-T88', async () => {
    const dots = randomDots(512, 20);
    const { data } = await written('escpos', await toPng(dots), { paper: '80mm', resolution: 180, strict: true });
    expect(compare(readEscpos(data).pictures[0], dots)).toEqual(exactly(dots));
  });

  test('a page as wide as the paper loses its margins, with a warning only if there was something in them', async () => {
    const inner = randomDots(576, 20);
    const page = (edge: string) => inner.map((row) => edge.repeat(31) + row + edge.repeat(32));
    const [clean, inked] = [await receipt(page('.')), await receipt(page('#'))];
    expect({ ...compare(clean.pictures[0], inner), warnings: clean.warnings }).toEqual({
      ...exactly(inner),
      warnings: [],
    });
    expect(inked.warnings).toEqual([expect.stringMatching(/reaches 576 dots.*cut off/)]);
  });

  test('a page wider than the usual head is a warning', async () => {
    expect((await receipt(randomDots(1100, 4))).warnings).toEqual([expect.stringMatching(/loses its right side/)]);
  });

  test.each([
    { name: 'opens the drawer', bytes: [0x10, 0x14, 1, 0, 5], isMoved: true },
    { name: 'switches the printer off', bytes: [0x10, 0x14, 2, 1, 8], isMoved: true },
    { name: 'is no command', bytes: [0x10, 0x14, 1, 7, 5], isMoved: false },
  ])('a pattern that $name', async ({ bytes, isMoved }) => {
    const bits = bytes.map((byte) => byte.toString(2).padStart(8, '0')).join('');
    const dots = [bits.replaceAll('0', '.').replaceAll('1', '#'), ...Array(9).fill('.'.repeat(40))];
    const { pictures, warnings } = await receipt(dots);
    expect({ wrong: compare(pictures[0], dots).wrong, warnings: warnings.length }).toEqual(
      isMoved ? { wrong: 2, warnings: 1 } : { wrong: 0, warnings: 0 },
    );
  });
});

describe('after the picture', () => {
  const [feed, cut] = ['ESC d 4', 'GS V 66 0'];

  test.each([
    [{}, ['picture', feed, cut, 'picture', feed, cut]],
    [{ cut: 'no' }, ['picture', feed, 'picture', feed]],
    [{ finishings: 'none' }, ['picture', feed, 'picture', feed]],
    [{ cut: 'end' }, ['picture', feed, cut]],
    [{ cut: 'full', feed: '0' }, ['picture', 'GS V 65 0', 'picture', 'GS V 65 0']],
    [{ drawer: 'true' }, ['picture', feed, cut, 'picture', feed, cut, 'ESC p 0 50 250']],
    [{ 'cash-drawer': 'pin5', cut: 'end', feed: '9' }, ['picture', 'ESC d 9', cut, 'ESC p 1 50 250']],
  ])('two receipts with %j', async (option, wanted) => {
    const { commands } = await receipt(randomDots(16, 4), { option, strict: true }, 2);
    expect(commands).toEqual(['ESC @', ...wanted]);
  });

  test('copies are each cut, and open the drawer once', async () => {
    const { commands } = await receipt(randomDots(16, 4), { copies: 2, option: { drawer: 'yes' } });
    expect(commands).toEqual(['ESC @', 'picture', feed, cut, 'picture', feed, cut, 'ESC p 0 50 250']);
  });

  test('a wrong value is refused', async () => {
    const error = await failureOf(receipt(randomDots(16, 4), { option: { drawer: '3' } }));
    expect(error.message).toMatch(/^option drawer: expected one of yes, no, pin2, pin5/);
  });
});
