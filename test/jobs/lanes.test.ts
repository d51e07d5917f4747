// The order of calls that are made at once, judged by what reaches the printer.
import { readdirSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  IdempotencyKeys,
  Presets,
  PrintSession,
  PrintSettings,
  Printer,
  print,
  type PrintOptions,
} from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import { OP, STATE, STATUS, keywords, mockPrinter, plainPrinter } from '../support/mock-printer.js';
import { describeWith, failureOf, until } from '../support/tools.js';
import { rawPort } from '../thermal/raw-port.js';
import { image } from './support.js';

type Mock = Awaited<ReturnType<typeof mockPrinter>>;
const send = (text: string | PassThrough, printer: PrintOptions['printer'], options: PrintOptions = {}) =>
  print(typeof text === 'string' ? Buffer.from(text) : text, { printer, mime: 'application/pdf', ...options });
const arrived = (mock: Mock) => mock.jobs.flatMap(({ document }) => document?.toString('latin1', 0, 5) ?? []);
const numbers = (count: number) => Array.from({ length: count }, (_, index) => `${index}`);

function letSecondsPass(seconds: number) {
  const clock = performance.now.bind(performance);
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => clock() + seconds * 1000);
  onTestFinished(() => spy.mockRestore());
}

/** A call that keeps its lane until `finish`. */
function slowCall(printer: PrintOptions['printer'], options?: PrintOptions) {
  const stream = new PassThrough();
  const done = send(stream, printer, options);
  return { finish: () => (stream.end('slow'), done) };
}

/** Resolves when the call has said that it waits in its lane. */
function waitingCall(call: (options: PrintOptions) => Promise<unknown>) {
  return new Promise<{ done: Promise<unknown> }>((resolve) => {
    const done = call({ onProgress: ({ message }) => message?.includes('earlier jobs') && resolve({ done }) });
  });
}

test('calls arrive in their order, and share the description', async () => {
  const mock = await mockPrinter({ like: 'ippeveprinter' });
  await Promise.all(numbers(30).map((text) => send(text, mock.uri)));
  expect(arrived(mock)).toEqual(numbers(30));
  expect(mock.requests.filter(({ code }) => code === OP.getPrinter).length).toBeLessThan(10);
});

test('a raw port that takes one connection at a time gets them all', async () => {
  let open = 0;
  const port = await rawPort({
    onConnection: (socket) => (open > 0 ? socket.destroy() : (open++, socket.on('close', () => open--))),
  });
  await Promise.all(numbers(20).map((text) => send(text, port.uri)));
  expect(port.texts().filter(Boolean)).toEqual(numbers(20));
});

test('a call keeps its place however long it takes to prepare, and however the printer is spelled', async () => {
  const mock = await mockPrinter();
  await Presets.save('desk', { printer: mock.uri });
  vi.stubEnv('PRINTER', mock.uri);
  const opened = await Printer.open(mock.uri);
  const first = slowCall(undefined, { preset: 'desk' });
  const spellings = [undefined, opened, `127.0.0.1:${mock.port}`, `http://LOCALHOST:${mock.port}/ipp/print`];
  const others = await Promise.all(
    spellings.map((printer, index) => waitingCall((options) => send(`${index}`, printer, options))),
  );
  await Promise.all([first.finish(), ...others.map(({ done }) => done)]);
  expect(arrived(mock)).toEqual(['slow', ...numbers(4)]);
});

test("a queue's name and its URI are one printer", async () => {
  const mock = await mockPrinter();
  const first = slowCall('Office', { server: `127.0.0.1:${mock.port}` });
  const second = await waitingCall((options) => send('0', `ipp://localhost:${mock.port}/printers/office`, options));
  await Promise.all([first.finish(), second.done]);
  expect(arrived(mock)).toEqual(['slow', '0']);
});

test("a session's document takes its place when it is ended", async () => {
  const mock = await mockPrinter();
  const document = await new PrintSession({ destination: { printer: mock.uri } }).beginDocument(new PrintSettings());
  await send('0', mock.uri);
  document.beginPage();
  void document.endPage();
  const first = slowCall(mock.uri);
  const rest = [document.end(), send('1', mock.uri)];
  await Promise.all([first.finish(), ...rest]);
  expect(arrived(mock)).toEqual(['0', 'slow', '%PDF-', '1']);
});

describeWith(['/proc/self/fd'], 'small documents that wait for their turn', () => {
  test('hold no files open', async () => {
    const mock = await mockPrinter();
    const openFiles = () => readdirSync('/proc/self/fd').length;
    const [first, before] = [slowCall(mock.uri), openFiles()];
    const end = async (options: PrintOptions) => {
      const document = await new PrintSession({ destination: { printer: mock.uri }, ...options }).beginDocument();
      document.beginPage();
      await document.endPage();
      return document.end();
    };
    const waiting = await Promise.all(numbers(20).map(() => waitingCall(end)));
    const more = openFiles() - before;
    await Promise.all([first.finish(), ...waiting.map(({ done }) => done)]);
    expect(more).toBeLessThan(10);
    expect(mock.jobs).toHaveLength(21);
  });
});

test('a call far back in the lane has not opened its input', async () => {
  const mock = await mockPrinter();
  const first = slowCall(mock.uri);
  const near = numbers(3).map((text) => send(text, mock.uri));
  const stream = new PassThrough().end('far');
  const far = await waitingCall((options) => send(stream, mock.uri, options));
  await send('other', (await mockPrinter()).uri);
  expect(stream.readableLength).toBe(3);
  await Promise.all([first.finish(), ...near, far.done]);
});

