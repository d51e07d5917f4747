import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { ImageSource, writePdf } from '../../src/index.js';
import { encodePng, pngChunks, profileChunk, uint32s } from '../../src/image/containers/png-chunks.js';
import { exported, pdfOf } from '../support/outputs.js';
import {
  UPRIGHT,
  colorAt,
  decode,
  decodeWithMagick,
  difference,
  imagesIn,
  inkBox,
  pageSizes,
  paint,
  pixelAt,
  quadrants,
  quadrantsOf,
  render,
  solid,
  waves,
} from '../support/pixels.js';
import { describeWith, magick, mm, scratch, tool, toolText } from '../support/tools.js';

describeWith(
  ['mutool', 'qpdf', 'convert', 'pdfimages', 'tiffcp', 'jpegtran', 'heif-enc', 'exiftool'],
  'each format into PDF',
  () => {
    let source: string;
    beforeAll(async () => void (source = scratch('source.png', await waves(97, 61).png().toBuffer())));
    const alpha = '( +clone -colorspace gray ) -alpha off -compose CopyOpacity -composite';
    const deep = '-depth 16 -blur 0x1';

    test.each([
      ['a.jp2', '', 'jpx', 'rgb', 8],
      ['a.j2k', '', 'jpx', 'rgb', 8],
      ['a.jp2', '-colorspace gray', 'jpx', 'gray', 8],
      ['a.jpg', '-colorspace gray', 'jpeg', 'gray', 8],
      ['a.jpg', '-interlace JPEG -sampling-factor 1x1', 'jpeg', 'rgb', 8],
      ['a.tif', '-monochrome -compress Group4', 'ccitt', 'gray', 1],
      ['a.tif', '-monochrome -compress Group4 -define tiff:fill-order=lsb -define tiff:endian=msb', 'ccitt', 'gray', 1],
      ['a.tif', '-monochrome -compress Group4 -define quantum:polarity=min-is-black', 'ccitt', 'gray', 1],
      ['a.tif', '-monochrome -compress Fax', 'image', 'gray', 1],
      ['a.tif', '-colors 12 -compress LZW', 'image', 'index', 4],
      ['a.tif', '-compress Zip -define tiff:tile-geometry=32x32', 'image', 'rgb', 8],
      ['a.tif', '-interlace plane -compress none', 'image', 'rgb', 8],
      ['a.tif', '-compress JPEG', 'image', 'rgb', 8],
      ['a.tif', `${deep} -define tiff:endian=msb`, 'image', 'rgb', 16],
      ['a.tif', `${deep} -colorspace gray`, 'image', 'gray', 16],
      ['a.tif', `-colorspace gray ${alpha}`, 'image', 'gray', 8],
      ['a.tif', `${alpha} -define tiff:alpha=associated`, 'image', 'rgb', 8],

      ['TIFF64:a.tif', '-compress LZW', 'image', 'rgb', 8],
      ['a.webp', `${alpha} -define webp:lossless=true`, 'image', 'rgb', 8],
      ['a.gif', '', 'image', 'index', 8],
      ['BMP2:a.bmp', '', 'image', 'rgb', 8],
      ['BMP3:a.bmp', '-colors 200 -compress RLE', 'image', 'index', 8],
      ['a.bmp', alpha, 'image', 'rgb', 8],
      ['a.bmp', '-define bmp:subtype=RGB555', 'image', 'rgb', 8],
      ['a.pbm', '', 'image', 'gray', 1],
      ['a.pbm', '-compress none', 'image', 'gray', 1],
      ['a.pgm', '-compress none', 'image', 'gray', 8],
      ['a.ppm', '', 'image', 'rgb', 8],
      ['a.ppm', deep, 'image', 'rgb', 16],
      ['a.pam', alpha, 'image', 'rgb', 8],
    ])('%s %s is stored as %s %s %i', async (name, steps, encoding, color, depth) => {
      const file = magick(source, ...steps.split(' ').filter(Boolean), name);
      const pdf = await pdfOf(file, { imageDpi: 72 });
      tool('qpdf', ['--check', pdf]);
      expect(imagesIn(pdf)[0]).toMatchObject({ encoding, color, depth });
      const expected = decodeWithMagick(file);
      expect(difference(render(pdf)[0], expected).max).toBeLessThanOrEqual(3);
      expect(
        difference(await decode(await exported(file, 'png', { imageDpi: 72, resolution: 72 })), expected).max,
      ).toBeLessThanOrEqual(3);
    });

    test('JPEG, JPEG 2000, opaque PNG and Group 4 data appear in the PDF byte for byte', async () => {
      const [jpeg, jp2, fax] = [
        magick(source, 'a.jpg'),
        magick(source, 'a.jp2'),
        magick(source, '-monochrome', '-compress', 'Group4', 'a.tif'),
      ];
      const pdf = readFileSync(await pdfOf([jpeg, jp2, source, fax]));
      const [, offset, length] = /0: \[ *(\d+), +(\d+)\]/.exec(toolText('tiffinfo', '-s', fax))!.map(Number);
      const pngData = Buffer.concat(
        pngChunks(readFileSync(source), true)
          .filter(({ type }) => type === 'IDAT')
          .map(({ data }) => data),
      );
      for (const data of [
        readFileSync(jpeg),
        readFileSync(jp2),
        pngData,
        readFileSync(fax).subarray(offset, offset + length),
      ])
        expect(pdf.includes(data)).toBe(true);
    });

    test('16-bit samples survive exactly, alpha too', async () => {
      const file = magick(source, ...`${deep} ${alpha}`.split(' '), 'PNG64:a.png');
      const pdf = await pdfOf(file);
      const stored = (object: number) => tool('mutool', ['show', '-b', pdf, String(object)]);
      const object = Number(imagesIn(pdf)[0].object);
      expect(stored(object).equals(tool('convert', [file, '-endian', 'MSB', 'rgb:-']))).toBe(true);
      expect(stored(object - 1).equals(tool('convert', [file, '-alpha', 'extract', '-endian', 'MSB', 'gray:-']))).toBe(
        true,
      );
    });

    test('a large noisy image with alpha survives exactly', async () => {
      const noise = sharp({
        create: {
          width: 700,
          height: 500,
          channels: 4,
          background: '#888',
          noise: { type: 'gaussian', mean: 128, sigma: 20 },
        },
      });
      const file = scratch('a.png', await noise.png().toBuffer());
      const pdf = await pdfOf(file);
      expect(
        tool('mutool', ['show', '-b', pdf, imagesIn(pdf)[0].object]).equals(
          tool('convert', [file, '-alpha', 'off', 'rgb:-']),
        ),
      ).toBe(true);
    });

    test('a floating-point TIFF counts as linear light', async () => {
      const file = magick(
        source,
        '-colorspace',
        'RGB',
        '-depth',
        '32',
        '-define',
        'quantum:format=floating-point',
        '-compress',
        'Zip',
        'a.tif',
      );
      expect(
        difference(render(await pdfOf(file, { imageDpi: 72 }))[0], decodeWithMagick(source)).max,
      ).toBeLessThanOrEqual(3);
    });

    test('JPEG 2000 with alpha lands on white; in grey it is refused rather than drawn opaque', async () => {
      await expect(
        exported(magick(source, '-colorspace', 'gray', ...alpha.split(' '), 'a.jp2'), 'png'),
      ).rejects.toThrow(/only a PDF/);
      const file = magick(source, ...alpha.split(' '), 'a.jp2');
      expect(
        difference(await decode(await exported(file, 'png', { imageDpi: 72, resolution: 72 })), decodeWithMagick(file))
          .max,
      ).toBeLessThanOrEqual(3);
      expect(
        difference(render(await pdfOf(file, { imageDpi: 72 }))[0], decodeWithMagick(file)).max,
      ).toBeLessThanOrEqual(3);
    });

    test.each(['-r 8', '-t -w 32 -l 32'])('Group 4 in several pieces (%s) stays Group 4', async (layout) => {
      const [whole, file] = [magick(source, '-monochrome', '-compress', 'Group4', 'a.tif'), scratch('b.tif')];
      tool('tiffcp', ['-c', 'g4', ...layout.split(' '), whole, file]);
      const pdf = await pdfOf(file, { imageDpi: 72 });
      expect(imagesIn(pdf)).toMatchObject([{ encoding: 'ccitt' }]);
      expect(difference(render(pdf)[0], decodeWithMagick(whole)).max).toBe(0);
    });

    test('a TIFF has a page for each image, of its own size', async () => {
      const file = magick(
        '-size',
        '30x40',
        'xc:red',
        '-size',
        '50x20',
        'xc:blue',
        '-density',
        '72',
        '-units',
        'PixelsPerInch',
        'a.tif',
      );
      const pdf = await pdfOf(file);
      expect(pageSizes(pdf)).toEqual([
        [30, 40],
        [50, 20],
      ]);
      expect(render(pdf).map((page) => colorAt(page, 0.5, 0.5))).toEqual(['red', 'blue']);
    });

    test('an arithmetic-coded JPEG is decoded', async () => {
      const plain = magick(source, '-sampling-factor', '1x1', 'a.jpg');
      const pdf = await pdfOf(tool('jpegtran', ['-arithmetic', plain]), { imageDpi: 72 });
      expect(imagesIn(pdf)[0].encoding).toBe('image');
      expect(difference(render(pdf)[0], decodeWithMagick(plain)).max).toBeLessThanOrEqual(2);
    });

    test('AVIF and HEIC', async () => {
      const heic = scratch('a.heic');
      tool('heif-enc', ['-o', heic, scratch('a.png', await quadrants().png().toBuffer())]);
      const turned = await quadrants().rotate(270).withMetadata({ orientation: 6 }).avif().toBuffer();
      const pages = render(await pdfOf([heic, await quadrants().avif().toBuffer(), turned]));
      expect(pages.map(quadrantsOf)).toEqual([UPRIGHT, UPRIGHT, UPRIGHT]);
    });

    test.each([
      ['width="96" height="48"', [72, 36]],
      ['width="100mm" height="50mm"', [mm(100), mm(50)]],
      ['width="2in" height="1in"', [144, 72]],
      ['', [150, 75]],
    ])('an SVG of %s has its true size and is drawn at 300 dpi', async (size, [width, height]) => {
      const svg = `<?xml version="1.0"?><!-- a note --><svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 200 100"><rect width="100" height="100" fill="red"/></svg>`;
      const pdf = await pdfOf([Buffer.from(svg), Buffer.from(`\ufeff${svg}`, 'utf16le')]);
      for (const page of pageSizes(pdf))
        expect(page).toEqual([expect.closeTo(width, 0.8), expect.closeTo(height, 0.8)]);
      expect(imagesIn(pdf)[0].dpi).toBe(300);
      expect([0.25, 0.75].map((across) => colorAt(render(pdf)[0], across, 0.5))).toEqual(['red', 'white']);
    });

    test.each(['width="4in" height="2in"', 'width="384" height="192"'])(
      'in an SVG of %s, an inch is 96 pixels',
      async (size) => {
        const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${size}><rect width="192" height="9" fill="red"/><rect y="20" width="2in" height="9" fill="blue"/></svg>`;
        const sheet = await decode(await exported(Buffer.from(svg), 'png', { resolution: 96 }));
        expect([sheet.width, inkBox(sheet, 'red')!.width, inkBox(sheet, 'blue')!.width]).toEqual([384, 192, 192]);
      },
    );

    test('each image of a HEIC collection is a page', async () => {
      const heic = scratch('a.heic');
      tool('heif-enc', [
        '-o',
        heic,
        scratch('a.png', await solid('red', 64, 64)),
        scratch('b.png', await solid('blue', 128, 64)),
      ]);
      expect(render(await pdfOf(heic), 96).map((page) => [page.width, colorAt(page, 0.5, 0.5)])).toEqual([
        [64, 'red'],
        [128, 'blue'],
      ]);
    });

    test('EXIF after the pixels of a PNG counts', async () => {
      const png = magick(
        scratch('a.jpg', await quadrants().rotate(270).withMetadata({ orientation: 6 }).jpeg().toBuffer()),
        'a.png',
      );
      expect(readFileSync(png).lastIndexOf('eXIf')).toBeGreaterThan(readFileSync(png).indexOf('IDAT'));
      expect(quadrantsOf(render(await pdfOf(png))[0])).toEqual(UPRIGHT);
    });

    test.each([
      '-depth 12',
      '-depth 32',
      '-depth 16 -define quantum:format=signed',
      '-colorspace gray -depth 32 -define quantum:format=floating-point -compress Zip',
      '-colorspace YCbCr -sampling-factor 1x1',
    ])('a TIFF of %s is refused, not drawn wrongly', async (steps) => {
      await expect(pdfOf(magick(source, ...steps.split(' '), 'a.tif'))).rejects.toThrow(/A TIFF .* is not supported/);
    });

    const STORED_AS: Record<number, string> = {
      0: '',
      1: '',
      2: '-flop',
      3: '-rotate 180',
      4: '-flip',
      5: '-transpose',
      6: '-rotate 270',
      7: '-transverse',
      8: '-rotate 90',
      9: '',
    };
    test.each(['jpg', 'png', 'tif', 'webp'])('EXIF orientation applies exactly once in %s', async (extension) => {
      const upright = scratch('upright.png', await quadrants().png().toBuffer());
      for (const [orientation, steps] of Object.entries(STORED_AS)) {
        if (extension === 'tif' && ['0', '9'].includes(orientation)) continue;
        const file = magick(upright, ...steps.split(' ').filter(Boolean), '+repage', `a.${extension}`);
        tool('exiftool', ['-q', '-n', `-Orientation=${orientation}`, file]);
        const pages = [
          render(await pdfOf(file, { imageDpi: 72 }))[0],
          await decode(await exported(file, 'png', { imageDpi: 72, resolution: 100 })),
        ];
        pages.push(render(await pdfOf(await (await ImageSource.open(file)).image()))[0]);
        for (const page of pages)
          expect([orientation, page.height > page.width, ...quadrantsOf(page)]).toEqual([
            orientation,
            true,
            ...UPRIGHT,
          ]);
      }
    });

    test('density counts on each axis, before the turn', async () => {
      const fax = ['-size', '204x196', 'xc:white', '-units', 'PixelsPerInch', '-density', '204x98'];
      const files = ['a.tif', 'a.png', 'a.jpg', 'a.bmp'].map((name) => magick(...fax, name));
      const sizes = pageSizes(
        await pdfOf([
          ...files,
          magick(...fax, '-orient', 'RightTop', 'a.tif'),
          magick('-size', '96x48', 'xc:white', 'a.ppm'),
        ]),
      );
      expect(sizes).toEqual([
        [72, 144],
        [72, 144],
        [72, 144],
        [72, 144],
        [144, 72],
        [72, 36],
      ]);
    });

    test('an absurd density or size gives a warning and a page within the limits', async () => {
      const output = scratch('out.pdf');
      const inputs = [
        magick('-size', '96x96', 'xc:red', '-units', 'PixelsPerInch', '-density', '1', 'a.jpg'),
        await solid('red', 30_000, 2),
        await solid('red', 1, 1),
      ];
      const { warnings } = await writePdf(inputs, output);
      expect(warnings).toEqual([
        expect.stringMatching(/a\.jpg: its density of 1 x 1 dpi/),
        expect.stringMatching(/larger than a PDF page/),
      ]);
      expect(pageSizes(output)).toEqual([
        [72, 72],
        [14_400, 3],
        [3, 3],
      ]);
    });

    test('a profile is embedded once; one for other channels is dropped with a warning', async () => {
      const tagged = () => waves().withIccProfile('p3');
      const { icc } = await sharp(await tagged().png().toBuffer()).metadata();
      const [header, ...rest] = pngChunks(await waves().toColourspace('b-w').png().toBuffer(), true);
      const inputs = [
        await tagged().png().toBuffer(),
        await tagged().jpeg().toBuffer(),
        await tagged().tiff().toBuffer(),
        await tagged().webp().toBuffer(),
      ];
      const output = scratch('out.pdf');
      const { warnings } = await writePdf([...inputs, encodePng([header, profileChunk(icc!), ...rest])], output);
      expect(imagesIn(output).map(({ color }) => color)).toEqual(['icc', 'icc', 'icc', 'icc', 'gray']);
      expect(readFileSync(output, 'latin1').match(/\/Alternate/g)).toHaveLength(1);
      expect(warnings).toEqual([expect.stringMatching(/ICC profile does not match its gray pixels/)]);
    });

    test.each([8, 16])('a tagged %i-bit image is converted to sRGB for a raster', async (depth) => {
      const inP3 = scratch(
        'p3.png',
        await paint(8, 8, () => [200, 40, 40])
          .withIccProfile('p3')
          .png()
          .toBuffer(),
      );
      const file = magick(inP3, '-depth', String(depth), '-type', 'TrueColor', 'a.tif');
      expect(pixelAt(decodeWithMagick(file), 0, 0)[0]).toBeLessThan(190);
      for (const input of [file, await (await ImageSource.open(file)).image()]) {
        expect(pixelAt(await decode(await exported(input, 'png')), 4, 4)).toEqual(
          [200, 40, 40].map((value) => expect.closeTo(value, -0.7)),
        );
      }
    });

    test("what follows a camera JPEG's end is neither a page nor embedded", async () => {
      const [main, preview] = [
        await quadrants().jpeg({ progressive: true }).toBuffer(),
        await waves().jpeg().toBuffer(),
      ];
      const pdf = await pdfOf(Buffer.concat([main, preview, Buffer.from('....ftypmp42 a video')]));
      expect(render(pdf).map(quadrantsOf)).toEqual([UPRIGHT]);
      expect(readFileSync(pdf).includes('ftypmp42')).toBe(false);
    });

    test('an animation is its first frame unless all are asked for', async () => {
      const frames = ['-size', '20x20', 'xc:red', 'xc:lime', 'xc:blue'];
      const parts = await Promise.all(
        [solid('red', 20, 20), solid('green', 20, 20), solid('blue', 12, 12)].map(async (png) =>
          pngChunks(await png, true),
        ),
      );
      const control = (sequence: number, side: number, at: number) => ({
        type: 'fcTL',
        data: Buffer.concat([uint32s(sequence, side, side, at, at), Buffer.of(0, 1, 0, 10, 0, 0)]),
      });
      const data = (index: number) => parts[index].find(({ type }) => type === 'IDAT')!.data;
      const later = (sequence: number, index: number) => ({
        type: 'fdAT',
        data: Buffer.concat([uint32s(sequence), data(index)]),
      });
      const apng = encodePng([
        parts[0][0],
        { type: 'acTL', data: uint32s(3, 0) },
        control(0, 20, 0),
        { type: 'IDAT', data: data(0) },
        control(1, 20, 0),
        later(2, 1),
        control(3, 12, 4),
        later(4, 2),
      ]);
      for (const file of [
        magick(...frames, 'a.gif'),
        magick(...frames, '-define', 'webp:lossless=true', 'a.webp'),
        apng,
      ]) {
        expect(render(await pdfOf(file)).map((page) => colorAt(page, 0.5, 0.5))).toEqual(['red']);
        expect(render(await pdfOf(file, { frames: 'all' })).map((page) => colorAt(page, 0.5, 0.5))).toEqual([
          'red',
          'green',
          'blue',
        ]);
      }
      expect(colorAt(render(await pdfOf(apng, { frames: 'all' }))[2], 0.05, 0.05)).toBe('green');
    });
  },
);
