import { createReadStream, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { Bitmap, ImageDestination, ImageSource, IncrementalImageSource, type BitmapInit } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import {
  UPRIGHT,
  colorAt,
  decode,
  decodeWithMagick,
  difference,
  pageSizes,
  quadrants,
  quadrantsOf,
  solid,
  waves,
} from '../support/pixels.js';
import { describeWith, scratch, tool, toolText } from '../support/tools.js';

const photo = () =>
  quadrants(160, 120)
    .withMetadata({ orientation: 6, density: 150 })
    .withExifMerge({ IFD0: { Make: 'Lab', Artist: 'Studio' }, IFD3: { GPSLatitudeRef: 'N' } })
    .withIccProfile('p3')
    .jpeg()
    .toBuffer();
const asPixels = (bitmap: Bitmap) => ({ ...bitmap, channels: bitmap.layout.length, data: bitmap.data as Uint8Array });

describe('ImageSource', () => {
  test('opens a path, a file URL, bytes and streams, by content', async () => {
    const bytes = await photo();
    const path = scratch('misnamed.png', bytes);
    for (const input of [
      path,
      pathToFileURL(path),
      new Uint8Array(bytes).buffer,
      createReadStream(path),
      Readable.toWeb(Readable.from([bytes])),
    ]) {
      expect((await ImageSource.open(input)).type).toEqual({ format: 'jpeg', mime: 'image/jpeg', uti: 'public.jpeg' });
    }
  });

  test('gives properties, and the image upright or as stored', async () => {
    const source = await ImageSource.open(await photo());
    const properties = {
      width: 160,
      height: 120,
      dpi: { x: 150, y: 150 },
      depth: 8,
      color: 'rgb',
      hasProfile: true,
      orientation: 6,
    };
    expect(await source.imageProperties()).toMatchObject({
      ...properties,
      exif: { Image: { Make: 'Lab' }, GPSInfo: { GPSLatitudeRef: 'N' } },
    });
    expect([await source.image(), await source.image(0, { upright: false })]).toMatchObject([
      { width: 120 },
      { width: 160 },
    ]);
    await expect(source.image(1)).rejects.toThrow(/index: expected a whole number from 0 to 0/);
  });

  test('draws PDF pages', async () => {
    const source = await ImageSource.open(
      await pdfOf([await solid('red'), await quadrants().png().toBuffer()], { imageDpi: 72 }),
    );
    const page = await source.image(1, { dpi: 144 });
    expect([source.count, page.width, page.dpi, ...quadrantsOf(asPixels(page))]).toEqual([
      2,
      240,
      { x: 144, y: 144 },
      ...UPRIGHT,
    ]);
  });

  test('is fed piece by piece', async () => {
    const feed = async (...pieces: Buffer[]) => {
      const incremental = new IncrementalImageSource();
      const statuses: string[] = [];
      for (const [index, piece] of pieces.entries())
        statuses.push(await incremental.update(piece, index === pieces.length - 1));
      return { statuses, source: incremental.source };
    };
    const png = await waves().png().toBuffer();
    const whole = await feed(png.subarray(0, 4), png.subarray(4, 20), png.subarray(20, 500), png.subarray(500));
    expect(whole.statuses).toEqual(['reading-header', 'reading-header', 'incomplete', 'complete']);
    expect((await whole.source!.image()).width).toBe(240);
    expect((await feed(png.subarray(0, 500))).statuses).toEqual(['unexpected-end']);
    expect((await feed(Buffer.from(png).fill(1, 300, 310))).statuses).toEqual(['invalid']);
    expect((await feed(Buffer.alloc(64, 'text'), Buffer.alloc(1))).statuses).toEqual(['unknown-type', 'unknown-type']);
  });
});

describe('Bitmap', () => {
  test.each<[Partial<BitmapInit>, number[], string, number[]]>([
    [
      { layout: 'bgra', premultiplied: true, bytesPerRow: 8, height: 2 },
      [0, 64, 128, 128, 9, 9, 9, 9, 3, 2, 1, 255],
      'rgba',
      [255, 128, 0, 128, 1, 2, 3, 255],
    ],
    [{ layout: 'argb' }, [4, 1, 2, 3], 'rgba', [1, 2, 3, 4]],
    [{ layout: 'xbgr' }, [0, 3, 2, 1], 'rgb', [1, 2, 3]],
    [{ layout: 'gray', depth: 1, width: 3, decode: [1, 0] }, [0b10100000], 'gray', [0, 255, 0]],
    [{ layout: 'gray', depth: 4, width: 2 }, [0x1f], 'gray', [17, 255]],
    [{ layout: 'gray', depth: 12, width: 2 }, [0xff, 0xf0, 0], 'gray', [65535, 0]],
    [{ layout: 'gray', depth: 16, byteOrder: 'big' }, [1, 2], 'gray', [258]],
    [{ layout: 'rgb', data: Float32Array.of(0.5, 2, -1) }, [], 'rgb', [32768, 65535, 0]],
    [{ layout: 'gray', depth: 12, width: 2, data: Uint16Array.of(4095, 0) }, [], 'gray', [65535, 0]],
    [{ layout: 'acmyk' }, [5, 1, 2, 3, 4], 'cmyka', [1, 2, 3, 4, 5]],
    [{ layout: 'indexed', depth: 2, width: 2, palette: [1, 2, 3, 4, 5, 6] }, [0b01000000], 'rgb', [4, 5, 6, 1, 2, 3]],
  ])('%j', (init, bytes, layout, values) => {
    const bitmap = new Bitmap({ data: Uint8Array.from(bytes), width: 1, height: 1, ...init });
    expect([bitmap.layout, [...bitmap.data]]).toEqual([layout, values]);
  });

  test('says what is wrong with the data', () => {
    expect(() => new Bitmap({ data: new Uint8Array(7), width: 1, height: 2 })).toThrow(
      /expected 8 bytes for 1 x 2 rgba/,
    );
    expect(() => new Bitmap({ data: new Uint8Array(4), width: 1, height: 1, icc: new Uint8Array(200) })).toThrow(
      /not an ICC profile/,
    );
  });

  test('crops, masks and changes its colour space', async () => {
    const bitmap = new Bitmap({ data: Uint8Array.of(10, 20, 30, 40), width: 2, height: 2, layout: 'gray' });
    expect([...bitmap.crop({ x: 1, y: 0, width: 5, height: 2 }).data]).toEqual([20, 40]);
    expect([
      ...bitmap.mask(new Bitmap({ data: Uint8Array.of(255, 51), width: 1, height: 2, layout: 'gray' })).data,
    ]).toEqual([10, 255, 20, 255, 30, 51, 40, 51]);
    expect([...bitmap.maskColors([15, 35]).data]).toEqual([10, 255, 20, 0, 30, 0, 40, 255]);
    const tagged = await (await ImageSource.open(await photo())).image();
    expect(tagged.withProfile(undefined)).toMatchObject({ icc: undefined, data: tagged.data });
    expect(() => bitmap.withProfile(tagged.icc)).toThrow(/for gray pixels/);
  });

  test('any pixels survive PNG and TIFF', async () => {
    const layouts = fc.constantFrom('gray', 'graya', 'rgb', 'rgba', 'cmyk', 'cmyka');
    await fc.assert(
      fc.asyncProperty(
        layouts,
        fc.constantFrom(Uint8Array, Uint16Array),
        fc.array(fc.nat(65535), { minLength: 30, maxLength: 30 }),
        fc.constantFrom('png', 'tiff'),
        async (layout, type, values, format) => {
          fc.pre(format === 'tiff' || !layout.startsWith('cmyk'));
          const bitmap = new Bitmap({ data: new type(values), width: 3, height: 2, layout });
          const destination = ImageDestination.toBytes({ format });
          destination.add(bitmap);
          const again = await (await ImageSource.open(await destination.finalize())).image();
          expect([again.layout, [...again.data]]).toEqual([layout, [...bitmap.data]]);
        },
      ),
    );
  });
});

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

  test('thumbnails are embedded or made, upright or not', async () => {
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
    expect([embedded.width, colorAt(asPixels(embedded), 0.5, 0.5)]).toEqual([24, 'cyan']);
    const made = await source.thumbnail(0, { embedded: 'never', maxSize: 40, upright: false });
    expect([made.width, made.height, ...quadrantsOf(asPixels(made))]).toEqual([40, 30, ...UPRIGHT]);
  });

  test.each(['jpg', 'png', 'tif', 'webp'])('%s keeps, overrides and removes properties', async (extension) => {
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
    expect([changed.Make, changed.GPSLatitudeRef, changed.ProfileDescription]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
    const bare = tags(await write(`a.${extension}`, [source], { metadata: null, upright: true }));
    expect([bare.Artist, bare.Orientation, bare.ImageWidth]).toEqual([undefined, undefined, 120]);
  });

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
