import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, constants, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { exportSheets, print } from '../../src/index.js';
import { BIN, describeWith, failureOf, platen, scratch, start, tool } from '../support/tools.js';
import { randomDots, toPng } from './dots.js';
import { hostStatus } from './raw-port.js';
import { written } from './written.js';

/** Stands for a serial printer: prints its terminal's name, then what came up to the cut, then whether it is as it was. */
const SERIAL_PRINTER = `
import os, sys, termios, time
printer, port = os.openpty()
before = termios.tcgetattr(port)
os.write(1, os.ttyname(port).encode() + b'\\n')
data = b''
while not data.endswith(b'\\x1dVB\\0'): data += os.read(printer, 65536)
print(data.hex())
deadline = time.time() + 20
while termios.tcgetattr(port) != before and time.time() < deadline: time.sleep(0.02)
print(termios.tcgetattr(port) == before)
`;

function pipe() {
  const path = scratch('lp0');
  tool('mkfifo', [path]);
  return path;
}

test('a pipe is written in place, and nothing is made beside it', async () => {
  const [path, label] = [pipe(), await toPng(randomDots(812, 1218), 203)];
  const [received] = await Promise.all([readFile(path), exportSheets(label, path, { format: 'zpl' })]);
  expect({
    isWhole: received.equals((await written('zpl', label)).data),
    isPipe: statSync(path).isFIFO(),
    folder: readdirSync(dirname(path)),
  }).toEqual({ isWhole: true, isPipe: true, folder: ['lp0'] });
});

test('a document that fails on its second page sends the device nothing', async () => {
  const path = pipe();
  const pages = [await toPng(randomDots(16, 4), 203), await toPng(randomDots(1100, 4), 203)];
  const failing = failureOf(exportSheets(pages, path, { format: 'escpos', strict: true }));
  const [received, error] = await Promise.all([readFile(path), failing]);
  expect({ bytes: received.length, error: error.name }).toEqual({ bytes: 0, error: 'UsageError' });
});

test('the command can be stopped while the reader takes nothing more', { tags: 'slow' }, async () => {
  const [path, label] = [pipe(), scratch('label.png', await toPng(randomDots(576, 4000), 203))];
  const { child, done } = start(process.execPath, [BIN, 'export', label, '--format', 'escpos', '-o', path]);
  const reader = await open(path);
  onTestFinished(() => reader.close());
  await reader.read(Buffer.alloc(1));
  child.kill('SIGINT');
  expect((await done).code).toBe(5);
});

test('an unplugged printer is an error, not a new file in /dev', async () => {
  const path = `/dev/platen-test-${randomUUID()}`;
  onTestFinished(() => rmSync(path, { force: true }));
  const error = await failureOf(exportSheets(await toPng(['#']), path, { format: 'zpl' }));
  expect({ message: error.message, isMade: existsSync(path) }).toEqual({
    message: expect.stringContaining('there is no such device'),
    isMade: false,
  });
});

describeWith(['python3', 'stty'], 'a serial port', () => {
  test('gets its line feeds unchanged, and keeps its settings', async () => {
    const lineFeeds = await toPng(Array(10).fill('....#.#.'.repeat(8)), 203);
    const { child, done } = start('python3', ['-c', SERIAL_PRINTER]);
    onTestFinished(() => void child.kill());
    const [name] = await once(child.stdout, 'data');
    await exportSheets(lineFeeds, String(name).trim(), { format: 'escpos' });
    const [, hex, isAsBefore] = (await done).stdout.split('\n');
    expect({ hex, isAsBefore }).toEqual({
      hex: (await written('escpos', lineFeeds)).data.toString('hex'),
      isAsBefore: 'True',
    });
  });
});

/** Prints its terminal's name, answers ~HS with STATUS, and prints all that came when its input ends. */
const SERIAL_ZEBRA = `
import os, select, sys
printer, port = os.openpty()
os.write(1, os.ttyname(port).encode() + b'\\n')
data = b''
while True:
    ready = select.select([printer, 0], [], [])[0]
    if printer not in ready: break
    data += os.read(printer, 65536)
    if data.endswith(b'~HS'): os.write(printer, bytes.fromhex(os.environ['STATUS']))
print(data.decode('latin1'), end='')
`;
const STOPPED_PRINTER = `
import os, signal
os.write(1, os.ttyname(os.openpty()[1]).encode())
signal.pause()
`;

