import { expect, test } from 'vitest';
import { exported, pdfOf } from '../support/outputs.js';
import { decode, inkBox, rasterToPdf, render, solid } from '../support/pixels.js';
import { RASTERTOPDF, describeWith } from '../support/tools.js';

const DPI = 150;

// A caption is too few of a sheet's dots to move a mean difference. Beside a white picture it is all the ink there is.
describeWith(['mutool', RASTERTOPDF], 'a caption in a raster', () => {
  test.each([
    ['pwg', 'color'],
    ['pwg', 'mono'],
    ['urf', 'gray'],
    ['pclm', 'color'],
    ['png', 'color'],
  ] as const)('is where the PDF has it: %s in %s', async (format, color) => {
    const picture = await solid('white');
    const options = { paper: '2x3in', margin: '5mm', caption: 'Shelf 12', resolution: DPI, color };
    const file = await exported(picture, format, options);
    const sheet = format === 'png' ? await decode(file) : render(format === 'pclm' ? file : rasterToPdf(file), DPI)[0];
    const box = inkBox(render(await pdfOf(picture, options), DPI)[0])!;
    expect(box.width).toBeGreaterThan(DPI / 4);
    const withinTwoDots = Object.entries(box).map(([name, dots]) => [name, expect.closeTo(dots, -0.7)]);
    expect(inkBox(sheet)).toEqual(Object.fromEntries(withinTwoDots));
  });
});
