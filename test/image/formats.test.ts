import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { beforeAll, expect, test } from 'vitest';
import { pngChunks } from '../../src/input/image/containers/png-chunks.js';
import { exported, pdfOf } from '../support/outputs.js';
import { decode, decodeWithMagick, difference, imagesIn, render, waves } from '../support/pixels.js';
import { describeWith, magick, scratch, tool, toolText } from '../support/tools.js';
import { WITH_ALPHA } from './support.js';

describeWith(['mutool', 'qpdf', 'convert', 'pdfimages', 'tiffinfo', 'jpegtran'], 'each format into PDF', () => {
  let source: string;
  beforeAll(async () => void (source = scratch('source.png', await waves(97, 61).png().toBuffer())));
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
    ['a.tif', '-compress JPEG', 'jpeg', 'rgb', 8],
    ['a.tif', `${deep} -define tiff:endian=msb`, 'image', 'rgb', 16],
    ['a.tif', `${deep} -colorspace gray`, 'image', 'gray', 16],
    ['a.tif', `-colorspace gray ${WITH_ALPHA}`, 'image', 'gray', 8],
    ['a.tif', `${WITH_ALPHA} -define tiff:alpha=associated`, 'image', 'rgb', 8],

    ['TIFF64:a.tif', '-compress LZW', 'image', 'rgb', 8],
    ['a.webp', `${WITH_ALPHA} -define webp:lossless=true`, 'image', 'rgb', 8],
    ['a.gif', '', 'image', 'index', 8],
    ['BMP2:a.bmp', '', 'image', 'rgb', 8],
    ['BMP3:a.bmp', '-colors 200 -compress RLE', 'image', 'index', 8],
    ['a.bmp', WITH_ALPHA, 'image', 'rgb', 8],
    ['a.bmp', '-define bmp:subtype=RGB555', 'image', 'rgb', 8],
    ['a.pbm', '', 'image', 'gray', 1],
    ['a.pbm', '-compress none', 'image', 'gray', 1],
    ['a.pgm', '-compress none', 'image', 'gray', 8],
    ['a.ppm', '', 'image', 'rgb', 8],
    ['a.ppm', deep, 'image', 'rgb', 16],
    ['a.pam', WITH_ALPHA, 'image', 'rgb', 8],
  ])('%s %s is stored as %s %s %i', { tags: 'slow' }, async (name, steps, encoding, color, depth) => {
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
    const file = magick(source, ...`${deep} ${WITH_ALPHA}`.split(' '), 'PNG64:a.png');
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

  test('an arithmetic-coded JPEG is decoded', async () => {
    const plain = magick(source, '-sampling-factor', '1x1', 'a.jpg');
    const pdf = await pdfOf(tool('jpegtran', ['-arithmetic', plain]), { imageDpi: 72 });
    expect(imagesIn(pdf)[0].encoding).toBe('image');
    expect(difference(render(pdf)[0], decodeWithMagick(plain)).max).toBeLessThanOrEqual(2);
  });
});
