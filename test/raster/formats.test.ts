import { expect, test } from 'vitest';
import { exportSheets, type ExportOptions } from '../../src/index.js';
import { exported, pdfOf } from '../support/outputs.js';
import {
  UPRIGHT,
  decode,
  difference,
  inkBox,
  pageSizes,
  quadrants,
  quadrantsOf,
  rasterToPdf,
  render,
  solid,
  waves,
} from '../support/pixels.js';
import { RASTERTOPDF, describeWith, magick, scratch, tool } from '../support/tools.js';

describeWith(['mutool', 'qpdf', 'convert', 'pdfinfo', RASTERTOPDF], 'raster formats', () => {
  test.each(['pwg', 'urf', 'pclm', 'png', 'jpeg', 'tiff'] as const)(
    '%s matches the PDF, in colour and grey, over several bands',
    { tags: 'slow' },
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
          : await decode(magick(scratch(`a.${format}`, file), '-regard-warnings', '-quality', '10', 'a.png'));
        expect(difference(actual, render(await pdfOf(image, options), 300)[0]).mean).toBeLessThan(1.5);
      }
    },
  );

  test.each(['pwg', 'urf', 'pclm'] as const)('a %s file is in the direction of feed', async (format) => {
    const wide = await quadrants(160, 120).png().toBuffer();
    const seen = async (options: ExportOptions) => {
      const file = await exported(wide, format, { imageDpi: 40, ...options });
      const pdf = format === 'pclm' ? file : rasterToPdf(file);
      return { sizes: pageSizes(pdf), colors: quadrantsOf(render(pdf)[0]) };
    };
    expect(await seen({ paper: '3x4in' })).toEqual({ sizes: [[216, 288]], colors: ['green', 'yellow', 'red', 'blue'] });
    expect(await seen({ paper: '4x3in' })).toEqual({ sizes: [[288, 216]], colors: UPRIGHT });
    expect(await seen({})).toEqual({ sizes: [[288, 216]], colors: UPRIGHT });
  });

  test('several sheets: numbered PNG files, and one TIFF', async () => {
    const inputs = [await solid('red', 30, 40), await solid('blue', 50, 20)];
    const { files } = await exportSheets(inputs, scratch('sheet.png'), { imageDpi: 96 });
    expect(files.map((file) => file.replace(/.*\//, ''))).toEqual(['sheet-1.png', 'sheet-2.png']);
    const tiff = scratch('a.tif', await exported(inputs, 'tiff', { imageDpi: 96, resolution: 96 }));
    expect(tool('identify', ['-format', '%wx%h %x,', tiff]).toString()).toBe('30x40 96,50x20 96,');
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
  ] as const)('a %s back on the %s edge', { tags: 'slow' }, async (sheetBack, edge, back, transforms) => {
    const image = await quadrants().png().toBuffer();
    const options = { sides: `two-sided-${edge}-edge`, sheetBack, resolution: 100, caption: ' ' } as const;
    const [pwg, urf, pclm] = await Promise.all(
      (['pwg', 'urf', 'pclm'] as const).map((format) => exported([image, image, image], format, options)),
    );
    for (const pdf of [rasterToPdf(pwg), rasterToPdf(urf), pclm])
      expect(render(pdf).slice(0, 3).map(quadrantsOf)).toEqual([UPRIGHT, back, UPRIGHT]);
    const second = pwg.indexOf('PwgRaster', 20);
    const field = (offset: number) => pwg.readInt32BE(second + offset);
    expect({ duplex: field(272), tumble: field(368), pages: field(452), transforms: [field(456), field(460)] }).toEqual(
      {
        duplex: 1,
        tumble: Number(edge === 'short'),
        pages: 4,
        transforms,
      },
    );
    expect({ pages: urf.readUInt32BE(8), duplexMode: urf[14] }).toEqual({
      pages: 4,
      duplexMode: edge === 'short' ? 2 : 3,
    });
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
      for (const { index: header } of pwg.toString('latin1').matchAll(/PwgRaster/g))
        [612, 792, 0, 0, 612, 792].forEach((value, index) => pwg.writeFloatBE(value, header + 428 + index * 4));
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

  test.each([
    ['two-sided-long-edge', 3, 4],
    ['two-sided-long-edge', 2, 2],
    ['one-sided', 3, 3],
  ] as const)('%s PCLm of %i pages has %i sides', async (sides, count, expected) => {
    const file = await exported(Array(count).fill(await solid('red')), 'pclm', { sides, paper: 'a6', resolution: 50 });
    tool('qpdf', ['--check', scratch('a.pdf', file)]);
    const pages = render(file);
    expect(pages.map((page) => inkBox(page) !== undefined)).toEqual(
      Array.from({ length: expected }, (_, index) => index < count),
    );
    expect(new Set(pageSizes(file).map(String)).size).toBe(1);
  });
});
