import { describe, expect, test } from 'vitest';
import { ImageSource } from '../../src/index.js';
import { pdfOf } from '../support/outputs.js';
import { UPRIGHT, colorAt, pageSizes, quadrants, quadrantsOf, render, solid } from '../support/pixels.js';
import { describeWith, scratch, tool } from '../support/tools.js';
import { codedImage, exifItem, gridItem, heifOf, type Heif } from './heif-fixtures.js';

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
