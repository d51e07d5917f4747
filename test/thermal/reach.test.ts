import { describe, expect, test } from 'vitest';
import { Bitmap, exportSheets, type ExportOptions } from '../../src/index.js';
import { mm, scratch } from '../support/tools.js';
import { compare, exactly, fromPng, readEscpos, toPng, type Dots } from './dots.js';
import { pdfOf } from './pages.js';
import { written } from './written.js';

const TILL = { printer: 'socket://127.0.0.1:9', format: 'escpos', paper: '80mm' } as const;

/** A page 80 mm wide with two marks of 5 mm, this far from its sides and 10 mm from its top. */
function receipt(side: number, length = 297) {
  const marks = [side, 75 - side].map((x) => ({ x: mm(x), y: mm(10), width: mm(5), height: mm(5) }));
  return pdfOf({ width: mm(80), height: mm(length) }, marks);
}

async function printed(page: Buffer | Bitmap, options: ExportOptions = { paper: '80mm' }) {
  const { data, warnings } = await written('escpos', page, options);
  return { dots: readEscpos(data).pictures[0], warnings };
}

const markWidths = (dots: Dots) =>
  dots
    .find((row) => row.includes('#'))!
    .match(/#+/g)!
    .map((run) => run.length);

describe("ink beyond the head's reach", () => {
  test.each<ExportOptions>([{ paper: '80mm' }, { paper: '80x297mm' }, {}])(
    'shrinks the page with %j',
    async (options) => {
      const { dots, warnings } = await printed(receipt(0), options);
      expect({ widths: markWidths(dots), warnings }).toEqual({ widths: [36, 36], warnings: [] });
    },
  );

  test('a page whose ink ends where the head does keeps its size', async () => {
    const { dots, warnings } = await printed(receipt(4));
    expect({ widths: markWidths(dots), warnings }).toEqual({ widths: [40, 40], warnings: [] });
  });

  test('is cut off with a warning if the actual size was asked for', async () => {
    const { dots, warnings } = await printed(receipt(0), { paper: '80mm', fit: 'actual' });
    expect(Math.max(...markWidths(dots))).toBeLessThan(10);
    expect(warnings).toEqual([expect.stringMatching(/is cut/)]);
  });

  test.each([undefined, 'actual'] as const)('the preview is the dots of the job, with fit %s', async (fit) => {
    const [page, preview] = [receipt(0), scratch('preview.png')];
    await exportSheets(page, preview, { ...TILL, fit });
    const onPaper = (await printed(page, { ...TILL, fit })).dots.map((row) => '.'.repeat(31) + row + '.'.repeat(32));
    expect(compare(await fromPng(preview), onPaper)).toEqual(exactly(onPaper));
  });
});

describe("a page's blank end", () => {
  const millimetres = (dots: Dots) => Math.round(dots.length / 8);

  test.each<[string, number, ExportOptions, number]>([
    ['is not fed on a roll', 3000, { paper: '80mm' }, 19],
    ['is not fed at the actual size either', 297, { paper: '80mm', fit: 'actual' }, 19],
    ['stays if it is short', 40, { paper: '80mm' }, 40],
    ['stays on paper of a fixed length', 100, { paper: '80x100mm' }, 100],
    ['is the end that is fed last', 297, { paper: '80mm', rotate: 180 }, 297],
  ])('%s', async (_, length, options, wanted) => {
    expect(millimetres((await printed(receipt(10, length), options)).dots)).toBe(wanted);
  });

  test('is left off an image too, whose last dot is kept', async () => {
    const rows = Array.from({ length: 2000 }, (_, y) => (y === 0 || y === 700 ? '#' : '').padEnd(576, '.'));
    const { dots } = await printed(await toPng(rows));
    expect(compare(dots, rows.slice(0, 730))).toEqual(exactly(rows.slice(0, 730)));
  });

  test('begins after the faintest grey that the threshold prints', async () => {
    const data = new Uint8Array(576 * 2000)
      .fill(255)
      .fill(0, 0, 576)
      .fill(240, 576 * 700, 576 * 704);
    const page = new Bitmap({ data, width: 576, height: 2000, layout: 'gray' });
    const { dots } = await printed(page, { paper: '80mm', threshold: 97 });
    expect(dots[701]).toBe('#'.repeat(576));
  });
});
