import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { exportSheets, type ExportOptions } from '../../src/index.js';
import { packLines, packedBound } from '../../src/output/raster/run-length.js';
import { exported, pdfOf } from '../support/outputs.js';
import {
  UPRIGHT,
  decode,
  difference,
  imagesIn,
  inkBox,
  pageSizes,
  paint,
  pixelAt,
  quadrants,
  quadrantsOf,
  rasterToPdf,
  render,
  solid,
  waves,
} from '../support/pixels.js';
import { RASTERTOPDF, describeWith, magick, scratch, seededRandom, tool } from '../support/tools.js';

/** PWG 5102.4, section 4.4, read afresh. */
function unpack(data: Uint8Array, rowBytes: number, unit: number) {
  const out: number[] = [];
  for (let at = 0; at < data.length;) {
    const repeat = data[at++] + 1;
    const row: number[] = [];
    while (row.length < rowBytes) {
      const code = data[at++];
      const piece = [...data.subarray(at, (at += (code < 128 ? 1 : 257 - code) * unit))];
      for (let count = code < 128 ? code + 1 : 1; count > 0; count--) row.push(...piece);
    }
    for (let count = 0; count < repeat; count++) out.push(...row);
  }
  return out;
}

test('any rows survive run-length coding, within the stated bound', () => {
  fc.assert(
    fc.property(
      fc.constantFrom(1, 3),
      fc.oneof(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 120, max: 400 })),
      fc.integer({ min: 1, max: 4 }),
      fc.nat(),
      fc.constantFrom(1, 2, 3, 256),
      (unit, width, rows, seed, colors) => {
        const random = seededRandom(seed);
        const band = Uint8Array.from(
          { length: width * unit * (colors === 1 ? rows * 100 : rows) },
          () => 255 - random(colors),
        );
        const packed = packLines(
          band,
          width * unit,
          unit,
          new Uint8Array(packedBound(band.length, band.length / width / unit)),
        );
        expect(Buffer.from(unpack(packed, width * unit, unit)).equals(band)).toBe(true);
      },
    ),
    { numRuns: 400 },
  );
});

const random = seededRandom(7);
const MODULES = Array.from({ length: 61 * 47 }, () => random(2) * 255);
const barcode = (zoom: number, tint = (value: number) => [value, value, value]) =>
  paint(61 * zoom, 47 * zoom, (x, y) => tint(MODULES[Math.floor(y / zoom) * 61 + Math.floor(x / zoom)]));

