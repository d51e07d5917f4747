import { expect, test } from 'vitest';
import { print, type PrintOptions } from '../../src/index.js';
import { AttributeSet, attribute } from '../../src/ipp/attributes.js';
import { keywords, mockPrinter, plainPrinter, recordedPrinter } from '../support/mock-printer.js';
import { solid } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';

async function planOn(printer: AttributeSet, options: PrintOptions = {}) {
  const { uri } = await mockPrinter({ printer });
  const { paper, notes } = await print(await solid('red'), { ...options, printer: uri, fit: 'contain', dryRun: true });
  const margins = Object.entries(paper.margins).map(([edge, points]) => [edge, Math.round((points * 2540) / 72) / 100]);
  return { ...Object.fromEntries(margins), notes };
}

const without = (pattern: RegExp, ...overrides: Parameters<typeof plainPrinter>) =>
  new AttributeSet(plainPrinter(...overrides).list.filter(({ name }) => !pattern.test(name)));

test("an envelope's wide margin is not used for plain paper", async () => {
  const printer = without(
    /media-size-supported/,
    attribute('media-bottom-margin-supported', 'integer', 0, 500, 2900),
    keywords('media-supported', 'iso_a4_210x297mm', 'iso_dl_110x220mm'),
  );
  expect(await planOn(printer, { paper: 'a4' })).toMatchObject({ bottom: 5 });
  expect(await planOn(printer, { paper: 'dl' })).toMatchObject({ bottom: 29 });
});

test('an office printer that lists no margins gets safe ones and a note, and a label printer none', async () => {
  const office = without(/margin/);
  expect(await planOn(office)).toMatchObject({ top: 6.35, left: 6.35, notes: [expect.stringMatching(/its margins/)] });
  expect(await planOn(office, { borderless: true, strict: true })).toMatchObject({ top: 0, notes: [] });
  const label = without(/margin|media-size-supported|media-default/, keywords('media-supported', 'na_index-4x6_4x6in'));
  expect(await planOn(label)).toMatchObject({ top: 0, left: 0, notes: [] });
});

describeWith(['corpus'], 'recorded printers with unusual margins', () => {
  test.each([
    ['canon-mx490', { bottom: 5, top: 8 }],
    ['pantum-m7300fdw', { bottom: 6.35, notes: [expect.stringMatching(/does not say what its margins are/)] }],
  ])('%s', async (name, expected) => {
    expect(await planOn(recordedPrinter(`unusual-printers/${name}.ipp`), { paper: 'a4' })).toMatchObject(expected);
  });
});
