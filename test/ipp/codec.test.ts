import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import {
  AttributeSet,
  COLLECTION,
  attribute,
  type Attribute,
  type Message,
  type Value,
} from '../../src/ipp/attributes.js';
import { DecodeError, decodeMessage } from '../../src/ipp/decode.js';
import { encodeMessage } from '../../src/ipp/encode.js';
import { PlatenError, PrintSettings } from '../../src/index.js';
import { negotiate } from '../../src/printer/negotiation/negotiate.js';
import {
  keywords,
  mediaSize,
  mockPrinter,
  plainPrinter,
  printerReply,
  rasterPrinter,
  replyBytes,
  resolutions,
} from '../support/mock-printer.js';
import { CORPUS, corpusFiles, describeWith, mutated, scratch, seededRandom, start } from '../support/tools.js';

const ipp = createRequire(import.meta.url)('ipp');

const int32 = fc.integer({ min: -(2 ** 31), max: 2 ** 31 - 1 });
const text = fc.string({ unit: 'grapheme', maxLength: 12 });
const typed = (types: string[], data: fc.Arbitrary<Value['data']>) =>
  fc.record({ type: fc.constantFrom(...types), data });
const { attributes } = fc.letrec<{ attributes: Attribute[]; value: Value }>((tie) => ({
  attributes: fc.array(
    fc.record({
      name: fc.stringMatching(/^[a-z-]{1,9}$/),
      values: fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
    }),
    { maxLength: 3 },
  ),
  value: fc.oneof(
    { maxDepth: 4 },
    typed(['integer', 'enum'], int32),
    typed(['boolean'], fc.boolean()),
    typed(
      [
        'keyword',
        'uri',
        'uriScheme',
        'charset',
        'naturalLanguage',
        'mimeMediaType',
        'textWithoutLanguage',
        'nameWithoutLanguage',
      ],
      text,
    ),
    fc.record({
      type: fc.constantFrom('textWithLanguage', 'nameWithLanguage'),
      data: text,
      language: fc.constantFrom('de', 'pt-br', ''),
    }),
    typed(
      ['unsupported', 'unknown', 'no-value', 'not-settable', 'delete-attribute', 'admin-define'],
      fc.constant(null),
    ),
    typed(['octetString', '0x5e', 'extension'], fc.uint8Array().map(Buffer.from)),
    typed(
      ['dateTime'],
      fc.nat(4e10).map((tenths) => new Date(tenths * 100)),
    ),
    typed(['rangeOfInteger'], fc.record({ lower: int32, upper: int32 })),
    typed(['resolution'], fc.record({ x: int32, y: int32, units: fc.constantFrom(3, 4) })),
    typed([COLLECTION], tie('attributes')),
  ),
}));

test('any message survives encoding and decoding', () => {
  const groups = fc.array(
    fc.record({ tag: fc.constantFrom('operation-attributes-tag', 'job-attributes-tag', '0x0e'), attributes }),
  );
  fc.assert(
    fc.property(groups, fc.nat(0xffff), int32, fc.uint8Array(), (groups, code, requestId, data) => {
      const message: Message = { version: '1.1', code, requestId, groups };
      expect(decodeMessage(Buffer.concat([encodeMessage(message), data]))).toEqual({
        ...message,
        data: Buffer.from(data),
      });
    }),
    { numRuns: 500 },
  );
});

test('a damaged reply gives a DecodeError, or attributes that can be negotiated with', { tags: 'slow' }, () => {
  const ready = attribute('media-col-ready', COLLECTION, [
    attribute('media-size', COLLECTION, mediaSize(21000, 29700)),
  ]);
  const seed = replyBytes(printerReply(rasterPrinter(ready).list));
  const random = seededRandom(8011);
  const settings = new PrintSettings({ sides: 'two-sided-long-edge', copies: 2, borderless: true });
  const outcomes = new Set<string>();
  for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 120) * 40; run++) {
    try {
      const printer = AttributeSet.of(decodeMessage(mutated(seed, random)), 'printer');
      printer.toJSON();
      outcomes.add(negotiate(printer, { settings }).mimeType);
    } catch (error) {
      if (!(error instanceof DecodeError || error instanceof PlatenError)) throw error;
      outcomes.add(error.constructor.name);
    }
  }
  expect([...outcomes]).toEqual(expect.arrayContaining(['image/pwg-raster', 'DecodeError']));
});

const token = (tag: number, name: string, value = '') =>
  Buffer.concat([Buffer.of(tag, 0, name.length), Buffer.from(name), Buffer.of(0, value.length), Buffer.from(value)]);