describe('nobody is held up', () => {
  test('by a call that fails or is aborted, which does not wait for its turn to say so', async () => {
    const [mock, stop] = [await mockPrinter(), new AbortController()];
    const first = slowCall(mock.uri);
    const failing = [
      send('', mock.uri),
      send('no', mock.uri, { copies: -1 }),
      send('no', mock.uri, { signal: stop.signal }),
    ];
    const failures = Promise.all(failing.map(failureOf));
    const last = await waitingCall((options) => send('0', mock.uri, options));
    stop.abort();
    expect((await failures).map(({ name }) => name)).toEqual(['FileError', 'UsageError', 'AbortError']);
    await Promise.all([first.finish(), last.done]);
    expect(arrived(mock)).toEqual(['slow', '0']);
  });

  test('by another printer that does not answer', async () => {
    const [silent, mock, stop] = [
      await mockPrinter({ onHttp: () => true }),
      await mockPrinter(),
      new AbortController(),
    ];
    const stuck = failureOf(send('no', silent.uri, { signal: stop.signal }));
    await send('0', mock.uri);
    stop.abort();
    expect([(await stuck).name, arrived(mock)]).toEqual(['AbortError', ['0']]);
  });

  test('by a printer that has never answered, beyond one timeout', { tags: 'slow' }, async () => {
    let requests = 0;
    const silent = await mockPrinter({ onHttp: () => ++requests });
    const errors = await Promise.all(numbers(10).map((text) => failureOf(send(text, silent.uri, { timeout: 1.1 }))));
    expect([new Set(errors.map(({ code }) => code)), requests]).toEqual([new Set(['unreachable']), 1]);
  });

  test('by a later call with the same key', async () => {
    const mock = await mockPrinter();
    const keys = ['x', 'a', 'b', 'a', 'b', 'c'];
    const jobs = await Promise.all(keys.map((key) => send(key, mock.uri, { idempotencyKey: `lane ${key}` })));
    expect(arrived(mock)).toEqual(['x', 'a', 'b', 'c']);
    expect(jobs.map(({ isRepeat }) => isRepeat)).toEqual([false, false, false, true, true, false]);
  });

  test('by a call that waits for its job to end', async () => {
    const mock = await mockPrinter({ endsAs: STATE.processing });
    const waiting = send('0', mock.uri, { wait: true });
    await send('1', mock.uri);
    mock.jobs[0].state = STATE.completed;
    expect((await waiting).state).toBe('completed');
  });
});

test("the busy timeout counts from a call's turn", async () => {
  let refusals = 0;
  const mock = await mockPrinter({
    onIpp: ({ code }) =>
      code === OP.createJob && mock.jobs.length === 1 && ++refusals < 3 ? { code: STATUS.busy } : undefined,
  });
  const first = slowCall(mock.uri);
  const second = await waitingCall((options) => send('0', mock.uri, { ...options, busyTimeout: 20 }));
  letSecondsPass(60);
  await Promise.all([first.finish(), second.done]);
  expect([arrived(mock), refusals]).toEqual([['slow', '0'], 3]);
});

test('a job that was prepared before the paper was changed is prepared again', async () => {
  const loaded = (name: string) =>
    plainPrinter(keywords('media-ready', name), attribute('media-default', 'keyword', name));
  let isJammed = true;
  const mock = await mockPrinter({
    printer: loaded('iso_a4_210x297mm'),
    onIpp: ({ code }) => (code === OP.createJob && isJammed ? { code: STATUS.busy } : undefined),
  });
  let isPrepared = false;
  const calls = [
    send('0', mock.uri),
    print(image, { printer: mock.uri, onProgress: ({ phase }) => (isPrepared ||= phase === 'rendering') }),
  ];
  await until('the second job', () => isPrepared);
  mock.printer = loaded('na_letter_8.5x11in');
  letSecondsPass(3);
  isJammed = false;
  await Promise.all(calls);
  expect(mock.jobs[1].document!.toString('latin1')).toContain('/MediaBox [0 0 612 792]');
});

test('a callback that throws while a call with a key waits ends that call', async () => {
  const mock = await mockPrinter();
  const first = slowCall(mock.uri);
  const others = numbers(4).map((text) => send(text, mock.uri));
  const mistake = new TypeError('a mistake of the caller');
  let hasThrown = false;
  const onProgress = ({ message = '' }) => {
    if (!message.includes('earlier jobs')) return;
    hasThrown = true;
    throw mistake;
  };
  const keyed = send('keyed', mock.uri, { idempotencyKey: mock.uri, onProgress }).catch((error) => error);
  await until('the callback', () => hasThrown);
  await Promise.all([first.finish(), ...others]);
  expect(await keyed).toBe(mistake);
  expect(arrived(mock)).toEqual(['slow', ...numbers(4)]);
});

test('a key that comes free while two retries read their inputs is taken in turn', async () => {
  const mock = await mockPrinter();
  const options = { idempotencyKey: `freed ${mock.uri}`, waitTimeout: 1 };
  await send('slow', mock.uri, options);
  const first = slowCall(mock.uri, options);
  const stream = new PassThrough();
  const second = waitingCall((more) => send(stream, mock.uri, { ...options, ...more }));
  await until('the second to read', () => stream.listenerCount('readable'));
  await IdempotencyKeys.forget(options.idempotencyKey);
  stream.end('slow');
  const { done } = await second;
  expect(await Promise.all([first.finish(), done])).toMatchObject([{ isRepeat: false }, { isRepeat: true }]);
});
