import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { ExportOptions } from '../../src/index.js';
import { CORPUS, describeWith, failureOf, seededRandom } from '../support/tools.js';
import { compare, exactly, randomDots, toPng, type Dots } from './dots.js';
import { written } from './written.js';

/** The lines, and each bitmap's dots. */
function readTspl(data: Buffer) {
  const commands: string[] = [];
  const pictures: Dots[] = [];
  for (let rest = data.toString('latin1'); rest; rest = rest.replace(/^\r?\n/, '')) {
    const [line, rowBytes, rows = 0] = /^BITMAP \d+,\d+,(\d+),(\d+),1,/.exec(rest) ?? /^[ -~]+(?=\r?\n)/.exec(rest)!;
    const end = line.length + (rowBytes ? +rowBytes * +rows : 0);
    const bits = [...rest.slice(line.length, end)].map((byte) => byte.charCodeAt(0).toString(2).padStart(8, '0'));
    const dots = bits.join('').replaceAll('0', '#').replaceAll('1', '.');
    if (rowBytes) pictures.push(dots.match(new RegExp(`.{${+rowBytes * 8}}`, 'g'))!);
    commands.push(line);
    rest = rest.slice(end);
  }
  return { commands, pictures };
}

async function label(rows: Dots[], options: ExportOptions = {}) {
  const { data, warnings } = await written('tspl', await Promise.all(rows.map((each) => toPng(each, 203))), options);
  return { ...readTspl(data), warnings };
}

describeWith(['corpus'], "beside LPrint's TSPL", () => {
  test('a 4 x 6 in label has the same dots and the same commands', async () => {
    const theirs = readTspl(readFileSync(join(CORPUS, 'thermal/label-by-lprint.tspl')));
    const options = { paper: '4x6in', option: { tracking: 'gap', darkness: '8' }, strict: true };
    const ours = readTspl((await written('tspl', join(CORPUS, 'thermal/label.png'), options)).data);
    expect(compare(ours.pictures[0], theirs.pictures[0])).toEqual(exactly(theirs.pictures[0]));
    expect(ours.commands.filter((command) => command !== 'REFERENCE 0,0')).toEqual(theirs.commands);
  });
});

test('a label of any width arrives dot for dot, filled to whole bytes with white', async () => {
  const random = seededRandom(3);
  for (const width of [9, 16, 17, ...Array.from({ length: 5 }, () => 9 + random(800))]) {
    const dots = randomDots(width, 9 + random(700), width);
    const filled = dots.map((row) => row.padEnd(Math.ceil(width / 8) * 8, '.'));
    expect(compare((await label([dots])).pictures[0], filled)).toEqual(exactly(filled));
  }
});

test.each([
  [{}, []],
  [{ darkness: '15', speed: '4' }, ['DENSITY 15', 'SPEED 4']],
  [{ 'print-darkness': '0' }, ['DENSITY 8']],
  [{ tracking: 'continuous' }, ['GAP 0 mm,0 mm']],
  [{ tracking: 'mark', gap: '2.5mm' }, ['BLINE 2.5 mm,0 mm']],
  [{ gap: '2mm', 'tear-offset': '-1mm' }, ['GAP 2 mm,0 mm', 'OFFSET -1 mm']],
  [{ peel: 'yes' }, ['SET PEEL ON', 'SET CUTTER OFF']],
  [{ cut: 'yes' }, ['SET PEEL OFF', 'SET CUTTER 1']],
])('the commands for %j', async (option, wanted) => {
  const { commands } = await label([randomDots(80, 40)], { option, copies: 3, strict: true });
  const [start, end] = [
    ['SIZE 10 mm,5 mm', 'REFERENCE 0,0', 'DIRECTION 0,0'],
    ['CLS', 'BITMAP 0,0,10,40,1,', 'PRINT 3,1'],
  ];
  expect(commands).toEqual([...start, ...wanted, ...end]);
});

test('cut=end cuts once, and turn=yes changes the direction', async () => {
  const { commands } = await label([randomDots(80, 40), randomDots(80, 40, 2)], {
    option: { cut: 'end', turn: 'yes' },
  });
  expect(commands.filter((command) => /^(DIRECTION|SET CUTTER|PRINT)/.test(command))).toEqual([
    ...['DIRECTION 1,0', 'SET CUTTER OFF', 'PRINT 1,1'],
    ...['DIRECTION 1,0', 'SET CUTTER OFF', 'SET CUTTER BATCH', 'PRINT 1,1'],
  ]);
});

test('offsets move the bitmap, with a warning only if ink leaves the label', async () => {
  const dots = randomDots(80, 600);
  const option = { 'left-offset': '1mm', 'top-offset': '-2mm' };
  const moved = await label([[...Array(16).fill('.'.repeat(88)), ...dots.map((row) => row.padEnd(88, '.'))]], {
    option,
  });
  expect(moved).toMatchObject({ commands: expect.arrayContaining(['BITMAP 8,0,10,600,1,']), warnings: [] });
  expect(compare(moved.pictures[0], dots)).toEqual(exactly(dots));
  for (const name of Object.keys(option)) {
    const { warnings } = await label([Array(40).fill('#'.repeat(80))], { option: { [name]: '-1mm' } });
    expect(warnings).toEqual([expect.stringMatching(/off the label/)]);
  }
});

test("a value can't hold a command", async () => {
  const error = await failureOf(label([randomDots(80, 40)], { option: { gap: '2mm\r\nKILL "*"' } }));
  expect(error.message).toMatch(/^option gap: expected a length/);
});
