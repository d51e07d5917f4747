// What is claimed when a raw port is not well: that nothing was printed only before the job's first byte.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { print, type PrintOptions } from '../../src/index.js';
import { ZPL as LANGUAGE } from '../../src/output/thermal/zpl.js';
import { BIN, describeWith, failureOf, platen, scratch, start, until } from '../support/tools.js';
import { hostStatus, rawPort } from './raw-port.js';

const ZPL = Buffer.from('^XA^XZ');
/** More than the buffers on both sides hold. */
const LARGE = Buffer.alloc(24 << 20, 'x');
const printZpl = (printer: string, options: PrintOptions = {}) =>
  print(ZPL, { printer, mime: 'application/vnd.zebra-zpl', ...options });
const printData = (printer: string, data: Buffer, options: PrintOptions = {}) =>
  print(data, { printer, mime: 'text/plain', ...options });

describe("a Zebra's status", () => {
  test.each([
    [{ paperOut: 1 }, 'It is out of paper.'],
    [{ headOpen: 1, paused: 1 }, 'Its print head is open.'],
    [{ ribbonOut: 1, thermalTransfer: 1 }, 'It is out of ribbon.'],
  ])('%j stops the job', async (flags, sentence) => {
    const port = await rawPort({ status: hostStatus(flags) });
    const { name, message } = await failureOf(printZpl(port.uri));
    expect({ name, message, data: port.texts() }).toEqual({
      name: 'PrinterError',
      message: expect.stringContaining(sentence),
      data: ['~HS'],
    });
  });

  test.each([
    { name: 'no ribbon in direct thermal mode', status: hostStatus({ ribbonOut: 1 }), warnings: [] },
    { name: 'a pause', status: hostStatus({ paused: 1 }), warnings: [expect.stringContaining('paused')] },
    { name: 'silence', status: undefined, warnings: [expect.stringContaining('no status within 1 s')] },
    { name: 'another answer', status: '\x02\x03\r\n', warnings: [expect.stringContaining('no status')] },
  ])('$name does not, even in strict mode', async ({ status, warnings }) => {
    const port = await rawPort({ status });
    const job = await printZpl(port.uri, { strict: true });
    expect({ warnings: job.warnings, data: port.texts() }).toEqual({ warnings, data: ['~HS^XA^XZ'] });
  });

  test('status=no leaves the query out', async () => {
    const port = await rawPort({ status: hostStatus({ paperOut: 1 }) });
    const job = await printZpl(port.uri, { option: { status: 'no' } });
    expect({ warnings: job.warnings, data: port.texts() }).toEqual({ warnings: [], data: ['^XA^XZ'] });
  });

  test('no part of a healthy answer, after any noise, is a fault', () => {
    fc.assert(
      fc.property(fc.string(), fc.nat(90), (noise, length) => {
        expect(LANGUAGE.status!.read(noise + hostStatus().slice(0, length))?.faults ?? []).toEqual([]);
      }),
    );
  });
});

describe('before the first byte', () => {
  test('a closed port is exit 4', async () => {
    const port = await rawPort();
    port.close();
    const { code, stderr } = await platen(['print', scratch('a.txt', 'a'), '--mime', 'text/plain', '-p', port.uri]);
    expect({ code, stderr }).toEqual({ code: 4, stderr: expect.stringContaining('the connection was refused') });
  });

  test('a printer that hangs up has printed nothing', async () => {
    const port = await rawPort({ onConnection: (socket) => socket.destroy() });
    expect((await failureOf(printZpl(port.uri))).name).toBe('PrinterError');
  });

  test('an abort sends none of the job', async () => {
    const stop = new AbortController();
    const port = await rawPort({ onConnection: (socket) => socket.on('data', () => stop.abort()) });
    const { name } = await failureOf(printZpl(port.uri, { signal: stop.signal }));
    expect({ name, data: port.texts() }).toEqual({ name: 'AbortError', data: ['~HS'] });
  });
});

