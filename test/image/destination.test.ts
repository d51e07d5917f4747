import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { Bitmap, ImageDestination, ImageSource } from '../../src/index.js';
import {
  UPRIGHT,
  colorAt,
  decode,
  decodeWithMagick,
  difference,
  pageSizes,
  quadrantsOf,
  solid,
  waves,
} from '../support/pixels.js';
import { describeWith, scratch, tool, toolText } from '../support/tools.js';
import { asPixels, photo } from './support.js';

describeWith(['exiftool', 'convert', 'pdfinfo'], 'ImageDestination and thumbnails', () => {
  const tags = (path: string) => JSON.parse(toolText('exiftool', '-j', '-n', path))[0];
  async function write(name: string, images: (Bitmap | ImageSource)[], properties = {}) {
    const path = scratch(name);
    const destination = ImageDestination.toFile(path, properties);
    for (const image of images) destination.add(image);
    expect(existsSync(path)).toBe(false);
    await destination.finalize();
    return path;
  }

  test('thumbnails are embedded or made, upright or not', { tags: 'slow' }, async () => {
    const path = scratch('a.jpg', await photo());
    expect(await (await ImageSource.open(path)).thumbnail(0, { embedded: 'only' })).toBeUndefined();
    tool('exiftool', [
      '-q',
      `-ThumbnailImage<=${scratch(
        't.jpg',
        await sharp(await solid('cyan', 32, 24))
          .jpeg()
          .toBuffer(),
      )}`,
      path,
    ]);
    const source = await ImageSource.open(path);
    const embedded = await source.thumbnail();
    expect(embedded.width).toEqual(24);
    expect(colorAt(asPixels(embedded), 0.5, 0.5)).toEqual('cyan');
    const made = await source.thumbnail(0, { embedded: 'never', maxSize: 40, upright: false });
    expect([made.width, made.height, ...quadrantsOf(asPixels(made))]).toEqual([40, 30, ...UPRIGHT]);
  });

  test.each(['jpg', 'png', 'tif', 'webp'])(
    '%s keeps, overrides and removes properties',
    { tags: 'slow' },
    async (extension) => {
      const source = await ImageSource.open(await photo());
      const kept = await write(`a.${extension}`, [source]);
      expect(tags(kept)).toMatchObject({
        Orientation: 6,
        Make: 'Lab',
        GPSLatitudeRef: 'N',
        ImageWidth: 160,
        ProfileDescription: expect.stringContaining('P3'),
      });
      expect((await (await ImageSource.open(kept)).imageProperties()).dpi).toEqual({ x: 150, y: 150 });
      const changed = tags(
        await write(`a.${extension}`, [source], {
          orientation: 3,
          dpi: 254,
          metadata: { artist: 'Zoë', make: null, gps: null },
          icc: null,
        }),
      );
      expect(changed).toMatchObject({
        Orientation: 3,
        Artist: 'Zoë',
        ...(extension === 'png' ? { PixelsPerUnitX: 10_000 } : { XResolution: 254 }),
      });
      expect(changed.Make).toEqual(undefined);
      expect(changed.GPSLatitudeRef).toEqual(undefined);
      expect(changed.ProfileDescription).toEqual(undefined);
      const bare = tags(await write(`a.${extension}`, [source], { metadata: null, upright: true }));
      expect(bare.Artist).toEqual(undefined);
      expect(bare.Orientation).toEqual(undefined);
      expect(bare.ImageWidth).toEqual(120);
    },
  );

  test('quality 1 is lossless where it can be; a background replaces alpha', async () => {
    const png = scratch('a.png', await waves().png().toBuffer());
    const source = await ImageSource.open(png);
    expect(
      difference(decodeWithMagick(await write('a.webp', [source], { quality: 1 })), decodeWithMagick(png)).max,
    ).toBe(0);
    const sizes = await Promise.all(
      [0.2, 0.9].map(async (quality) => readFileSync(await write('a.jpg', [source], { quality })).length),
    );
    expect(sizes[0]).toBeLessThan(sizes[1]);
    const clear = new Bitmap({ data: new Uint8Array(16 * 16 * 4), width: 16, height: 16 });
    const colors = [
      await write('a.jpg', [clear]),
      await write('a.png', [clear], { background: 'blue' }),
      await write('a.avif', [clear], { background: '#f00' }),
    ];
    expect(await Promise.all(colors.map(async (path) => colorAt(await decode(path), 0.5, 0.5)))).toEqual([
      'white',
      'blue',
      'red',
    ]);
  });

  test('several images go into TIFF, GIF, WebP and PDF, and not into PNG', async () => {
    const images = await Promise.all(
      (['red', 'blue'] as const).map(async (color) => ImageSource.open(await solid(color))),
    );
    for (const extension of ['tif', 'gif', 'webp'])
      expect(colorAt(await decode(await write(`a.${extension}`, images), 1), 0.5, 0.5)).toBe('blue');
    expect(pageSizes(await write('a.pdf', images, { dpi: 72 }))).toEqual([
      [60, 80],
      [60, 80],
    ]);
    await expect(write('a.png', images)).rejects.toThrow(/holds one image/);
  });

  test('a drawing keeps its size, at two densities and when its preview stands in for it', async () => {
    const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="2in" height="1in"/>';
    const fax = await write('a.tif', [await ImageSource.open(Buffer.from(svg))], { dpi: { x: 204, y: 98 } });
    expect(tags(fax)).toMatchObject({ ImageWidth: 408, ImageHeight: 98, XResolution: 204, YResolution: 98 });
    const eps = '%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 12 6\n%%BeginPreview: 8 2 1 2\n% f0\n% 0f\n%%EndPreview\n';
    const preview = await write('a.tif', [await ImageSource.open(Buffer.from(eps))]);
    expect(tags(preview)).toMatchObject({ ImageWidth: 8, ImageHeight: 2, XResolution: 48, YResolution: 24 });
  });

  test('a stream gets nothing before finalize, and a failure leaves a file as it was', async () => {
    const stream = new PassThrough();
    const destination = ImageDestination.toStream(stream, { format: 'tiff' });
    destination.add(await ImageSource.open(await solid('red')));
    expect(stream.readableLength).toBe(0);
    const [bytes] = await Promise.all([buffer(stream), destination.finalize()]);
    expect(colorAt(await decode(bytes), 0.5, 0.5)).toBe('red');
    await expect(destination.finalize()).rejects.toMatchObject({ code: 'out-of-order' });

    const path = scratch('a.gif');
    writeFileSync(path, 'precious');
    const uneven = ImageDestination.toFile(path);
    for (const side of [10, 20]) uneven.add(await ImageSource.open(await solid('red', side, side)));
    await expect(uneven.finalize()).rejects.toThrow(/of one size/);
    expect(readFileSync(path, 'utf8')).toBe('precious');
  });
});
