import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { UsageError, exportSheets, print, writePdf, type SheetOptions } from '../../src/index.js';
import { checkCrop, cropRect } from '../../src/layout/crop.js';
import { documentOf, drawQuadrants } from '../support/documents.js';
import { mockPrinter, rasterPrinter, margins } from '../support/mock-printer.js';
import { exported, pdfOf } from '../support/outputs.js';
import { UPRIGHT, colorAt, decode, imagesIn, inkBox, pageSizes, paint } from '../support/pixels.js';
import { quadrants, quadrantsOf, rasterToPdf, render, solid } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, mm, scratch, seededRandom, toolText } from '../support/tools.js';

const LETTER = { width: 612, height: 792 };
const warningsOf = async (input: string | Buffer, options: SheetOptions) =>
  (await writePdf(input, scratch('out.pdf'), options)).warnings;
const near = (values: number[], within: number) =>
  values.map((value) => expect.closeTo(value, -Math.log10(within * 2)));

describe('a crop as people type it', () => {
  test.each([
    ['0 0 100% 50%', [0, 0, 200, 200]],
    ['0,0,100%,50%', [0, 0, 200, 200]],
    [' 10 % , 25 % , 50 % , 12,5 % ', [20, 100, 100, 50]],
    ['36 36 50% 50%', [36, 36, 100, 200]],
    ['10 10 50 50%', [10, 10, 50, 200]],
    ['10 10 1in 2in', [10, 10, 72, 144]],
    ['1in 1/2in 72pt 25%', [72, 36, 72, 100]],
    ['10 20 30 40', [10, 20, 30, 40]],
    ['10 20 30 40 MM', [10, 20, 30, 40].map(mm)],
    [
      ['1in', 0, '50%', 10],
      [72, 0, 100, 10],
    ],
    [{ left: 1, top: 2, width: '10%', height: '1in' }, [1, 2, 20, 72]],
  ])('%j', (text, expected) => {
    const { x, y, width, height } = cropRect(checkCrop(text, 'crop'), { width: 200, height: 400 });
    expect([x, y, width, height]).toEqual(near(expected, 1e-6));
  });

  test.each(['', '0 0 100%', '0 0 0 50%', '0 0 150% 50%', '-1 0 5 5', 'top half', 5])('%j is refused', (text) =>
    expect(() => checkCrop(text, 'crop')).toThrow(/^crop/),
  );

  test('any text gives a crop or a usage error', () => {
    const word = fc.oneof(fc.string({ maxLength: 4 }), fc.constantFrom('0', '5%', '1,5cm', '1/2in', '%'));
    const property = fc.property(fc.array(word, { maxLength: 5 }), (words) => {
      try {
        expect(Object.values(cropRect(checkCrop(words.join(' '), 'crop'), LETTER)).every(Number.isFinite)).toBe(true);
      } catch (error) {
        expect(error).toBeInstanceOf(UsageError);
      }
    });
    fc.assert(property, { numRuns: 500 });
  });
});

