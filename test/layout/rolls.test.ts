import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { contains } from '../../src/geometry/rect.js';
import { PageFormat, Paper, print, writePdf, type Input, type PrintOptions } from '../../src/index.js';
import { COLLECTION, attribute, type AttributeSet } from '../../src/ipp/attributes.js';
import type { Layout } from '../../src/layout/options.js';
import { documentOf, drawQuadrants } from '../support/documents.js';
import { keywords, margins, mediaSize, mockPrinter, rasterPrinter, recordedPrinter } from '../support/mock-printer.js';
import { pdfOf } from '../support/outputs.js';
import { UPRIGHT, inkBox, pageSizes, quadrants, quadrantsOf, rasterToPdf, render } from '../support/pixels.js';
import { asText } from '../support/queue.js';
import { CORPUS, RASTERTOPDF, describeWith, mm, platen, scratch } from '../support/tools.js';
import { impose } from './impose.js';

const TURNED = ['green', 'yellow', 'red', 'blue'];
const LENGTHS: [number, number] = [1270, 100_000];
const inMm = (points: number) => (points * 25.4) / 72;
const about = (...values: number[]) => values.map((value) => expect.closeTo(value, -0.1));

/** A label printer with rolls of these widths in millimetres, and a default size that is not loaded. */
function withRolls(...widths: number[]) {
  const edges = { top: 300, bottom: 300, left: 150, right: 150 };
  const ready = widths.map((width, index) => [
    attribute('media-size', COLLECTION, mediaSize(width * 100, LENGTHS)),
    ...Object.entries(edges).map(([edge, value]) => attribute(`media-${edge}-margin`, 'integer', value)),
    keywords('media-source', `roll-${index + 1}`),
    keywords('media-type', 'roll'),
  ]);
  return rasterPrinter(
    attribute('media-col-ready', COLLECTION, ...ready),
    attribute('media-size-supported', COLLECTION, mediaSize(6200, 10_000), mediaSize([1200, 10_300], LENGTHS)),
    keywords('media-supported', 'om_label_62x100mm'),
    keywords('media-default', 'om_label_62x100mm'),
    keywords('media-source-supported', ...widths.map((_, index) => `roll-${index + 1}`)),
    keywords('media-type-supported', 'labels', 'roll'),
    ...margins(150, 300),
  );
}

/** A picture of this size in millimetres at 254 dpi, or of as many tenths in pixels with no density. */
const picture = (width: number, height: number, hasDensity = true) => {
  const image = quadrants(width * 10, height * 10);
  return (hasDensity ? image.withMetadata({ density: 254 }).png() : image.gif()).toBuffer();
};
const page = (width: number, height: number) => documentOf([{ width: mm(width), height: mm(height) }], drawQuadrants);

async function printed(inputs: Input | Input[], printer: AttributeSet, options: PrintOptions = {}) {
  const { uri, jobs } = await mockPrinter({ printer });
  const { warnings } = await print(inputs, { ...options, printer: uri });
  const pdf = rasterToPdf(jobs[0].document!);
  const [first] = render(pdf, 127);
  return {
    warnings,
    pieces: pageSizes(pdf).map((size) => size.map(inMm)),
    ink: [inkBox(first)!.width / 5, inkBox(first)!.height / 5],
    quadrants: quadrantsOf(first),
    media: asText(jobs[0].attributes)['media-col'],
  };
}

