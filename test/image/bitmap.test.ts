import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Bitmap, ImageDestination, ImageSource, type BitmapInit } from '../../src/index.js';
import { waves } from '../support/pixels.js';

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
    expect(bitmap.layout).toEqual(layout);
    expect([...bitmap.data]).toEqual(values);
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
    const tagged = await (await ImageSource.open(await waves().withIccProfile('p3').png().toBuffer())).image();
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
          expect(again.layout).toEqual(layout);
          expect([...again.data]).toEqual([...bitmap.data]);
        },
      ),
    );
  });
});
