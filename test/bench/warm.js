// Figures for a running service: warm.js CHECKOUT LABEL.png LABEL.pdf REPORT.pdf PHOTO.jpg FOLDER. run.js calls it.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { median } from './measure.js';

const [checkout, png, pdf, report, photo, folder] = process.argv.slice(2);
const { exportSheets, print } = await import(pathToFileURL(join(checkout, 'dist/index.js')));
const JOBS = Number(process.env.BENCH_JOBS ?? 5000);
const TIMED_JOBS = 200;
const JOBS_FOR_EACH_PRINTER = 250;
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

// The printer keeps every job, so it has a process of its own, and is exchanged now and then.
const printers = fork(fileURLToPath(new URL('label-printer.js', import.meta.url)));
let printer;
let sent = 0;

async function millisecondsToPrint(bytes) {
  if (sent++ % JOBS_FOR_EACH_PRINTER === 0) {
    printers.send('start another');
    [printer] = await once(printers, 'message');
  }
  const start = performance.now();
  await print(bytes, { printer, paper: '4x6in', color: 'mono', format: 'pwg' });
  return performance.now() - start;
}

async function inTurn(count, work) {
  const results = [];
  for (let index = 0; index < count; index++) results.push(await work(index));
  return results;
}

/** Eight jobs at once, after one that loads the libraries. */
async function longestHold(file, options) {
  const job = (index) => exportSheets(file, join(folder, `${index}.pwg`), options);
  await job(0);
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await Promise.all(Array.from({ length: 8 }, (_, index) => job(index)));
  delays.disable();
  return `${(delays.max / 1e6).toFixed(0)} ms`;
}

console.log();
row('In a running process', 'Platen', 'Target');
row('---', '---', '---');
const labels = [png, pdf].map((path) => readFileSync(path));
for (const [kind, bytes, target] of [
  ['PNG', labels[0], 30],
  ['PDF', labels[1], 50],
]) {
  await inTurn(20, () => millisecondsToPrint(bytes));
  const times = await inTurn(TIMED_JOBS, () => millisecondsToPrint(bytes));
  row(`A 4x6 in label from ${kind} bytes to an accepted job`, `${median(times).toFixed(1)} ms`, `${target} ms`);
}

const megabytes = await inTurn(JOBS, async (index) => {
  await millisecondsToPrint(labels[index % 2]);
  return process.memoryUsage.rss() / 1e6;
});
const fifths = [0, 1, 2, 3, 4].map((part) => median(megabytes.slice((part * JOBS) / 5, ((part + 1) * JOBS) / 5)));
row(`Memory in each fifth of ${JOBS} such jobs`, `${fifths.map((size) => size.toFixed(0)).join(', ')} MB`, 'flat');
printers.disconnect();

row('Longest hold of the event loop, 8 reports at once', await longestHold(report, { pages: '1-10' }), '50 ms');
row('The same, 8 photos at 600 dpi', await longestHold(photo, { paper: 'a4', resolution: 600 }), '50 ms');
row('The same, 8 photos in black and white', await longestHold(photo, { paper: 'a4', color: 'mono' }), '50 ms');
