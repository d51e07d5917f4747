// The packed package under Windows's own Node, which Wine runs. The servers and the judges are Linux's.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, cpSync, existsSync, mkdirSync, openSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { handmade, words } from '../document/handmade.js';
import { Lab } from '../support/lab.js';
import { pageSizes, solid } from '../support/pixels.js';
import { ROOT, scratch, toolText, until } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';
import { randomDots, toPng } from '../thermal/dots.js';
import { hostStatus, rawPort } from '../thermal/raw-port.js';
import { written } from '../thermal/written.js';

const PREFIX = process.env.WINEPREFIX!;
const SHOP = join(PREFIX, 'drive_c/shop');
const AS_ZPL = ['--format', 'zpl', '--paper', '4x6in'];
const label = await toPng(randomDots(812, 1218), 203);
const zpl = (await written('zpl', label, { paper: '4x6in' })).data;

let lab: Lab;
let zebra: Awaited<ReturnType<Lab['device']>>;

/** node.exe can't write to a Unix pipe. Like a Windows user's, it knows of no CUPS and no XDG folder, though Wine does. */
async function node(...args: string[]) {
  const log = scratch('output.txt', '');
  const file = openSync(log, 'w');
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(XDG|NODE)_/.test(name)));
  const child = spawn('wine', ['C:\\node.exe', '--require', './no-cups.cjs', ...args], {
    cwd: SHOP,
    env,
    stdio: ['ignore', file, file],
  });
  const [code] = await once(child, 'exit');
  closeSync(file);
  return { code, output: readFileSync(log, 'utf8') };
}

const platen = (...args: string[]) => node('node_modules/platen/bin/platen.js', ...args);
const succeeds = async (run: ReturnType<typeof node>) => expect(await run).toMatchObject({ code: 0 });

beforeAll(async () => {
  lab = await new Lab().start();
  const cups = await lab.cupsd();
  zebra = await lab.device();
  cups.admin('lpadmin', '-p', 'Zebra_ZD420', '-E', '-v', zebra.deviceUri);
  cups.admin('lpadmin', '-d', 'Zebra_ZD420');
  // Wine's spooler shows the queues of the CUPS server that libcups finds, and hands its jobs to them.
  process.env.CUPS_SERVER = cups.server;
  spawnSync('wineserver', ['--persistent'], { stdio: 'ignore' });
  spawnSync('wine', ['wineboot'], { stdio: 'ignore' });
  writeFileSync(join(SHOP, 'label.png'), label);
  writeFileSync(join(SHOP, 'no-cups.cjs'), 'delete process.env.CUPS_SERVER;');
});

afterAll(async () => {
  for (const order of ['--kill', '--wait']) spawnSync('wineserver', [order]);
  await lab.stop();
});

test('a pattern with no drive finds names in any letter case, and a caption finds an installed font', async () => {
  mkdirSync(join(SHOP, 'photos (new)'));
  for (const name of ['a.png', 'IMG_0001.PNG']) writeFileSync(join(SHOP, 'photos (new)', name), await solid('red'));
  const ownFonts = join(PREFIX, 'drive_c/users/root/AppData/Local/Microsoft/Windows/Fonts');
  cpSync('/usr/share/fonts/opentype/ipafont-gothic/ipag.ttf', join(ownFonts, 'ipag.ttf'));
  await succeeds(
    platen('pdf', '\\shop\\photos (new)\\*.png', '--paper', 'a5', '--caption', '山田', '--strict', '-o', 'photos.pdf'),
  );
  expect(pageSizes(join(SHOP, 'photos.pdf'))).toHaveLength(2);
  expect(toolText('pdffonts', [join(SHOP, 'photos.pdf')])).toContain('IPAGothic');
});

test("a worker draws a PDF's text in one of the system's fonts", async () => {
  const condensed = join(ROOT, 'node_modules/dejavu-fonts-ttf/ttf/DejaVuSerifCondensed.ttf');
  const font = '<< /Type /Font /Subtype /TrueType /BaseFont /DejaVuSerifCondensed /Encoding /WinAnsiEncoding >>';
  cpSync(handmade([words('Condensed')], { objects: { 3: font } }), join(SHOP, 'text.pdf'));
  const installed = join(PREFIX, 'drive_c/windows/Fonts/condensed.ttf');
  onTestFinished(() => rmSync(installed, { force: true }));
  await succeeds(platen('export', 'text.pdf', '-o', 'without.png'));
  cpSync(condensed, installed);
  await succeeds(platen('export', 'text.pdf', '-o', 'with.png'));
  expect(readFileSync(join(SHOP, 'with.png')).equals(readFileSync(join(SHOP, 'without.png')))).toBe(false);
});

