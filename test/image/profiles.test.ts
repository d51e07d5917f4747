import { readFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ImageSource, writePdf } from '../../src/index.js';
import { encodePng, pngChunks, profileChunk } from '../../src/input/image/containers/png-chunks.js';
import { exported } from '../support/outputs.js';
import { decode, decodeWithMagick, imagesIn, paint, pixelAt, waves } from '../support/pixels.js';
import { describeWith, magick, scratch } from '../support/tools.js';

describeWith(['convert', 'pdfimages'], 'ICC profiles', () => {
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
});
