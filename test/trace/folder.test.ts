import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { Printer, print, renderPdf } from '../../src/index.js';
import { AttributeSet, TEXT, attribute } from '../../src/ipp/attributes.js';
import { decodeMessage } from '../../src/ipp/decode.js';
import { encodeMessage } from '../../src/ipp/encode.js';
import { exchangeText } from '../../src/printer/trace/exchange-text.js';
import { Redaction } from '../../src/printer/trace/redaction.js';
import { OP, STATE, STATUS, keywords, mockPrinter, plainPrinter, replyBytes } from '../support/mock-printer.js';
import type { MockOptions } from '../support/mock-printer.js';
import { BIN, failureOf, mutated, newFolder, scratch, seededRandom, start, until } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';
import { hostStatus, rawPort } from '../thermal/raw-port.js';
import { endOf, listener, picture, traceIn } from './support.js';

describe('a trace', () => {
  test('has each exchange as it was, and a text with the versions, the options and the plan', async () => {
    const [mock, trace] = [await mockPrinter(), newFolder()];
    await print(picture, { printer: mock.uri, title: 'Order 7', paper: 'a4', tray: 'attic', trace });
    const { files, index, text } = traceIn(trace);
    expect(index).toMatchObject({ format: 'platen-trace', version: 1, outcome: 'succeeded' });
    expect(index.exchanges.map(({ request }) => files.get(request!))).toEqual(mock.requests.map(encodeMessage));
    expect(index.exchanges.find(({ document }) => document)).toMatchObject({
      operation: 'Send-Document',
      document: { bytes: mock.jobs[0].document!.length, sent: 'all' },
      http: { status: 200 },
    });
    expect(text).toMatch(/^A trace from 20.*, of Platen \d+\.\d+\.\d+, Node\.js v\d+/);
    expect(text).toMatch(/Called print\(\) with \{.*"title":"Order 7","paper":"a4"/);
    expect(text).toContain('The format is application/pdf');
    expect(text).toMatch(/Warning: .*attic/);
    expect(text).toContain('>     job-name (name) = Order 7');
    expect(text).toContain('< IPP 2.0 successful-ok');
  });

  test("keeps a reply that can't be decoded, byte for byte", async () => {
    const damaged = replyBytes({ message: 'Hello' }).subarray(0, -4);
    const [mock, trace] = [await mockPrinter({ onHttp: (_, response) => response.end(damaged) }), newFolder()];
    await failureOf(Printer.open(mock.uri, { trace }));
    const { files, index, text } = traceIn(trace);
    expect(files.get(index.exchanges[0].reply!)).toEqual(damaged);
    expect(text).toMatch(/Get-Printer-Attributes: bad-reply[^]*< {3}02 00 00 00/);
  });

  test("keeps a raw port's status bytes", async () => {
    const status = hostStatus({ paperOut: 1 });
    const [port, trace] = [await rawPort({ status }), newFolder()];
    await failureOf(print(picture, { printer: port.uri, format: 'zpl', paper: '2x1in', resolution: 203, trace }));
    const { files } = traceIn(trace);
    expect(files.get('001-raw-port.request.bin')!.toString()).toContain('~HS');
    expect(files.get('001-raw-port.reply.bin')!.toString()).toBe(status);
  });

  test('is taken for PLATEN_TRACE, but not of a call that has no printer', async () => {
    const folder = join(newFolder(), 'not', 'yet');
    vi.stubEnv('PLATEN_TRACE', folder);
    try {
      await renderPdf(picture);
      expect(existsSync(folder)).toBe(false);
      await print(picture, { printer: (await virtual()).uri });
      expect(traceIn(folder).index.outcome).toBe('succeeded');
    } finally {
      vi.unstubAllEnvs();
    }
  });

  test('is there when the command is killed', async () => {
    const [mock, trace] = [await mockPrinter({ endsAs: STATE.processing }), newFolder()];
    const args = [BIN, 'print', scratch('a.png', picture), '-p', mock.uri, '--wait', '--trace', trace];
    const { child, done } = start(process.execPath, args);
    const hasPolled = (name: string) => /^0(0[89]|[1-9]).*Get-Job-Attributes/m.test(readdirSync(name).join('\n'));
    await until('some polls', () => readdirSync(trace).some((name) => hasPolled(join(trace, name))));
    child.kill('SIGKILL');
    await done;
    expect(traceIn(trace)).toMatchObject({ index: { outcome: 'unfinished' }, text: /Send-Document/ });
  });

  test("that can't be written is one warning, and the job goes on, even when strict", async () => {
    const [printer, warnings] = [await virtual(), [] as string[]];
    const trace = scratch('a-file', 'text');
    await print(picture, { printer: printer.uri, trace, strict: true, onWarning: (text) => warnings.push(text) });
    expect(printer.jobs).toHaveLength(1);
    expect(warnings).toEqual([expect.stringMatching(/^The trace is not kept\..*can't be written/)]);
  });

  test("lets no printer's text drive a terminal", async () => {
    const nasty = '\x1b]0;title\x07\x9b2J\u202e\r\nplaten: done';
    const groups = [
      { tag: 'job-attributes-tag', attributes: [keywords('job-state-reasons', nasty), keywords(nasty, 'x')] },
    ];
    const mock = await mockPrinter({
      printer: plainPrinter(attribute('printer-make-and-model', TEXT, nasty)),
      onHttp: (_, response) => void response.setHeader('Server', '\x9b2J'),
      onIpp: ({ code }) => (code === OP.createJob ? { code: STATUS.internal, message: nasty, groups } : undefined),
    });
    const [trace, heard] = [newFolder(), listener()];
    await failureOf(print(picture, { printer: mock.uri, trace, onTrace: heard.onTrace }));
    const { text, files } = traceIn(trace);
    expect(text).toContain(']0;title');
    for (const shown of [text, files.get('trace.json')!.toString(), ...heard.events.map(({ message }) => message)])
      expect(shown).not.toMatch(/[^\P{Cc}\n]|\u202e|^platen: done/mu);
  });
});

describe('secrets', () => {
  const [PASSWORD, PIN, CONTENT] = ['tr0ub4dor&3', '739142', 'THE-CONTENT-OF-THE-DOCUMENT'];
  /** The latest Authorization header. */
  let seen = '';
  const basic = Buffer.from(`ada:${PASSWORD}`).toString('base64');
  const hashedPin = createHash('sha256').update(PIN).digest();
  const document = Buffer.from(`%!PS\n${CONTENT}\n`);
  const describing = (encryption: string) =>
    plainPrinter(
      attribute('job-password-supported', 'integer', 32),
      keywords('job-password-encryption-supported', encryption),
      attribute('document-format-supported', 'mimeMediaType', 'application/postscript'),
      keywords('compression-supported', 'none'),
    );

  function expectNone(trace: string, events: object) {
    const forbidden = [PASSWORD, encodeURIComponent(PASSWORD), basic, PIN, hashedPin, CONTENT, 'c00kie', 'response="'];
    const spellings = forbidden.flatMap((secret) => [secret, Buffer.from(secret).toString('hex')]);
    const { files } = traceIn(trace);
    for (const [name, bytes] of [...files, ['the events', Buffer.from(JSON.stringify(events))] as const]) {
      for (const secret of spellings) expect(bytes.includes(secret), `${secret} in ${name}`).toBe(false);
      expect(bytes.toString('latin1'), name).not.toMatch(/authorization/i);
    }
  }

  /** Each way in which a printer could say back what it was sent. */
  const TATTLERS: Record<string, MockOptions['onIpp']> = {
    'takes the job': () => undefined,
    'echoes the attributes, and quotes them': (request) => ({
      code: STATUS.badAttributes,
      message: `PIN${PIN} of ada:${PASSWORD} (${seen})`,
      groups: [
        { tag: 'unsupported-attributes-tag', attributes: [...AttributeSet.of(request, 'operation').list] },
        { tag: 'job-attributes-tag', attributes: [attribute('vendor-code', 'octetString', Buffer.from(PIN))] },
      ],
    }),
    'echoes the whole request': (request, _, response) => {
      if (!request.data?.length) return undefined;
      return (
        response.end(Buffer.concat([encodeMessage({ ...request, code: STATUS.internal }), request.data])) && 'silent'
      );
    },
    'echoes in a damaged reply': (request, _, response) =>
      response.end(encodeMessage(request).subarray(0, -1)) && 'silent',
    'echoes in a web page': (_, __, response) => response.end(`<html>${PIN} ${PASSWORD} ${seen}`) && 'silent',
  };

  describe.each([
    ['as options', 'Basic', 'none', (uri: string) => ({ printer: uri, user: 'ada', password: PASSWORD, pin: PIN })],
    [
      'in the address and a named option',
      'Digest nonce="1", qop="auth",',
      'sha2-256',
      (uri: string) => ({
        printer: uri.replace('//', `//ada:${encodeURIComponent(PASSWORD)}@`),
        option: [`job-password=${PIN}`],
      }),
    ],
  ])('given %s', (_, scheme, encryption, optionsFor) => {
    test.each(Object.keys(TATTLERS))('are in no file and no event when the printer %s', async (behaviour) => {
      const mock = await mockPrinter({
        printer: describing(encryption),
        onHttp({ headers }, response) {
          seen = headers.authorization ?? '';
          response.setHeader('Set-Cookie', 'session=c00kie').setHeader('X-Seen', seen);
          return !headers.authorization && response.writeHead(401, { 'WWW-Authenticate': `${scheme} realm="x"` }).end();
        },
        onIpp: (request, ...rest) =>
          request.code === OP.getPrinter ? undefined : TATTLERS[behaviour]!(request, ...rest),
      });
      const [trace, { onTrace, events }] = [newFolder(), listener()];
      await endOf(
        print(document, { ...optionsFor(mock.uri), mime: 'application/postscript', trace, onTrace, busyTimeout: 0.3 }),
      );
      expect(mock.requests.some((request) => AttributeSet.of(request, 'operation').has('job-password'))).toBe(true);
      expectNone(trace, events);
    });
  });

  test('a raw port that echoes gives nothing of the document away', async () => {
    const [port, trace] = [await rawPort({ onConnection: (socket) => socket.pipe(socket) }), newFolder()];
    const { onTrace, events } = listener();
    await print(document, { printer: port.uri, mime: 'application/octet-stream', trace, onTrace });
    expectNone(trace, events);
  });

  test("a password that is one of IPP's words spoils nothing that a replay needs", async () => {
    const [{ uri }, trace] = [await virtual(), newFolder()];
    const original = await Printer.open(uri, { password: 'sided', trace });
    expect((await Printer.open((await virtual({ trace })).uri)).sides).toEqual(original.sides);
  });

  test('any damaged reply can be cleaned and shown', () => {
    const random = seededRandom(2020);
    const reply = replyBytes({
      message: PIN,
      groups: [{ tag: 'printer-attributes-tag', attributes: [...plainPrinter().list] }],
    });
    const redaction = new Redaction();
    redaction.add(PIN);
    for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 300); run++) {
      const exchange = {
        uri: '',
        operation: 'Get-Jobs',
        seconds: 0,
        request: reply,
        reply: Buffer.from(mutated(reply, random)),
      };
      const clean = redaction.exchange(exchange);
      expect(clean.reply.includes(PIN)).toBe(false);
      expect(exchangeText(clean)).not.toMatch(/[^\P{Cc}\n]/u);
    }
  });
});

describe('the size', () => {
  test('of a long trace stays within 200 exchanges, with its start and its end', { tags: 'slow' }, async () => {
    const [{ uri }, trace] = [await virtual(), newFolder()];
    const printer = await Printer.open(uri, { trace });
    for (let poll = 0; poll < 210; poll++) await printer.jobs();
    await printer.identify();
    const { index, files, text } = traceIn(trace);
    expect(index).toMatchObject({ dropped: 12, exchanges: { length: 200 } });
    expect([0, 199].map((at) => index.exchanges[at].operation)).toEqual(['Get-Printer-Attributes', 'Identify-Printer']);
    expect(files.size).toBe(402);
    expect(text).toContain('(12 more are left out here.)');
  });

  test('of large replies stays within 8 MB', { tags: 'slow' }, async () => {
    const filler = attribute('filler', 'octetString', ...Array(50).fill(Buffer.alloc(30_000)));
    const groups = [{ tag: 'job-attributes-tag', attributes: [filler] }];
    const mock = await mockPrinter({ onIpp: ({ code }) => (code === OP.getJobs ? { groups } : undefined) });
    const trace = newFolder();
    const printer = await Printer.open(mock.uri, { trace });
    for (let poll = 0; poll < 8; poll++) await printer.jobs();
    const { files, index } = traceIn(trace);
    expect([...files.values()].reduce((sum, { length }) => sum + length, 0)).toBeLessThan(8 << 20);
    expect(decodeMessage(files.get(index.exchanges.at(-1)!.reply!)!).groups).toHaveLength(2);
  });

  test('of a folder stays within 25 traces, and 25 older failures; nothing else is removed', async () => {
    const [{ uri }, trace] = [await virtual(), newFolder()];
    const old = (number: number) => `2020-01-01T000000.000Z-1-${number}`;
    for (let number = 1; number <= 90; number++) {
      const outcome = number % 2 ? 'succeeded' : 'refused';
      const index = {
        format: 'platen-trace',
        version: 1,
        started: '',
        versions: {},
        outcome,
        dropped: 0,
        exchanges: [],
      };
      mkdirSync(join(trace, old(number)));
      writeFileSync(join(trace, old(number), 'trace.json'), JSON.stringify(index));
    }
    mkdirSync(join(trace, '2019-holiday'));
    await Printer.open(uri, { trace });
    const names = readdirSync(trace);
    expect(names).toHaveLength(51);
    expect(names).toEqual(expect.arrayContaining(['2019-holiday', old(67), old(66), old(18)]));
    expect(names).not.toContain(old(65));
  });
});
