// The entries of a printer's media lists, read from collections and from names, and a paper as a collection.
import { MM } from '../../geometry/length.js';
import { EDGES, marginsFrom, sameSize, type Margins, type Size } from '../../geometry/rect.js';
import { COLLECTION, attribute, type Attribute, type AttributeSet } from '../../ipp/attributes.js';
import { samplePiece, sizeInPwgName } from '../../model/paper.js';

/** One entry of a printer's media lists, in points. */
export interface Media extends Size {
  name?: string;
  margins?: Margins;
  source?: string;
  type?: string;
}

/** The custom sizes that a printer takes, in points. */
export interface SizeRange {
  /** The least width and the least length. */
  min: Size;
  /** The greatest width and the greatest length. */
  max: Size;
}

export type MediaEntry = Media & { range: SizeRange };

/** Printers and PPDs round sizes, each in its own way. */
export const SIZE_TOLERANCE = 1 * MM;
/** The longest length that IPP can say, in hundredths of a millimetre. */
export const ENDLESS = 2 ** 31 - 1;

export function toHundredths(points: number): number {
  return Math.round((points * 2540) / 72);
}

export function toPoints(hundredths: number): number {
  return (hundredths * 72) / 2540;
}

export function isSameSize(a: Size, b: Size): boolean {
  return sameSize(a, b, SIZE_TOLERANCE);
}

export function rangeOf(mediaSize: AttributeSet | undefined): SizeRange | undefined {
  const [x, y] = [mediaSize?.range('x-dimension'), mediaSize?.range('y-dimension')];
  if (!x || !y || x.upper <= 0) return undefined;
  // A roll may give its length as zero.
  const length = y.upper > 0 ? y.upper : ENDLESS;
  return {
    min: { width: toPoints(x.lower), height: toPoints(y.lower) },
    max: { width: toPoints(x.upper), height: toPoints(length) },
  };
}

export function isFixed({ min, max }: SizeRange): boolean {
  return sameSize(min, max, 0);
}

export function fromCollection(collection: AttributeSet): MediaEntry[] {
  const range = rangeOf(collection.collections('media-size')[0]);
  const hasMargins = EDGES.every((side) => (collection.number(`media-${side}-margin`) ?? -1) >= 0);
  const margins = hasMargins ? marginsFrom((side) => toPoints(collection.number(`media-${side}-margin`)!)) : undefined;
  const [source, type] = [collection.string('media-source'), collection.string('media-type')];
  return range ? [{ ...range.max, range, margins, source, type }] : [];
}

export function sizeAttribute({ width, height }: Size): Attribute {
  return attribute('media-size', COLLECTION, [
    attribute('x-dimension', 'integer', toHundredths(width)),
    attribute('y-dimension', 'integer', toHundredths(height)),
  ]);
}

export function marginAttributes(margins: Margins): Attribute[] {
  return EDGES.map((edge) => attribute(`media-${edge}-margin`, 'integer', toHundredths(margins[edge])));
}

export function fromName(name: string): Media[] {
  const size = sizeInPwgName(name.toLowerCase());
  return size && size.width > 0 && size.height > 0 ? [{ ...size, name }] : [];
}

export function isWithin(size: Size, { min, max }: SizeRange): boolean {
  const slack = toPoints(0.5);
  return (['width', 'height'] as const).every(
    (side) => size[side] >= min[side] - slack && size[side] <= max[side] + slack,
  );
}

/** The pairs of custom_min_ and custom_max_ (or roll_) names. */
export function rangesInNames(names: string[]): SizeRange[] {
  return ['custom', 'roll'].flatMap((kind) => {
    const [min, max] = ['min', 'max'].map((end) =>
      sizeInPwgName(names.find((name) => name.startsWith(`${kind}_${end}_`)) ?? ''),
    );
    return min && max ? { min, max } : [];
  });
}

/** A roll that is loaded. Lengths are in points. */
export interface Roll {
  /** Across the roll, from edge to edge. */
  width: number;
  /** The shortest piece that the printer cuts. */
  minLength: number;
  /** The longest piece that the printer cuts. */
  maxLength: number;
  /** The edges of each piece that the printer can't reach. */
  margins: Margins;
  /** The tray that holds it, if the printer says. */
  tray: string | undefined;
  /** Its IPP media-type, if the printer says. */
  mediaType: string | undefined;
}

/** For a layout that needs sheets of a fixed length. */
export function pieceOf({ width, minLength, maxLength }: Pick<Roll, 'width' | 'minLength' | 'maxLength'>): Size {
  return { width, height: Math.min(maxLength, Math.max(minLength, samplePiece(width).height)) };
}

export function rangeOfRoll({ width, minLength, maxLength }: Roll): SizeRange {
  return { min: { width, height: minLength }, max: { width, height: maxLength } };
}
