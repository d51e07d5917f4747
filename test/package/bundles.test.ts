import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratch, start } from '../support/tools.js';

const PNG = join(ROOT, 'samples/images/label.png');

test.each(['@noble/ciphers', '@noble/hashes', 'commander', 'fontkit', 'linebreak', 'pdfkit', 'png-js'])(
  'the licence notice of %s is shipped',
  (name) => {
    const notices = readFileSync(join(ROOT, 'dist/LICENSES.txt'), 'utf8').split(/^-{80}\n\n/m);
    expect(notices.find((notice) => notice.startsWith(`${name} `))).toMatch(/Copyright/);
  },
);

test('the library loads the pdfkit that is installed, and no bundle of it', async () => {
  const script = `
    require('platen').renderPdf(process.argv[1]).then(() => console.log(Object.keys(require.cache).join('\\n')));`;
  const { stdout } = await start(process.execPath, ['-e', script, PNG], { cwd: ROOT }).done;
  expect(stdout).toContain('node_modules/pdfkit/js/pdfkit.js');
  expect(stdout).not.toContain('text-packages');
});

test("a crash in the command shows the source's names", async () => {
  const hook = scratch('fault.cjs', "Date.prototype.toISOString = () => { throw new TypeError('A fault.'); };");
  const args = ['-r', hook, join(ROOT, 'bin/platen.js'), 'pdf', PNG, '-o', scratch('a.pdf')];
  const { code, stderr } = await start(process.execPath, args).done;
  expect(code).toBe(1);
  expect(stderr).toMatch(/internal error: TypeError: A fault\..* at (new )?_?Pdf(Writer|Encoder)/s);
  // Bytecode keeps the name of its file, and a package is seldom run where it was built.
  expect(stderr).toContain('(platen/dist/cli.cjs:');
  const dist = join(ROOT, 'dist');
  const bytecode = readdirSync(dist).filter((name) => name.endsWith('.bin'));
  expect(bytecode.map((name) => readFileSync(join(dist, name)).includes(dist))).toEqual([false, false]);
});

test.each([
  ['uses the bytecode of the build', [], false],
  ['compiles afresh when a flag makes V8 refuse that', ['--no-lazy'], true],
])('the command %s', async (_, flags, isRejected) => {
  const hook = scratch(
    'watch.cjs',
    `const vm = require('node:vm');
    vm.Script = class extends vm.Script {
      constructor(...args) { console.error(super(...args).cachedDataRejected); }
    };`,
  );
  const args = [...flags, '-r', hook, join(ROOT, 'bin/platen.js'), 'pdf', PNG, '-o', scratch('a.pdf')];
  expect(await start(process.execPath, args).done).toMatchObject({ code: 0, stderr: `${isRejected}\n`.repeat(2) });
});

test.each([
  [['export', PNG, '-o', 'a.pwg'], 'before'],
  [['export', PNG, '--format=ZPL', '-o', 'a.bin'], 'before'],
  [['export', PNG, '--format', 'pdf', '-o', 'a.bin'], 'never'],
  [['pdf', PNG, '-o', 'a.pdf'], 'never'],
])('for %j, a worker starts ahead of the command only if dots are asked for', async (args, when) => {
  const hook = scratch(
    'watch.cjs',
    `const threads = require('node:worker_threads');
    threads.Worker = class extends threads.Worker {
      constructor(...args) { console.error(process.listenerCount('SIGINT') ? 'after' : 'before'); super(...args); }
    };`,
  );
  const command = ['-r', hook, join(ROOT, 'bin/platen.js'), ...args];
  const { code, stderr } = await start(process.execPath, command, { cwd: dirname(hook) }).done;
  expect([code, stderr.trim() || 'never']).toEqual([0, when]);
});

test('where Node forbids workers, drawing says what to allow', async () => {
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const flags = [permission, '--allow-fs-read=*', '--allow-fs-write=*', '--allow-addons'];
  const command = [...flags, join(ROOT, 'bin/platen.js'), 'export', PNG, '-o', scratch('a.pwg')];
  const { code, stderr } = await start(process.execPath, command).done;
  expect([code, stderr]).toEqual([3, expect.stringMatching(/platen: .*Start Node with --allow-worker/)]);
});
