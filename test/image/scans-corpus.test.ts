import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pdfOf } from '../support/outputs.js';
import { decode, decodeWithMagick, imagesIn, pageSizes } from '../support/pixels.js';
import { CORPUS, describeWith, magick, tool } from '../support/tools.js';
import { READERS, expectAlike, expectRightEverywhere, mainOutputs, readByLibtiff } from './support.js';

describeWith(['corpus', ...READERS, 'tiff2rgba'], 'files from scanners', { tags: 'slow' }, () => {
  const CASES = join(CORPUS, '../cases/scans');
  const SCANS = join(CORPUS, 'scans');

  test.each([
    ['cgbi.png', ''],
    ['dnl-height-0.jpg', ''],
    ['dnl-height-65535.jpg', ''],
    ['no-eoi.jpg', ''],
    ['old-jpeg.tif', ''],
    ['lab-alpha.tif', ''],
    ['rgba.jp2', ''],
    ['jpeg-in.tif', '-scale 400%'],
    ['planar-grey-alpha.tif', '-colorspace gray'],
    ['g4-bytecount-0.tif', '-colorspace gray -threshold 70%'],
    ['g4-then-old-jpeg.tif', '-colorspace gray -threshold 70%'],
  ])('%s is the expected picture', async (name, steps) => {
    const expected = magick(join(CASES, 'expected.png'), ...steps.split(' ').filter(Boolean), 'a.png');
    expectAlike((await mainOutputs(join(CASES, name))).pixels, decodeWithMagick(expected), { mean: 4 });
  });

  test.each(['ojpeg_chewey_subsamp21_multi_strip.tiff', 'ojpeg_single_strip_no_rowsperstrip.tiff'])(
    '%s looks as in libtiff, and stays JPEG',
    async (name) => {
      const path = join(SCANS, name);
      const pdf = await expectRightEverywhere(path, readByLibtiff(readFileSync(path)), { mean: 2 });
      expect(imagesIn(pdf)).toMatchObject([{ encoding: 'jpeg' }]);
      expect(statSync(pdf).size).toBeLessThan(statSync(path).size + 3000);
    },
  );

  test('Poppler and MuPDF get every pixel of the Group 4 scan', async () => {
    const path = join(SCANS, 'testfax4.tiff');
    const { pdf, pixels } = await mainOutputs(path);
    tool('pdfimages', ['-png', pdf, pdf]);
    expectAlike({ ...pixels, poppler: await decode(`${pdf}-000.png`) }, await decode(path), { max: 0 });
  });

  test('the AVIF grid is one page', async () => {
    expect(pageSizes(await pdfOf(join(SCANS, 'grid-800x600.avif')))).toEqual([[600, 450]]);
  });
});
