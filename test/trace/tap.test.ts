import { expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { withTracer, type Tracer, type WireExchange } from '../../src/support/trace.js';
import { quadrants } from '../support/pixels.js';
import { virtual } from '../testing/virtual.js';

test('a tracer is given each exchange, with the size of the document in place of the document', async () => {
  const printer = await virtual();
  printer.dropConnection();
  const kept: WireExchange[] = [];
  const ignore = () => undefined;
  const tracer = { keep: kept.push.bind(kept), tell: ignore, hide: ignore, step: ignore, retry: ignore } as Tracer;
  const picture = await quadrants().png().toBuffer();
  await withTracer(tracer, () => print(picture, { printer: printer.uri }));
  expect(kept[0]).toMatchObject({ operation: 'Get-Printer-Attributes', http: { status: 200 }, fault: undefined });
  const sending = kept.find(({ operation }) => operation === 'Send-Document')!;
  expect(sending).toMatchObject({ fault: 'cut', document: { sent: 'all' }, http: undefined });
  expect(sending.request.at(-1)).toBe(3);
});
