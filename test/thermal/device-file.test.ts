import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { exportSheets } from '../../src/index.js';
import { BIN, describeWith, failureOf, scratch, start, tool } from '../support/tools.js';
import { randomDots, toPng } from './dots.js';
import { written } from './written.js';

/** Stands for a serial printer: prints its terminal's name, then what came up to the cut, then whether it is as it was. */
const SERIAL_PRINTER = `
import os, sys, termios, time
printer, port = os.openpty()
before = termios.tcgetattr(port)
print(os.ttyname(port), flush=True)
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

test('the command can be stopped while the reader takes nothing more', async () => {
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
