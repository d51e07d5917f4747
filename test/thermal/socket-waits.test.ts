// What a job on a raw port waits for: a busy port, a status, and the printer's close.
import { once } from 'node:events';
import net from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Printer, print, type PrintOptions } from '../../src/index.js';
import { describeWith, failureOf, until } from '../support/tools.js';
import { hostStatus, rawPort } from './raw-port.js';

const printZpl = (printer: string, options: PrintOptions = {}) =>
  print(Buffer.from('^XA^XZ'), { printer, mime: 'application/vnd.zebra-zpl', ...options });

describe('just after a job', () => {
  test.each([{ status: 'yes' }, { status: 'no' }])('a port that hangs up is busy, with %j', async (option) => {
    let connections = 0;
    const port = await rawPort({
      status: hostStatus(),
      onConnection: (socket) => ++connections > 1 && connections < 8 && socket.destroy(),
    });
    const said = new Set();
    await printZpl(port.uri, { option });
    await printZpl(port.uri, { option, onProgress: ({ message }) => message && said.add(message) });
    expect([...said]).toEqual(['Waiting, because the printer is busy.']);
    expect(port.texts().join('').replaceAll('~HS', '')).toBe('^XA^XZ^XA^XZ');
  });

  test('a port that refuses is busy until the busy timeout', async () => {
    const port = await rawPort({ status: hostStatus() });
    await printZpl(port.uri);
    port.close();
    expect(await failureOf(printZpl(port.uri, { busyTimeout: 0.1 }))).toMatchObject({
      name: 'PrinterError',
      code: 'busy',
      message: expect.stringMatching(/still busy.*Gave up/),
    });
  });
});

test('a silent printer is waited for once, and again when it has begun to answer', async () => {
  const answers = [undefined, undefined, hostStatus(), hostStatus({ paperOut: 1 })];
  const port = await rawPort({
    onConnection(socket) {
      const answer = answers.shift();
      // The third answer comes only with the job, too late to be heeded.
      const cue = answers.length === 1 ? '^XZ' : '~HS';
      socket.on('data', (data) => answer && data.includes(cue) && socket.write(answer));
    },
  });
  const warningsOf = async () => (await printZpl(port.uri, { silenceTimeout: 0.2 })).warnings.join();
  expect([await warningsOf(), await warningsOf(), await warningsOf()]).toEqual([
    expect.stringContaining('no status within 0.2 s'),
    expect.stringContaining('gives no status'),
    expect.stringContaining('gives no status'),
  ]);
  expect((await failureOf(printZpl(port.uri))).message).toContain('out of paper');
});

describe("an address copied from CUPS's socket backend", () => {
  test.each(['?waiteof=false', '/?waiteof=no&snmp=false', '?contimeout=30+WaitEOF'])('may end in %s', async (query) => {
    const { id, uri } = await Printer.open(`socket://zebra.local${query}`);
    expect({ id, uri }).toEqual({ uri: 'socket://zebra.local:9100', id: uri + query.replace('/', '') });
  });

  test('may not have an option that CUPS lacks', async () => {
    await expect(Printer.open('socket://zebra.local?wait=no')).rejects.toThrow(/takes waiteof.*not "wait"/);
  });

  test('waiteof=true waits until the printer closes', { tags: 'slow' }, async () => {
    const events: string[] = [];
    const close = (socket: net.Socket) => (events.push('closed'), socket.end());
    const port = await rawPort({
      status: hostStatus(),
      staysOpen: true,
      onConnection: (socket) => socket.on('end', () => setTimeout(close, 2000, socket)),
    });
    events.push((await printZpl(`${port.uri}?waiteof=true`)).state);
    expect(events).toEqual(['closed', 'sent']);
  });

  test('waiteof=false does not', async () => {
    const port = await rawPort({ status: hostStatus(), staysOpen: true });
    const { state, warnings } = await printZpl(`${port.uri}?waiteof=false`);
    await until('the job', () => port.texts()[0] === '~HS^XA^XZ');
    expect({ state, warnings }).toEqual({ state: 'sent', warnings: [] });
  });
});

describeWith(['/proc/net/tcp'], 'a printer that closes its side', () => {
  test('with part of the job not taken leaves the outcome unknown', async () => {
    const server = net.createServer((socket) => {
      onTestFinished(() => void socket.destroy());
      socket.on('error', () => undefined).once('data', () => socket.pause().end());
    });
    onTestFinished(() => void server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const printer = `socket://127.0.0.1:${(server.address() as net.AddressInfo).port}`;
    const sending = print(Buffer.alloc(1 << 20, 'x'), { printer, mime: 'text/plain', waitTimeout: 0.3 });
    expect((await failureOf(sending)).name).toBe('OutcomeUnknownError');
  });

  test('as soon as it has the last byte has been sent its job', async () => {
    const port = await rawPort({
      status: hostStatus(),
      onConnection: (socket) => socket.on('data', (data) => data.includes('^XZ') && socket.destroy()),
    });
    for (let count = 0; count < 10; count++) expect((await printZpl(port.uri)).state).toBe('sent');
  });
});