describeWith(['mutool', 'pdfinfo', 'pdftotext', RASTERTOPDF], 'cropping and trimming', () => {
  const carriersPage = () =>
    documentOf([LETTER], (page) => {
      drawQuadrants(page, { x: 90, y: 60, width: 432, height: 288 });
      page.drawText('Fold here', { x: 90, y: 500 });
    });

  test(
    'the label on the top half of a Letter page fills a 4x6 sheet, turned for the printer',
    { tags: 'slow' },
    async () => {
      const options = { crop: '0 0 100% 50%', trim: true, paper: '4x6in', strict: true };
      const [sheet] = render(await pdfOf(await carriersPage(), options));
      expect(quadrantsOf(sheet)).toEqual(UPRIGHT);
      expect(Object.values(inkBox(sheet)!)).toEqual(near([0, 0, 432, 288], 1.1));

      const { uri, jobs } = await mockPrinter({ printer: rasterPrinter(...margins(0)) });
      await print(await carriersPage(), { ...options, printer: uri });
      const [printed] = render(rasterToPdf(jobs[0].document!));
      expect(Object.values(inkBox(printed)!)).toEqual(near([0, 0, 288, 432], 1.1));
      expect(quadrantsOf(printed)).toEqual(['green', 'yellow', 'red', 'blue']);
    },
  );

  test('a crop is of the picture as it is shown, and its JPEG data stays whole', async () => {
    const turned = await quadrants(120, 160).rotate(270).withMetadata({ orientation: 6 }).jpeg().toBuffer();
    const pdf = await pdfOf(turned, { crop: '50% 0 50% 50%', imageDpi: 72 });
    expect(pageSizes(pdf)).toEqual([[60, 80]]);
    expect(colorAt(render(pdf)[0], 0.5, 0.5)).toBe('green');
    expect(imagesIn(pdf)).toMatchObject([{ encoding: 'jpeg' }]);
  });

  test('a trimmed bitmap still lands dot for dot', async () => {
    const bars = (x: number, y: number) => (x >= 31 && x < 90 && y >= 17 && y < 40 && x % 2 === 1 ? [0] : [255]);
    const png = await paint(150, 70, bars).png().toBuffer();
    const sheet = await decode(await exported(png, 'png', { trim: true, imageDpi: 203, resolution: 203 }));
    expect(sheet).toMatchObject({ width: 59, height: 23 });
    const row = Array.from({ length: 59 }, (_, x) => sheet.data[(10 * 59 + x) * sheet.channels]);
    expect(row).toEqual(row.map((_, x) => (x % 2 === 0 ? 0 : 255)));
  });

  test('trimming sees through off-white paper, noise, dust and the shadow of the lid', async () => {
    const random = seededRandom(11);
    const scan = paint(850, 1100, (x, y) => {
      const isInk = (x >= 200 && x < 600 && y >= 300 && y < 500) || (x === 60 && y === 1000) || x < 5 || y > 1093;
      const shade = random(13) - 6 - y / 110;
      return isInk ? [30, 30, 30] : [238 + shade, 232 + shade, 214 + shade];
    });
    const jpeg = await scan.jpeg().toBuffer();
    for (const crop of [undefined, '0 0 100% 50%', '0 25% 30% 75%']) {
      const [size] = pageSizes(await pdfOf(jpeg, { crop, trim: true, imageDpi: 100 }));
      expect(size, crop).toEqual(near([crop?.includes('30%') ? 40 : 288, 144], 1.5));
    }
  });

  test('a pale band is content, and so is white text on a pale page', { tags: 'slow' }, async () => {
    const banded = await documentOf([LETTER], (page) => {
      page.fillRect({ x: 0, y: 0, width: 612, height: 120 }, { color: '#dde8f5' });
      page.fillRect({ x: 100, y: 300, width: 50, height: 20 });
    });
    expect(pageSizes(await pdfOf(banded, { trim: true }))[0]).toEqual(near([612, 320], 1));
    const reversed = await documentOf([LETTER], (page) => {
      page.fillRect({ x: 0, y: 0, ...LETTER }, { color: '#cfe8ff' });
      page.fillRect({ x: 100, y: 300, width: 200, height: 80 }, { color: 'white' });
    });
    expect(pageSizes(await pdfOf(reversed, { trim: true, strict: true }))[0]).toEqual(near([200, 80], 1));
  });

  test('a photograph that fills its frame is left whole', async () => {
    const sky = await paint(300, 200, (_, y) => (y < 120 ? [170, 210, 255] : [40, 90, 30]))
      .png()
      .toBuffer();
    expect(pageSizes(await pdfOf(sky, { trim: true, imageDpi: 72 }))).toEqual([[300, 200]]);
  });

  test('a blank page, and a blank part of one, are said to be blank', { tags: 'slow' }, async () => {
    const pages = await documentOf([LETTER, LETTER], (page) => page.number === 1 && page.drawText('A', { x: 9, y: 9 }));
    expect(await warningsOf(pages, { trim: true })).toEqual([expect.stringMatching(/page 2: it is blank/)]);
    expect(await warningsOf(await carriersPage(), { crop: '0 80% 100% 20%', trim: true })).toEqual([
      expect.stringMatching(/the cropped part is blank/),
    ]);
    await expect(writePdf(await solid('white'), scratch('a.pdf'), { trim: true, strict: true })).rejects.toThrow(
      /blank/,
    );
  });

  test('a crop past the page is a warning, and one outside it an error', async () => {
    const page = await carriersPage();
    expect(await warningsOf(page, { crop: '0 0 9in 2in' })).toEqual([expect.stringMatching(/reaches past/)]);
    await expect(warningsOf(page, { crop: '9in 0 1in 1in' })).rejects.toMatchObject({ options: ['crop'] });
  });

  test('a page that is shrunk for the sake of its white gets a note, which strict allows', async () => {
    const label = await documentOf([LETTER], (page) => drawQuadrants(page, { x: 90, y: 60, width: 432, height: 288 }));
    const full = await documentOf([LETTER], drawQuadrants);
    expect(await warningsOf(label, { paper: '4x6in', strict: true })).toEqual([
      expect.stringMatching(/shrunk to 47%.*`trim`/),
    ]);
    expect(await warningsOf(full, { paper: '4x6in' })).toEqual([]);
    expect(await warningsOf(label, { paper: 'a4' })).toEqual([]);
  });

  test('cropping hides text, and does not remove it from the file', async () => {
    const { files } = await exportSheets(await carriersPage(), scratch('out.pdf'), { crop: '0 0 100% 50%' });
    expect(pageSizes(files[0])).toEqual([[612, 396]]);
    expect(toolText('mutool', 'trace', files[0])).toMatch(/unicode="F"/);
  });
});