const [BEGIN, END, MEMBER, KEYWORD] = [0x34, 0x37, 0x4a, 0x44];
const withTokens = (...tokens: Buffer[]) =>
  AttributeSet.of(
    decodeMessage(Buffer.concat([Buffer.of(2, 0, 0, 0, 0, 0, 0, 1, 4), ...tokens, Buffer.of(3)])),
    'printer',
  ).toJSON();

test.each([
  ['after the end', [token(BEGIN, 'col'), token(END, ''), token(MEMBER, '', 'a'), token(KEYWORD, '', 'x')]],
  ['named like an attribute', [token(BEGIN, 'col'), token(KEYWORD, 'a', 'x'), token(END, '')]],
  ['with no end', [token(BEGIN, 'col'), token(MEMBER, '', 'a'), token(KEYWORD, '', 'x')]],
  [
    'with an end too many',
    [token(BEGIN, 'col'), token(MEMBER, '', 'a'), token(KEYWORD, '', 'x'), token(END, ''), token(END, '')],
  ],
])('a member %s is tolerated', (_, tokens) => {
  expect(withTokens(...tokens, token(KEYWORD, 'next', 'y'))).toEqual({ col: { a: 'x' }, next: 'y' });
});

test('nesting is limited', () => {
  expect(() =>
    withTokens(
      token(BEGIN, 'col'),
      ...Array(5000)
        .fill([token(MEMBER, '', 'a'), token(BEGIN, '')])
        .flat(),
    ),
  ).toThrow(/`limits\.nesting`/);
});

describeWith(['corpus'], 'real replies', () => {
  const files = ['printers', 'replies'].flatMap((folder) => corpusFiles(folder).map((name) => join(folder, name)));

  test.each(files)('%s reads as the ipp package reads it, and encodes to the same', (file) => {
    const bytes = readFileSync(join(CORPUS, file));
    const message = decodeMessage(bytes);
    expect(decodeMessage(encodeMessage(message)).groups).toEqual(message.groups);
    vi.spyOn(console, 'log').mockImplementation(() => undefined);
    const theirs = ipp.parse(bytes);
    let compared = 0;
    for (const { tag, attributes } of message.groups) {
      for (const { name, values } of attributes.filter(({ values }) =>
        values.every(({ type }) => /^(keyword|integer|boolean|uri|charset|.*WithoutLanguage)$/.test(type)),
      )) {
        expect([[theirs[tag]].flat().find((group) => name in group)[name]].flat(), name).toEqual(
          values.map(({ data }) => data),
        );
        compared++;
      }
    }
    expect(compared).toBeGreaterThan(0);
  });
});

describeWith(['ipptool'], 'against ipptool', () => {
  test('each reads what the other writes', async () => {
    const extras = [
      attribute('x-when', 'dateTime', new Date('2030-01-02T03:04:05Z')),
      { name: 'x-greeting', values: [{ type: 'textWithLanguage', data: 'Grüß', language: 'de' }] },
      attribute('x-none', 'no-value', null),
      attribute(
        'x-col',
        COLLECTION,
        [attribute('inner', COLLECTION, mediaSize(1, [2, 3])), keywords('list', 'a', 'b')],
        [resolutions('dots', 300)],
      ),
    ];
    const mock = await mockPrinter({
      printer: plainPrinter(...extras),
      onIpp: (message, act, response) => {
        const bytes = replyBytes(act());
        bytes.writeInt32BE(message.requestId, 4);
        bytes.set(message.version.split('.').map(Number));
        response.setHeader('Content-Type', 'application/ipp').end(bytes);
        return 'silent';
      },
    });
    const sent =
      'ATTR rangeOfInteger x-range 1-5,7-9 ATTR resolution x-dots 300x600dpi ATTR unknown x-unknown ATTR collection x-col { MEMBER collection in { MEMBER boolean deep true } }';
    const script = `{ OPERATION Get-Printer-Attributes GROUP operation ATTR charset attributes-charset utf-8 ATTR language attributes-natural-language en ATTR uri printer-uri $uri ${sent} }`;
    const { stdout } = await start('ipptool', ['-tv', mock.uri, scratch('a.test', script)]).done;
    expect(AttributeSet.of(mock.requests[0], 'operation').toJSON()).toMatchObject({
      'x-range': ['1-5', '7-9'],
      'x-dots': '300x600dpi',
      'x-unknown': '<unknown>',
      'x-col': { in: { deep: true } },
    });
    for (const line of [
      '2030-01-02T03:04:05Z',
      'Grüß[de]',
      'x-none (no-value)',
      '{inner={x-dimension=1 y-dimension=2-3} list=a,b},{dots=300dpi}',
    ])
      expect(stdout).toContain(line);
  });
});
