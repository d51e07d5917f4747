import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exported, pdfOf } from '../support/outputs.js';
import { decode, decodeWithMagick, difference, render } from '../support/pixels.js';
import { CORPUS, corpusFiles, describeWith, tool } from '../support/tools.js';

describeWith(['corpus', 'mutool', 'qpdf', 'convert'], 'public images', { tags: 'slow' }, () => {
  const files = ['pngsuite', 'images'].flatMap((folder) => corpusFiles(folder).map((name) => join(folder, name)));
  const isCmyk = (file: string) => file.includes('cmyk');

  test.each(files.filter((file) => !isCmyk(file)))('%s: the PDF and the raster match ImageMagick', async (file) => {
    const path = join(CORPUS, file);
    const expected = decodeWithMagick(path);
    // A page is at least 3 points, so the tiniest images get several to a pixel.
    const dpi = 18;
    const pdf = await pdfOf(path, { imageDpi: expected.width < 4 ? dpi : 72 });
    tool('qpdf', ['--check', pdf]);
    const [page] = render(pdf, expected.width < 4 ? dpi : 72);
    const isJpeg = file.endsWith('.jpg');
    expect(page.width).toEqual(expected.width);
    expect(page.height).toEqual(expected.height);
    expect(difference(page, expected)[isJpeg ? 'mean' : 'max']).toBeLessThanOrEqual(2);
    const raster = await decode(await exported(path, 'png', { imageDpi: dpi, resolution: dpi }));
    expect(difference(raster, expected)[isJpeg ? 'mean' : 'max']).toBeLessThanOrEqual(2);
  });

  test.each(files.filter(isCmyk))('%s keeps its inks', async (file) => {
    const path = join(CORPUS, file);
    const [page] = render(await pdfOf(path, { imageDpi: 72 }), 72, '-c', 'cmyk');
    const withAlpha = tool('convert', [path, '-alpha', 'set', '-depth', '8', 'cmyka:-']);
    const data = page.data.map((_, at) => Math.round((withAlpha[at + (at >> 2)] * withAlpha[(at >> 2) * 5 + 4]) / 255));
    expect(page.channels).toBe(4);
    expect(difference(page, { ...page, data }).mean).toBeLessThan(1);
  });
});
