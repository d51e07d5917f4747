// What the languages of label printers share: their options, the check of a label's size, and copies as a quantity.
import { INCH, MM, formatLength, lengthWithUnit, round } from '../../geometry/length.js';
import type { Size } from '../../geometry/rect.js';
import type { RecordedPage } from '../../graphics/display-list.js';
import { FORMATS, type OutputFormat } from '../../model/formats.js';
import { formatResolution } from '../../model/keywords.js';
import * as check from '../../support/check.js';
import { invalidOption } from '../../support/errors.js';
import { mention } from '../../support/mention.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { rasterPageMaker, type RasterPage } from '../raster/raster-page.js';
import { CUTS, MAX_INCHES_PER_SECOND, YES_AND_NO, choices } from './options.js';
import { readFinishings, readPrintSpeed, readStatus, type OptionReaders } from './options.js';

/** A 4 in printer takes labels a little wider than that. */
export const USUAL_LABEL_WIDTH = 4.25 * INCH;
/** That of the widest printers, such as Zebra's 220Xi4. */
const WIDEST_HEAD = 8.5 * INCH;
/** Pages round their sizes. */
const SLACK = 1;

/** It needs a unit, because drivers count these in dots, points or hundredths of a millimetre. */
export function lengthBetween(least: number, most: number): check.Check<number> {
  return (value, field) => {
    const [, sign, amount] = /^\s*([-−+]?)(.*)$/s.exec(String(value))!;
    const size = amount.trim() === '0' ? 0 : (lengthWithUnit(amount) ?? NaN);
    const length = /[-−]/.test(sign) ? -size : size;
    if (length >= least && length <= most) return length;
    throw check.expected(field, `a length with a unit, from ${formatLength(least)} to ${formatLength(most)}`, value);
  };
}

const readTracking = choices(
  { gap: { tracking: 'gap' }, mark: { tracking: 'mark' }, continuous: { tracking: 'continuous' } },
  { web: 'gap' },
);
const checkOffset = lengthBetween(-INCH, INCH);

export const LABEL_OPTIONS: OptionReaders = {
  speed: (value, field) => ({ inchesPerSecond: check.integer(1, MAX_INCHES_PER_SECOND)(value, field) }),
  'print-speed': readPrintSpeed,
  cut: choices(CUTS, YES_AND_NO),
  finishings: readFinishings,
  peel: choices({ yes: { peels: true }, no: { peels: false } }, YES_AND_NO),
  tracking: readTracking,
  'media-tracking': readTracking,
  'left-offset': (value, field) => ({ leftOffset: checkOffset(value, field) }),
  'top-offset': (value, field) => ({ topOffset: checkOffset(value, field) }),
  'tear-offset': (value, field) => ({ tearOffset: checkOffset(value, field) }),
  turn: choices({ yes: { isTurned: true }, no: { isTurned: false } }, { ...YES_AND_NO, 180: 'yes', 0: 'no' }),
  head: (value, field) => ({ headWidth: lengthBetween(10 * MM, 12 * INCH)(value, field) }),
  status: readStatus,
};

/** As --paper takes it, in the unit that gives round numbers. */
function paperName(width: number, height: number): string {
  const isInInches = [width, height].every((side) => Math.abs(side - Math.round(side / 18) * 18) < 0.1);
  return isInInches
    ? `${round(width / INCH, 2)}x${round(height / INCH, 2)}in`
    : `${Math.round(width / MM)}x${Math.round(height / MM)}mm`;
}

/** Nothing tells us the head's width, so unless the user has, only a label that is probably sideways is doubted. */
function widthWarning({ width, height }: Size, name: string, headWidth: number | undefined): string | undefined {
  const label = `A label ${formatLength(width)} wide is wider than`;
  if (!headWidth && width > WIDEST_HEAD + SLACK)
    return `${label} a ${name} printer. ${mention('paper')} gives the label's size.`;
  const widest = (headWidth ?? USUAL_LABEL_WIDTH) + SLACK;
  if (width <= widest) return undefined;
  const sideways =
    height <= widest && `The width across the head comes first, as in ${mention('paper', paperName(height, width))}.`;
  if (headWidth)
    return `${label} the head of ${formatLength(headWidth)}. ${sideways || `${mention('paper')} gives the label's size.`}`;
  if (!sideways) return undefined;
  return `${label} the usual 4 in head. ${sideways} For a wider printer, give ${mention('option', `head=${Math.ceil(width / INCH)}in`)}.`;
}

/** Copies of a page share its drawing. */
function isCopyOf(page: RecordedPage, other: RecordedPage): boolean {
  return page.operations === other.operations && page.width === other.width && page.height === other.height;
}

export interface LabelWriter {
  /** Writes all of a label but the order to print it. */
  draw(sheet: RasterPage, size: Size): Promise<void>;
  print(quantity: number, isLast: boolean): Promise<void>;
}

export function labelEncoder(format: OutputFormat, options: EncodeOptions, writer: LabelWriter): Encoder {
  const { resolution, thermal = {}, warn } = options;
  const name = format.toUpperCase();
  const maxDots = FORMATS[format].maxRows!;
  if (resolution.x !== resolution.y)
    throw invalidOption('resolution', `${name} has square dots, so ${formatResolution(resolution)} can't be written.`);
  if (thermal.peels && (thermal.cut ?? 'never') !== 'never')
    throw invalidOption('option', 'a printer either peels its labels or cuts them, so give only one of peel and cut.');
  const toRaster = rasterPageMaker(options, true, { isInverted: true });

  // A label stays open until the next page shows whether it is a copy, which then only adds to the quantity.
  let open: { page: RecordedPage; quantity: number } | undefined;
  return {
    prepare: toRaster.prepare,
    async addPage(page) {
      if (open && isCopyOf(page, open.page)) {
        open.quantity++;
        return;
      }
      if (open) await writer.print(open.quantity, false);
      open = { page, quantity: 1 };
      const sheet = toRaster(page);
      if (Math.max(sheet.width, sheet.height) > maxDots) {
        const limit = formatLength((maxDots * INCH) / resolution.y);
        throw invalidOption('paper', `a ${name} label ends at ${maxDots} dots (${limit}), and this one is larger.`);
      }
      const tooWide = widthWarning(page, name, thermal.headWidth);
      if (tooWide) warn(tooWide);
      await writer.draw(sheet, page);
    },
    async finish() {
      if (open) await writer.print(open.quantity, true);
    },
  };
}
