// The sizes are the makers', as LibreOffice's list of labels gives them. Those of Avery 5126 are from gLabels.

import { INCH, MM } from '../geometry/length.js';
import type { Size } from '../geometry/rect.js';
import { suggestion, text, type Check } from '../support/check.js';
import { invalid } from '../support/errors.js';
import { inQuotes } from '../support/text-file.js';

/** Die-cut labels, centred on their paper. */
export interface LabelSheet {
  paper: string;
  columns: number;
  rows: number;
  label: Size;
  pitch: Size;
}

/** In inches on Letter paper, and in millimetres on A4. Without a pitch, the labels touch. */
function sheet(
  paper: 'letter' | 'a4',
  columns: number,
  rows: number,
  width: number,
  height: number,
  pitchAcross = width,
  pitchDown = height,
): LabelSheet {
  const unit = paper === 'letter' ? INCH : MM;
  return {
    paper,
    columns,
    rows,
    label: { width: width * unit, height: height * unit },
    pitch: { width: pitchAcross * unit, height: pitchDown * unit },
  };
}

/** Labels that divide the whole sheet. Their packs give the sizes rounded down. */
function wholeA4(columns: number, rows: number): LabelSheet {
  return sheet('a4', columns, rows, 210 / columns, 297 / rows);
}

/** Each cut, with the products that have it. */
const CUTS: [products: Record<string, string>, cut: LabelSheet][] = [
  [{ avery: '5126 8126' }, sheet('letter', 1, 2, 8.5, 5.5)],
  [{ avery: '5160 5260 5960 8160' }, sheet('letter', 3, 10, 2.625, 1, 2.75)],
  [{ avery: '5161 8161' }, sheet('letter', 2, 10, 4, 1, 4.1875)],
  [{ avery: '5162 5262 8162' }, sheet('letter', 2, 7, 4, 4 / 3, 4.1875)],
  [{ avery: '5163 5263 8163' }, sheet('letter', 2, 5, 4, 2, 4.1875)],
  [{ avery: '5164 8164' }, sheet('letter', 2, 3, 4, 10 / 3, 4.1875)],
  [{ avery: '5167 8167' }, sheet('letter', 4, 20, 1.75, 0.5, 2.0625)],
  [{ avery: '5168' }, sheet('letter', 2, 2, 3.5, 5, 4)],
  [{ avery: '5366' }, sheet('letter', 2, 15, 3.4375, 2 / 3, 4)],
  [{ avery: '5392' }, sheet('letter', 2, 3, 4, 3)],
  [{ avery: '5395 8395' }, sheet('letter', 2, 4, 3.375, 7 / 3, 3.75, 2.5)],
  [{ avery: 'l7159' }, sheet('a4', 3, 8, 63.5, 33.9, 66.04)],
  [{ avery: 'l7160 j8160', herma: '4677' }, sheet('a4', 3, 7, 63.5, 38.1, 66.04)],
  [{ avery: 'l7161 j8161' }, sheet('a4', 3, 6, 63.5, 46.56, 66.04)],
  [{ avery: 'l7162 j8162', herma: '4267' }, sheet('a4', 2, 8, 99.1, 33.87, 101.6)],
  [{ avery: 'l7163 j8163', herma: '5076' }, sheet('a4', 2, 7, 99.1, 38.1, 101.6)],
  [{ avery: 'l7165 j8165', herma: '4269' }, sheet('a4', 2, 4, 99.1, 67.7, 101.6)],
  [{ avery: 'l7166' }, sheet('a4', 2, 3, 99.1, 93.13, 101.6)],
  [{ avery: 'l7167' }, sheet('a4', 1, 1, 199.6, 289.1)],
  [{ avery: 'l7168' }, sheet('a4', 1, 2, 199.6, 143.5)],
  [{ avery: 'l7169' }, sheet('a4', 2, 2, 99.1, 139, 101.6)],
  [{ avery: 'l7173', herma: '4268' }, sheet('a4', 2, 5, 99.1, 57, 101.6)],
  [{ avery: 'l7651 j8651' }, sheet('a4', 5, 13, 38.1, 21.2, 40.64)],
  [{ zweckform: '3421' }, sheet('a4', 3, 11, 70, 25.4)],
  [{ zweckform: '3422' }, sheet('a4', 3, 8, 70, 35)],
  [{ zweckform: '3424', herma: '4457' }, sheet('a4', 2, 6, 105, 48)],
  [{ zweckform: '3425', herma: '4425' }, sheet('a4', 2, 5, 105, 57)],
  [{ zweckform: '3426', herma: '4426' }, sheet('a4', 2, 4, 105, 70)],
  [{ zweckform: '3427', herma: '4470' }, wholeA4(2, 4)],
  [{ zweckform: '3474', herma: '4464 4615' }, wholeA4(3, 8)],
  [{ zweckform: '3475 3490', herma: '4360 4453' }, sheet('a4', 3, 8, 70, 36)],
  [{ zweckform: '3478', herma: '4428' }, wholeA4(1, 1)],
  [{ zweckform: '3481', herma: '4473' }, sheet('a4', 3, 7, 70, 41)],
  [{ zweckform: '3483', herma: '4676' }, wholeA4(2, 2)],
  [{ zweckform: '3484', herma: '4462' }, wholeA4(2, 8)],
  [{ zweckform: '3651', herma: '4461 4610' }, wholeA4(4, 10)],
  [{ zweckform: '3652', herma: '4668' }, wholeA4(3, 7)],
  [{ zweckform: '3653' }, wholeA4(2, 7)],
  [{ zweckform: '3655', herma: '4282' }, wholeA4(1, 2)],
  [{ zweckform: '3657 4780', herma: '4357 4474' }, sheet('a4', 4, 10, 48.5, 25.4)],
  [{ zweckform: '3659 4781' }, sheet('a4', 2, 6, 97, 42.3)],
  [{ zweckform: '3666', herma: '4270' }, sheet('a4', 5, 13, 38.1, 21.2)],
  [{ zweckform: '3667' }, sheet('a4', 4, 16, 48.5, 16.9)],
  [{ zweckform: '4782' }, sheet('a4', 2, 4, 97, 67.7)],
];

