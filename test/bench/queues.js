// 100 one-label PDFs as separate jobs, against `lp` through cupsd: queues.js LABELS.pdf FOLDER ROUNDS. run.js calls it.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs';
import net from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { median, speedWithSpread } from './measure.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);
const [pdf, scratch, rounds] = process.argv.slice(2);
const READY = ['030,0,0,1245,000,0,0,0,000,0,0,0', '001,0,0,0,0,2,6,0,00000000,1,000', '1234,0'];
const LONGEST_WAIT_MS = 600_000;

const folder = join(scratch, 'one-label-pdfs');
mkdirSync(folder);
execFileSync('qpdf', ['--split-pages', pdf, join(folder, 'label.pdf')]);
const COUNT = readdirSync(folder).length;

/** The tests' own servers, less the test runner that they import and don't use here. */
async function startLab() {
  const outfile = join(scratch, 'lab.mjs');
  const setup = ({ onResolve }) => onResolve({ filter: /^vitest$/ }, () => ({ external: true, sideEffects: false }));
  const plugins = [{ name: 'no-vitest', setup }];
  await build({
    entryPoints: [here('../support/lab.ts')],
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile,
    plugins,
  });
  // CUPS's filters run as another user.
  chmodSync(scratch, 0o755);
  process.env.TEST_RUN_FOLDER = scratch;
  const { Lab } = await import(pathToFileURL(outfile));
  return new Lab().start();
}

/** Each of these gives `arrived`, the time of the last byte of each job that it has had since `clear`. */
async function rawPort(answers) {
  let times = [];
  const server = net.createServer({ noDelay: true }, (socket) => {
    let [zpl, at] = ['', 0];
    socket.on('data', (data) => {
      [zpl, at] = [zpl + data, Date.now()];
      if (answers && zpl === '~HS') socket.write(READY.map((text) => `\x02${text}\x03\r\n`).join(''));
    });
    socket.on('end', () => /\^XZ\s*$/.test(zpl) && times.push(at));
  });
  await once(server.unref().listen(0, '127.0.0.1'), 'listening');
  return { uri: `socket://127.0.0.1:${server.address().port}`, arrived: () => times, clear: () => (times = []) };
}

async function ippPrinter(lab) {
  const { uri, documents } = await lab.printer('labels', 'image/pwg-raster');
  // A .prn file appears beside a document when the printer has all of it.
  const printout = (path) => path.replace(/\.\w+$/, '.prn');
  const whole = () => documents().filter((path) => existsSync(printout(path)));
  const clear = () => whole().forEach((path) => [path, printout(path)].forEach((each) => rmSync(each)));
  return { uri, arrived: () => whole().map((path) => statSync(path).mtimeMs), clear };
}

async function secondsToLastByte([command, ...args], device) {
  device.clear();
  const start = Date.now();
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const said = (await child.stdout.toArray()).join('');
  if (/"errors":\["/.test(said)) throw new Error(said);
  while (device.arrived().length < COUNT && Date.now() - start < LONGEST_WAIT_MS) await sleep(250);
  if (device.arrived().length !== COUNT) throw new Error(`${device.arrived().length} of ${COUNT} jobs arrived.`);
  return (Math.max(...device.arrived()) - start) / 1000;
}

async function compare(name, device, options, lp, target) {
  const platen = [process.execPath, here('caller.js'), folder, JSON.stringify({ printer: device.uri, ...options })];
  const commands = [platen, [...platen, 'one-by-one'], ['sh', '-c', `for f in "$0"/*; do lp ${lp} "$f"; done`, folder]];
  const times = commands.map(() => []);
  for (let round = 0; round < Number(rounds); round++)
    for (const [index, command] of commands.entries()) times[index].push(await secondsToLastByte(command, device));
  const speeds = times.slice(0, 2).map((ours) => ours.map((seconds, round) => times[2][round] / seconds));
  const cells = times.map(
    (each, index) => `${median(each).toFixed(2)} s${index < 2 ? `, ${speedWithSpread(speeds[index])}` : ''}`,
  );
  row(name, ...cells, target ? `${median(speeds[0]) >= target ? 'met' : 'MISSED'}: ${target}x` : '');
}

const lab = await startLab();
try {
  const cups = await lab.cupsd();
  console.log();
  row(`${COUNT} one-label PDFs as jobs`, 'Platen, all at once', 'One after another', 'lp', 'Target');
  row('---', '---', '---', '---', '---');
  for (const [name, answers] of Object.entries({ 'To a raw ZPL port': true, 'To one that gives no status': false })) {
    const port = await rawPort(answers);
    cups.admin('lpadmin', '-p', 'zebra', '-E', '-v', `${port.uri}/?snmp=false`, '-m', 'drv:///sample.drv/zebra.ppd');
    await compare(name, port, { format: 'zpl', paper: '4x6in' }, `-h ${cups.server} -d zebra -o PageSize=w288h432`, 6);
  }
  const printer = await ippPrinter(lab);
  await cups.addQueue('ipp', printer.uri);
  // Without these, CUPS's backend spends a second on each job, polling it.
  cups.admin('lpadmin', '-p', 'ipp', '-v', `${printer.uri}?waitjob=false&waitprinter=false&snmp=false`);
  const lp = `-h ${cups.server} -d ipp -o media=na_index-4x6_4x6in -o print-color-mode=monochrome`;
  await compare('To ippeveprinter', printer, { paper: '4x6in', color: 'gray' }, lp);
} finally {
  await lab.stop();
}
