import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { dashed } from '../../src/cli/flag-group.js';
import * as FLAGS from '../../src/cli/flags.js';
import { withFlags } from '../../src/cli/mentions.js';
import { writePdf } from '../../src/index.js';
import { ROOT, platen, scratch } from '../support/tools.js';

/** The lines of the library's code, without comments. */
const lines = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts') && !file.startsWith('cli'))
  .flatMap((file) =>
    readFileSync(join(ROOT, 'src', file), 'utf8')
      .replace(/\/\*\*.*?\*\/|(^|\s)\/\/[^\n]*/gs, '')
      .split('\n')
      .map((line) => `${file}: ${line.trim()}`),
  );

test('no message of the library names a flag or a command of ours', () => {
  const flags = Object.values(FLAGS).flatMap((group) => Object.keys(group.flags ?? {}).map(dashed));
  const ours = new RegExp(`--(limit|${flags.join('|')})(?![\\w-])| -[po]\\b|\\bplaten [a-z]+`);
  // This one gives the library's way too.
  const found = lines.filter((line) => ours.test(line) && !line.includes("Printer\\'s `attributes`"));
  expect(found).toEqual([]);
});

test('the command has a word for every option that a message of the library mentions', () => {
  const options = lines.flatMap((line) => [...line.matchAll(/\bmention\('([\w.]+)'/g)].map(([, option]) => option));
  expect(options.length).toBeGreaterThan(20);
  expect(options.filter((option) => withFlags(`\`${option}\``).includes('`'))).toEqual([]);
});

test.each([
  ["Use `fit: 'actual'` or `maxDpi: 150`.", 'Use --fit actual or --max-dpi 150.'],
  ["Give `option: 'head=6in'`.", 'Give --option head=6in.'],
  ['--limit.pageSeconds: expected a number.', '--limit pageSeconds: expected a number.'],
  ['Raise `limits.pageSeconds`, or `limits.pixels: 9`.', 'Raise --limit pageSeconds=N, or --limit pixels=9.'],
  ['`Paper.all()` lists them.', '"platen papers" lists them.'],
  [
    "run: `Printer.trust('ipps://a', { fingerprint: 'AB:CD' })`",
    'run: platen printers trust ipps://a --fingerprint AB:CD',
  ],
  ['`draft`.png is no option.', '`draft`.png is no option.'],
])('the command rewords %s', (message, shown) => {
  expect(withFlags(message)).toBe(shown);
});

test('a warning has options in the library, and flags in the command and its JSON', async () => {
  const [pdf, output] = [join(ROOT, 'samples/documents/handbook.pdf'), scratch('out.pdf')];
  const { warnings } = await writePdf([pdf], output, { maxDpi: 72 });
  const { stdout, stderr } = await platen(['pdf', pdf, '-o', output, '--max-dpi', '72', '--json']);
  expect(warnings).toEqual([expect.stringContaining('so `maxDpi` and')]);
  expect(JSON.parse(stdout).warnings).toEqual([expect.stringContaining('so --max-dpi and')]);
  expect(stderr).toContain('so --max-dpi and');
});

test('so has a FileError', async () => {
  const [text, output] = [scratch('note.txt'), scratch('out.pdf')];
  writeFileSync(text, 'Dear all');
  await expect(writePdf([text], output)).rejects.toThrow("add `mime: 'text/plain'`");
  expect((await platen(['pdf', text, '-o', output])).stderr).toContain('add --mime text/plain');
});
