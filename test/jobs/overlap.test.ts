// What calls that overlap share.
import type { Socket } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { planPrint, print } from '../../src/index.js';
import { OP, STATE, STATUS, keywords, mockPrinter, plainPrinter, type MockOptions } from '../support/mock-printer.js';
import { failureOf, until } from '../support/tools.js';
import { image } from './support.js';

type Mock = Awaited<ReturnType<typeof mockPrinter>>;
const asked = (mock: Mock, operation: number) => mock.requests.filter(({ code }) => code === operation).length;
const times = <T>(count: number, call: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => call(index)));
const DATA = Buffer.from('%PDF');
const mime = 'application/pdf';

test('they ask for one description, and a later call asks again', async () => {
  const mock = await mockPrinter();
  await times(20, () => planPrint(DATA, { printer: mock.uri, mime }));
  expect(asked(mock, OP.getPrinter)).toBe(1);
  await planPrint(DATA, { printer: mock.uri, mime });
  expect(asked(mock, OP.getPrinter)).toBe(2);
});

test('another user asks for their own', async () => {
  const mock = await mockPrinter();
  await times(4, (index) => planPrint(DATA, { printer: mock.uri, mime, user: `user${index % 2}` }));
  expect(asked(mock, OP.getPrinter)).toBe(2);
});

test('the call that asked may be aborted, and the others still get the description', async () => {
  const stop = new AbortController();
  const mock = await mockPrinter({ onHttp: () => stop.abort() });
  const first = failureOf(planPrint(DATA, { printer: mock.uri, mime, signal: stop.signal }));
  await planPrint(DATA, { printer: mock.uri, mime });
  expect([(await first).name, asked(mock, OP.getPrinter)]).toEqual(['AbortError', 1]);
});

test('one signal for all of them gives no warning of a leak', async () => {
  const warnings: Error[] = [];
  const listen = (warning: Error) => warnings.push(warning);
  process.on('warning', listen);
  onTestFinished(() => void process.off('warning', listen));
  const [mock, { signal }] = [await mockPrinter(), new AbortController()];
  await times(15, () => planPrint(image, { printer: mock.uri, signal }));
  expect(warnings).toEqual([]);
});

async function countingPrinter(options?: MockOptions) {
  const mock = await mockPrinter(options);
  const sockets: Socket[] = [];
  mock.server.on('connection', (socket) => sockets.push(socket));
  const send = (index: number) => print(Buffer.from(`${index}`), { printer: mock.uri, mime });
  const arrived = () => mock.jobs.map(({ document }) => Number(document?.toString()));
  return { mock, sockets, send, arrived };
}
const upTo = (count: number) => [...Array(count).keys()];

describe('a connection', () => {
  test('serves many jobs, and is closed soon after the last', async () => {
    const { sockets, send, arrived } = await countingPrinter();
    await times(30, send);
    expect(arrived()).toEqual(upTo(30));
    expect(sockets.length).toBeLessThan(15);
    await until('the close', () => sockets.every(({ destroyed }) => destroyed));
  });

  test('is not kept by a call that is alone', async () => {
    const { mock, sockets, send } = await countingPrinter();
    await send(0);
    expect(sockets).toHaveLength(mock.requests.length);
  });

  test('is not kept if the printer says so', async () => {
    const { mock, sockets, send } = await countingPrinter({
      onHttp: (_, response) => void response.setHeader('Connection', 'close'),
    });
    await times(5, send);
    expect(sockets).toHaveLength(mock.requests.length);
  });

  // It dies as the next request sets out, so nothing shows it beforehand.
  describe.each<[string, (socket: Socket) => unknown]>([
    ['is reset', (socket) => socket.resetAndDestroy()],
    ['is closed', (socket) => socket.end()],
    ['times out', (socket) => socket.end('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n')],
  ])('that %s', (_, die) => {
    test.each([1, 2, 3, 4])('after %i requests costs no job and leaves none behind', async (life) => {
      const served = new Map<Socket, number>();
      const { mock, send, arrived } = await countingPrinter({
        onHttp({ socket }) {
          served.set(socket, (served.get(socket) ?? 0) + 1);
          return served.get(socket)! > life && !!die(socket);
        },
      });
      mock.server.on('checkContinue', (request, response) => {
        if ((served.get(request.socket) ?? 0) < life) response.writeContinue();
        mock.server.emit('request', request, response);
      });
      await times(6, send);
      expect(arrived()).toEqual(upTo(6));
      expect(Math.max(...served.values())).toBe(life + 1);
    });
  });

  test('that says "continue" only after the message, as ippeveprinter does, is left no broken request', async () => {
    const { mock, send, arrived } = await countingPrinter();
    let broken = 0;
    mock.server.on('checkContinue', (request, response) => {
      request.once('data', () => response.writeContinue()).on('error', () => broken++);
      mock.server.emit('request', request, response);
    });
    await times(8, send);
    expect([arrived(), broken]).toEqual([upTo(8), 0]);
  });

  test('that swallows all that it is sent gets no part of a job', { tags: 'slow' }, async () => {
    const { mock, send, arrived } = await countingPrinter();
    const used = new Set<Socket>();
    mock.server.on('request', ({ socket }) => used.add(socket));
    mock.server.on('checkContinue', (request, response) => {
      if (used.has(request.socket)) return;
      response.writeContinue();
      mock.server.emit('request', request, response);
    });
    await times(4, send);
    expect(arrived()).toEqual(upTo(4));
  });
});

describe('waiting for many jobs', () => {
  async function waitingFor(count: number, options?: MockOptions) {
    const { mock, send } = await countingPrinter({ endsAs: STATE.processing, ...options });
    const jobs = await times(count, send);
    mock.requests.length = 0;
    return { mock, jobs };
  }

  test('takes one list for them all, and one question for each that has ended', async () => {
    const { mock, jobs } = await waitingFor(40, {
      printer: plainPrinter(keywords('printer-state-reasons', 'media-jam')),
    });
    const problems = new Map<number, string[]>();
    const ends = Promise.allSettled(
      jobs.map((job) => job.wait({ onChange: (now) => problems.set(now.id, now.problems) })),
    );
    await until('three lists', () => asked(mock, OP.getJobs) >= 3);
    expect([...problems.values()]).toEqual(Array(40).fill(['Paper is jammed.']));
    expect(mock.requests.length).toBeLessThan(15);
    mock.jobs.forEach((job, index) => (job.state = index === 7 ? STATE.aborted : STATE.completed));
    expect((await ends).flatMap(({ status }, index) => (status === 'rejected' ? index : []))).toEqual([7]);
    expect(asked(mock, OP.getJob)).toBeLessThan(50);
  });

  test('works on a printer that will not list them', async () => {
    const { mock, jobs } = await waitingFor(5, {
      onIpp: ({ code }) => (code === OP.getJobs ? { code: STATUS.badRequest } : undefined),
    });
    for (const job of mock.jobs) job.state = STATE.completed;
    const ends = await Promise.all(jobs.map((job) => job.wait()));
    expect(ends.map(({ state }) => state)).toEqual(Array(5).fill('completed'));
  });

  test('does not take another job with the same number for its own', async () => {
    const { mock, jobs } = await waitingFor(5);
    mock.jobs[4].uuid = 'urn:uuid:12345678-1234-4234-8234-123456789abc';
    const stop = new AbortController();
    const waits = jobs.map((job) => failureOf(job.wait({ signal: stop.signal })));
    expect((await waits[4]).message).toContain('to another job');
    stop.abort();
    expect((await waits[3]).name).toBe('AbortError');
  });
});
