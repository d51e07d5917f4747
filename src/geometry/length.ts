import { expected, isPlainObject, record, type Check } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { NO_MARGINS, type Margins, type Size } from './rect.js';

/** Points, or text with a unit: `'10mm'`, `'1,5 cm'`, `'1/2"'`, `'12pt'`. */
export type Length = number | string;
/** `'4x6in'`, `'100 × 150 mm'`, or two lengths. */
export type SizeInput = string | { width: Length; height: Length };
/** One, two (vertical, horizontal) or four (top, right, bottom, left) lengths. */
export type MarginsInput = Length | readonly Length[] | Partial<Record<keyof Margins, Length>>;

export const INCH = 72;
export const MM = INCH / 25.4;

const UNITS: [RegExp, number][] = [
  [/^(mm|millimet(er|re)s?)$/, MM],
  [/^(cm|centimet(er|re)s?)$/, 10 * MM],
  [/^m$/, 1000 * MM],
  [/^(in|inch|inches|")$/, INCH],
  [/^(pts?|points?)$/, 1],
];
const AMOUNT = String.raw`(?:\d+[ -])?\d+/\d+|\d+[.,]\d+|\d+\.?|\.\d+`;
const QUANTITY = new RegExp(`^(${AMOUNT}) ?([a-z]+|")?$`);

interface Quantity {
  amount: number;
  unit: number | undefined;
}

function normalize(text: string): string {
  return text
    .replace(/(\d)(?=[¼-¾⅐-⅞])/g, '$1 ')
    .normalize('NFKC')
    .toLowerCase()
    .replace(/⁄/g, '/')
    .replace(/[×✕✖*]| by /g, 'x')
    .replace(/[“”]|['’′]{2}/g, '"')
    .replace(/\s+/g, ' ')
    .trim();
}

function toQuantity(text: string): Quantity | undefined {
  const [, digits, unitName] = QUANTITY.exec(text.trim()) ?? [];
  const unit = UNITS.find(([pattern]) => pattern.test(unitName))?.[1];
  // "2,625in" is a label; "1,000mm" may be one millimetre or a metre.
  const isAmbiguous = /^[1-9]\d*,\d00$/.test(digits) && unit !== INCH;
  if (digits === undefined || (unitName && !unit) || isAmbiguous) return undefined;
  const [, whole = 0, numerator, denominator] = /^(?:(\d+)[ -])?(\d+)\/(\d+)$/.exec(digits) ?? [];
  const amount = numerator ? Number(whole) + Number(numerator) / Number(denominator) : Number(digits.replace(',', '.'));
  return Number.isFinite(amount) ? { amount, unit } : undefined;
}

/** Converts a list of quantities. One with no unit takes the next unit in the list, as the 4 does in "4x6in". */
function toPoints(parts: string[], fallbackUnit?: number): number[] | undefined {
  const quantities = parts.map(toQuantity);
  const points = quantities.map((quantity, index) => {
    const unit = quantities.slice(index).find((later) => later?.unit)?.unit ?? quantities[0]?.unit ?? fallbackUnit;
    return quantity && unit ? quantity.amount * unit : NaN;
  });
  return points.some(Number.isNaN) ? undefined : points;
}

export const checkLength: Check<number> = (value, field) => {
  const points = typeof value === 'string' ? toPoints([normalize(value)], 1)?.[0] : value;
  if (typeof points === 'number' && Number.isFinite(points) && points >= 0) return points;
  throw expected(field, 'a length of zero or more, such as 10mm, 0.5in or 12pt', value);
};

const checkPairObject = record({ width: checkLength, height: checkLength }, ['width', 'height']);

/** Two lengths, either of which may be zero. Text needs a unit, since "10x15" is centimetres to some and inches to others. */
export const checkLengthPair: Check<Size> = (value, field) => {
  if (isPlainObject(value)) return checkPairObject(value, field);
  const parts = typeof value === 'string' ? normalize(value).split('x') : [];
  const points = parts.length === 2 ? toPoints(parts) : undefined;
  if (!points) throw expected(field, 'two lengths with a unit, such as 4x6in or 100x150mm', value);
  return { width: points[0], height: points[1] };
};

export const checkSize: Check<Size> = (value, field) => {
  const size = checkLengthPair(value, field);
  if (size.width > 0 && size.height > 0) return size;
  throw expected(field, 'a size above zero', value);
};

const checkSides = record({ top: checkLength, right: checkLength, bottom: checkLength, left: checkLength });

export const checkMargins: Check<Margins> = (value, field) => {
  if (isPlainObject(value)) return { ...NO_MARGINS, ...checkSides(value, field) };
  const values =
    typeof value === 'string' ? splitMargins(value, field) : [value].flat().map((side) => checkLength(side, field));
  if (!values || ![1, 2, 4].includes(values.length)) {
    throw expected(field, 'one, two or four lengths, such as 10mm or "10mm 20mm"', value);
  }
  const [top, right = top, bottom = top, left = right] = values;
  return { top, right, bottom, left };
};

function splitMargins(input: string, field: string): number[] | undefined {
  const text = normalize(input);
  if (/^\d+,\d+$/.test(text) && text !== '0,0') {
    throw invalidOption(field, `"${input}" may be one length or two. Add units, as in 10,5mm or 10mm,5mm.`);
  }
  return toPoints(lengthWords(input), 1);
}

/** Splits a list of lengths or percentages. A lone comma between digits is a decimal comma; any other separates values. */
export function lengthWords(input: string): string[] {
  const text = normalize(input).replace(/(\d) (?=[a-z"%])/g, '$1');
  const words = text.split(/;|, |(?<=[a-z"%]),| (?!\d+\/)|(?<![ ;,]\d+|^\d+) /).filter(Boolean);
  return words.flatMap((word) => (word.split(',').length > 2 || word.includes('.') ? word.split(',') : [word]));
}

/** One length that has a unit, in points; nothing for any other text. */
export function lengthWithUnit(text: string): number | undefined {
  return toPoints([normalize(text)])?.[0];
}

export function round(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}

export function formatLength(points: number): string {
  return `${round(points / MM, 1)} mm`;
}

export function formatSize({ width, height }: Size): string {
  return `${round(width / MM, 1)} x ${formatLength(height)}`;
}
