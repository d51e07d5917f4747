import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contains, intersect, type Rect } from '../../src/geometry/rect.js';
import { Paper, UsageError } from '../../src/index.js';
import type { Layout } from '../../src/layout/options.js';
import type { Item, Sheet } from '../../src/layout/sheet.js';
import { impose } from './impose.js';

const between = (min: number, max: number) => fc.integer({ min, max });
const items = fc.array(fc.record({ width: between(5, 2000), height: between(5, 2000) }), {
  minLength: 1,
  maxLength: 14,
});
const margins = (max: number) =>
  fc.record({ top: between(0, max), right: between(0, max), bottom: between(0, max), left: between(0, max) });
const papers = fc
  .record({ width: between(250, 900), height: between(250, 900), margins: margins(25) })
  .map((init) => new Paper({ ...init }));
const grid = fc.record({ columns: between(1, 4), rows: between(1, 4) });
const common = fc.record<Layout>(
  {
    orientation: fc.constantFrom('auto', 'landscape', 'reverse-landscape'),
    margin: margins(40),
    fit: fc.constantFrom('contain', 'cover', 'shrink', 'actual', 'stretch'),
    align: fc.record({ x: fc.constantFrom(0, 0.5, 1), y: fc.constantFrom(0, 0.5, 1) }),
    scale: between(20, 200),
    rotate: fc.constantFrom(0, 90, 180, 270, 'auto' as const),
    caption: fc.constant('{name}'),
    header: fc.constant('{page}'),
    footer: fc.constant('{page}'),
  },
  { requiredKeys: [] },
);
const order = fc.constantFrom('rows', 'columns', 'rows-rtl', 'columns-rtl');
const modes = fc.oneof<fc.Arbitrary<Layout>[]>(
  fc.constant({}),
  fc.record({ grid, gap: between(0, 10), order }),
  fc.record({ nup: between(1, 9), gap: between(0, 10) }),
  fc.record({ booklet: fc.constant(true), gap: between(0, 10), binding: fc.constantFrom('left', 'right') }),
  fc.record({
    grid,
    size: fc.constant({ width: 30, height: 28 }),
    pitch: fc.constant({ width: 33, height: 30 }),
    order,
  }),
  fc.record({
    size: fc.record({ width: between(20, 100), height: between(20, 100) }),
    repeat: fc.boolean(),
    gap: between(0, 10),
  }),
);

function lay(given: Item[], paper: Paper, layout: Layout) {
  try {
    return impose(given, paper, layout, { maxSheets: 1e4, warn: () => undefined });
  } catch (error) {
    // Some draws leave no room; fast-check fails the test if too many do.
    fc.pre(!(error instanceof UsageError));
    throw error;
  }
}

function imageable({ format }: Sheet): Rect {
  return { ...format.adjustedPageRect, x: -format.adjustedPaperRect.x, y: -format.adjustedPaperRect.y };
}

const area = ({ width, height }: Rect) => width * height;

/** A sheet may hold a thousand boxes, so each is only compared with those that start beside it. */
function haveOverlap(boxes: Rect[]) {
  const downwards = boxes.toSorted((a, b) => a.y - b.y);
  return downwards.some((box, index) => {
    for (let next = index + 1; downwards[next]?.y < box.y + box.height; next++)
      if (area(intersect(box, downwards[next])) > 1e-6) return true;
    return false;
  });
}

test('placements stay inside the imageable area and the margins, never overlap, and use each input once', () => {
  fc.assert(
    fc.property(items, papers, common, modes, (given, paper, options, mode) => {
      const layout = { ...options, ...mode };
      const sheets = lay(given, paper, layout);
      for (const sheet of sheets) {
        const { width, height } = sheet.format.adjustedPaperRect;
        const { top = 0, right = 0, bottom = 0, left = 0 } = layout.margin ?? {};
        const room = intersect(imageable(sheet), {
          x: left,
          y: top,
          width: width - left - right,
          height: height - top - bottom,
        });
        const boxes = [
          ...sheet.placements.flatMap(({ visible, caption }) => [visible, caption]),
          sheet.header,
          sheet.footer,
        ].filter((box) => box !== undefined);
        expect(boxes.filter((box) => !contains(room, box, 0.02))).toEqual([]);
        expect(haveOverlap(boxes)).toBe(false);
      }
      const used = sheets.flatMap(({ placements }) =>
        layout.repeat ? [...new Set(placements.map(({ item }) => item))] : placements.map(({ item }) => item),
      );
      expect(used.sort((a, b) => a - b)).toEqual([...given.keys()]);
    }),
    { numRuns: 600 },
  );
});

test('an image keeps its shape unless it is stretched', () => {
  fc.assert(
    fc.property(items, papers, common, modes, (given, paper, options, mode) => {
      fc.pre(options.fit !== 'stretch');
      for (const { item, rect, turn } of lay(given, paper, { ...options, ...mode }).flatMap(
        ({ placements }) => placements,
      )) {
        const shape = (given[item].width / given[item].height) ** (turn % 180 ? -1 : 1);
        expect(rect.width / rect.height / shape).toBeCloseTo(1, 6);
      }
    }),
  );
});

test('automatic orientation shows the image no smaller than either fixed one', () => {
  fc.assert(
    fc.property(items, papers, margins(40), ([item], paper, margin) => {
      const shown = (orientation: Layout['orientation']) =>
        area(lay([item], paper, { orientation, margin })[0].placements[0].rect);
      expect(shown('auto')).toBeGreaterThanOrEqual(Math.max(shown('portrait'), shown('landscape')) * 0.99999);
    }),
  );
});

test('the tiles of a poster or a long image cover all of it, inside the imageable area', () => {
  const tiled = fc.oneof<fc.Arbitrary<Layout>[]>(
    fc.record({ poster: grid }),
    fc.record({ poster: fc.record({ width: between(100, 3000), height: between(100, 3000) }) }),
    fc.record({ long: fc.constant('split' as const) }),
  );
  fc.assert(
    fc.property(items, papers, tiled, between(0, 30), fc.boolean(), ([item], paper, mode, overlap, cutMarks) => {
      const sheets = lay([item], paper, { ...mode, overlap, cutMarks });
      const parts = sheets.flatMap((sheet) =>
        sheet.placements.map(({ rect, visible }) => {
          expect(contains(imageable(sheet), visible)).toBe(true);
          return {
            x: (visible.x - rect.x) / rect.width,
            y: (visible.y - rect.y) / rect.height,
            width: visible.width / rect.width,
            height: visible.height / rect.height,
          };
        }),
      );
      for (let x = 0.001; x < 1; x += 0.0499) {
        for (let y = 0.001; y < 1; y += 0.0499)
          expect(
            parts.some(
              (part) =>
                x >= part.x - 1e-9 && x <= part.x + part.width && y >= part.y - 1e-9 && y <= part.y + part.height,
            ),
          ).toBe(true);
      }
      if (overlap === 0) expect(parts.reduce((sum, part) => sum + area(part), 0)).toBeCloseTo(1, 3);
    }),
  );
});
