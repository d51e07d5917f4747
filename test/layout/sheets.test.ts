import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { writePdf, type SheetOptions } from '../../src/index.js';
import { exported, pdfOf } from '../support/outputs.js';
import {
  UPRIGHT,
  colorAt,
  decode,
  difference,
  imagesIn,
  inkBox,
  pageSizes,
  quadrants,
  quadrantsOf,
  render,
  solid,
  type ColorName,
} from '../support/pixels.js';
import { describeWith, mm, scratch, toolText } from '../support/tools.js';

const NAMES: ColorName[] = ['red', 'green', 'blue', 'yellow', 'cyan', 'magenta'];
const colored = (count: number, width?: number, height?: number) =>
  Promise.all(NAMES.slice(0, count).map((name) => solid(name, width, height)));

/** x, y, width and height of the ink, in millimetres. */
function measure(pdf: string, color?: ColorName, page = 0) {
  return Object.values(inkBox(render(pdf, 254)[page], color)!).map((tenths) => tenths / 10);
}
const about = (...values: number[]) => values.map((value) => expect.closeTo(value, 0.35));

describeWith(['mutool', 'pdfinfo'], 'rendered sheets', () => {
  // The image is 40 x 20 mm, on paper of 100 x 150 mm.
  test.each<[SheetOptions, number[]]>([
    [{}, [0, 50, 100, 50]],
    [{ margin: '10mm' }, [10, 55, 80, 40]],
    [{ margin: '10mm 20mm 30mm 5mm', align: 'bottom-right', fit: 'actual' }, [40, 100, 40, 20]],
    [{ fit: 'cover', margin: '10mm' }, [10, 10, 80, 130]],
    [{ fit: 'stretch' }, [0, 0, 100, 150]],
    [{ fit: 'shrink', align: 'top' }, [30, 0, 40, 20]],
    [{ fit: 'actual', scale: 50 }, [40, 70, 20, 10]],
    [{ scale: '50%' }, [25, 62.5, 50, 25]],
    [{ size: '60mm' }, [20, 60, 60, 30]],
    [{ size: 'x10mm', align: 'left' }, [0, 70, 20, 10]],
    [{ size: '40mm', scale: 150 }, [20, 60, 60, 30]],
    [{ size: '60mm', cutMarks: true }, [15, 55, 70, 40]],
    [{ size: '30x30mm', fit: 'cover' }, [35, 60, 30, 30]],
    [{ rotate: 90, fit: 'actual' }, [40, 55, 20, 40]],
    [{ rotate: 'auto' }, [12.5, 0, 75, 150]],
  ])('%j', async (options, box) => {
    const pdf = await pdfOf(await solid('red', 400, 200), {
      imageDpi: 254,
      paper: '100x150mm',
      orientation: 'portrait',
      ...options,
    });
    expect(measure(pdf)).toEqual(about(...box));
  });

  test('actual size is true to 0.1 mm', async () => {
    const pdf = await pdfOf(await solid('black', 203, 406), { imageDpi: 203, paper: '40x60mm', fit: 'actual' });
    const { width, height } = inkBox(render(pdf, 1270)[0])!;
    expect(Math.abs(width / 50 - 25.4) + Math.abs(height / 50 - 50.8)).toBeLessThan(0.1);
  });

  test('orientation and rotation', async () => {
    const [tall, wide] = [await quadrants().png().toBuffer(), await quadrants(160, 120).png().toBuffer()];
    expect(pageSizes(await pdfOf([tall, wide], { paper: 'letter' }))).toEqual([
      [612, 792],
      [792, 612],
    ]);
    expect(quadrantsOf(render(await pdfOf(wide, { paper: 'a7' }))[0])).toEqual(UPRIGHT);
    expect(quadrantsOf(render(await pdfOf(tall, { rotate: 90 }))[0])).toEqual(['blue', 'red', 'yellow', 'green']);
    expect(quadrantsOf(render(await pdfOf(tall, { paper: 'a7', orientation: 'reverse-portrait' }))[0])).toEqual(
      UPRIGHT.toReversed(),
    );
    expect(pageSizes(await pdfOf(tall, { imageDpi: 72, margin: 10 }))).toEqual([[140, 180]]);
  });

  test.each([
    ['rows', ['red', 'green', 'blue', 'yellow']],
    ['columns', ['red', 'blue', 'green', 'yellow']],
    ['rows-rtl', ['green', 'red', 'yellow', 'blue']],
  ] as const)('a grid fills by %s', async (order, expected) => {
    const pages = render(await pdfOf(await colored(5), { paper: 'a6', grid: '2x2', order }));
    expect([pages.length, ...quadrantsOf(pages[0])]).toEqual([2, ...expected]);
  });

  test('nup picks the sheet that shows the images largest, and keeps the gap', async () => {
    const pdf = await pdfOf(await colored(2), { paper: '100x150mm', nup: 2, gap: '10mm' });
    expect(pageSizes(pdf)[0]).toEqual(about(mm(150), mm(100)));
    expect(measure(pdf, 'green')).toEqual(about(80, 3.33, 70, 93.33));
  });

  test('repeat fills a sheet at an exact size, with cut marks', async () => {
    const pdf = await pdfOf(await solid('red'), {
      paper: '4x6in',
      size: '35x45mm',
      fit: 'cover',
      repeat: true,
      gap: '2mm',
    });
    expect(measure(pdf, 'red').slice(2)).toEqual(about(4 * 35 + 6, 2 * 45 + 2));
    expect(imagesIn(pdf)).toHaveLength(8);
    expect(measure(pdf)[2]).toBeGreaterThan(150);
  });

  test('labels land on their die cuts, from the first free one', { tags: 'slow' }, async () => {
    const named = await pdfOf(await colored(2), { labels: 'Avery 5160', startCell: 30, fit: 'stretch' });
    expect(measure(named, 'red')).toEqual(about(5.6875 * 25.4, 9.5 * 25.4, 2.625 * 25.4, 25.4));
    expect(measure(named, 'green', 1)).toEqual(about(0.1875 * 25.4, 12.7, 2.625 * 25.4, 25.4));
    const own = await pdfOf(await colored(4), {
      paper: 'a6',
      grid: '2x2',
      size: '30x20mm',
      pitch: '35x25mm',
      offset: '7x9mm',
      fit: 'stretch',
    });
    expect(measure(own, 'yellow')).toEqual(about(42, 34, 30, 20));
  });

  test('a poster stores its image once and shows each part', async () => {
    const image = await quadrants().png().toBuffer();
    const pdf = await pdfOf(image, { paper: '3x4in', poster: '2x2' });
    expect(render(pdf).map((page) => colorAt(page, 0.5, 0.5))).toEqual(UPRIGHT);
    expect(new Set(imagesIn(pdf).map(({ object }) => object)).size).toBe(1);
    const marked = await pdfOf(image, { paper: 'a6', poster: '20x15cm', overlap: '10mm', cutMarks: true });
    expect(imagesIn(marked).map(({ dpi }) => dpi)).toEqual([20, 20, 20, 20]);
    expect(toolText('pdftotext', marked, '-')).toContain('4/4 · row 2, column 2');
  });

  test('a long image runs over pages, or onto one cut to length', async () => {
    const receipt = await solid('red', 100, 500);
    const split = await pdfOf(receipt, { paper: '50x100mm', long: 'split' });
    expect([pageSizes(split).length, ...measure(split, 'red', 2)]).toEqual([3, ...about(0, 0, 50, 50)]);
    expect(pageSizes(await pdfOf(receipt, { paper: '80x100mm', long: 'roll', margin: '5mm' }))).toEqual([
      about(mm(80), mm(360)),
    ]);
  });

  test('a booklet is in saddle-stitch order, padded with blanks', async () => {
    const halves = async (binding: 'left' | 'right') =>
      render(await pdfOf(await colored(6), { paper: 'a6', booklet: true, binding })).map((page) => [
        colorAt(page, 0.25, 0.5),
        colorAt(page, 0.75, 0.5),
      ]);
    const left = [
      ['white', 'red'],
      ['green', 'white'],
      ['magenta', 'blue'],
      ['yellow', 'cyan'],
    ];
    expect(await halves('left')).toEqual(left);
    expect(await halves('right')).toEqual(left.map((pair) => pair.toReversed()));
  });

  test('pages are selected before imposition', async () => {
    const [page] = render(await pdfOf(await colored(6), { paper: 'a6', grid: '2x2', pages: '2-3,5-', reverse: true }));
    expect(quadrantsOf(page)).toEqual(['magenta', 'cyan', 'blue', 'green']);
  });

  test('captions, headers and footers are searchable text, and stay text', async () => {
    const name = 'Ελλάδα Россия e\u0301 (a)\\ {page}.png';
    const options = {
      paper: 'a5',
      caption: '{name}',
      header: 'Page {page} of {pages}',
      footer: '{date} {stem} {other}',
      creationDate: '2030-05-06T12:00Z',
    };
    const text = toolText(
      'pdftotext',
      await pdfOf([scratch(name, await solid('red')), await solid('blue')], options),
      '-',
    );
    for (const line of [name.normalize(), 'Page 2 of 2', '2030-05-06 Ελλάδα', '{other}']) expect(text).toContain(line);
    const { warnings } = await writePdf(await solid('red'), scratch('a.pdf'), { caption: '\u{10fffd}' });
    expect(warnings).toEqual([expect.stringMatching(/no glyph for \u{10fffd}/u)]);
  });

  test('another font can be used', async () => {
    const font = readFileSync(new URL('../../node_modules/dejavu-fonts-ttf/ttf/DejaVuSerif-Bold.ttf', import.meta.url));
    expect(
      toolText('pdffonts', await pdfOf(await solid('red'), { caption: 'x', font: scratch('own.ttf', font) })),
    ).toContain('DejaVuSerif-Bold');
    await expect(pdfOf(await solid('red'), { caption: 'x', font: scratch('own.ttf', 'no') })).rejects.toThrow(
      /own.ttf: is not a TrueType/,
    );
  });

  test.each<SheetOptions>([
    { grid: '2x2', gap: '3mm', border: true, caption: '{index}', header: 'Ünïcode', rotate: 90 },
    { poster: '2x1', cutMarks: true, overlap: '5mm' },
    { size: '20x30mm', fit: 'cover', repeat: true, orientation: 'reverse-landscape' },
    { bleed: '3mm', cropMarks: true, fit: 'cover' },
  ])('the raster is the PDF: %j', async (options) => {
    const inputs = [await quadrants().png().toBuffer(), await quadrants(200, 90).jpeg().toBuffer()];
    const [page] = render(await pdfOf(inputs, { paper: 'a6', ...options }), 200);
    expect(
      difference(page, await decode(await exported(inputs, 'png', { paper: 'a6', resolution: 200, ...options }))).mean,
    ).toBeLessThan(2);
  });

  test.each<[SheetOptions, RegExp]>([
    [{ paper: 'a6', margin: '80mm' }, /top 80 mm.*leave no room on paper of 105 x 148 mm/],
    [{ paper: 'a6', size: '200x200mm' }, /200 x 200 mm does not fit in the 105 x 148 mm/],
    [{ paper: 'a6', grid: '2x2', gap: '20cm' }, /leave no room/],
    [{ grid: '2x2', booklet: true }, /grid and booklet can't be combined/],
    [{ labels: 'avery-5610' }, /Did you mean/],
    [{ labels: 'l7160', paper: 'letter' }, /they are on A4, and the paper is Letter/],
    [{ overlap: '1mm' }, /overlap needs poster or long/],
    [{ paper: 'a8', fit: 'actual', imageDpi: 10, strict: true }, /is cut from/],
  ])('%j is refused', async (options, message) => {
    await expect(pdfOf(await solid('red'), options)).rejects.toThrow(message);
  });
});
