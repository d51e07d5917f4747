// What calls that overlap share.
import { expect, onTestFinished, test } from 'vitest';
import { planPrint } from '../../src/index.js';
import { OP, mockPrinter } from '../support/mock-printer.js';
import { failureOf } from '../support/tools.js';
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
