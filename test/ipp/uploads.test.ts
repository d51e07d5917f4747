import type http from 'node:http';
import net from 'node:net';
import { describe, expect, test } from 'vitest';
import { print, type Progress } from '../../src/index.js';
import {
  STATE,
  STATUS,
  keywords,
  withoutCreateJob,
  formats,
  mockPrinter,
  plainPrinter,
  replyBytes,
} from '../support/mock-printer.js';
import { platen, scratch } from '../support/tools.js';
import { image, refuse } from './support.js';

const large = Buffer.alloc(30e6, '%');
const asItIs = { mime: 'application/pdf' };
const hasDocument = (request: http.IncomingMessage) => Number(request.headers['content-length']) > 1e6;

/** A printer that takes only Print-Job. `onExpect` meets each request that asks first, and returns true to take it. */
async function asked(onExpect: (request: http.IncomingMessage, response: http.ServerResponse) => boolean) {
  const mock = await mockPrinter({ printer: plainPrinter(withoutCreateJob) });
  mock.server.on(
    'checkContinue',
    (request, response) => onExpect(request, response) && mock.server.emit('request', request, response),
  );
  return mock;
}

describe('Expect: 100-continue', () => {
  test.each<[string, (response: http.ServerResponse) => unknown]>([
    ['HTTP 503', (response) => refuse(response, 503)],
    ['busy', (response) => response.end(replyBytes({ code: STATUS.busy }))],
    ['401', (response) => refuse(response, 401, { 'WWW-Authenticate': 'Basic realm="lab"' })],
  ])('an early %s is heard before any of the document goes', async (_, answer) => {
    const sockets: net.Socket[] = [];
    const mock = await asked((request, response) => {
      if (sockets.push(request.socket) === 1) answer(response);
      else response.writeContinue();
      return sockets.length > 1;
    });
    await print(large, { ...asItIs, printer: mock.uri, password: 's3cret' });
    expect(sockets[0].bytesRead).toBeLessThan(2000);
    expect(mock.jobs.map(({ document }) => document?.length)).toEqual([large.length]);
  });

  test('the document goes when no answer comes', async () => {
    const mock = await asked(() => true);
    expect((await print(image, { printer: mock.uri })).state).toBe('completed');
  });

  test('a printer that reads the message before it answers gets it, and then the document', async () => {
    const mock = await asked((request, response) => !!request.once('data', () => response.writeContinue()));
    expect((await print(image, { printer: mock.uri })).state).toBe('completed');
  });

  test('a printer that answers 417 gets the job without it', async () => {
    const mock = await asked((_, response) => !refuse(response, 417));
    expect((await print(image, { printer: mock.uri })).state).toBe('completed');
  });
});

describe('a printer that stops reading', () => {
  const empty = plainPrinter(keywords('printer-state-reasons', 'media-empty-error'));
  const reason =
    'Waiting, because the printer has stopped reading the job. A tray is out of paper, or needs other paper.';

  test('is waited for, saying why, and then gets the rest', { tags: 'slow' }, async () => {
    let resume = () => undefined as unknown;
    const mock = await mockPrinter({
      printer: empty,
      onHttp(request) {
        if (hasDocument(request)) resume = request.pause().resume.bind(request);
      },
    });
    const onProgress = ({ message }: Progress) => message === reason && resume();
    await print(large, { ...asItIs, printer: mock.uri, onProgress });
    expect(mock.jobs[0].document!.length).toBe(large.length);
  });

  test('is given up on at --wait-timeout, and its job is cancelled', { tags: 'slow' }, async () => {
    const mock = await mockPrinter({ printer: empty, onHttp: hasDocument });
    const { code, stderr } = await platen([
      'print',
      scratch('a.pdf', large),
      '--mime',
      asItIs.mime,
      '-p',
      mock.uri,
      '--wait-timeout',
      '2',
    ]);
    expect(stderr).toContain('stopped reading the job for 2 s.');
    expect({ code, state: mock.jobs[0].state }).toEqual({ code: 4, state: STATE.canceled });
  });
});

test('a slow, steady upload outlasts the limit on silence', { tags: 'slow' }, async () => {
  const mock = await mockPrinter({
    printer: plainPrinter(formats('application/postscript')),
    onHttp: (request) =>
      void request.on('data', (chunk) => setTimeout(() => request.resume(), request.pause() && chunk.length / 700)),
  });
  const data = Buffer.alloc(5 << 20, '%');
  await print(data, { printer: mock.uri, mime: 'application/postscript', silenceTimeout: 1 });
  expect(mock.jobs[0].document!.equals(data)).toBe(true);
});
