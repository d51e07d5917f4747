import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { ImageSource, exportSheets } from '../../src/index.js';
import { renderWithPoppler } from '../document/handmade.js';
import { pdfOf } from '../support/outputs.js';
import {
  UPRIGHT,
  colorAt,
  decode,
  pageSizes,
  pixelAt,
  quadrants,
  quadrantsOf,
  render,
  solid,
} from '../support/pixels.js';
import { describeWith, scratch, tool } from '../support/tools.js';
import { codedImage, exifItem, gridItem, heifOf, itemIn, withColorCodes, type Heif } from './heif-fixtures.js';

async function picturesIn(heif: Heif) {
  const source = await ImageSource.open(heifOf(heif));
  const pictures = [];
  for (let index = 0; index < source.count; index++) {
    const { width, height, data } = await source.image(index);
    const pixels = { width, height, channels: data.length / (width * height), data: data as Uint8Array };
    pictures.push(`${width} x ${height} ${colorAt(pixels, 0.25, 0.25)}`);
  }
  return pictures;
}

describeWith(['heif-enc', 'mutool', 'pdfinfo'], 'HEIF', () => {
  test('AVIF and HEIC', async () => {
    const heic = scratch('a.heic');
    tool('heif-enc', ['-o', heic, scratch('a.png', await quadrants().png().toBuffer())]);
    const turned = await quadrants().rotate(270).withMetadata({ orientation: 6 }).avif().toBuffer();
    const pages = render(await pdfOf([heic, await quadrants().avif().toBuffer(), turned]));
    expect(pages.map(quadrantsOf)).toEqual([UPRIGHT, UPRIGHT, UPRIGHT]);
  });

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

  describe.each(['avif', 'heic'] as const)('the items of a file in %s', (brand) => {
    const images = () =>
      Promise.all((['red', 'green', 'blue', 'yellow'] as const).map((color) => codedImage(brand, color)));

    test("a grid's tiles are not pages, even when they are not hidden", async () => {
      const items = [...(await images()), gridItem(2, 2)];
      const file = heifOf({ brand, items, primary: 5, links: [['dimg', 5, 1, 2, 3, 4]] });
      const pages = render(await pdfOf(file), 96);
      expect(pages.map((page) => ({ width: page.width, colors: quadrantsOf(page) }))).toEqual([
        { width: 128, colors: UPRIGHT },
      ]);
    });

    test.each<[string, number, number, Heif['groups'], string[]]>([
      ['a stereo pair', 2, 1, [['ster', 1, 2]], ['red']],
      ['a stereo pair whose right eye is the primary image', 2, 2, [['ster', 1, 2]], ['green']],
      ['a stereo pair beside the ordinary picture', 3, 3, [['ster', 1, 2]], ['blue']],
      [
        'two stereo pairs',
        4,
        1,
        [
          ['ster', 1, 2],
          ['ster', 4, 3],
        ],
        ['red', 'yellow'],
      ],
      ['alternatives', 3, 1, [['altr', 3, 2]], ['red', 'blue']],
      ['a collection whose primary image comes last', 3, 3, [], ['red', 'green', 'blue']],
    ])('%s', async (_, count, primary, groups, colors) => {
      const items = (await images()).slice(0, count);
      expect(await picturesIn({ brand, items, primary, groups })).toEqual(colors.map((color) => `64 x 64 ${color}`));
    });

    test.each<[string, string, Heif['links']]>([
      ['bare', '\0\0\0\0', [['cdsc', 3, 1]]],
      ['after "Exif"', '\0\0\0\x06Exif\0\0', [['cdsc', 3, 1]]],
      ['after a JPEG marker', '\0\0\0\x0a\xff\xe1\0\x50Exif\0\0', [['cdsc', 3, 1]]],
      ['without its offset', '', [['cdsc', 3, 1]]],
      ['tied to the other eye', '\0\0\0\0', [['cdsc', 3, 2]]],
    ])('the density of EXIF data that is %s counts', async (_, prefix, links) => {
      const items = [...(await images()).slice(0, 2), exifItem(prefix, 128, 32)];
      const file = heifOf({ brand, items, primary: 1, links, groups: [['ster', 1, 2]] });
      expect(pageSizes(await pdfOf(file))).toEqual([[36, 144]]);
      expect((await (await ImageSource.open(file)).imageProperties()).exif?.Image.XResolution).toBe(128);
    });

    test('an animation gives its still picture, with a warning', async () => {
      const still = heifOf({ brand, items: (await images()).slice(0, 1), primary: 1 });
      still.write(brand === 'avif' ? 'avis' : 'hevc', 8);
      const source = await ImageSource.open(Buffer.concat([still, Buffer.from('\0\0\0\x08moov')]));
      expect(source.warnings).toEqual([expect.stringMatching(/not its animation/)]);
      expect(await source.image()).toMatchObject({ width: 64, height: 64 });
    });

    test('the density turns with the picture', async () => {
      const [image] = await images();
      const items = [{ ...image, quarterTurns: 1 }, exifItem('\0\0\0\0', 128, 32)];
      expect(pageSizes(await pdfOf(heifOf({ brand, items, primary: 1, links: [['cdsc', 2, 1]] })))).toEqual([
        [144, 36],
      ]);
    });
  });
});

describeWith(['heif-enc', 'pdftoppm'], 'colours that an nclx box gives', () => {
  const flat = ([r, g, b]: number[]) =>
    sharp({ create: { width: 64, height: 64, channels: 3, background: { r, g, b } } });

  async function coded(brand: string, color: number[], primaries: number, transfer: number) {
    const png = scratch('a.png', await flat(color).png().toBuffer());
    const path = scratch('a.heic');
    if (brand === 'heic') tool('heif-enc', ['-q', '100', '-o', path, png]);
    const file = brand === 'heic' ? readFileSync(path) : await sharp(png).avif({ quality: 100, effort: 0 }).toBuffer();
    return heifOf({ brand, primary: 1, items: [withColorCodes(itemIn(file, brand), primaries, transfer)] });
  }

  // The right results are worked out from the chromaticities and curves of ITU-T H.273.
  test.each([
    ['Display P3', 'heic', [206, 55, 46], 12, 13, [224, 31, 33]],
    ['Display P3', 'avif', [206, 55, 46], 12, 13, [224, 31, 33]],
    ['BT.2020', 'avif', [150, 110, 90], 9, 13, [171, 104, 86]],
    ['linear light', 'avif', [55, 55, 55], 1, 8, [128, 128, 128]],
    ['sRGB', 'avif', [206, 55, 46], 1, 13, [206, 55, 46]],
    ['PQ, at 162 cd/m²', 'avif', [142, 142, 142], 9, 16, [231, 231, 231]],
    ['HLG, at 162 cd/m²', 'heic', [182, 182, 182], 9, 18, [231, 231, 231]],
  ])('%s in %s come out right in a raster and in a PDF', async (name, brand, color, primaries, transfer, expected) => {
    const file = await coded(brand, color, primaries, transfer);
    const { files, warnings } = await exportSheets(file, scratch('out.png'), { resolution: 72 });
    for (const pixels of [await decode(files[0]), renderWithPoppler(await pdfOf(file))[0]]) {
      const errors = expected.map((value, channel) => Math.abs(pixelAt(pixels, 9, 9)[channel] - value));
      expect(Math.max(...errors), String(pixelAt(pixels, 9, 9))).toBeLessThanOrEqual(4);
    }
    expect(warnings).toEqual(/cd/.test(name) ? [expect.stringMatching(/high dynamic range/)] : []);
  });
});
