import { expect, test } from 'vitest';
import { COLLECTION, attribute } from '../../src/ipp/attributes.js';
import { keywords, margins, mediaSize, plainPrinter, rasterPrinter } from '../support/mock-printer.js';
import { inkBox, pageSizes, quadrants, quadrantsOf, render, solid } from '../support/pixels.js';
import { RASTERTOPDF, describeWith, mm } from '../support/tools.js';
import { near, printOn, red } from './support.js';

describeWith(['mutool', 'pdfinfo', 'gs', RASTERTOPDF], 'the paper that a printer is sent', () => {
  test("a landscape page goes in feed orientation, inside the printer's uneven margins", async () => {
    const printer = plainPrinter(attribute('media-bottom-margin-supported', 'integer', 2000));
    const { pdf } = await printOn(printer, await quadrants(160, 120).png().toBuffer(), {
      fit: 'stretch',
      margin: '2mm 2mm 10mm 2mm',
    });
    const [page] = render(pdf(), 254);
    expect(Object.values(inkBox(page)!)).toEqual(near(50, 50, 1950, 2720));
    expect(quadrantsOf(page)).toEqual(['green', 'yellow', 'red', 'blue']);
  });

  test('borderless asks for zero margins and fills the sheet', async () => {
    const { sent, pdf } = await printOn(plainPrinter(...margins(500, 0)), red, {
      paper: '4x6in',
      borderless: true,
      fit: 'cover',
    });
    expect(sent['media-col']).toMatchObject({ 'media-top-margin': 0 });
    expect(inkBox(render(pdf())[0])).toMatchObject({ width: 288, height: 432 });
  });

  test('a roll is cut to each length, within its range', async () => {
    const roll = mediaSize(8000, [5000, 100_000]);
    const sizes = [
      attribute('media-size-supported', COLLECTION, roll),
      attribute('media-col-ready', COLLECTION, [attribute('media-size', COLLECTION, roll)]),
    ];
    const printer = rasterPrinter(
      ...sizes,
      keywords('media-supported', 'roll_min_80x50mm', 'roll_max_80x1000mm'),
      ...margins(0),
    );
    const { sent, pdf, job } = await printOn(printer, [await solid('red', 40, 150), await solid('blue', 40, 10)], {
      long: 'roll',
    });
    expect(job.warnings).toEqual([]);
    expect(sent['media-col']).toMatchObject({ 'media-size': { 'x-dimension': 8000, 'y-dimension': 30_000 } });
    expect(pageSizes(pdf())).toEqual([near(mm(80), mm(300)), near(mm(80), mm(50))]);
    const asPdf = await printOn(plainPrinter(...sizes, ...margins(0)), [red, await solid('blue', 40, 10)], {
      long: 'roll',
    });
    expect(asPdf.job.warnings).toEqual([expect.stringMatching(/may make each piece 106.7 mm long/)]);
    expect((await printOn(printer, red, { paper: '90x100mm' })).job.warnings[0]).toMatch(
      /wider than the 80 mm roll that is loaded/,
    );
  });
});
