import {
  INCH,
  MM,
  checkLength,
  checkMargins,
  checkSize,
  formatSize,
  lengthWithUnit,
  round,
} from '../geometry/length.js';
import type { Length, MarginsInput, SizeInput } from '../geometry/length.js';
import { NO_MARGINS, atOrigin, inset, isEmpty, sameSize, type Margins, type Size } from '../geometry/rect.js';
import { record, suggestion, text, type Check } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { once } from '../support/lazy.js';
import { PAPER_SIZES } from './paper-sizes.js';

/** What a Paper is made from. */
export interface PaperInit {
  /** Across the direction of feed. */
  width: Length;
  /** Along the direction of feed. */
  height: Length;
  /** The edges a printer can't reach. Default none. */
  margins?: MarginsInput;
  /** The PWG 5101.1 name. Default: that of the standard size, or a `custom_` one. */
  id?: string;
  /** Its name in a PPD file. Default: that of the standard size, or one made from the size. */
  ppdName?: string;
  /** Its name for people. Default: that of the standard size, or the size itself. */
  name?: string;
  /** The name of the printer this paper belongs to. */
  printer?: string;
}

/** A Paper, a name (`'a4'`, `'iso_a4_210x297mm'`, `'Letter'`) a size (`'4x6in'`) or a roll's width (`'62mm'`). */
export type PaperInput = Paper | SizeInput | PaperInit;

const checkInit = record(
  {
    width: checkLength,
    height: checkLength,
    margins: checkMargins,
    id: text,
    ppdName: text,
    name: text,
    printer: text,
  },
  ['width', 'height'],
);

const LETTER_REGIONS = /^[a-z]+_(US|CA|MX|PR|PH|CL|CO|VE|CR|GT|PA|SV|NI)\b/;
const STANDARD_SIZES = PAPER_SIZES.map((row) => ({ row, size: sizeInPwgName(row[0])! }));
/** Each job looks through these several times. */
const standardPapers = once(() => STANDARD_SIZES.map(({ size }) => new Paper(size)));
const standardNames = once(() => PAPER_SIZES.map((row) => row.map(nameKey)));

/** A sheet's size and unprintable margins, in points, as it is fed. Immutable. */
export class Paper {
  /** The PWG 5101.1 self-describing name. */
  readonly id: string;
  /** Its name in a PPD file, such as `Letter`. */
  readonly ppdName: string;
  /** Its name for people. */
  readonly name: string;
  /** Across the direction of feed. */
  readonly width: number;
  /** Along the direction of feed. */
  readonly height: number;
  /** The edges that the printer can't reach. */
  readonly margins: Margins;
  /** True for a size that is neither a standard one nor one a printer lists by name. */
  readonly isCustom: boolean;
  /** The name of the printer that it belongs to, if it came from one. */
  readonly printer: string | undefined;

  /** Makes a paper of any size. For a standard one, `Paper.named` is shorter. */
  constructor(init: PaperInit) {
    const { width, height, margins = NO_MARGINS, ...names } = checkInit(init, 'paper');
    const size = { width, height };
    if (isEmpty(inset(atOrigin(size), margins)))
      throw invalidOption('paper', `${formatSize(size)} has no room inside its margins.`);
    const [id, ppdName, name] = STANDARD_SIZES.find((known) => sameSize(known.size, size, 0.05))?.row ?? [];
    const dimensions = dimensionsOf(size);
    this.id = names.id ?? id ?? customId(size);
    this.isCustom = /^(custom|roll)_/.test(this.id);
    this.ppdName = names.ppdName ?? ppdName ?? (this.isCustom ? `Custom.${dimensions}` : dimensions);
    this.name = names.name ?? name ?? dimensions;
    this.width = width;
    this.height = height;
    this.margins = Object.freeze(margins);
    this.printer = names.printer;
    Object.freeze(this);
  }