test('a PDF goes to an IPP printer as a raster', async () => {
  const printer = await lab.printer('raster', 'image/pwg-raster');
  await succeeds(
    platen('print', 'node_modules/platen/samples/documents/carrier-label.pdf', '-p', printer.uri, '--wait'),
  );
  expect(printer.documents().map((path) => readFileSync(path, 'latin1').slice(0, 4))).toEqual(['RaS2']);
});

test('a raw printer that keeps its connection open has taken the job', async () => {
  const port = await rawPort({ status: hostStatus(), staysOpen: true });
  await succeeds(platen('print', 'label.png', '-p', port.uri, ...AS_ZPL));
  expect(port.received()).toEqual([Buffer.concat([Buffer.from('~HS'), zpl])]);
});

test('a queue is listed, and takes raw data by its URI and by its plain name', async () => {
  expect(await platen('printers')).toMatchObject({ code: 0, output: expect.stringContaining('winspool:Zebra_ZD420') });
  for (const name of ['winspool:Zebra_ZD420', 'zebra_zd420']) {
    zebra.clear();
    const { code, output } = await platen('print', 'label.png', '-p', name, ...AS_ZPL, '--json');
    expect({ code, output }).toEqual({ code: 0, output: expect.stringContaining('"state": "sent"') });
    await until('the label', () => zebra.received().length >= zpl.length);
    expect(zebra.received()).toEqual(zpl);
  }
  expect(await platen('print', 'label.png')).toMatchObject({
    code: 2,
    output: expect.stringMatching(/driver.*ipp:\/\/HOST/),
  });
  expect(await platen('print', 'label.png', '-p', 'winspool:Zebra', ...AS_ZPL)).toMatchObject({ code: 4 });
});

test('eight processes, and eight calls in each, that race on a key print once', async () => {
  const printer = await virtual();
  const script = `
    const options = { printer: process.argv[1], idempotencyKey: process.argv[1] };
    await Promise.all(Array.from({ length: 8 }, () => require('platen').print('label.png', options)));`;
  const racing = `(async () => {${script}})()`;
  await Promise.all(Array.from({ length: 8 }, () => succeeds(node('-e', racing, printer.uri))));
  expect(printer.jobs).toHaveLength(1);
});

test('an output that is held open is said to be so, and is replaced if it is let go in time', async () => {
  const script = `(async () => {
    const [fs, { writePdf }] = [require('fs'), require('platen')];
    const held = fs.openSync('held.pdf', 'w');
    await writePdf('label.png', 'held.pdf').catch((error) => console.log(error.message));
    const letGo = () => setTimeout(() => fs.closeSync(held), 300);
    await writePdf('label.png', 'held.pdf', { onProgress: ({ phase, done }) => phase === 'rendering' && done === 1 && letGo() });
  })()`;
  expect(await node('-e', script)).toEqual({ code: 0, output: expect.stringMatching(/another program holds it open/) });
  expect(pageSizes(join(SHOP, 'held.pdf'))).toHaveLength(1);
});

/** Has COM3 lead to a terminal whose other end runs this Python, with the descriptor `printer`. */
async function onCom3(script: string) {
  const opening =
    'import os, signal, sys, tty\nprinter, port = os.openpty()\ntty.setraw(port)\nos.write(1, os.ttyname(port).encode())';
  const child = spawn('python3', ['-c', `${opening}\n${script}`]);
  const link = join(PREFIX, 'dosdevices/com3');
  symlinkSync(String((await once(child.stdout, 'data'))[0]), link);
  onTestFinished(() => (child.kill(), rmSync(link)));
}

test('a serial port takes a job', async () => {
  const received = scratch('received', '');
  await onCom3(`with open('${received}', 'wb', 0) as file:\n  while True: file.write(os.read(printer, 65536))`);
  await succeeds(platen('print', 'label.png', '-p', 'com3', ...AS_ZPL));
  await until('the label', () => readFileSync(received).length >= zpl.length);
  expect(readFileSync(received)).toEqual(zpl);
});

test('a serial printer that takes no more data ends the command in time', async () => {
  await onCom3('signal.pause()');
  const run = platen('print', 'label.png', '-p', 'COM3', ...AS_ZPL, '--silence-timeout', '1');
  expect(await run).toMatchObject({ code: 6, output: expect.stringMatching(/took no data/) });
});

test('a port that is not there is an error, and no file', async () => {
  expect(await platen('print', 'label.png', '-p', 'COM77', ...AS_ZPL)).toMatchObject({
    code: 4,
    output: expect.stringMatching(/plugged in/),
  });
  expect(await platen('export', 'label.png', '-o', 'COM7', ...AS_ZPL)).toMatchObject({
    code: 3,
    output: expect.stringMatching(/plugged in/),
  });
  expect(existsSync(join(SHOP, 'COM7'))).toBe(false);
});