describeWith(['mutool', 'pdfinfo', RASTERTOPDF], 'a loaded roll', () => {
  test.each<[string, () => Promise<Input>, number, object]>([
    ['an image', () => picture(59, 17), 62, { pieces: [about(62, 23)], ink: about(59, 17), quadrants: UPRIGHT }],
    ['an image with no density', () => picture(118, 34, false), 62, { pieces: [about(62, 23)], quadrants: UPRIGHT }],
    ['a PDF made for the roll', () => page(62, 29), 62, { pieces: [about(62, 29)], quadrants: UPRIGHT }],
    ['a narrower PDF', () => page(40, 30), 62, { pieces: [about(62, 36)], ink: about(40, 30) }],
    [
      'a PDF that fits turned',
      () => page(90, 50),
      62,
      { pieces: [about(62, 96)], ink: about(50, 90), quadrants: TURNED },
    ],
    ['a sliver', () => picture(59, 2), 62, { pieces: [about(62, 12.7)], ink: about(59, 2) }],
    ['a strip with no density', () => picture(90, 29, false), 12, { ink: about(9, 28), quadrants: TURNED }],
  ])('%s is cut to its content', async (_, input, width, expected) => {
    expect(await printed(await input(), withRolls(width), { strict: true })).toMatchObject({
      ...expected,
      warnings: [],
    });
  });

  test('a page that is wider either way is a warning, or an error when strict', async () => {
    const strip = await picture(90, 29);
    expect(await printed(strip, withRolls(12))).toMatchObject({
      ink: about(9, 28),
      quadrants: TURNED,
      warnings: [expect.stringMatching(/wider than the 12 mm roll, so it is scaled to 31%/)],
    });
    await expect(printed(await page(210, 297), withRolls(62), { strict: true })).rejects.toThrow(
      /wider than the 62 mm/,
    );
    expect((await printed(strip, withRolls(12), { fit: 'contain', strict: true })).warnings).toEqual([]);
  });

  test('a paper that is wider than the roll is turned if it then fits, and otherwise a warning', async () => {
    const image = await picture(90, 62);
    expect(await printed(image, withRolls(62), { paper: '90x62mm', strict: true })).toMatchObject({
      pieces: [about(62, 90)],
      quadrants: TURNED,
    });
    for (const paper of ['4x6in', '102mm']) {
      const { warnings, pieces } = await printed(image, withRolls(62), { paper });
      expect(warnings, paper).toEqual([expect.stringMatching(/wider than the 62 mm roll that is loaded/)]);
      expect(pieces[0][0], paper).toBeCloseTo(62, 0);
    }
  });

  test('each page gets its own length, even one that a die-cut label has', async () => {
    const { pieces, media } = await printed([await page(62, 100), await page(62, 40)], withRolls(62), { strict: true });
    expect(pieces).toEqual([about(62, 100), about(62, 40)]);
    expect(media).toMatch(/x-dimension=6200 y-dimension=10000/);
  });

  test('content past the longest length is split, at full width', async () => {
    const { pieces, ink, warnings } = await printed(await picture(10, 300), withRolls(62), { long: 'roll' });
    expect(pieces).toEqual([about(62, 891), about(62, 891)]);
    expect(ink).toEqual(about(59, 885));
    expect(warnings).toEqual([expect.stringMatching(/split into 2 pieces/)]);
  });

  test.each<PrintOptions>([{ tray: 'roll-2' }, { paper: '29mm' }])('%j picks that roll', async (options) => {
    const { pieces, media } = await printed(await picture(26, 26), withRolls(62, 29, 50), options);
    expect(pieces).toEqual([about(29, 32)]);
    expect(media).toMatch(/media-source=roll-2/);
  });

  test('a grid works down the roll, and its last piece is shorter', async () => {
    const inputs = Array<Buffer>(7).fill(await picture(30, 20));
    const { pieces } = await printed(inputs, withRolls(62), { grid: '2x3', gap: '5mm' });
    expect(pieces).toEqual([about(62, 6 + 3 * 18 + 10), about(62, 6 + 18)]);
  });

  test('a single column turns its pages and warns of them, and an orientation turns any cell', async () => {
    expect(await printed(await picture(90, 29), withRolls(12), { grid: '1x2' })).toMatchObject({
      ink: about(9, 28),
      warnings: [expect.stringMatching(/wider than the 12 mm roll/)],
    });
    expect(
      await printed(await picture(30, 20), withRolls(62), { grid: '2x1', orientation: 'landscape' }),
    ).toMatchObject({ quadrants: TURNED });
  });

  test('printers show says which roll is loaded', async () => {
    const { uri } = await mockPrinter({ printer: withRolls(62) });
    const { stdout } = await platen(['printers', 'show', uri]);
    expect(stdout).toMatch(/Rolls: +roll-1: 62 mm wide, cut from 12.7 to 1000 mm\nPrints on: +the 62 mm roll/);
  });

  test('a printer that cuts nothing gets sheets, not a picture shrunk to one', { tags: 'slow' }, async () => {
    const { pieces, ink, warnings } = await printed(await picture(10, 30), rasterPrinter(), { long: 'roll' });
    expect(pieces).toHaveLength(3);
    expect(ink[0]).toBeCloseTo(200, 0);
    expect(warnings).toEqual([expect.stringMatching(/does not cut paper 210 mm wide/)]);
  });
});

