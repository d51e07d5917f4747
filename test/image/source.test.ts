import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { ImageSource, IncrementalImageSource } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { UPRIGHT, quadrants, quadrantsOf, solid, waves } from '../support/pixels.js';
import { scratch } from '../support/tools.js';
import { asPixels, photo } from './support.js';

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
    expect(await source.image()).toMatchObject({ width: 120 });
    expect(await source.image(0, { upright: false })).toMatchObject({ width: 160 });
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
    expect((await feed(Buffer.alloc(64, 'text'), Buffer.alloc(1))).statuses).toEqual([
      'reading-header',
      'unknown-type',
    ]);
    expect((await feed(Buffer.alloc(64 << 10, 'text'), Buffer.alloc(1))).statuses[0]).toBe('unknown-type');
  });
});