describe('after the first byte', () => {
  test.each([
    { name: 'small', data: ZPL },
    { name: 'large', data: LARGE },
  ])('a reset during a $name job is exit 6, and nothing is sent again', async ({ data }) => {
    const port = await rawPort({ onConnection: (socket) => socket.once('data', () => socket.resetAndDestroy()) });
    const { code } = await platen(['print', scratch('data', data), '--mime', 'text/plain', '-p', port.uri]);
    expect({ code, connections: port.received().length }).toEqual({ code: 6, connections: 1 });
  });

  test.each([
    { name: 'while it is written', data: LARGE, limit: { silenceTimeout: 0.5 } },
    {
      name: "while its end is still in our system's buffer",
      data: LARGE.subarray(0, 1 << 20),
      limit: { waitTimeout: 0.5 },
    },
  ])('a printer that stops reading $name leaves the outcome unknown', async ({ data, limit }) => {
    const port = await rawPort({ onConnection: (socket) => socket.pause() });
    expect((await failureOf(printData(port.uri, data, limit))).name).toBe('OutcomeUnknownError');
  });

  test('so does an abort', async () => {
    const stop = new AbortController();
    const port = await rawPort({ onConnection: (socket) => socket.once('data', () => stop.abort()) });
    expect((await failureOf(printData(port.uri, LARGE, { signal: stop.signal }))).name).toBe('OutcomeUnknownError');
  });

  test('a printer that talks all the while gets the whole of a large job', async () => {
    const port = await rawPort({ onConnection: (socket) => socket.on('data', () => socket.write('@PJL USTATUS\r\n')) });
    const { state } = await printData(port.uri, LARGE);
    await until('the data', () => port.received()[0].length >= LARGE.length);
    expect({ state, isWhole: port.received()[0].equals(LARGE) }).toEqual({ state: 'sent', isWhole: true });
  });
});

describeWith(['/proc/net/tcp'], 'where the system says what is acknowledged', () => {
  test('a printer that never closes the connection has been sent its job', async () => {
    const port = await rawPort({ staysOpen: true });
    expect({ state: (await printData(port.uri, ZPL)).state, data: port.received() }).toEqual({
      state: 'sent',
      data: [ZPL],
    });
  });
});

describe('the idempotency key', () => {
  test('a job that was sent is not sent again', async () => {
    const port = await rawPort({ status: hostStatus() });
    const run = async () => (await printZpl(port.uri, { idempotencyKey: 'order 1', wait: true })).state;
    expect({ states: [await run(), await run()], data: port.texts() }).toEqual({
      states: ['sent', 'sent'],
      data: ['~HS^XA^XZ'],
    });
  });

  test('a job that met an empty printer is sent once the paper is in', async () => {
    const answers = [hostStatus({ paperOut: 1 }), hostStatus()];
    const port = await rawPort({ onConnection: (socket) => socket.once('data', () => socket.write(answers.shift()!)) });
    await failureOf(printZpl(port.uri, { idempotencyKey: 'order 2' }));
    await printZpl(port.uri, { idempotencyKey: 'order 2' });
    expect(port.texts()).toEqual(['~HS', '~HS^XA^XZ']);
  });

  test('a job that broke off stays unknown', async () => {
    const port = await rawPort({ onConnection: (socket) => socket.once('data', () => socket.resetAndDestroy()) });
    const run = async () => (await failureOf(printData(port.uri, LARGE, { idempotencyKey: 'order 3' }))).name;
    expect({ errors: [await run(), await run()], connections: port.received().length }).toEqual({
      errors: ['OutcomeUnknownError', 'OutcomeUnknownError'],
      connections: 1,
    });
  });
});

/** Listens on port 9100, runs the command with each list of arguments, and reports what each sent there. */
const ON_PORT_9100 = `
const [bin, runs] = process.argv.slice(1);
const run = (args) => new Promise((resolve) =>
  require('node:child_process').execFile(process.execPath, [bin, ...args], (error, _, stderr) =>
    resolve({ code: error?.code ?? 0, stderr })));
let received = '';
require('node:net').createServer((socket) => socket.on('data', (data) => (received += data))).listen(9100, async () => {
  const results = [];
  for (const args of JSON.parse(runs)) {
    received = '';
    results.push({ ...(await run(args)), received });
  }
  console.log(JSON.stringify(results));
  process.exit();
});`;

describeWith(['namespaces', 'ip'], 'port 9100, in a network of its own', () => {
  test('is the default of socket://, and is sent no request', { tags: 'slow' }, async () => {
    const printText = ['print', scratch('a.txt', 'text'), '--mime', 'text/plain', '--timeout', '5'];
    const hosts = ['127.0.0.1:9100', 'ipp://127.0.0.1:9100/ipp/print', 'http://127.0.0.1:9100'];
    const runs = [
      [...printText, '-p', 'socket://127.0.0.1'],
      ...hosts.map((host) => [...printText, '-p', host]),
      [...printText, '-p', 'queue', '--server', '127.0.0.1:9100'],
      ['printers', 'trust', '127.0.0.1:9100'],
    ];
    const inside = ['sh', '-c', 'ip link set lo up && exec "$@"', 'sh', process.execPath, '-e', ON_PORT_9100];
    const { stdout } = await start('unshare', ['--net', ...inside, BIN, JSON.stringify(runs)]).done;
    const refused = { code: 2, stderr: expect.stringContaining('socket://127.0.0.1:9100'), received: '' };
    expect(JSON.parse(stdout)).toEqual([{ code: 0, stderr: '', received: 'text' }, ...Array(5).fill(refused)]);
  });
});
