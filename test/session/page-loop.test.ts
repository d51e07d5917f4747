import { expect, test } from 'vitest';
import { PageFormat, Paper, PrintSession, PrintSettings } from '../../src/index.js';
import type { Destination } from '../../src/index.js';
import { mockPrinter } from '../support/mock-printer.js';
import { colorAt, decode, inkBox, pageSizes, render } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';
const small = new PageFormat({ paper: new Paper({ width: 200, height: 300, margins: [10, 20, 30, 40] }) });

async function run(destination: Destination, colors: string[], settings = new PrintSettings(), formats = [small]) {
  const document = await new PrintSession({ destination }).beginDocument(settings, formats[0]);
  for (const [index, color] of colors.entries()) {
    const page = document.beginPage(formats[index]);
    page.fillRect(page.format.adjustedPageRect, { color });
    await document.endPage();
  }
  return document.end();
}

describeWith(['mutool', 'pdfinfo'], 'the page loop', () => {
  test("the origin is the imageable area, in each page's own format", async () => {
    const formats = [small, small.with({ orientation: 'landscape' }), small.with({ scale: 50 })];
    const { data } = await run({ memory: true }, ['red', 'red', 'red'], undefined, formats);
    const upright = { x: 40, y: 10, width: 140, height: 260 };
    expect(render(data[0]).map((page) => inkBox(page))).toEqual([
      upright,
      { x: 30, y: 40, width: 260, height: 140 },
      upright,
    ]);
  });

  test('only the pages from first to last come out, and a preview is a PNG of each', async () => {
    const { data } = await run(
      { preview: true },
      ['red', 'lime', 'blue', 'black'],
      new PrintSettings({ firstPage: 2, lastPage: 3 }),
    );
    expect(await Promise.all(data.map(async (png) => colorAt(await decode(png), 0.5, 0.5)))).toEqual(['green', 'blue']);
  });

  test.each([
    [{ firstPage: 2, lastPage: 4 }, 1],
    [{ firstPage: 2, pageRange: { min: 1, max: 4 } }, 1],
    [{ firstPage: 2, lastPage: 99 }, 1],
    [{ firstPage: 2, lastPage: 3 }, 0],
    [{ lastPage: 99 }, 0],
  ])('a loop of three pages under %j gets %i warnings that it must start at 1', async (range, count) => {
    const { warnings } = await run({ memory: true }, ['red', 'lime', 'blue'], new PrintSettings(range));
    expect(warnings).toEqual(Array(count).fill(expect.stringMatching(/only 3 were drawn.*Draw every page from 1/)));
  });

  test("a page on other paper than the job's is fitted, with a warning", async () => {
    const mock = await mockPrinter();
    const { warnings } = await run({ printer: mock.uri }, ['red', 'red'], undefined, [
      new PageFormat({ paper: '4x6in' }),
      new PageFormat({ paper: 'a4' }),
    ]);
    expect(pageSizes(mock.jobs[0].document!)).toEqual([
      [288, 432],
      [288, 432],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/scaled to 4\d% on 4x6/)]);
  });
});
