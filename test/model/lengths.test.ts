import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Paper, UsageError } from '../../src/index.js';
import { checkLength, checkMargins } from '../../src/geometry/length.js';
import { chain, mapPoint, mapRect, pageTurn, rectToRect, type Matrix } from '../../src/geometry/matrix.js';
import { checkPages, selectPages } from '../../src/model/page-selection.js';
import { mm } from '../support/tools.js';

const close = (values: number[]) => values.map((value) => expect.closeTo(value, 4));

test.each([
  ...['A4', ' a4 ', 'iso_a4_210x297mm', 'ISO_A4_210X297MM', 'DIN A4', '21 × 29,7 cm'].map(
    (name) => [name, mm(210), mm(297)] as const,
  ),
  ...['100 x 150 mm', '10,0×15,0CM', '100mmx15cm', '100*150mm', 'Custom.100x150mm', '100\u00a0×\u00a0150\u00a0mm'].map(
    (name) => [name, mm(100), mm(150)] as const,
  ),
  ...['4x6"', '4"x6"', '4” × 6”', '4 by 6 inches', '4x6', '4X6IN', "4''x6''", 'w288h432', '4″×6″'].map(
    (name) => [name, 288, 432] as const,
  ),
  ...['Letter', 'us-letter', '8 1/2 x 11 in', '8½x11"', '8-1/2x11in', '8,5x11in'].map(
    (name) => [name, 612, 792] as const,
  ),
  ['62x29mm', mm(62), mm(29)] as const,
])('paper %s', (name, width, height) => {
  const paper = Paper.named(name);
  expect([paper.width, paper.height]).toEqual(close([width, height]));
});

test.each([
  ['leter', /Did you mean "Letter"/],
  ['10x15', /with a unit/],
  ['0x5in', /above zero/],
  ['1,000x500mm', /two lengths/],
  ['4x6 parsecs', /with a unit/],
  ['', /not a known paper/],
])('paper "%s" is refused', (name, message) => expect(() => Paper.named(name)).toThrow(message));

test.each([
  ['10mm', [10, 10, 10, 10]],
  ['1 CM', [10, 10, 10, 10]],
  ['2,5mm', [2.5, 2.5, 2.5, 2.5]],
  ['10mm 20mm', [10, 20, 10, 20]],
  ['10mm,20mm', [10, 20, 10, 20]],
  ['10 20 mm', [10, 20, 10, 20]],
  ['1,5cm, 2,5cm', [15, 25, 15, 25]],
  ['1,2,3,4mm', [1, 2, 3, 4]],
  ['1.5,2.5mm', [1.5, 2.5, 1.5, 2.5]],
  ['1mm; 2mm; 3mm; 4mm', [1, 2, 3, 4]],
  ['1/2in', [12.7, 12.7, 12.7, 12.7]],
  ['1 1/2"', [38.1, 38.1, 38.1, 38.1]],
  ['1/2" 1/4"', [12.7, 6.35, 12.7, 6.35]],
  ['1/2 1/4in', [12.7, 6.35, 12.7, 6.35]],
  ['0 5mm', [0, 5, 0, 5]],
  ['72', [25.4, 25.4, 25.4, 25.4]],
])('margin %s', (text, sides) => expect(Object.values(checkMargins(text, 'margin'))).toEqual(close(sides.map(mm))));

test.each(['10,20', '1mm 2mm 3mm', '-5mm', 'wide', '1/0in', ''])('margin "%s" is refused', (text) =>
  expect(() => checkMargins(text, 'margin')).toThrow(UsageError),
);

test('any length survives being typed', () => {
  const units = fc.constantFrom<[string, number]>(['mm', mm(1)], [' CM', mm(10)], ['"', 72], [' inch', 72], ['pt', 1]);
  fc.assert(
    fc.property(fc.nat(1e6), units, fc.constantFrom('.', ','), (hundredths, [unit, points], mark) => {
      expect(checkLength((hundredths / 100).toFixed(2).replace('.', mark) + unit, 'gap')).toBeCloseTo(
        (hundredths / 100) * points,
        6,
      );
    }),
  );
});

test('any text gives a value or a usage error', () => {
  const typed = fc.string({ unit: fc.constantFrom(...'0123456789 ,.;x×/-"½mcinpt_aoe') });
  const parsers = [
    Paper.named,
    (text: string) => checkMargins(text, 'margin'),
    (text: string) => checkPages(text, 'pages'),
  ];
  fc.assert(
    fc.property(typed, fc.constantFrom(...parsers), (text, parse) => {
      try {
        expect(JSON.stringify(parse(text), (_, value) => (Number.isNaN(value) ? 'NaN' : value))).not.toContain('NaN');
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
      }
    }),
    { numRuns: 3000 },
  );
});

test.each([
  ['1-3,7,9-', [1, 2, 3, 7, 9, 10]],
  ['odd', [1, 3, 5, 7, 9]],
  ['EVEN', [2, 4, 6, 8, 10]],
  [' 4 – 5 ; 2 ', [4, 5, 2]],
  ['-2,2', [1, 2]],
])('pages %s', (text, pages) =>
  expect(selectPages(10, checkPages(text, 'pages'), expect.unreachable).map((index) => index + 1)).toEqual(pages),
);

test('an empty or backward selection is an error', () => {
  expect(() => selectPages(3, checkPages('4-', 'pages'), () => undefined)).toThrow(
    /selects nothing; the input has 3 pages/,
  );
  for (const text of ['5-3', '0', '', '-']) expect(() => checkPages(text, 'pages')).toThrow(UsageError);
});

test('transforms chain in order, and turns keep a page at the origin', () => {
  const value = fc.integer({ min: -50, max: 50 });
  const side = fc.integer({ min: 1, max: 500 });
  const matrix = fc.tuple(value, value, value, value, value, value) as fc.Arbitrary<Matrix>;
  const rect = fc.record({ x: value, y: value, width: side, height: side });
  fc.assert(
    fc.property(matrix, matrix, rect, rect, fc.constantFrom(0, 90, 180, 270), (first, second, a, b, degrees) => {
      expect(Object.values(mapPoint(chain(first, second), a))).toEqual(
        close(Object.values(mapPoint(second, mapPoint(first, a)))),
      );
      expect(Object.values(mapRect(rectToRect(a, b), a))).toEqual(close([b.x, b.y, b.width, b.height]));
      const sides = degrees % 180 ? [a.height, a.width] : [a.width, a.height];
      expect(Object.values(mapRect(pageTurn(a, degrees), { ...a, x: 0, y: 0 }))).toEqual(close([0, 0, ...sides]));
    }),
  );
});
