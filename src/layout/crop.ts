import { checkLength, lengthWords, type Length } from '../geometry/length.js';
import type { Rect, Size } from '../geometry/rect.js';
import * as check from '../support/check.js';

/**
 * Left, top, width and height, measured from the top left of the page as it is shown. Each is a length or a percentage.
 * @example '0 0 100% 50%', ['10mm', '10mm', '4in', '6in']
 */
export type CropInput = string | readonly Length[] | { left: Length; top: Length; width: Length; height: Length };

/** A distance in points, or as a share of the page's side. */
interface Extent {
  amount: number;
  isShare: boolean;
}

export type Crop = Record<'left' | 'top' | 'width' | 'height', Extent>;

const FORM = 'left, top, width and height, such as "0 0 100% 50%" or "10mm 10mm 4in 6in"';
const UNIT = /[a-z"%]+$/;

const checkExtent: check.Check<Extent> = (value, field) => {
  const isShare = typeof value === 'string' && value.trim().endsWith('%');
  return { amount: isShare ? check.number(0, 100, '%')(value, field) / 100 : checkLength(value, field), isShare };
};

const checkFields = check.record({ left: checkExtent, top: checkExtent, width: checkExtent, height: checkExtent }, [
  'left',
  'top',
  'width',
  'height',
]);

/** A number with no unit is in points, unless the list has one unit at its end, as "10 20 30 40mm" has. */
function withUnits(words: string[]): string[] {
  const bare = words.slice(0, -1).filter((word) => !UNIT.test(word));
  const unit = bare.length === words.length - 1 ? UNIT.exec(words.at(-1)!)?.[0] : undefined;
  return unit && unit !== '%' ? [...bare.map((word) => word + unit), words.at(-1)!] : words;
}

export const checkCrop: check.Check<Crop> = (value, field) => {
  const values: unknown = typeof value === 'string' ? withUnits(lengthWords(value)) : value;
  if (Array.isArray(values) ? values.length !== 4 : !check.isPlainObject(values))
    throw check.expected(field, FORM, value);
  const [left, top, width, height] = [values].flat();
  const crop = checkFields(Array.isArray(values) ? { left, top, width, height } : values, field);
  if (crop.width.amount === 0 || crop.height.amount === 0)
    throw check.expected(field, 'a width and a height above zero', value);
  return crop;
};

/** In points on a page of this size. It may reach beyond the page. */
export function cropRect({ left, top, width, height }: Crop, page: Size): Rect {
  const along = ({ amount, isShare }: Extent, side: number): number => (isShare ? amount * side : amount);
  return {
    x: along(left, page.width),
    y: along(top, page.height),
    width: along(width, page.width),
    height: along(height, page.height),
  };
}
