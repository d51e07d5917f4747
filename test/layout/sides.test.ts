import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Paper } from '../../src/index.js';
import { imposeEach } from '../../src/layout/impose.js';
import type { Layout } from '../../src/layout/options.js';
import type { Sheet } from '../../src/layout/sheet.js';
import { chosenSides, inSequence, type Feed } from '../../src/layout/sides.js';

const between = (min: number, max: number) => fc.integer({ min, max });
const lengths = fc.array(between(1, 9), { minLength: 1, maxLength: 5 });
const layouts = fc.constantFrom<Layout>({}, { nup: 2 }, { nup: 4, startCell: 3 }, { booklet: true, signature: 4 });
const ignore = () => undefined;

function lay(counts: number[], layout: Layout, feed: Feed) {
  const owners = counts.flatMap((count, document) => Array<number>(count).fill(document));
  const documents = counts.map((_, document) => [...owners.keys()].filter((index) => owners[index] === document));
  const items = owners.map(() => ({ width: 200, height: 300 }));
  const laidOut = imposeEach(documents, items, Paper.named('a4'), layout, { maxSheets: 1e4, warn: ignore });
  return { owners, sides: inSequence(laidOut, feed) };
}

const itemsOn = (sides: Sheet[]) => sides.flatMap(({ placements }) => placements.map(({ item }) => item));
const inGroups = (sides: Sheet[], size: number) =>
  Array.from({ length: Math.ceil(sides.length / size) }, (_, index) => sides.slice(index * size, (index + 1) * size));

test('each page comes once, no two documents share a sheet, and no sheet is added for nothing', () => {
  fc.assert(
    fc.property(lengths, layouts, fc.boolean(), between(1, 4), (counts, layout, isTwoSided, perSide) => {
      const { owners, sides } = lay(counts, layout, { isTwoSided, perSide });
      expect(itemsOn(sides).sort((a, b) => a - b)).toEqual([...owners.keys()]);
      const sheets = inGroups(sides, perSide * (isTwoSided ? 2 : 1));
      expect(sheets.filter((sheet) => new Set(itemsOn(sheet).map((item) => owners[item])).size > 1)).toEqual([]);
      expect(sheets.filter(([first]) => !first.number)).toEqual([]);
      const numbers = sides.flatMap(({ number }) => number ?? []);
      expect(numbers).toEqual(numbers.map((_, index) => ({ page: index + 1, pages: numbers.length })));
    }),
  );
});

test('the two passes take the same paper, and together make the two-sided job', () => {
  fc.assert(
    fc.property(lengths, layouts, between(1, 4), (counts, layout, perSide) => {
      const feed = { isTwoSided: true, perSide };
      const { sides } = lay(counts, layout, feed);
      const [fronts, backs] = (['fronts', 'backs'] as const).map((pass) =>
        inGroups(chosenSides(sides, { pass }, feed, ignore), perSide),
      );
      expect(backs).toHaveLength(fronts.length);
      expect(fronts.map((front, index) => [itemsOn(front), itemsOn(backs[index])])).toEqual(
        inGroups(sides, 2 * perSide).map((sheet) => [itemsOn(sheet.slice(0, perSide)), itemsOn(sheet.slice(perSide))]),
      );
    }),
  );
});
