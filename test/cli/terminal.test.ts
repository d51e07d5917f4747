import { linkSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { TEXT, attribute } from '../../src/ipp/attributes.js';
import { keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { pageSizes, solid } from '../support/pixels.js';
import { BIN, describeWith, newFolder, platen, scratch, start, tool } from '../support/tools.js';

const file = scratch('red.png', await solid('red'));
const inShell = (script: string, ...args: string[]) =>
  start('bash', ['-c', script, 'bash', ...args], { env: { NODE: process.execPath, BIN } }).done;

function manyFiles(count: number, of = file) {
  const folder = newFolder();
  for (let index = 0; index < count; index++) linkSync(of, join(folder, `${index}.png`));
  return folder;
}

describe('the terminal', () => {
  test("a printer's text can't carry control sequences", async () => {
    const evil = 'x\x1b]0;title\x07\x9b2J\u202e';
    const attributes = [
      'printer-name',
      'printer-location',
      'printer-state-message',
      'marker-names',
      'media-source-supported',
      evil,
    ].map((name) => attribute(name, TEXT, evil));
    const mock = await mockPrinter({
      printer: plainPrinter(...attributes, keywords('printer-state-reasons', `${evil}-error`)),
    });
    for (const args of [
      ['printers', 'show'],
      ['printers', 'show', '--raw'],
      ['printers', 'show', '--json'],
      ['print', file, '--tray', 'x', '--dry-run'],
    ]) {
      const { code, stdout, stderr } = await platen([...args, '-p', mock.uri]);
      expect(code).toEqual(0);
      expect(stdout + stderr).toEqual(expect.stringMatching(/^[\n -~\ufffd]*title[\n -~\ufffd]*$/));
    }
  });

  test('each help ends with examples', { tags: 'slow' }, async () => {
    const commands = [
      [],
      ...'pdf print export printers papers jobs presets inspect convert completion'.split(' ').map((name) => [name]),
      ['printers', 'show'],
      ['jobs', 'wait'],
      ['presets', 'save'],
    ];
    for (const command of commands)
      expect((await platen([...command, '--help'])).stdout).toMatch(/\nExamples:\n( {2}.*platen.*\n)+$/);
  });

  test('bash completes commands, subcommands and flags', async () => {
    const complete = async (...words: string[]) =>
      (
        await inShell(
          'source <("$NODE" "$BIN" completion bash); COMP_WORDS=(platen "$@"); COMP_CWORD=$#; _platen; echo "${COMPREPLY[*]}"',
          ...words,
        )
      ).stdout.trim();
    expect(await complete('pri')).toEqual('print printers');
    expect(await complete('jobs', 'ca')).toEqual('cancel');
    expect(await complete('pdf', 'a.png', '--boo')).toEqual('--booklet --bookmarks');
  });
});

describeWith(['pdfinfo', 'script'], 'pipes and terminals', () => {
  test('standard input to standard output', async () => {
    const { bytes } = await platen(['pdf', '-', '-o', '-', '--paper', '10,0×15,0CM'], { input: readFileSync(file) });
    expect(pageSizes(bytes)).toEqual([[283.465, 425.197]]);
  });

  test('a terminal gets a bar and a summary', { tags: 'slow' }, async () => {
    const command = `'${process.execPath}' '${BIN}' export '${manyFiles(120)}' --paper a4 -o '${scratch('out.pwg')}'`;
    expect(tool('script', ['-qec', command, '/dev/null']).toString()).toMatch(
      /Rendering \[#+-+\] \d+\/120.*Wrote .*out.pwg: 120 pages, /s,
    );
  });
});
