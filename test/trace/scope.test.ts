import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { tracing, withTracer, type Tracer } from '../../src/support/trace.js';

function listener() {
  const heard: string[] = [];
  return { heard, tracer: { step: (message: string) => void heard.push(message) } as Tracer };
}

async function work(name: string) {
  for (const step of [1, 2]) {
    await nextTurn();
    tracing()?.step(`${name}${step}`);
  }
}

test('calls that overlap each hear their own steps, and not those of a call with no listener', async () => {
  const [a, b] = [listener(), listener()];
  await Promise.all([withTracer(a.tracer, () => work('a')), work('x'), withTracer(b.tracer, () => work('b'))]);
  expect([a.heard, b.heard]).toEqual([
    ['a1', 'a2'],
    ['b1', 'b2'],
  ]);
});

test('work that outlives its call is no longer heard', async () => {
  const [a, b] = [listener(), listener()];
  let leftOver: Promise<void>;
  const first = withTracer(a.tracer, async () => void (leftOver = work('a')));
  await withTracer(b.tracer, () => first.then(() => leftOver));
  expect([a.heard, b.heard]).toEqual([[], []]);
});
