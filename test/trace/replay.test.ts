import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Printer, print, type PrintOptions } from '../../src/index.js';
import { parseUri } from '../../src/ipp/address.js';
import { KeptConnections } from '../../src/ipp/kept-connections.js';
import { VirtualPrinter } from '../../src/testing/index.js';
import {
  OP,
  STATE,
  STATUS,
  mockPrinter,
  rasterPrinter,
  replyBytes,
  type MockOptions,
} from '../support/mock-printer.js';
import { ROOT, newFolder } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';
import { hostStatus, rawPort } from '../thermal/raw-port.js';
import { endOf, listener, picture, traceIn } from './support.js';

/** Prints with a trace, and again to its replay. Gives the end, and how each operation went. */
async function twice(printer: string, options: PrintOptions = {}, inReplay: PrintOptions = {}) {
  const trace = newFolder();
  const run = async (more: PrintOptions) => {
    const { events, onTrace } = listener();
    const end = await endOf(print(picture, { wait: true, busyTimeout: 0.3, onTrace, ...options, ...more }));
    const steps = events.flatMap(({ operation, status }) => (operation ? `${operation} ${status}` : []));
    return { ...end, steps: [...new Set(steps)] };
  };
  const original = await run({ printer, trace });
  return { original, replay: await run({ printer: (await virtual({ trace })).uri, ...inReplay }) };
}

function at(operation: number, misbehave: (response: ServerResponse) => unknown): MockOptions {
  return { onIpp: ({ code }, _, response) => (code === operation ? (misbehave(response), 'silent') : undefined) };
}

describe('the replay of a trace goes as the traced run did', () => {
  test.each<[string, MockOptions, number, string]>([
    ['a good job', {}, 0, 'successful-ok'],
    ['a job that is aborted', { endsAs: STATE.aborted }, 5, 'successful-ok'],
    ['a job that never ends', { endsAs: STATE.processing }, 6, 'successful-ok'],
    ['a refusal', at(OP.createJob, (it) => it.end(replyBytes({ code: STATUS.internal }))), 4, 'internal-error'],
    ['an HTTP status', at(OP.createJob, (it) => it.writeHead(500).end()), 4, 'http-500'],
    ['a web page', at(OP.getPrinter, (it) => it.end('<html>')), 4, 'bad-reply'],
    ['something that is not HTTP', at(OP.getPrinter, (it) => it.socket!.end('220 ready\r\n')), 4, 'bad-reply'],
    ['a damaged reply', at(OP.getPrinter, (it) => it.end(replyBytes({}).subarray(0, 20))), 4, 'bad-reply'],
    ['silence', at(OP.getPrinter, () => undefined), 4, 'silence'],
    ['silence in a reply', at(OP.getPrinter, (it) => it.write(replyBytes({}).subarray(0, 20))), 4, 'silence'],
    ['a cut', at(OP.createJob, (it) => it.destroy()), 4, 'cut'],
  ])('with %s', async (_, behaviour, exit, status) => {
    // A short limit that the case does not need would be met by chance on a busy machine.
    const limits = {
      silenceTimeout: status === 'silence' ? 0.3 : undefined,
      waitTimeout: exit === 6 ? 0.5 : undefined,
    };
    const { original, replay } = await twice((await mockPrinter(behaviour)).uri, limits);
    expect(original).toMatchObject({ exit, steps: expect.arrayContaining([expect.stringContaining(status)]) });
    // Time may run out between two polls, or in one.
    const settled = ({ steps, ...end }: typeof replay) => ({
      ...end,
      steps: steps.filter((step) => !/stopped/.test(step)),
    });
    expect(settled(replay)).toEqual(settled(original));
  });

  test('with a printer that goes away for good once it has the document', { tags: 'slow' }, async () => {
    const mock = await mockPrinter(at(OP.sendDocument, () => mock.close()));
    const { original, replay } = await twice(mock.uri);
    expect(original).toMatchObject({ exit: 6, steps: expect.arrayContaining(['Get-Job-Attributes no-connection']) });
    expect(replay).toEqual(original);
  });

  test('with a status that comes before the document', async () => {
    const mock = await mockPrinter();
    mock.server.on('checkContinue', (_, response) => response.writeHead(502).end());
    const { original, replay } = await twice(mock.uri);
    expect(original).toMatchObject({ exit: 4, steps: expect.arrayContaining(['Send-Document http-502']) });
    expect(replay).toEqual(original);
  });

  test('without the failures of connections that were kept, since a replay has none', async () => {
    const used = new WeakSet<object>();
    const mock = await mockPrinter({
      onHttp: ({ socket, headers }) => (used.has(socket) && !headers.expect ? socket.destroy() : void used.add(socket)),
    });
    KeptConnections.expectMore(parseUri(mock.uri));
    const { original, replay } = await twice(mock.uri);
    expect(original).toMatchObject({ exit: 0, steps: expect.arrayContaining([expect.stringMatching(/ cut$/)]) });
    expect(replay).toEqual({ ...original, steps: expect.not.arrayContaining([expect.stringMatching(/ cut$/)]) });
  });

  test('with no password, where the traced run had the right one', async () => {
    const challenge = { 'WWW-Authenticate': 'Basic realm="x"' };
    const mock = await mockPrinter({
      onHttp: ({ headers }, it) => !headers.authorization && it.writeHead(401, challenge).end(),
    });
    const { original, replay } = await twice(mock.uri, { password: 'open sesame' }, { password: undefined });
    expect([original.exit, replay.exit]).toEqual([0, 0]);
    expect(await twice(mock.uri)).toMatchObject({
      original: { code: 'unauthorized' },
      replay: { code: 'unauthorized' },
    });
  });

  test('at once, where the traced run had to try several paths', async () => {
    const mock = await mockPrinter({ onHttp: ({ url }, it) => url !== '/ipp' && it.writeHead(404).end() });
    expect(await twice(`127.0.0.1:${mock.port}`)).toMatchObject({ original: { exit: 0 }, replay: { exit: 0 } });
  });

  test('in the same format, where the printer was opened before the trace began', async () => {
    const [printer, trace] = [await Printer.open((await mockPrinter({ printer: rasterPrinter() })).uri), newFolder()];
    await print(picture, { printer, trace });
    const replay = await virtual({ trace });
    await print(picture, { printer: replay.uri });
    expect(replay.jobs).toMatchObject([{ format: 'image/pwg-raster' }]);
  });

  test.each([
    ['is ready', { status: hostStatus() }, 0],
    ['has no paper', { status: hostStatus({ paperOut: 1 }) }, 4],
    ['hangs up at once', { onConnection: (socket) => socket.destroy() }, 4],
    [
      'hangs up in the job',
      {
        status: hostStatus(),
        onConnection: (socket) => socket.on('data', (chunk) => chunk.includes('^XA') && socket.resetAndDestroy()),
      },
      6,
    ],
  ] satisfies [string, Parameters<typeof rawPort>[0], number][])(
    'with a raw port that %s',
    async (_, behaviour, exit) => {
      const { original, replay } = await twice((await rawPort(behaviour)).uri, {
        format: 'zpl',
        paper: '2x1in',
        resolution: 203,
      });
      expect([original.exit, replay.exit]).toEqual([exit, exit]);
    },
  );
});

