// Many calls at once to each kind of server, judged by the labels that reach the device. `npm run crowd` makes 1,000.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import sharp from 'sharp';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import type { PrintOptions } from '../../src/index.js';
import { LAB_TOOLS, LPRINT_TOOLS, Lab } from '../support/lab.js';
import { ROOT, describeWith, newFolder, start, until } from '../support/tools.js';
import { hostStatus } from '../thermal/raw-port.js';

const CALLS = Number(process.env.CROWD_CALLS ?? 20);
const BITS = 14;
const BAND = 12;
const ZPL = { format: 'zpl', paper: '2x1in' } as const;

/** A label's number is in its bands, each black or white, between two black ones. */
function writeLabel(number: number, path: string) {
  const bands = [...`1${number.toString(2).padStart(BITS, '0')}1`];
  const pixels = Buffer.concat(bands.map((bit) => Buffer.alloc(256 * BAND, bit === '1' ? 0 : 255)));
  return sharp(pixels, { raw: { width: 256, height: bands.length * BAND, channels: 1 } })
    .png()
    .toFile(path);
}

/** The rows of a ZPL graphic that have ink. A letter from G on repeats the next digit, and a colon the last row. */
function inkedRows(data: string, rowBytes: number, top: number) {
  const rows: boolean[] = [];
  let row = '';
  for (const [, letters, digit] of data.matchAll(/([G-Yg-z]*)([\dA-F,:])/g)) {
    const counts = [...letters].map((letter) => (parseInt(letter, 36) - 15) * (letter >= 'g' ? 20 : 1));
    row += digit.repeat(counts.reduce((sum, count) => sum + count, 0) || 1);
    if (digit !== ',' && digit !== ':' && row.length < 2 * rowBytes) continue;
    rows.push(digit === ':' ? rows.at(-1)! : row.includes('FFFF'));
    row = '';
  }
  return rows.flatMap((isInked, index) => (isInked ? top + index : []));
}

/** Platen places its graphics with ^FO, and LPrint stores one with ~DG. */
function numberOn(label: string) {
  const graphics = label.matchAll(/(?:\^FO\d+,(\d+)\^GFA,\d+|~DG[^,]+),\d+,(\d+),([^^~]*)/g);
  const rows = [...graphics].flatMap(([, top = 0, rowBytes, data]) => inkedRows(data, Number(rowBytes), Number(top)));
  const band = (rows.at(-1)! + 1 - rows[0]) / (BITS + 2);
  const bitAt = (index: number) => Number(rows.includes(Math.floor(rows[0] + (index + 1.5) * band)));
  return parseInt(Array.from({ length: BITS }, (_, index) => bitAt(index)).join(''), 2);
}

const labelsIn = (zpl: string) => zpl.split('^XZ').filter((label) => label.includes('^PQ'));

interface Target {
  options: PrintOptions;
  labels: () => string[];
}

/** It does not listen while it has a connection, nor for a moment afterwards. */
async function oneConnectionPort(): Promise<Target> {
  let [zpl, port, isClosed] = ['', 0, false];
  const server = net.createServer({ noDelay: true }, (socket) => {
    server.close(() => setTimeout(() => isClosed || server.listen(port, '127.0.0.1'), 5));
    socket.on('error', () => undefined);
    socket.on('data', (data) => (data.includes('~HS') ? socket.write(hostStatus()) : (zpl += data)));
  });
  onTestFinished(() => void ((isClosed = true), server.close()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  port = (server.address() as net.AddressInfo).port;
  return { options: { ...ZPL, printer: `socket://127.0.0.1:${port}` }, labels: () => labelsIn(zpl) };
}

const TARGETS: Record<string, (lab: Lab) => Promise<Target>> = {
  async cupsd(lab) {
    const [cups, device] = [await lab.cupsd(), await lab.device()];
    cups.admin('lpadmin', '-p', 'zebra', '-E', '-v', `${device.deviceUri}/?snmp=false`);
    return { options: { ...ZPL, server: cups.server, printer: 'zebra', wait: true }, labels: device.labels };
  },
  async ippeveprinter(lab) {
    const { uri, documents } = await lab.printer('eve', 'application/vnd.zebra-zpl');
    const labels = () => documents().flatMap((path) => labelsIn(readFileSync(path, 'latin1')));
    return { options: { format: 'zpl', paper: '4x6in', orientation: 'portrait', printer: uri, wait: true }, labels };
  },
  async LPrint(lab) {
    const { uri, received } = await (await lab.lprint()).addPrinter('zebra');
    // A label's graphic comes before its format.
    const labels = () =>
      received()
        .toString('latin1')
        .split(/(?=~DG)/)
        .filter((label) => /\^PQ[^]*\^XZ/.test(label));
    return { options: { paper: '2x1in', printer: uri, wait: true }, labels };
  },
  'a one-connection raw port': oneConnectionPort,
};

describeWith([...LAB_TOOLS, ...LPRINT_TOOLS], `${CALLS} calls at once`, { tags: 'slow' }, () => {
  const numbers = [...Array(CALLS).keys()];
  let lab: Lab;
  let folder: string;

  beforeAll(async () => {
    lab = await new Lab().start();
    folder = newFolder();
    for (const number of numbers) await writeLabel(number, join(folder, `${String(number).padStart(5, '0')}.png`));
  }, 600_000);
  afterAll(() => lab.stop());

  test.each(Object.keys(TARGETS))(
    'all reach %s, once and in order',
    { timeout: 60_000 + CALLS * 2000 },
    async (name) => {
      const { options, labels } = await TARGETS[name](lab);
      const began = performance.now();
      const caller = ['--expose-gc', join(ROOT, 'test/bench/caller.js'), folder, JSON.stringify(options)];
      const { stdout, stderr } = await start(process.execPath, caller).done;
      const seconds = (performance.now() - began) / 1000;
      expect(stderr).toBe('');
      const { errors, descriptors, connections, megabytes, bytesWhileWaiting } = JSON.parse(stdout);
      if (process.env.CROWD_CALLS)
        console.log(
          `${name}: ${seconds.toFixed(0)} s, ${connections} connections, at most ${descriptors} descriptors and ` +
            `${megabytes.toFixed(0)} MB, ${(bytesWhileWaiting / CALLS / 1000).toFixed(1)} KB for each call that waits`,
        );
      expect(errors).toEqual([]);
      await until('the last label', () => labels().length >= CALLS).catch(() => undefined);
      expect(labels().map(numberOn)).toEqual(numbers);
      expect(descriptors).toBeLessThan(50);
    },
  );
});
