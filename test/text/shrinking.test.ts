import fc from 'fast-check';
import { expect, test } from 'vitest';
import { measureText } from '../../src/graphics/text-layout.js';
import { drawn } from '../support/outputs.js';
import { decode, inkBox } from '../support/pixels.js';

const NAME = 'International Telecommunications';

test('text that fits keeps its size', () => {
  expect(measureText('Zoë', { size: 30, width: 100, height: 40 })).toMatchObject({ size: 30, lines: ['Zoë'] });
});

test('with only a width, each line stays whole', () => {
  const metrics = measureText(`${NAME}\nGuest`, { size: 30, width: 150, shrink: true });
  expect(metrics).toMatchObject({ lines: [NAME, 'Guest'], width: expect.closeTo(149.5, 0) });
});

test('in a box it wraps, and shrinks rather than break a word', () => {
  expect(measureText(NAME, { size: 30, width: 150, height: 200 }).lines).toEqual(NAME.split(' '));
});

test('a word that no size makes fit is broken, at the largest size that the box holds', () => {
  const metrics = measureText('x'.repeat(60), { size: 10, width: 100, height: 100 });
  expect(metrics).toMatchObject({ size: 10, breaksWord: true });
});

test('it takes the largest size that fits', () => {
  const words = fc.array(fc.constantFrom('a', 'Zoë', 'badge', 'WWWWW', 'שלום'), { minLength: 1, maxLength: 8 });
  const side = fc.integer({ min: 60, max: 200 });
  fc.assert(
    fc.property(words, side, side, (text, width, height) => {
      const fits = (metrics) => metrics.width <= width + 1e-6 && metrics.height <= height + 1e-6 && !metrics.breaksWord;
      const shrunk = measureText(text.join(' '), { size: 500, width, height });
      expect(fits(shrunk)).toBe(true);
      expect(fits(measureText(text.join(' '), { size: shrunk.size + 0.1, width }))).toBe(false);
    }),
  );
});

test('it is drawn in the middle of its box', async () => {
  const box = { size: 90, width: 160, height: 100, align: 'center', baseline: 'middle' } as const;
  const { bytes, warnings } = await drawn('png', (page) => page.drawText('HHHHHHHH', { x: 20, y: 60 }, box));
  const { x, y, width, height } = inkBox(await decode(bytes))!;
  expect([x + width / 2, y + height / 2, width]).toEqual([100, 110, 155].map((at) => expect.closeTo(at, -0.6)));
  expect(warnings).toEqual([]);
});

test.each([
  [{ minSize: 10 }, 10],
  [{ shrink: false }, 12],
])('what does not fit with %j gets a warning', async (options, size) => {
  const draw = (page) => page.drawText(NAME, { x: 0, y: 0 }, { width: 100, height: 15, ...options });
  expect((await drawn('pdf', draw)).warnings).toEqual([`The text "${NAME}" does not fit in its box at ${size} pt.`]);
});

test('shrinking needs a box', () => {
  expect(() => measureText('a', { shrink: true })).toThrow(/shrink: it needs a width or a height/);
});
