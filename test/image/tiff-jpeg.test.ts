import { readFileSync, statSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { ImageSource, writePdf } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import {
  decode,
  decodeWithMagick,
  difference,
  imagesIn,
  paint,
  render,
  waves,
  type Pixels,
} from '../support/pixels.js';
import { describeWith, magick, scratch, tool } from '../support/tools.js';
import { HEIGHT, WIDTH, jpegOf, partsOf, picture } from './jpeg-fixtures.js';
import { OLD_JPEG, cutScan, headerAndStrips, tablesInFields, wholeStream } from './old-jpeg-fixtures.js';
import { READERS, expectAlike, expectRightEverywhere, mainOutputs, readByLibtiff } from './support.js';
import { TiffFixture, cellsOf, tiffOf, type Fields } from './tiff-fixtures.js';

const NEW_JPEG: Fields = { ...OLD_JPEG, compression: 7, jpegProcess: undefined };
const GRAY: Fields = { photometric: 1, samplesPerPixel: 1, bitsPerSample: 8 };
const ONE_JPEG = [{ encoding: 'jpeg', width: WIDTH, height: HEIGHT }];

describeWith([...READERS, 'cjpeg', 'tiffcp', 'tiff2rgba', 'pdftocairo'], 'JPEG inside TIFF', () => {
  let pixels: Pixels;
  beforeAll(async () => {
    pixels = await picture();
  });

  function inPieces(cell: { width?: number; height: number }, options: (index: number) => string, fields: Fields = {}) {
    const layout = cell.width ? { tileWidth: cell.width, tileHeight: cell.height } : { rowsPerStrip: cell.height };
    const pieces = cellsOf(WIDTH, HEIGHT, cell).map((area, index) => jpegOf(pixels, options(index), area));
    return tiffOf({ ...NEW_JPEG, ...layout, ...fields }, pieces);
  }

  test.each([
    ['', '-c jpeg -r 16'],
    ['', '-c jpeg:r -r 8'],
    ['', '-c jpeg -t -w 32 -l 48'],
    ['', '-c jpeg:r -p separate -r 16'],
    ['-colorspace gray', '-c jpeg -t -w 16 -l 16'],
    ['-colorspace gray -define quantum:polarity=min-is-white', '-c jpeg -r 24'],
  ])('"%s" written by libtiff with %s becomes one JPEG of the same size', { tags: 'slow' }, async (steps, options) => {
    const source = scratch('a.png', await waves(WIDTH, HEIGHT).png().toBuffer());
    const file = scratch('b.tif');
    tool('tiffcp', [...options.split(' '), magick(source, ...steps.split(' ').filter(Boolean), 'a.tif'), file]);
    const pdf = await expectRightEverywhere(file, readByLibtiff(readFileSync(file)), { mean: 2 });
    expect(imagesIn(pdf)).toMatchObject(ONE_JPEG);
    const stream = tool('mutool', ['show', '-be', pdf, imagesIn(pdf)[0].object]);
    expect(stream.length).toBeLessThan(statSync(file).size * 1.05);
  });

  test('CMYK keeps its inks', async () => {
    const file = magick(
      'rose:',
      '-colorspace',
      'CMYK',
      '-compress',
      'JPEG',
      '-define',
      'tiff:rows-per-strip=16',
      'a.tif',
    );
    const pdf = await pdfOf(file, { imageDpi: 72 });
    const [page] = render(pdf, 72, '-c', 'cmyk');
    const inks = { ...page, data: tool('convert', [file, '-depth', '8', 'cmyk:-']) };
    expect(imagesIn(pdf)).toMatchObject([{ encoding: 'jpeg', color: 'cmyk' }]);
    expect(difference(page, inks).max).toBeLessThanOrEqual(2);
    expect(
      difference({ ...page, data: (await (await ImageSource.open(file)).image()).data as Uint8Array }, inks).max,
    ).toBe(0);
  });

  test.each<[string, { width?: number; height: number }, (index: number) => string]>([
    ['strips with tables of their own', { height: 16 }, () => '-optimize'],
    ['strips with restart markers', { height: 32 }, () => '-restart 3B'],
    ['strips of different qualities', { height: 16 }, (index) => `-quality ${100 - index * 9}`],
    ['tiles with tables of their own', { width: 48, height: 32 }, () => '-optimize'],
  ])('%s are joined with no change to a pixel', async (_, cell, options) => {
    const file = inPieces(cell, (index) => `-sample 1x1 ${options(index)}`, { subsampling: [1, 1] });
    const pdf = await pdfOf(file);
    expect(imagesIn(pdf)).toMatchObject(ONE_JPEG);
    const joined = scratch('joined.jpg', tool('mutool', ['show', '-be', pdf, imagesIn(pdf)[0].object]));
    expect(difference(decodeWithMagick(joined), readByLibtiff(file)).max).toBe(0);
  });

  test.each([
    ['that end inside a block', 20, ''],
    ['that are progressive', 32, '-progressive'],
  ])('strips %s are embedded one by one', async (_, height, options) => {
    const pdf = await expectRightEverywhere(
      inPieces({ height }, () => options),
      pixels,
      { mean: 3 },
    );
    expect(imagesIn(pdf).filter(({ encoding }) => encoding !== 'jpeg')).toEqual([]);
  });

  test('no seam shows between such strips, at any zoom, even when they are turned', async () => {
    const black = await decode(
      await paint(WIDTH, HEIGHT, () => [0, 0, 0])
        .png()
        .toBuffer(),
    );
    const strips = cellsOf(WIDTH, HEIGHT, { height: 20 }).map((area) => jpegOf(black, '', area));
    const pdf = await pdfOf(tiffOf({ ...NEW_JPEG, rowsPerStrip: 20 }, strips), { imageDpi: 72 });
    const lightestInside = ({ width, height, data }: Pixels) =>
      Math.max(...Array.from({ length: height - 4 }, (_, y) => data[((y + 2) * width + (width >> 1)) * 3]));
    for (const dpi of [37, 100]) {
      const byPoppler = (program: string) =>
        decode(
          tool(program, ['-r', String(dpi), '-png', '-singlefile', pdf, ...(program === 'pdftocairo' ? ['-'] : [])]),
        );
      expect(lightestInside(render(pdf, dpi)[0]), 'MuPDF').toBeLessThan(4);
      expect(lightestInside(await byPoppler('pdftoppm')), 'Poppler').toBeLessThan(4);
      expect(lightestInside(await byPoppler('pdftocairo')), 'Cairo').toBeLessThan(4);
      const [turned] = render(pdf, dpi, '-R', '1');
      expect(lightestInside(turned), 'MuPDF, turned').toBeLessThan(4);
    }
  });

  test('a YCbCr JPEG that the TIFF calls RGB has its own colours', async () => {
    const file = inPieces({ height: HEIGHT }, () => '', { photometric: 2 });
    expectAlike((await mainOutputs(file)).pixels, pixels, { mean: 3 });
  });

  const SOUND_OLD_STYLE: Record<string, () => Buffer> = {
    'a whole stream': () => wholeStream(pixels),
    'a header and strips': () => headerAndStrips(pixels),
    'tables in fields': () => tablesInFields(pixels, { height: 32 }, { subsampling: [2, 1] }, '-sample 2x1'),
    'tables in fields, and tiles': () => tablesInFields(pixels, { width: 112, height: 32 }),
    "video's range of values": () =>
      tablesInFields(pixels, { height: HEIGHT }, { referenceBlackWhite: [16, 235, 128, 240, 128, 240] }),
  };
  test.each(Object.keys(SOUND_OLD_STYLE))(
    'old style, with %s, looks as in libtiff and stays JPEG',
    { tags: 'slow' },
    async (name) => {
      const file = SOUND_OLD_STYLE[name]();
      expect(imagesIn(await expectRightEverywhere(file, readByLibtiff(file), { mean: 3 }))).toMatchObject(ONE_JPEG);
    },
  );

  test('old style with other luma weights is decoded with them', async () => {
    const file = tablesInFields(pixels, { height: 16 }, { lumaCoefficients: [0.2126, 0.7152, 0.0722] });
    expectAlike((await mainOutputs(file)).pixels, readByLibtiff(file), { mean: 3 });
  });

  const ODD_OLD_STYLE: Record<string, () => Buffer> = {
    'no stream length': () => wholeStream(pixels, () => ({ jpegLength: undefined })),
    'lengths of zero': () => wholeStream(pixels, () => ({ jpegLength: 0, stripByteCounts: 0 })),
    'lengths past the end': () => wholeStream(pixels, () => ({ jpegLength: 1e6, stripByteCounts: 1e6 })),
    'lengths that are too short': () => wholeStream(pixels, () => ({ jpegLength: 10, stripByteCounts: 700 })),
    'no strips': () => wholeStream(pixels, () => ({ stripOffsets: undefined, stripByteCounts: undefined })),
    'no stream offset': () => wholeStream(pixels, () => ({ jpegOffset: undefined, jpegLength: undefined })),
    'a stream offset past the end': () => wholeStream(pixels, () => ({ jpegOffset: 1e6 })),
    'a strip that starts at the data': () =>
      wholeStream(pixels, ({ at, headerLength }) => ({ jpegLength: headerLength, stripOffsets: at + headerLength })),
    "a strip that starts at the scan's header": () =>
      wholeStream(pixels, ({ at, scanHeaderAt }) => ({ jpegLength: scanHeaderAt, stripOffsets: at + scanHeaderAt })),
    'strips that point anywhere into a stream with restarts': () =>
      wholeStream(pixels, ({ at }) => ({ rowsPerStrip: 32, stripOffsets: [at, at + 900, at + 1300] }), '-restart 1'),
    'no fields for its channels': () =>
      wholeStream(pixels, () => ({ samplesPerPixel: undefined, bitsPerSample: undefined, photometric: undefined })),
    'RGB and a wrong subsampling in its fields': () =>
      wholeStream(pixels, () => ({ photometric: 2, subsampling: [1, 1] })),
    'a size too large in its fields': () => wholeStream(pixels, () => ({ width: 128, height: 99 })),
    'a progressive stream': () => wholeStream(pixels, undefined, '-progressive'),
    'a scan for each channel': () =>
      wholeStream(pixels, () => ({ planarConfiguration: 2 }), `-sample 1x1 -scans ${scratch('scans', '0;1;2;')}`),
    'strips without lengths': () => headerAndStrips(pixels, { stripByteCounts: undefined, jpegLength: 0 }),
    'restart markers that no field mentions': () => tablesInFields(pixels, { height: HEIGHT }, {}, '-restart 5B'),
    'several tiles across': () => tablesInFields(pixels, { width: 32, height: 32 }),
    'a whole JPEG in each strip': () => inPieces({ height: 16 }, () => '-optimize', { compression: 6 }),
    'one scan cut into strips': () => cutScan(pixels),
  };
  test.each(Object.keys(ODD_OLD_STYLE))('old style with %s', { tags: 'slow' }, async (name) => {
    const { pdf, pixels: outputs } = await mainOutputs(ODD_OLD_STYLE[name]());
    expectAlike(outputs, pixels, { mean: 3 });
    expect(imagesIn(pdf)).toMatchObject(ONE_JPEG);
  });

  test('old style in grey, after a Group 4 page', async () => {
    const eightWhiteRows = Buffer.of(0xff);
    const tiff = new TiffFixture().page({ width: 50, height: 8, compression: 4 }, [eightWhiteRows]);
    const pdf = await pdfOf(
      wholeStream(pixels, () => GRAY, '-grayscale', tiff),
      { imageDpi: 72 },
    );
    expect(imagesIn(pdf)).toMatchObject([{ encoding: 'ccitt' }, { encoding: 'jpeg', color: 'gray' }]);
    expect(difference(render(pdf)[1], await decode(jpegOf(pixels, '-grayscale'))).max).toBeLessThanOrEqual(2);
  });

  test.each([6, 7])('half the data, with compression %i, is refused', async (compression) => {
    const file = tiffOf({ ...NEW_JPEG, compression }, [jpegOf(pixels).subarray(0, 1400)]);
    const source = await ImageSource.open(file);
    await expect(pdfOf(source)).rejects.toMatchObject({ code: 'truncated' });
    await expect(source.image()).rejects.toMatchObject({ code: 'truncated' });
  });

  test('old style that lacks its last few blocks is drawn, with a warning', async () => {
    const jpeg = jpegOf(pixels);
    const { header, data } = partsOf(jpeg);
    const file = tiffOf(OLD_JPEG, [Buffer.concat([header, data.subarray(0, -40), jpeg.subarray(-2)])]);
    const output = scratch('out.pdf');
    const { warnings } = await writePdf(file, output, { imageDpi: 72 });
    expect(warnings).toEqual([expect.stringMatching(/JPEG data of page 1 is damaged/)]);
    expect(difference(render(output)[0], pixels).mean).toBeLessThan(8);
  });
});
