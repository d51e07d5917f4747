// Layouts that do what was typed, where that is unlikely to be what was meant.
import { expect, test } from 'vitest';
import { Presets, writePdf, type SheetOptions } from '../../src/index.js';
import { solid } from '../support/pixels.js';
import { scratch } from '../support/tools.js';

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
