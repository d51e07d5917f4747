import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ImageSource, writePdf } from '../../src/index.js';
import { exported, pdfOf } from '../support/outputs.js';
import { UPRIGHT, decode, pageSizes, quadrants, quadrantsOf, render, solid } from '../support/pixels.js';
import { describeWith, magick, scratch, tool } from '../support/tools.js';

describeWith(['mutool', 'convert', 'exiftool', 'pdfinfo'], 'orientation and density', () => {
  test('EXIF after the pixels of a PNG counts', async () => {
    const png = magick(
      scratch('a.jpg', await quadrants().rotate(270).withMetadata({ orientation: 6 }).jpeg().toBuffer()),
      'a.png',
    );
    expect(readFileSync(png).lastIndexOf('eXIf')).toBeGreaterThan(readFileSync(png).indexOf('IDAT'));
    expect(quadrantsOf(render(await pdfOf(png))[0])).toEqual(UPRIGHT);
  });

  const STORED_AS: Record<number, string> = {
    0: '',
    1: '',
    2: '-flop',
    3: '-rotate 180',
    4: '-flip',
    5: '-transpose',
    6: '-rotate 270',
    7: '-transverse',
    8: '-rotate 90',
    9: '',
  };
  test.each(['jpg', 'png', 'tif', 'webp'])(
    'EXIF orientation applies exactly once in %s',
    { tags: 'slow' },
    async (extension) => {
      const upright = scratch('upright.png', await quadrants().png().toBuffer());
      for (const [orientation, steps] of Object.entries(STORED_AS)) {
        if (extension === 'tif' && ['0', '9'].includes(orientation)) continue;
        const file = magick(upright, ...steps.split(' ').filter(Boolean), '+repage', `a.${extension}`);
        tool('exiftool', ['-q', '-n', `-Orientation=${orientation}`, file]);
        const pages = [
          render(await pdfOf(file, { imageDpi: 72 }))[0],
          await decode(await exported(file, 'png', { imageDpi: 72, resolution: 100 })),
        ];
        pages.push(render(await pdfOf(await (await ImageSource.open(file)).image()))[0]);
        for (const page of pages)
          expect({ orientation, isTall: page.height > page.width, colors: quadrantsOf(page) }).toEqual({
            orientation,
            isTall: true,
            colors: UPRIGHT,
          });
      }
    },
  );

  test('density counts on each axis, before the turn', async () => {
    const fax = ['-size', '204x196', 'xc:white', '-units', 'PixelsPerInch', '-density', '204x98'];
    const files = ['a.tif', 'a.png', 'a.jpg', 'a.bmp'].map((name) => magick(...fax, name));
    const sizes = pageSizes(
      await pdfOf([
        ...files,
        magick(...fax, '-orient', 'RightTop', 'a.tif'),
        magick('-size', '96x48', 'xc:white', 'a.ppm'),
      ]),
    );
    expect(sizes).toEqual([
      [72, 144],
      [72, 144],
      [72, 144],
      [72, 144],
      [144, 72],
      [72, 36],
    ]);
  });

  test('an absurd density or size gives a warning and a page within the limits', async () => {
    const output = scratch('out.pdf');
    const inputs = [
      magick('-size', '96x96', 'xc:red', '-units', 'PixelsPerInch', '-density', '1', 'a.jpg'),
      await solid('red', 30_000, 2),
      await solid('red', 1, 1),
    ];
    const { warnings } = await writePdf(inputs, output);
    expect(warnings).toEqual([
      expect.stringMatching(/a\.jpg: its density of 1 x 1 dpi/),
      expect.stringMatching(/larger than a PDF page/),
    ]);
    expect(pageSizes(output)).toEqual([
      [72, 72],
      [14_400, 3],
      [3, 3],
    ]);
  });
});