describeWith(['corpus', 'mutool', 'pdfinfo', RASTERTOPDF], 'the replies of roll printers', () => {
  const cases = `${CORPUS}/../cases/rolls`;
  const brother = () => recordedPrinter('unusual-printers/brother-ql-1110nwb.ipp');

  test.each([
    ['62x20.png', {}, [about(62, 23)]],
    ['62x29.pdf', {}, [about(62, 29)]],
    ['very-long.png', { long: 'roll' as const }, [about(62, 890), about(62, 890)]],
  ])('%s on a Brother QL', async (name, options, pieces) => {
    expect((await printed(`${cases}/${name}`, brother(), { ...options, strict: true })).pieces).toEqual(pieces);
  });

  test('a tray picks one of six rolls', async () => {
    const { uri, jobs } = await mockPrinter({ printer: recordedPrinter('../cases/rolls/made-up-six-rolls.ipp') });
    await print(await picture(30, 40), { printer: uri, tray: 'roll-5', long: 'roll', strict: true });
    expect(pageSizes(jobs[0].document!)[0].map(inMm)).toEqual(about(558, 548 * (4 / 3) + 10));
  });
});

describe('a roll by name', () => {
  test.each(['62mm', ' 62 MM ', '6,2cm', 'roll_current_62x0mm'])('"%s"', (name) =>
    expect(Paper.named(name)).toMatchObject({ isRoll: true, width: expect.closeTo(mm(62)), name: '62 mm roll' }),
  );

  test('has no length for a page format or a booklet to use', async () => {
    expect(() => new PageFormat({ paper: '62mm' })).toThrow(/needs a length/);
    expect(() => Paper.named('62')).toThrow(/with a unit/);
    const booklet = writePdf(await picture(5, 5), scratch('out.pdf'), { paper: '62mm', booklet: true });
    await expect(booklet).rejects.toMatchObject({ options: ['booklet', 'paper'] });
  });

  describeWith(['pdfinfo'], 'in a file', () => {
    test('is cut to each page', async () => {
      const inputs = [await picture(80, 160), await page(50, 30)];
      const pdf = await pdfOf(inputs, { paper: '62mm', margin: '1mm', strict: true });
      expect(pageSizes(pdf).map((size) => size.map(inMm))).toEqual([about(62, 122), about(62, 32)]);
    });
  });
});

test('on any roll, pieces keep its width and its limits, and all of every page shows', () => {
  const between = (min: number, max: number) => fc.integer({ min, max });
  const item = fc.record({
    width: between(20, 900),
    height: between(20, 2000),
    isPdfPage: fc.boolean(),
    hasTrueSize: fc.boolean(),
  });
  const layouts = fc.oneof<fc.Arbitrary<Layout>[]>(
    fc.constant({}),
    fc.record({ long: fc.constant('roll' as const), caption: fc.constantFrom('', 'x') }),
    fc.record({ grid: fc.record({ columns: between(1, 3), rows: between(1, 5) }), gap: between(0, 9) }),
  );
  const rolls = fc.record({ minLength: between(0, 90), maxLength: between(200, 3000) });
  const items = fc.array(item, { minLength: 1, maxLength: 8 });
  const property = fc.property(items, between(60, 300), layouts, rolls, (all, width, layout, roll) => {
    const paper = new Paper({ width, height: 100, margins: [8, 4] });
    const sheets = impose(all, paper, layout, { maxSheets: 1e4, roll, warn: () => undefined });
    const shown = all.map(() => 0);
    for (const { format, placements } of sheets) {
      expect(format.paper.width, 'width').toBe(width);
      expect(format.paper.height, 'length').toBeGreaterThanOrEqual(roll.minLength);
      expect(format.paper.height, 'length').toBeLessThanOrEqual(roll.maxLength);
      for (const { item: index, rect, visible } of placements) {
        expect(contains({ x: 0, y: 0, width, height: format.paper.height }, visible, 1e-3), 'on the piece').toBe(true);
        shown[index] += (visible.width * visible.height) / (rect.width * rect.height);
      }
    }
    expect(shown).toEqual(all.map(() => expect.closeTo(1, 1)));
  });
  fc.assert(property, { numRuns: 300 });
});
