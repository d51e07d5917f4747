import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Paper } from '../../src/index.js';
import { LABEL_SHEETS, checkLabelSheet } from '../../src/layout/label-sheets.js';
import { failureOf, mm } from '../support/tools.js';
import { pdfOf } from '../support/outputs.js';
import { impose } from './impose.js';

const PUBLISHED = readFileSync(new URL('label-sheets.txt', import.meta.url), 'utf8')
  .split('\n')
  .filter((line) => /^\w/.test(line))
  .map((line) => line.split(' '));

test('each sheet has its published sizes', () => {
  expect(PUBLISHED.map(([name]) => name)).toEqual(Object.keys(LABEL_SHEETS).sort());
});

test.each(PUBLISHED)('%s is symmetric on its paper, and its labels lie where they are published', (name, ...sizes) => {
  const [columns, rows] = sizes.map(Number);
  const [width, height, left, top, across, down] = sizes.slice(2).map((size) => mm(Number(size)));
  const labels = LABEL_SHEETS[name];
  const paper = Paper.named(labels.paper).withMargins(0);
  const [{ placements }] = impose([labels.label], paper, { labels, repeat: true }, { maxSheets: 1, warn: () => {} });
  expect(placements).toHaveLength(columns * rows);

  const margins = [
    paper.width - (columns - 1) * across - width - left,
    paper.height - (rows - 1) * down - height - top,
  ];
  const errors = placements.flatMap(({ rect }, index) => {
    const [x, y] = [left + (index % columns) * across, top + Math.floor(index / columns) * down];
    return [rect.x - x, rect.y - y, rect.x + rect.width - x - width, rect.y + rect.height - y - height];
  });
  // L7159 is listed as 64 mm wide, where its pack says 63.5.
  const tolerance = mm(name === 'avery-l7159' ? 0.8 : 0.25);
  expect(Math.max(...[margins[0] - left, margins[1] - top, ...errors].map(Math.abs))).toBeLessThan(tolerance);
});

test.each([
  ['5160', 'avery-5160'],
  [' Avery L7160 ', 'avery-l7160'],
  ['Avery Zweckform 3474', 'zweckform-3474'],
  ['avery-3474', 'zweckform-3474'],
  ['HERMA_4360', 'herma-4360'],
])('"%s" is %s', (typed, name) => {
  expect(checkLabelSheet(typed, 'labels')).toBe(LABEL_SHEETS[name]);
});

test.each(['herma-5160', 'dymo 99012', ''])('the unknown name "%s" points to a grid and a pitch', async (labels) => {
  const error = await failureOf(pdfOf('a.png', { labels }));
  expect(error.describe((option) => `--${option}`)).toMatch(/^--labels: .* is not known.* --grid, --size and --pitch/);
});

test('only a sheet with the same digits is suggested', () => {
  expect(() => checkLabelSheet('Avery 7160', 'labels')).toThrow('Did you mean "avery-l7160"?');
  expect(() => checkLabelSheet('avery-5159', 'labels')).toThrow('is not known. Describe');
});
