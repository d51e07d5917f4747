// Forms whose NeedAppearances asks the viewer to draw their fields again.

import { expect, test } from 'vitest';
import { inkBox, render } from '../support/pixels.js';
import { describeWith } from '../support/tools.js';
import { rasterOf, withFields } from './fields.js';
import { JUDGES, form, kept, words, wordsIn } from './handmade.js';

const script = (code: string) => `/AA << /F << /S /JavaScript /JS (${code}) >> >>`;
const MONEY = script('AFNumber_Format(2,0,0,0,"$",true);');
const PERCENT = script('AFPercent_Format(1,0);');
const DATE = script('AFDate_FormatEx("mmm d, yyyy");');
const BARS = Array.from({ length: 20 }, (_, index) => `${index * 8} 0 4 20 re f`).join(' ');
const saying = (text: string) => words(text, 2, 5).replace('F1', 'Helv');

function stale(entries: string, appearance: string) {
  const field = `/FT /Tx /Rect [10 150 190 170] /AP << /N 10 0 R >> ${entries}`;
  return withFields([field], '/NeedAppearances true', { 10: form(appearance, '', '0 0 180 20') });
}

describeWith(JUDGES, 'an appearance that may be out of date', () => {
  test.each([
    ['$1,234.50', `${MONEY} /V (1234.5)`],
    ['1.235 EUR', `${MONEY} /V (1234.5)`],
    ['(12.35)', `${MONEY} /V (-12.345)`],
    ['7.5%', `${PERCENT} /V (0.075)`],
    ['Jan 5, 2024', `${DATE} /V (2024-01-05)`],
    ['(555) 010-0199', `/Parent << ${script('AFSpecial_Format(2);')} /V (5550100199) >>`],
    ['Approved', ''],
    ['*A1*', '/PMD << /Symbology /Code39 >> /V (A1)'],
  ])('is kept if it says %s', async (shown, entries) => {
    const { path, warnings } = await kept(stale(entries, saying(shown)));
    expect({ text: wordsIn(path).join(' '), warnings }).toEqual({ text: shown, warnings: [] });
  });

  test.each(['/PMD << /Symbology /PDF417 >>', ''])('is kept if it is bars, with "%s"', async (entries) => {
    const input = stale(`${entries} /V (12345)`, BARS);
    for (const pixels of [render((await kept(input)).path)[0], (await rasterOf(input)).pixels])
      expect(inkBox(pixels)).toEqual({ x: 10, y: 30, width: 156, height: 20 });
  });

  test.each([
    ['another amount', `${MONEY} /V (1500)`, saying('$0.00'), '1500', /number is shown as it is stored/],
    ['no amount', `${MONEY} /V (1500)`, '/Tx BMC EMC', '1500', /number is shown as it is stored/],
    ['no bars', '/PMD << >> /V (12345)', '/Tx BMC EMC', '12345', /barcode field/],
    ['another date', `${DATE} /V (Mar 9, 2025)`, saying('Jan 5, 2024'), 'Mar 9, 2025'],
    ['a value that was cleared', '/V ()', saying('Old'), ''],
    ['the cells of an empty comb', '/Ff 16777216 /MaxLen 2 /V (12)', BARS, '1 2'],
  ])('is made again if it shows %s', async (_, entries, appearance, text, warning = undefined) => {
    const input = stale(entries, appearance);
    const { path, warnings } = await kept(input);
    expect(wordsIn(path).join(' ')).toBe(text);
    expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
    expect((await rasterOf(input)).warnings).toEqual(warnings);
    expect((await kept(input, { rasterize: true, resolution: 72 })).warnings).toEqual(warnings);
  });
});
