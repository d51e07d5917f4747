import { existsSync, linkSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { TEXT, attribute } from '../../src/ipp/attributes.js';
import { OP, STATE, keywords, mockPrinter, plainPrinter, withoutCreateJob } from '../support/mock-printer.js';
import { colorAt, decode, pageSizes, solid, waves } from '../support/pixels.js';
import { BIN, ROOT, describeWith, newFolder, platen, scratch, start, tool, until } from '../support/tools.js';

const file = scratch('red.png', await solid('red'));
const ONE_LINE = /^platen: [^\n]+\n$/;
const inShell = (script: string, ...args: string[]) =>
  start('bash', ['-c', script, 'bash', ...args], { env: { NODE: process.execPath, BIN } }).done;

function manyFiles(count: number, of = file) {
  const folder = newFolder();
  for (let index = 0; index < count; index++) linkSync(of, join(folder, `${index}.png`));
  return folder;
}

describe('exit codes', () => {
  test.each([
    [['pdf', file], 2, /--output/],
    [['pdf', file, '-o', 'x.pdf', '--papre', 'a4'], 2, /Did you mean --paper/],
    [['pdf', file, '-o', 'x.pdf', '--image-dpi', 'many'], 2, /^platen: --image-dpi: expected a number/],
    [['pdf', file, '-o', 'x.pdf', '--start-cell', '2'], 2, /--start-cell needs --grid or --nup/],
    [['pdf', file, '-o', file], 2, /is an input too/],
    [['pdf', '-o', 'x.pdf'], 2, /No input/],
    [['export', file, '-o', 'x.doc'], 2, /--format/],
    [['export', file, '-o', 'x.png', '--pdf-password', 'x'], 2, /--pdf-password is for PDF files/],
    [['pdf', 'missing\n\x1b[2J.png', '-o', 'x.pdf'], 3, /missing \ufffd\[2J.png: can't be read: no such file/],
    [['pdf', file, '-o', 'nowhere/x.pdf'], 3, /nowhere\/x.pdf: can't be written/],
    [['pdf', file, '-o', '.'], 3, /is a folder/],
    [['pdf', file, '-o', 'x.pdf', '--pdf-password', '🔑'], 2, /such as an emoji/],
    [['pdf', file, '-o', 'x.pdf', '--creation-date', '2026-02-31'], 2, /--creation-date: expected a date/],
    [['print', file, '--printr=ipp://ann:secret@host/'], 2, /=ipp:\/\/host\//],
    [['print', file, 'ipp://ann:secret@host/'], 3, /^platen: ipp:\/\/host\/: is not a file/],
    [['presets', 'save', 'pin', '--option', 'job-password=1234'], 2, /is not stored/],
    [['print', file], 4, /no default printer/],
    [['printers'], 4, /CUPS is not running/],
  ])('%j is %i', async (args, code, message) => {
    const cwd = newFolder();
    const result = await platen(args, { cwd });
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect([result.stderr, readdirSync(cwd)]).toEqual([expect.stringMatching(ONE_LINE), []]);
  });

  test('5 for an aborted job and 6 for an unknown one, each with its JSON', async () => {
    const aborting = await mockPrinter({ endsAs: STATE.aborted });
    const vanishing = await mockPrinter({
      printer: plainPrinter(withoutCreateJob),
      onIpp: ({ code }, _, response) => (code === OP.printJob ? (response.destroy(), 'silent') : undefined),
    });
    for (const [{ uri }, code, id, state] of [
      [aborting, 5, 1, 'aborted'],
      [vanishing, 6, null, 'unknown'],
    ] as const) {
      const result = await platen(['print', file, '-p', uri, '--json']);
      expect([result.code, JSON.parse(result.stdout)]).toMatchObject([
        code,
        { id, state, printer: uri, format: 'application/pdf', warnings: [] },
      ]);
    }
  });
});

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
      expect([code, stdout + stderr]).toEqual([0, expect.stringMatching(/^[\n -~\ufffd]*title[\n -~\ufffd]*$/)]);
    }
  });

  test('each help ends with examples', async () => {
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
    expect([await complete('pri'), await complete('jobs', 'ca'), await complete('pdf', 'a.png', '--boo')]).toEqual([
      'print printers',
      'cancel',
      '--booklet --bookmarks',
    ]);
  });
});

