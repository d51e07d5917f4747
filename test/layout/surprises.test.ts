// Layouts that do what was typed, where that is unlikely to be what was meant.
import { expect, test } from 'vitest';
import { contains } from '../../src/geometry/rect.js';
import { Paper, Presets, writePdf, type SheetOptions } from '../../src/index.js';
import { LABEL_SHEETS } from '../../src/layout/label-sheets.js';
import { solid } from '../support/pixels.js';
import { scratch } from '../support/tools.js';
import { impose } from './impose.js';

const image = await solid('red');
const write = (options: SheetOptions, inputs = [image]) => writePdf(inputs, scratch('out.pdf'), options);

test('a poster of very many sheets asks for its unit, and a preset that holds one still opens', async () => {
  for (const poster of ['100x70', '24 × 36', '1189x841'])
    await expect(write({ poster })).rejects.toThrow(/would be \d+ sheets. For a size, add its unit/);
  for (const poster of ['11x10sheets', '11x10 Sheets', { columns: 11, rows: 10 }])
    expect((await write({ poster })).pages).toBe(110);
  await Presets.save('wall', { poster: '20x20' });
  expect((await Presets.load('wall')).options).toEqual({ poster: '20x20' });
});

const SHEETS = [
  'avery-5160',
  'avery-5164',
  'avery-l7159',
  'avery-l7167',
  'avery-l7651',
  'herma-4360',
  'zweckform-3474',
];

test.each(SHEETS)('%s: wide margins shrink all labels alike, with a note', (name) => {
  const labels = LABEL_SHEETS[name];
  const lay = (margin: number, item = labels.label) => {
    const notes: string[] = [];
    const paper = Paper.named(labels.paper).withMargins({ top: margin, right: margin, bottom: margin, left: margin });
    const warn = (_: number, message: string) => void notes.push(message);
    const [sheet] = impose([{ ...item, isPdfPage: true }], paper, { labels, repeat: true }, { maxSheets: 1, warn });
    return { notes, rects: sheet.placements.map(({ rect }) => rect) };
  };
  const [whole, shrunk] = [lay(0), lay(28)];
  expect(new Set(shrunk.rects.map(({ width }) => width.toFixed(3))).size).toBe(1);
  expect(shrunk.rects.filter((rect, index) => !contains(whole.rects[index], rect, 0.01))).toEqual([]);
  expect(shrunk.notes).toEqual([expect.stringMatching(/every label is fitted to/)]);
  expect([...whole.notes, ...lay(28, { width: 20, height: 20 }).notes]).toEqual([]);
});

test('maxDpi says why it leaves a large photo alone when there is no paper', async () => {
  const photos = [await solid('red', 2000, 40), await solid('blue', 2000, 40)];
  expect((await write({ maxDpi: 150 }, photos)).warnings).toEqual([
    expect.stringMatching(/with no paper its page is .* at \d+ dpi, so `maxDpi: 150` leaves it as it is/),
  ]);
  for (const options of [{ maxDpi: 150, paper: 'a4' }, { maxDpi: 20 }, { maxDpi: 150, imageDpi: 300 }, {}])
    expect((await write(options, photos)).warnings).toEqual([]);
  expect((await write({ maxDpi: 150 })).warnings).toEqual([]);
});
