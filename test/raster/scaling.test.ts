import { expect, test } from 'vitest';
import type { ExportOptions } from '../../src/index.js';
import { exported, pdfOf } from '../support/outputs.js';
import { decode, difference, inkBox, paint, pixelAt } from '../support/pixels.js';
import { describeWith, magick, scratch, seededRandom } from '../support/tools.js';

const random = seededRandom(7);
const MODULES = Array.from({ length: 61 * 47 }, () => random(2) * 255);
const barcode = (zoom: number, tint = (value: number) => [value, value, value]) =>
  paint(61 * zoom, 47 * zoom, (x, y) => tint(MODULES[Math.floor(y / zoom) * 61 + Math.floor(x / zoom)]));

describeWith(['convert'], 'scaling images', () => {
  test.each([
    [1, 203, 1],
    [2, 406, 1],
    [3, 609, 1],
    [1, 203 / 3, 3],
  ])('art drawn %i times over at %d dpi lands dot for dot at 203 dpi', async (zoom, imageDpi, dots) => {
    const tints = [undefined, (value: number) => [value, 0, 255 - value]];
    for (const [tint, color] of [
      [tints[0], 'mono'],
      [tints[0], 'gray'],
      [tints[1], 'color'],
    ] as const) {
      const options: ExportOptions = { paper: '40x31mm', fit: 'actual', imageDpi, resolution: 203, color };
      const sheet = await decode(await exported(await barcode(zoom, tint).png().toBuffer(), 'png', options));
      const { x, y, width, height } = inkBox(sheet)!;
      expect({ width, height }).toEqual({ width: 61 * dots, height: 47 * dots });
      const seen = Buffer.from(
        Array.from({ length: width * height }, (_, at) => pixelAt(sheet, x + (at % width), y + at / width)).flat(),
      );
      expect(seen.equals(await barcode(dots, tint).raw().toBuffer())).toBe(true);
    }
  });

  test("a PNG's own density in dots per metre is close enough", { tags: 'slow' }, async () => {
    const file = magick(
      scratch('a.png', await barcode(20).png().toBuffer()),
      '-units',
      'PixelsPerInch',
      '-density',
      '203',
      'b.png',
    );
    expect(difference(await decode(await exported(file, 'png', { resolution: 203 })), await decode(file)).max).toBe(0);
  });

  test.each([37, 450])('bilevel art at an odd scale (%i dpi) is not blurred', async (imageDpi) => {
    const sheet = await decode(await exported(await barcode(4).png().toBuffer(), 'png', { imageDpi, caption: '' }));
    expect([...new Set(sheet.data)].sort()).toEqual([0, 255]);
  });

  test.each([300, 360, 203])('one-pixel rules at 600 dpi all survive at %i dpi', async (resolution) => {
    const rules = await paint(40, 29 * 21, (_, y) => (y % 21 === 10 ? [0, 0, 0] : [255, 255, 255]))
      .png()
      .toBuffer();
    const sheet = await decode(await exported(rules, 'png', { imageDpi: 600, resolution }));
    const column = Array.from({ length: sheet.height }, (_, y) => (pixelAt(sheet, 3, y)[0] ? ' ' : '#')).join('');
    expect(column.trim().split(/ +/)).toHaveLength(29);
  });

  test('a halftone keeps its tone when it is reduced', async () => {
    const halftone = await paint(420, 420, () => (random(10) < 3 ? [0, 0, 0] : [255, 255, 255]))
      .png()
      .toBuffer();
    const { data } = await decode(await exported(halftone, 'png', { imageDpi: 630 }));
    expect(data.filter((value) => value === 0).length / data.length).toBeCloseTo(0.3, 1);
  });

  test('a barcode inside a PDF lands dot for dot too', async () => {
    const image = await barcode(7).png().toBuffer();
    const sheet = await decode(
      await exported(await pdfOf(image, { imageDpi: 203 }), 'png', { resolution: 203, color: 'mono' }),
    );
    expect(difference(sheet, await decode(image)).max).toBe(0);
  });

  test('alpha lands on white without a fringe, and CMYK is converted', async () => {
    const halfClear = await paint(40, 40, (x) => (x < 20 ? [0, 0, 0, 0] : [255, 255, 0, 255]))
      .png()
      .toBuffer();
    const { data } = await decode(await exported(halfClear, 'png', { imageDpi: 96, resolution: 250 }));
    expect(data.filter((value, at) => at % 3 === 0 && value < 253)).toHaveLength(0);
    const cyan = await decode(await exported(magick('-size', '8x8', 'xc:cyan', '-colorspace', 'CMYK', 'a.jpg'), 'png'));
    expect(pixelAt(cyan, 4, 4).map((value) => value > 128)).toEqual([false, true, true]);
  });
});