test('a replay tells of a cancelled job only after the cancel, however often it is asked', async () => {
  const [mock, trace] = [await mockPrinter({ endsAs: STATE.pending }), newFolder()];
  const job = await print(picture, { printer: mock.uri, trace });
  await job.refresh();
  await job.cancel();
  await job.refresh();
  const again = await print(picture, { printer: (await virtual({ trace })).uri });
  for (let poll = 0; poll < 5; poll++) expect((await again.refresh()).state).toBe('pending');
  await again.cancel();
  expect((await again.refresh()).state).toBe('canceled');
});

describe('a stored trace', () => {
  const STORED = join(ROOT, 'test/release/stored-v1/traces');

  test('of version 1 replays: a busy reply, a lost one, and a job that is found to be completed', async () => {
    const { onTrace, events } = listener();
    const { uri } = await virtual({ trace: STORED });
    const job = await print(Buffer.alloc(20_000, 'y'), { printer: uri, mime: 'application/octet-stream', onTrace });
    expect(job.state).toBe('completed');
    expect(events.map(({ status }) => status)).toEqual(expect.arrayContaining(['server-error-busy', 'cut']));
  });

  test.each([
    ['"version": 1', '"version": 2', /newer than this Platen reads/],
    ['"001-Get', '"../001-Get', /the name of a file in the trace/],
    ['"001-Get', '"lost-Get', /lost-Get.*can't be read/],
  ])('with %s changed to %s is refused', async (before, after, message) => {
    const trace = newFolder();
    cpSync(STORED, trace, { recursive: true });
    const index = join(traceIn(trace).path, 'trace.json');
    writeFileSync(index, readFileSync(index, 'utf8').replace(before, after));
    await expect(VirtualPrinter.start({ trace })).rejects.toThrow(message);
  });
});