async function serial(script: string, status = '') {
  const child = spawn('python3', ['-c', script], {
    env: { ...process.env, STATUS: Buffer.from(status).toString('hex') },
  });
  onTestFinished(() => void child.kill());
  const printer = String((await once(child.stdout, 'data'))[0]).trim();
  const output = text(child.stdout);
  return { printer, received: () => (child.stdin.end(), output) };
}

const ZPL = { mime: 'application/vnd.zebra-zpl' };
const label = (name: string) => Buffer.from(`^XA\n^FD${name}^FS\n^XZ\n`);

describeWith(['python3', 'stty'], 'a serial printer', () => {
  test('is asked for its status, and gets overlapping jobs once each, in order', async () => {
    const { printer, received } = await serial(SERIAL_ZEBRA, hostStatus());
    const names = ['a', 'b', 'c', 'a', 'd'];
    const jobs = await Promise.all(names.map((name) => print(label(name), { ...ZPL, printer, idempotencyKey: name })));
    expect(jobs.map(({ state, isRepeat }) => [state, isRepeat])).toEqual(names.map((_, at) => ['sent', at === 3]));
    expect(await received()).toBe(['a', 'b', 'c', 'd'].map((name) => `~HS${label(name)}`).join(''));
  });

  test('that is out of paper gets no job', async () => {
    const { printer, received } = await serial(SERIAL_ZEBRA, hostStatus({ paperOut: 1 }));
    await expect(print(label('a'), { ...ZPL, printer })).rejects.toMatchObject({
      name: 'PrinterError',
      message: expect.stringMatching(/out of paper/),
    });
    expect(await received()).toBe('~HS');
  });

  test.each([
    ['print', '-p', 6],
    ['export', '-o', 3],
  ])('that takes no more data ends %s in time', { tags: 'slow' }, async (command, flag, code) => {
    const { printer } = await serial(STOPPED_PRINTER);
    const input = scratch('label.png', await toPng(randomDots(812, 1218), 203));
    const flags = ['--format', 'zpl', '--paper', '4x6in', '--option', 'status=no', '--silence-timeout', '0.3'];
    expect(await platen([command, input, flag, printer, ...flags])).toMatchObject({
      code,
      stderr: expect.stringMatching(/took no data/),
    });
  });
});

test('a pipe takes a job, and is not asked for a status', async () => {
  const printer = pipe();
  await expect(print(label('a'), { ...ZPL, printer })).rejects.toMatchObject({ code: 'unreachable' });
  const reader = await open(printer, constants.O_RDONLY | constants.O_NONBLOCK);
  onTestFinished(() => reader.close());
  await print(label('a'), { ...ZPL, printer });
  expect(await reader.readFile()).toEqual(label('a'));
});

test('a printer that is missing, or is an ordinary file, is exit 4 and nothing is written', async () => {
  const [missing, file] = [scratch('lp0'), scratch('notes.txt', 'mine')];
  await expect(print(label('a'), { ...ZPL, printer: missing })).rejects.toMatchObject({
    name: 'PrinterError',
    message: expect.stringMatching(/plugged in/),
  });
  await expect(print(label('a'), { ...ZPL, printer: file })).rejects.toMatchObject({
    name: 'PrinterError',
    message: expect.stringMatching(/not a printer's device/),
  });
  expect([existsSync(missing), await readFile(file, 'utf8')]).toEqual([false, 'mine']);
});

describeWith(['namespaces'], 'a printer that is not permitted', () => {
  test('is exit 4, with the remedy', async () => {
    const path = pipe();
    chmodSync(path, 0);
    const args = [BIN, 'print', scratch('a.zpl', label('a')), '--mime', ZPL.mime, '-p', path];
    const { code, stderr } = await start('unshare', ['--user', process.execPath, ...args]).done;
    expect({ code, stderr }).toEqual({ code: 4, stderr: expect.stringMatching(/permission denied.*usermod/) });
  });
});
