import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { solid, waves } from '../support/pixels.js';
import { BIN, ROOT, describeWith, newFolder, scratch, start, tool } from '../support/tools.js';

const file = scratch('red.png', await solid('red'));
const inShell = (script: string, ...args: string[]) =>
  start('bash', ['-c', script, 'bash', ...args], { env: { NODE: process.execPath, BIN } }).done;

describeWith(['namespaces', 'heif-enc'], 'in a mount namespace of our own', () => {
  const mounted = (script: string, ...args: string[]) =>
    inShell('exec unshare --mount bash -c "$@"', script, 'bash', ...args);

  test('a full disk is one line, and the old output stays', { tags: 'slow' }, async () => {
    const big = scratch('big.png', await waves(1500, 1500).png().toBuffer());
    const { stdout, stderr } = await mounted(
      'mount -t tmpfs -o size=64k none "$1" && cd "$1" && echo old > a.pdf; "$NODE" "$BIN" pdf "$2" -o a.pdf; echo $?; ls -A; cat a.pdf',
      newFolder(),
      big,
    );
    expect(stderr).toEqual("platen: a.pdf: can't be written: the disk is full.\n");
    expect(stdout).toEqual('3\na.pdf\nold\n');
  });

  test('HEIC without its decoder says what to install', async () => {
    const heic = scratch('a.heic');
    tool('heif-enc', ['-o', heic, file]);
    const { code, stderr } = await mounted(
      'mount -t tmpfs none "$1" && "$NODE" "$BIN" pdf "$2" -o "$2.pdf"',
      join(ROOT, 'node_modules/heic-decode'),
      heic,
    );
    expect(code).toEqual(3);
    expect(stderr).toEqual(expect.stringContaining('npm install heic-decode'));
    expect(existsSync(`${heic}.pdf`)).toEqual(false);
  });
});