describe('commands', () => {
  test('presets, default printer and favourites', async () => {
    const env = { XDG_CONFIG_HOME: newFolder() };
    const run = async (...args: string[]) => (await platen(args, { env })).stdout;
    const mock = await mockPrinter();
    await run('presets', 'save', 'card', '--paper', '4 x 6"', '--no-collate', '--copies', '2');
    expect(await run('presets')).toBe('card  --paper "4 x 6\\"" --no-collate --copies 2\n');
    await run('printers', 'default', mock.uri.replace('//', '//ann:secret@'));
    await run('printers', 'favorite', mock.uri);
    expect([await run('printers', 'default'), JSON.parse(await run('printers', '--json'))]).toMatchObject([
      `${mock.uri}\n`,
      [{ name: mock.uri }],
    ]);
    expect(await run('print', file, '--preset', 'card', '--dry-run')).toMatch(
      /Paper: +4x6, 101.6 x 152.4 mm.*Copies: +2, made by the printer.*finds the job valid/s,
    );
    expect(mock.requests.at(-1)!.code).toBe(OP.validateJob);
    await run('presets', 'remove', 'card');
    expect(await run('presets', '--json')).toBe('[]\n');
  });

  test('inspect and convert', async () => {
    const output = scratch('small.jpg');
    await platen(['convert', file, '-o', output, '--max-size', '40', '--dpi', '200', '--metadata', 'artist=Studio']);
    expect(JSON.parse((await platen(['inspect', output, '--json'])).stdout)).toMatchObject({
      mime: 'image/jpeg',
      count: 1,
      images: [{ height: 40, dpi: { x: 200 }, exif: { Image: { Artist: 'Studio' } } }],
    });
    expect((await platen(['inspect', '-'], { input: readFileSync(output) })).stdout).toMatch(
      /Pixels: +30 x 40\nDensity: +200 dpi\nOn paper: +3.8 x 5.1 mm/,
    );
    expect(
      colorAt(await decode((await platen(['convert', file, '-o', '-', '--format', 'webp'])).bytes), 0.5, 0.5),
    ).toBe('red');
  });

  test('a bad input late in the list puts nothing on standard output', async () => {
    const cut = scratch('cut.jpg', (await waves().jpeg().toBuffer()).subarray(0, 2000));
    expect(await platen(['pdf', file, cut, '-o', '-'])).toMatchObject({ code: 3, stdout: '' });
  });

  test('a closed pipe is one line', async () => {
    const big = scratch('big.png', await waves(1500, 1500).png().toBuffer());
    const { stderr } = await inShell('"$NODE" "$BIN" pdf "$1" -o - | true; echo "${PIPESTATUS[0]}" >&2', big);
    expect(stderr).toBe("platen: standard output: can't be written: the pipe was closed by its reader.\n3\n");
  });

  test('Ctrl-C leaves no file', async () => {
    const output = scratch('out.pwg');
    const { child, done } = start(process.execPath, [BIN, 'export', manyFiles(2000), '--paper', 'a4', '-o', output]);
    await until('the temporary file', () => readdirSync(dirname(output)).length > 0);
    child.kill('SIGINT');
    expect([(await done).code, readdirSync(dirname(output))]).toEqual([5, []]);
  });

  test('many pages need few file handles, and a pipe gets silence', async () => {
    const output = scratch('out.pdf');
    expect(await inShell('ulimit -n 64; "$NODE" "$BIN" pdf "$1" -o "$2"', manyFiles(1500), output)).toMatchObject({
      code: 0,
      stdout: '',
      stderr: '',
    });
    expect(readFileSync(output, 'latin1')).toContain('/Count 1500');
  });

  test('a JPEG or an opaque PNG loads neither sharp nor the font code', async () => {
    const report = scratch(
      'report.cjs',
      'process.on("exit", () => console.log(Object.keys(require.cache).filter((path) => /sharp|fontkit|pdfium|ipp/.test(path))))',
    );
    const jpeg = scratch('a.jpg', await waves().jpeg().toBuffer());
    expect(
      (await start(process.execPath, ['-r', report, BIN, 'pdf', file, jpeg, '-o', scratch('a.pdf')]).done).stdout,
    ).toBe('[]\n');
  });
});

describeWith(['pdfinfo', 'script'], 'pipes and terminals', () => {
  test('standard input to standard output', async () => {
    const { bytes } = await platen(['pdf', '-', '-o', '-', '--paper', '10,0×15,0CM'], { input: readFileSync(file) });
    expect(pageSizes(bytes)).toEqual([[283.465, 425.197]]);
  });

  test('a terminal gets a bar and a summary', async () => {
    const command = `'${process.execPath}' '${BIN}' export '${manyFiles(120)}' --paper a4 -o '${scratch('out.pwg')}'`;
    expect(tool('script', ['-qec', command, '/dev/null']).toString()).toMatch(
      /Rendering \[#+-+\] \d+\/120.*Wrote .*out.pwg: 120 pages, /s,
    );
  });
});

describeWith(['namespaces', 'heif-enc'], 'in a mount namespace of our own', () => {
  const mounted = (script: string, ...args: string[]) =>
    inShell('exec unshare --mount bash -c "$@"', script, 'bash', ...args);

  test('a full disk is one line, and the old output stays', async () => {
    const big = scratch('big.png', await waves(1500, 1500).png().toBuffer());
    const { stdout, stderr } = await mounted(
      'mount -t tmpfs -o size=64k none "$1" && cd "$1" && echo old > a.pdf; "$NODE" "$BIN" pdf "$2" -o a.pdf; echo $?; ls -A; cat a.pdf',
      newFolder(),
      big,
    );
    expect([stderr, stdout]).toEqual(["platen: a.pdf: can't be written: the disk is full.\n", '3\na.pdf\nold\n']);
  });

  test('HEIC without its decoder says what to install', async () => {
    const heic = scratch('a.heic');
    tool('heif-enc', ['-o', heic, file]);
    const { code, stderr } = await mounted(
      'mount -t tmpfs none "$1" && "$NODE" "$BIN" pdf "$2" -o "$2.pdf"',
      join(ROOT, 'node_modules/heic-decode'),
      heic,
    );
    expect([code, stderr, existsSync(`${heic}.pdf`)]).toEqual([
      3,
      expect.stringContaining('npm install heic-decode'),
      false,
    ]);
  });
});
