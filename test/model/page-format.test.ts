import { describe, expect, test } from 'vitest';
import { PageFormat, Paper, Printer } from '../../src/index.js';

const paper = new Paper({ width: 600, height: 800, margins: [10, 20, 30, 40] });

describe('PageFormat', () => {
  test.each([
    ['portrait', { x: -40, y: -10, width: 600, height: 800 }],
    ['landscape', { x: -30, y: -40, width: 800, height: 600 }],
    ['reverse-portrait', { x: -20, y: -30, width: 600, height: 800 }],
    ['reverse-landscape', { x: -10, y: -20, width: 800, height: 600 }],
  ] as const)('%s turns the margins with the page', (orientation, adjusted) => {
    const format = new PageFormat({ paper, orientation });
    expect(format.adjustedPaperRect).toEqual(adjusted);
    expect(format.paperRect).toEqual({ x: -40, y: -10, width: 600, height: 800 });
    expect(format.pageRect).toEqual({ x: 0, y: 0, width: 540, height: 760 });
  });

  test('at 50% the adjusted rectangles double', () => {
    const format = new PageFormat({ paper, scale: 50 });
    expect(format.adjustedPageRect).toEqual({ x: 0, y: 0, width: 1080, height: 1520 });
    expect(format.adjustedPaperRect).toEqual({ x: -80, y: -20, width: 1200, height: 1600 });
  });

  test('a wide label is landscape as it is', () => {
    expect(new PageFormat({ paper: { width: 200, height: 100 } })).toMatchObject({
      orientation: 'landscape',
      adjustedPageRect: { width: 200 },
    });
  });

  test('validation says what changed', () => {
    const { value, changes } = Printer.generic().validateFormat(
      new PageFormat({ paper: '300x300in', orientation: 'landscape' }),
    );
    expect(value).toMatchObject({ paper: { name: 'A4' }, orientation: 'landscape', printer: 'generic' });
    expect(changes).toEqual([
      expect.stringMatching(/does not offer paper 300x300in/),
      expect.stringMatching(/margins are now top 6.[34] mm/),
    ]);
  });
});
