import { linkSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Presets } from '../../src/index.js';
import { OP, mockPrinter } from '../support/mock-printer.js';
import { colorAt, decode, solid, waves } from '../support/pixels.js';
import { BIN, newFolder, platen, scratch, start, until } from '../support/tools.js';

const file = scratch('red.png', await solid('red'));
const inShell = (script: string, ...args: string[]) =>
  start('bash', ['-c', script, 'bash', ...args], { env: { NODE: process.execPath, BIN } }).done;

function manyFiles(count: number, of = file) {
  const folder = newFolder();
  for (let index = 0; index < count; index++) linkSync(of, join(folder, `${index}.png`));
  return folder;
}

describe('commands', () => {
  test('a preset is shown as flags that mean the same', async () => {
    const options = { viewer: { printScaling: 'none' }, option: { finishings: 'staple' }, pages: [1, 3] } as const;
    await Presets.save('shown', { ...options, avoid: ['gzip', 'expect'] });
    expect((await platen(['presets', 'show', 'shown'])).stdout).toBe(
      '--viewer printScaling=none --option finishings=staple --pages "1 3" --avoid gzip --avoid expect\n',
    );
  });

  test('presets, default printer and favourites', { tags: 'slow' }, async () => {
    const env = { XDG_CONFIG_HOME: newFolder() };
    const run = async (...args: string[]) => (await platen(args, { env })).stdout;
    const mock = await mockPrinter();
    await run('presets', 'save', 'card', '--paper', '4 x 6"', '--no-collate', '--copies', '2');
    expect(await run('presets')).toBe('card  --paper "4 x 6\\"" --no-collate --copies 2\n');
    await run('printers', 'default', mock.uri.replace('//', '//ann:secret@'));
    await run('printers', 'favorite', mock.uri);
    expect(await run('printers', 'default')).toEqual(`${mock.uri}\n`);
    expect(JSON.parse(await run('printers', '--json'))).toMatchObject([{ name: mock.uri }]);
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

  test('a closed pipe is one line', { tags: 'slow' }, async () => {
    const big = scratch('big.png', await waves(1500, 1500).png().toBuffer());
    const { stderr } = await inShell('"$NODE" "$BIN" pdf "$1" -o - | true; echo "${PIPESTATUS[0]}" >&2', big);
    expect(stderr).toBe("platen: standard output: can't be written: the pipe was closed by its reader.\n3\n");
  });

  test('Ctrl-C leaves no file', { tags: 'slow' }, async () => {
    const output = scratch('out.pwg');
    const { child, done } = start(process.execPath, [BIN, 'export', manyFiles(2000), '--paper', 'a4', '-o', output]);
    await until('the temporary file', () => readdirSync(dirname(output)).length > 0);
    child.kill('SIGINT');
    expect((await done).code).toEqual(5);
    expect(readdirSync(dirname(output))).toEqual([]);
  });

  test('many pages need few file handles, and a pipe gets silence', { tags: 'slow' }, async () => {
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
