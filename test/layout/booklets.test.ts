import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Paper, renderPdf } from '../../src/index.js';
import type { Layout } from '../../src/layout/options.js';
import type { Item, Sheet } from '../../src/layout/sheet.js';
import { solid } from '../support/pixels.js';
import { impose } from './impose.js';

const A4 = Paper.named('a4');
const booklet = (items: Item[], layout: Layout = {}) =>
  impose(items, A4, { booklet: true, ...layout }, { maxSheets: 1e4, warn: () => undefined });

/** What a reader meets who leafs through these sides, folded one sheet inside another. A blank is undefined. */
function leafThrough(sides: Sheet[], isRightBound: boolean): (number | undefined)[] {
  if (sides.length === 0) return [];
  const half = ({ placements }: Sheet, isRight: boolean) =>
    placements.find(({ rect }) => rect.x + rect.width / 2 > A4.height / 2 === (isRight !== isRightBound))?.item;
  const [outside, inside, ...within] = sides;
  return [
    ...[half(outside, true), half(inside, false)],
    ...leafThrough(within, isRightBound),
    ...[half(inside, true), half(outside, false)],
  ];
}

test('folded sections read in order, and blanks come only at the very end', () => {
  const counts = fc.integer({ min: 1, max: 70 });
  fc.assert(
    fc.property(counts, fc.integer({ min: 1, max: 20 }), fc.boolean(), (count, sheets, isRightBound) => {
      const items = Array<Item>(count).fill({ width: 200, height: 300 });
      const sides = booklet(items, { signature: sheets * 4, binding: isRightBound ? 'right' : 'left' });
      const read = [];
      while (sides.length > 0) read.push(...leafThrough(sides.splice(0, sheets * 2), isRightBound));
      expect(read).toEqual([...items.keys(), ...Array((4 - (count % 4)) % 4).fill(undefined)]);
    }),
  );
});

test('a landscape page is turned to fill its cell, unless a turn is given', () => {
  const pages = [
    { width: A4.height, height: A4.width, isPdfPage: true },
    { width: A4.width, height: A4.height, isPdfPage: true },
  ];
  const [wide, tall] = booklet(pages).flatMap(({ placements }) => placements);
  expect([wide.turn, tall.turn]).toEqual([270, 0]);
  expect(wide.rect.height).toBeCloseTo(tall.rect.height);
  expect(booklet(pages, { rotate: 0 })[0].placements[0].turn).toBe(0);
});

test('a signature is whole sheets of a booklet', async () => {
  const image = await solid('red');
  await expect(renderPdf(image, { booklet: true, signature: 6 })).rejects.toThrow(/signature: .*multiple of 4/);
  await expect(renderPdf(image, { signature: 8 })).rejects.toThrow('signature needs booklet.');
});