/** By names such as `avery-5160`. */
export const LABEL_SHEETS: Record<string, LabelSheet> = Object.fromEntries(
  CUTS.flatMap(([products, cut]) =>
    Object.entries(products).flatMap(([maker, codes]) => codes.split(' ').map((code) => [`${maker}-${code}`, cut])),
  ),
);

/** Zweckform's packs say "Avery Zweckform", so either name does for both, and so does none. */
export const checkLabelSheet: Check<LabelSheet> = (value, field) => {
  const given = text(value, field);
  const [, herma, code] = /^(?:(herma)|(?:avery)?(?:zweckform)?)(.*)$/.exec(
    given.toLowerCase().replace(/[\s_-]/g, ''),
  )!;
  const names = (herma ? ['herma'] : ['avery', 'zweckform']).map((maker) => `${maker}-${code}`);
  const known = names.find((name) => name in LABEL_SHEETS);
  if (known) return LABEL_SHEETS[known];
  // Neighbouring numbers are different sheets, so only those with the very same digits are suggested.
  const alike = Object.keys(LABEL_SHEETS).filter((name) => sortedDigits(name) === sortedDigits(code));
  const hint = suggestion(names[0], alike);
  throw invalid(
    (nameOf) =>
      `${nameOf('labels')}: the sheet ${inQuotes(given)} is not known.${hint} Describe any other with ` +
      `${nameOf('grid')}, ${nameOf('size')} and ${nameOf('pitch')}, such as 2x5, 90x50mm and 95x55mm.`,
  );
};

function sortedDigits(name: string): string {
  return [...name.replace(/\D/g, '')].sort().join('');
}