describeWith(['mutool', 'qpdf', 'convert', 'pdfinfo', RASTERTOPDF], 'rasters', () => {
  test.each(['pwg', 'urf', 'pclm', 'png', 'jpeg', 'tiff'] as const)(
    '%s matches the PDF, in colour and grey, over several bands',
    async (format) => {
      const image = await waves(700, 900).jpeg().toBuffer();
      for (const color of ['color', 'gray'] as const) {
        const options = { paper: '5x7in', margin: '8mm', caption: 'Ägypten', resolution: 300, color };
        const file = await exported(image, format, options);
        if (format === 'pclm') tool('qpdf', ['--check', scratch('a.pdf', file)]);
        const pdf = format === 'pclm' ? file : ['pwg', 'urf'].includes(format) && rasterToPdf(file);
        if (pdf) expect(pageSizes(pdf)).toEqual([[360, 504]]);
        const actual = pdf
          ? render(pdf, 300)[0]
          : await decode(magick(scratch(`a.${format}`, file), '-regard-warnings', 'a.png'));
        expect(difference(actual, render(await pdfOf(image, options), 300)[0]).mean).toBeLessThan(1.5);
      }
    },
  );

  test.each(['pwg', 'urf', 'pclm'] as const)('a %s file is in the direction of feed', async (format) => {
    const wide = await quadrants(160, 120).png().toBuffer();
    const seen = async (options: ExportOptions) => {
      const file = await exported(wide, format, { imageDpi: 40, ...options });
      const pdf = format === 'pclm' ? file : rasterToPdf(file);
      return [...pageSizes(pdf), quadrantsOf(render(pdf)[0])];
    };
    expect(await seen({ paper: '3x4in' })).toEqual([
      [216, 288],
      ['green', 'yellow', 'red', 'blue'],
    ]);
    expect(await seen({ paper: '4x3in' })).toEqual([[288, 216], UPRIGHT]);
    expect(await seen({})).toEqual([[288, 216], UPRIGHT]);
  });

  test('several sheets: numbered PNG files, and one TIFF', async () => {
    const inputs = [await solid('red', 30, 40), await solid('blue', 50, 20)];
    const { files } = await exportSheets(inputs, scratch('sheet.png'), { imageDpi: 96 });
    expect(files.map((file) => file.replace(/.*\//, ''))).toEqual(['sheet-1.png', 'sheet-2.png']);
    const tiff = scratch('a.tif', await exported(inputs, 'tiff', { imageDpi: 96, resolution: 96 }));
    expect(tool('identify', ['-format', '%wx%h %x,', tiff]).toString()).toBe('30x40 96,50x20 96,');
  });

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
      expect([width, height]).toEqual([61 * dots, 47 * dots]);
      const seen = Buffer.from(
        Array.from({ length: width * height }, (_, at) => pixelAt(sheet, x + (at % width), y + at / width)).flat(),
      );
      expect(seen.equals(await barcode(dots, tint).raw().toBuffer())).toBe(true);
    }
  });

  test("a PNG's own density in dots per metre is close enough", async () => {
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

  test("a PDF form's values are drawn", async () => {
    const field =
      '<< /Type /Annot /Subtype /Widget /FT /Tx /T (name) /V (WWWW) /F 4 /Rect [10 10 190 60] /DA (/Helv 30 Tf 0 g) >>';
    const font = '<< /Font << /Helv << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> >>';
    const objects = [
      `<< /Type /Catalog /Pages 2 0 R /AcroForm << /Fields [4 0 R] /NeedAppearances true /DR ${font} >> >>`,
      '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
      '<< /Type /Page /Parent 2 0 R /MediaBox [0 0 200 70] /Annots [4 0 R] >>',
      field,
    ];
    const form = `%PDF-1.7\n${objects.map((body, index) => `${index + 1} 0 obj ${body} endobj\n`).join('')}trailer << /Root 1 0 R >>\n%%EOF\n`;
    const { files, warnings } = await exportSheets(Buffer.from(form), scratch('form.png'), { resolution: 72 });
    expect(inkBox(await decode(files[0]))!.width).toBeGreaterThan(100);
    // It has no cross-reference table.
    expect(warnings).toEqual([expect.stringMatching(/structure is damaged/)]);
  });

  test("a PDF's UserUnit gets a warning", async () => {
    const roll = await pdfOf(await solid('red', 10, 1000), { paper: '4x6in', long: 'roll' });
    const warningsFor = async (pdf: string) => (await exportSheets(pdf, scratch('a.png'), { resolution: 5 })).warnings;
    expect(await warningsFor(roll)).toEqual([expect.stringMatching(/UserUnit is ignored/)]);
    expect(await warningsFor(await pdfOf(await solid('red')))).toEqual([]);
  });

  test('mono dithers a grey to its tone, and a threshold does not', async () => {
    const gray = await paint(50, 50, () => [64, 64, 64])
      .png()
      .toBuffer();
    const whiteShare = async (options: ExportOptions) => {
      const pdf = rasterToPdf(await exported(gray, 'pwg', { imageDpi: 50, resolution: 203, ...options }));
      expect(imagesIn(pdf)[0].depth).toBe(1);
      const { data } = render(pdf, 203)[0];
      return data.reduce((sum, value) => sum + value) / 255 / data.length;
    };
    expect(await whiteShare({ color: 'mono' })).toBeCloseTo(0.25, 1.5);
    expect([await whiteShare({ threshold: 50 }), await whiteShare({ threshold: 20 })]).toEqual([0, 1]);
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

  const [MIRRORED, FLIPPED, TURNED] = [
    ['green', 'red', 'yellow', 'blue'],
    ['blue', 'yellow', 'red', 'green'],
    UPRIGHT.toReversed(),
  ];
  test.each([
    ['normal', 'long', UPRIGHT, [1, 1]],
    ['normal', 'short', UPRIGHT, [1, 1]],
    ['flipped', 'long', FLIPPED, [1, -1]],
    ['flipped', 'short', MIRRORED, [-1, 1]],
    ['rotated', 'long', TURNED, [-1, -1]],
    ['rotated', 'short', UPRIGHT, [1, 1]],
    ['manual-tumble', 'long', UPRIGHT, [1, 1]],
    ['manual-tumble', 'short', TURNED, [-1, -1]],
  ] as const)('a %s back on the %s edge', async (sheetBack, edge, back, transforms) => {
    const image = await quadrants().png().toBuffer();
    const options = { sides: `two-sided-${edge}-edge`, sheetBack, resolution: 100, caption: ' ' } as const;
    const [pwg, urf, pclm] = await Promise.all(
      (['pwg', 'urf', 'pclm'] as const).map((format) => exported([image, image, image], format, options)),
    );
    for (const pdf of [rasterToPdf(pwg), rasterToPdf(urf), pclm])
      expect(render(pdf).map(quadrantsOf)).toEqual([UPRIGHT, back, UPRIGHT]);
    const second = pwg.indexOf('PwgRaster', 20);
    expect([272, 368, 452, 456, 460].map((at) => pwg.readInt32BE(second + at))).toEqual([
      1,
      Number(edge === 'short'),
      3,
      ...transforms,
    ]);
    expect([urf.readUInt32BE(8), urf[14]]).toEqual([3, edge === 'short' ? 2 : 3]);
  });

  test.each(['one-sided', 'two-sided-long-edge', 'two-sided-short-edge'] as const)(
    'CUPS turns our %s PWG header into our URF header',
    async (sides) => {
      const options = {
        paper: 'letter',
        resolution: 100,
        sides,
        tray: 'photo',
        mediaType: 'labels',
        quality: 'high',
      } as const;
      const [pwg, urf] = await Promise.all(
        (['pwg', 'urf'] as const).map(async (format) => exported(await solid('red'), format, options)),
      );
      // The filter wants the page size and imaging box of a CUPS raster, which PWG leaves empty.
      [612, 792, 0, 0, 612, 792].forEach((value, index) => pwg.writeFloatBE(value, 432 + index * 4));
      const filter = RASTERTOPDF.replace('rastertopdf', 'rastertopwg');
      const theirs = tool('env', [
        'FINAL_CONTENT_TYPE=image/urf',
        filter,
        '1',
        'user',
        'title',
        '1',
        'print-quality=5',
        scratch('a.pwg', pwg),
      ]);
      expect(theirs.toString('hex', 0, 44)).toBe(urf.toString('hex', 0, 44));
    },
  );

  test('PDF pages are drawn as MuPDF draws them, turned or cropped', async () => {
    const plain = await pdfOf(await quadrants().png().toBuffer(), {
      paper: 'a6',
      margin: '10mm',
      header: 'Some text to draw',
    });
    const turned = scratch('turned.pdf', tool('qpdf', ['--rotate=90', plain, '-']));
    for (const pdf of [plain, turned]) {
      expect(
        difference(await decode(await exported(readFileSync(pdf), 'png', { resolution: 400 })), render(pdf, 400)[0])
          .mean,
      ).toBeLessThan(1);
    }
    const [small, large] = await Promise.all(
      ['a5', 'a7'].map(
        async (paper) =>
          inkBox(await decode(await exported(plain, 'png', { paper, resolution: 254 })), 'red')!.width / 10,
      ),
    );
    expect([small, large]).toEqual([expect.closeTo(42.5, 0), expect.closeTo((42.5 * 74) / 105, 0)]);
  });
});
