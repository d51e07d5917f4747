import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { IncrementalImageSource } from '../../src/index.js';
import { encodePng, pngChunks, uint32s } from '../../src/input/image/containers/png-chunks.js';
import { pdfOf } from '../support/outputs.js';
import { UPRIGHT, colorAt, pageSizes, quadrants, quadrantsOf, render, solid, waves } from '../support/pixels.js';
import { describeWith, magick, scratch } from '../support/tools.js';

describeWith(['mutool', 'convert', 'pdfinfo'], 'what counts as a page', () => {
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
  test.each(['a.pbm', 'a.pgm', 'a.ppm', 'a.pam'])('each image of %s is a page', async (name) => {
    const file = readFileSync(magick('-size', '30x40', 'xc:white', '-size', '50x20', 'xc:black', name));
    const pdf = await pdfOf(scratch(name, file), { imageDpi: 72 });
    expect(pageSizes(pdf)).toEqual([
      [30, 40],
      [50, 20],
    ]);
    expect(render(pdf).map(({ data }) => data[0])).toEqual([255, 0]);
    await expect(pdfOf(file.subarray(0, -5))).rejects.toMatchObject({ code: 'truncated' });
    expect(await new IncrementalImageSource().update(file.subarray(0, -5), true)).toBe('unexpected-end');
  });

  test.each(['a.pbm', 'a.pgm', 'a.ppm'])('each image of %s in text is a page', async (name) => {
    const images = ['-size', '130x140', 'xc:white', '-size', '50x20', 'xc:black'];
    const text = readFileSync(magick(...images, '-compress', 'none', name), 'latin1');
    const file = Buffer.from(text.replace(/\n(?=P\d\n)/, '\n# P2 is no header in a comment\n'));
    const pdf = await pdfOf(scratch(name, file), { imageDpi: 72 });
    expect(pageSizes(pdf)).toEqual([
      [130, 140],
      [50, 20],
    ]);
    expect(render(pdf).map(({ data }) => data[0])).toEqual([255, 0]);
    await expect(pdfOf(file.subarray(0, -20))).rejects.toMatchObject({ code: 'truncated' });
  });

  test("what follows a camera JPEG's end is neither a page nor embedded", async () => {
    const [main, preview] = [await quadrants().jpeg({ progressive: true }).toBuffer(), await waves().jpeg().toBuffer()];
    const pdf = await pdfOf(Buffer.concat([main, preview, Buffer.from('....ftypmp42 a video')]));
    expect(render(pdf).map(quadrantsOf)).toEqual([UPRIGHT]);
    expect(readFileSync(pdf).includes('ftypmp42')).toBe(false);
  });
});
