// A service that prints each file of a folder as a job: caller.js FOLDER OPTIONS [one-by-one]. It reports what that cost.
import { subscribe } from 'node:diagnostics_channel';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { print } from '../../dist/index.js';

const [folder, json, isOneByOne] = process.argv.slice(2);
const files = readdirSync(folder).sort();
const options = { ...JSON.parse(json), signal: new globalThis.AbortController().signal };
const report = { connections: 0, descriptors: 0, megabytes: 0, bytesWhileWaiting: undefined, errors: [] };
subscribe('net.client.socket', () => report.connections++);

function sample() {
  report.descriptors = Math.max(report.descriptors, readdirSync('/proc/self/fd').length);
  report.megabytes = Math.max(report.megabytes, process.memoryUsage.rss() / 1e6);
}

/** It needs --expose-gc. */
function liveBytes() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const printFile = (file) =>
  print(join(folder, file), options).catch((error) => report.errors.push(`${file}: ${error}`));
const sampler = globalThis.gc && setInterval(sample, 10);
if (isOneByOne) for (const file of files) await printFile(file);
else {
  const before = globalThis.gc && liveBytes();
  const calls = files.map(printFile);
  await nextTurn();
  report.bytesWhileWaiting = globalThis.gc && liveBytes() - before;
  await Promise.all(calls);
}
clearInterval(sampler);
console.log(JSON.stringify(report));
