// Each sound file must be accepted, and each damaged copy of it gives an image or one of our errors.
// FUZZ_RUNS=5000 makes the search longer.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ImageSource, PlatenError } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { describeWith, magick, mutated, seededRandom, tool } from '../support/tools.js';
import { cgbiOf } from './cgbi-fixtures.js';
import { codedImage, exifItem, gridItem, heifOf } from './heif-fixtures.js';
import { HEIGHT, WIDTH, jpegOf, picture, withLateHeight } from './jpeg-fixtures.js';
import { OLD_JPEG, headerAndStrips, tablesInFields, wholeStream } from './old-jpeg-fixtures.js';
import { WITH_ALPHA } from './support.js';
import { cellsOf, tiffOf } from './tiff-fixtures.js';

function byMagick(name: string, steps = '') {
  return () => {
    const file = magick('rose:', '-resize', '40x33!', '-density', '100', ...steps.split(' ').filter(Boolean), name);
    if (/jpg|png|webp/.test(name)) tool('exiftool', ['-q', '-Orientation#=6', '-ISO=100', '-GPSLatitude=1', file]);
    return readFileSync(file);
  };
}

const SOUND: Record<string, () => Buffer | Promise<Buffer>> = {
  JPEG: byMagick('a.jpg'),
  'JPEG with a late height': async () => withLateHeight(jpegOf(await picture(), '-quality 30'), 0),
  'JPEG without an end': async () => jpegOf(await picture(), '-quality 30 -restart 1').subarray(0, -2),
  'progressive JPEG without an end': async () => jpegOf(await picture(), '-quality 30 -progressive').subarray(0, -2),
  PNG: byMagick('a.png'),
  CgBI: () => cgbiOf(12, 9, (x, y) => [x * 20, y * 20, 9, 200]),
  TIFF: byMagick('a.tif', '-resize 8x6!'),
  BigTIFF: byMagick('TIFF64:a.tif', '-resize 8x6!'),
  'Group 4': byMagick('a.tif', '-monochrome -compress Group4'),
  'planar grey with alpha': byMagick(
    'a.tif',
    `-resize 8x6! ${WITH_ALPHA} -colorspace gray -interlace plane -compress LZW`,
  ),
  'Lab with alpha': byMagick('a.tif', `-resize 8x6! ${WITH_ALPHA} -colorspace Lab`),
  'floating-point TIFF': byMagick(
    'a.tif',
    '-resize 4x4! -depth 32 -define quantum:format=floating-point -compress Zip',
  ),
  'palette TIFF': byMagick('a.tif', '-resize 8x6! -colors 4 -define tiff:tile-geometry=16x16 -compress RLE'),
  'JPEG strips': byMagick('a.tif', '-compress JPEG -quality 20 -define tiff:rows-per-strip=16'),
  'JPEG tiles': async () => {
    const pixels = await picture();
    const tiles = cellsOf(WIDTH, HEIGHT, { width: 64, height: 48 }).map((area) =>
      jpegOf(pixels, '-quality 30 -optimize', area),
    );
    return tiffOf({ ...OLD_JPEG, compression: 7, tileWidth: 64, tileHeight: 48 }, tiles);
  },
  'an old-style JPEG stream': async () => wholeStream(await picture(), undefined, '-quality 30'),
  'old-style JPEG strips': async () => headerAndStrips(await picture()),
  'old-style JPEG tiles': async () => tablesInFields(await picture(), { width: 64, height: 48 }, {}, '-quality 30'),
  'an AVIF grid': async () => {
    const tile = await codedImage('avif', 'red');
    const items = [tile, tile, gridItem(2, 1), exifItem('\0\0\0\0', 100, 100)];
    return heifOf({
      brand: 'avif',
      items,
      primary: 3,
      links: [
        ['dimg', 3, 1, 2],
        ['cdsc', 4, 3],
      ],
      groups: [['altr', 3]],
    });
  },
  BMP: byMagick('a.bmp', '-resize 12x9!'),
  'run-length BMP': byMagick('BMP3:a.bmp', '-resize 12x9! -colors 9 -compress RLE'),
  PPM: byMagick('a.ppm', '-resize 12x9!'),
  PBM: byMagick('a.pbm', '-resize 12x9! -compress none'),
  PAM: byMagick('a.pam', '-resize 12x9!'),
  'JPEG 2000': byMagick('a.jp2', '-resize 12x9!'),
  'JPEG 2000 with alpha': byMagick('a.jp2', `-resize 12x9! ${WITH_ALPHA}`),
  GIF: byMagick('a.gif', '-resize 12x9!'),
  WebP: byMagick('a.webp'),
  EPS: () =>
    Buffer.from('%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 8 2\n%%BeginPreview: 8 2 1 2\n% f0\n% 0f\n%%EndPreview\n'),
};

async function use(data: Buffer) {
  const source = await ImageSource.open(data, { limits: { pixels: 1e6 } });
  await source.imageProperties();
  await pdfOf(source, { resolution: 10 });
  await source.thumbnail();
}

/** A TIFF's directory is at its end, where `mutated` seldom strikes. */
function mutatedAtEnd(sound: Buffer, random: (limit: number) => number) {
  return Buffer.concat([mutated(sound.toReversed(), random)], sound.length).reverse();
}

describeWith(['convert', 'exiftool', 'cjpeg'], 'fuzzing', { tags: 'slow' }, () => {
  test.each(Object.keys(SOUND))(
    '%s',
    async (name) => {
      const sound = await SOUND[name]();
      await use(sound);
      const random = seededRandom(name.length + sound.length);
      const outcomes = { accepted: 0, refused: 0 };
      for (let run = 0; run < Number(process.env.FUZZ_RUNS ?? 50); run++) {
        const data = run % 3 === 0 ? mutatedAtEnd(sound, random) : mutated(sound, random);
        try {
          await use(data);
          outcomes.accepted++;
        } catch (error) {
          if (!(error instanceof PlatenError)) throw new Error(`for ${data.toString('base64')}`, { cause: error });
          outcomes.refused++;
        }
      }
      expect(outcomes.refused).toBeGreaterThan(0);
    },
    600_000,
  );
});