  /**
   * By common, PWG or PPD name, or by size, in any letter case. A single length is a roll of that width.
   * @example Paper.named('100 x 150 mm'), Paper.named('62mm')
   */
  static named(name: string): Paper {
    const wanted = text(name, 'paper')
      .trim()
      .replace(/^custom\./i, '');
    const key = nameKey(wanted);
    const known = STANDARD_SIZES.find((_, index) => standardNames()[index].includes(key));
    if (known) return new Paper(known.size);
    const size = sizeInPwgName(wanted.toLowerCase());
    const rollWidth = size?.height === 0 ? size.width : lengthWithUnit(wanted);
    if (rollWidth) return rollOf(rollWidth);
    if (size) return new Paper({ ...size, id: wanted.toLowerCase() });
    const [, width, height] = /^w([\d.]+)h([\d.]+)$/i.exec(wanted) ?? [];
    if (width) return new Paper({ width, height, ppdName: wanted });
    if (/^[\d.]/.test(wanted)) return new Paper(checkSize(wanted, 'paper'));
    const hint =
      suggestion(wanted, PAPER_SIZES.flat()) || ' `Paper.all()` lists the names; a size such as 4x6in works too.';
    throw invalidOption('paper', `"${name}" is not a known paper.${hint}`);
  }

  /** The standard sizes. */
  static all(): Paper[] {
    return [...standardPapers()];
  }

  /** Letter where the locale (LC_ALL, LC_PAPER, LANG) uses it, otherwise A4. */
  static default(): Paper {
    const { LC_ALL, LC_PAPER, LANG } = process.env;
    return Paper.named(LETTER_REGIONS.test(LC_ALL || LC_PAPER || LANG || '') ? 'letter' : 'a4');
  }

  /** True for a roll, which `print` and `writePdf` cut to the content. Its `height` is only that of a sample piece. */
  get isRoll(): boolean {
    return /^roll_.*x0(mm|in)$/.test(this.id);
  }

  /** The name and size for display, with the locale's digits and unit: "A4 (210 × 297 мм)". */
  localizedName(locale?: string): string {
    const [unit, points] = this.id.endsWith('in') ? ['inch', INCH] : ['millimeter', MM];
    const width = (this.width / points).toLocaleString(locale);
    if (this.isRoll) return (this.width / points).toLocaleString(locale, { style: 'unit', unit });
    const size = `${width} × ${(this.height / points).toLocaleString(locale, { style: 'unit', unit })}`;
    return /^[\d.]+x[\d.]+(mm|in)?$/.test(this.name) ? size : `${this.name} (${size})`;
  }

  /** A copy with other unprintable margins. */
  withMargins(margins: MarginsInput): Paper {
    return new Paper({ ...this.toJSON(), margins });
  }

  /** A plain object that the constructor takes. */
  toJSON(): PaperInit {
    const { id, ppdName, name, width, height, margins, printer } = this;
    return { id, ppdName, name, width, height, margins, printer };
  }
}

export const checkPaper: Check<Paper> = (value) => {
  if (value instanceof Paper) return value;
  return typeof value === 'string' ? Paper.named(value) : new Paper(value as PaperInit);
};

/** With no length asked for, a piece of a roll has the shape of an A-series sheet. */
export function samplePiece(width: number): Size {
  return { width, height: width * Math.SQRT2 };
}

/** PWG 5101.1 names a roll by its width and a length of zero. */
function rollOf(width: number): Paper {
  const dimensions = dimensionsOf({ width, height: 0 });
  const name = `${dimensions.replace(/x0(?=mm|in)/, ' ')} roll`;
  return new Paper({ ...samplePiece(width), id: `roll_${dimensions}_${dimensions}`, name });
}

/** The name that PWG 5101.1 gives a size of one's own, even where a standard size is the same. */
export function customId(size: Size): string {
  return `custom_${dimensionsOf(size)}_${dimensionsOf(size)}`;
}

function nameKey(name: string): string {
  return name
    .toLowerCase()
    .replace(/×/g, 'x')
    .replace(/[\s_#-]/g, '');
}

export function sizeInPwgName(name: string): Size | undefined {
  const [, width, height, unit] = /^[a-z]+_.+_(\d+(?:\.\d+)?)x(\d+(?:\.\d+)?)(mm|in)$/.exec(name) ?? [];
  const points = unit === 'mm' ? MM : INCH;
  return unit ? { width: Number(width) * points, height: Number(height) * points } : undefined;
}

function dimensionsOf({ width, height }: Size): string {
  const isInches = [width, height].every((side) => Math.abs(side / 9 - Math.round(side / 9)) < 1e-3);
  if (isInches) return `${round(width / INCH, 3)}x${round(height / INCH, 3)}in`;
  return `${round(width / MM, 2)}x${round(height / MM, 2)}mm`;
}
