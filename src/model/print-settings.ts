import { inspect } from 'node:util';
import { expected, flag, integer, json, mapOf, number, oneOf, record, text } from '../support/check.js';
import type { Check, Json } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { parseStored, stamp, toStoredBytes, type StoredKind } from '../support/stored.js';
import { formatCupsOptions, parseCupsOptions, splitCupsOptions } from './cups-options.js';
import { mayHoldSecret, refuseToStoreSecrets, withoutSecrets, type PrintSettingsInit } from './job-options.js';
import { AVOIDABLE_FEATURES, COLOR_MODES, OUTPUT_ORDERS, QUALITIES, SHEET_BACKS, SIDES } from './keywords.js';
import type { AvoidableFeature, ColorMode, OutputOrder, Quality, Resolution, SheetBack, Sides } from './keywords.js';
import type { PageFormat } from './page-format.js';

export const checkDpi = number(1, 100_000, 'dpi');

export const checkResolution: Check<Resolution> = (value, field) => {
  if (typeof value === 'object') return record({ x: checkDpi, y: checkDpi }, ['x', 'y'])(value, field);
  const [, dots, perCentimetre] = typeof value === 'string' ? /^(.*?)(dpcm?)?\s*$/is.exec(value)! : [];
  const parts = dots?.split(/[x×]/i) ?? [value];
  if (parts.length > 2) throw expected(field, 'a resolution such as 600 or 600x300', value);
  const [x, y = x] = parts
    .map((part) => checkDpi(part, field))
    .map((each) => (perCentimetre ? Math.round(each * 2.54) : each));
  return { x, y };
};

const checkFreeOptions: Check<Record<string, string>> = (value, field) => {
  if (typeof value === 'string') return splitCupsOptions(value);
  const checkValue: Check<string> = (entry, name) =>
    typeof entry === 'number' || typeof entry === 'boolean' ? String(entry) : text(entry, name);
  const options = Array.isArray(value) ? splitPairs(value, field) : mapOf(checkValue)(value, field);
  const odd = Object.keys(options).find((key) => !/^[A-Za-z][\w.-]*$/.test(key));
  if (odd === undefined) return options;
  if (Object.keys(options).some(mayHoldSecret)) throw invalidOption(field, 'expected NAME=VALUE.');
  throw expected(field, 'NAME=VALUE', odd);
};

function splitPairs(pairs: unknown[], field: string): Record<string, string> {
  const options = new Map<string, string>();
  for (const pair of pairs) {
    const [name, value = 'true'] = text(pair, field).split(/=(.*)/s);
    // A name that is given again counts from its last place, as other names for the same thing may lie between.
    options.delete(name.trim());
    options.set(name.trim(), value.trim());
  }
  return Object.fromEntries(options);
}

/** Each item may itself be a list, as a flag that is repeated gives them. */
const checkAvoid: Check<readonly AvoidableFeature[]> = (value, field) => {
  const words = [value].flat().flatMap((item) => text(item, field).split(/[\s,;]+/));
  const named = words.filter((word) => !/^(none)?$/i.test(word)).map((word) => oneOf(AVOIDABLE_FEATURES)(word, field));
  return AVOIDABLE_FEATURES.filter((feature) => named.includes(feature));
};

export const JOB_FIELDS = {
  copies: integer(1),
  collate: flag,
  sides: oneOf(SIDES, { 'long-edge': 'two-sided-long-edge', 'short-edge': 'two-sided-short-edge' }),
  color: oneOf(COLOR_MODES, { colour: 'color', grey: 'gray', grayscale: 'gray', greyscale: 'gray' }),
  threshold: number(0, 100, '%'),
  quality: oneOf(QUALITIES),
  resolution: checkResolution,
  tray: text,
  mediaType: text,
  borderless: flag,
  sheetBack: oneOf(SHEET_BACKS),
  outputOrder: oneOf(OUTPUT_ORDERS),
  avoid: checkAvoid,
  option: checkFreeOptions,
};

const checkInit = record({
  ...JOB_FIELDS,
  jobName: text,
  firstPage: integer(1),
  lastPage: integer(1),
  pageRange: record({ min: integer(1), max: integer(1) }, ['min', 'max']),
  appData: mapOf(json),
});

const STORED: StoredKind<PrintSettings> = {
  format: 'platen-print-settings',
  version: 1,
  read: (fields) => new PrintSettings(fields),
};

/** The settings of one job. `undefined` leaves a choice to the printer. Immutable. */
export class PrintSettings {
  /** The job's name, and a PDF's title. */
  readonly jobName: string | undefined;
  /** How many times the document is printed. */
  readonly copies: number = 1;
  /** Whether each copy is printed whole before the next. */
  readonly collate: boolean = true;
  /** The first page that is output. */
  readonly firstPage: number = 1;
  /** The last page that is output. */
  readonly lastPage: number | undefined;
  /** The pages that the document has. */
  readonly pageRange: { readonly min: number; readonly max: number } | undefined;
  /** Whether to print on both sides, and over which edge the sheet is turned. */
  readonly sides: Sides | undefined;
  /** Colour, shades of grey, or pure black and white. */
  readonly color: ColorMode | undefined;
  /** With `mono`, the percent of white below which a pixel is black. */
  readonly threshold: number | undefined;
  /** Draft is faster, and high is finer. */
  readonly quality: Quality | undefined;
  /** In dots per inch. */
  readonly resolution: Resolution | undefined;
  /** An IPP media-source keyword. */
  readonly tray: string | undefined;
  /** An IPP media-type keyword. */
  readonly mediaType: string | undefined;
  /** Whether zero margins are asked for. */
  readonly borderless: boolean = false;
  /** Overrides how the printer wants the backs of two-sided raster sheets. */
  readonly sheetBack: SheetBack | undefined;
  /** The order in which finished sheets are sent. */
  readonly outputOrder: OutputOrder | undefined;
  /** Features of the printer that are not used. */
  readonly avoid: readonly AvoidableFeature[] | undefined;
  /** Other IPP or CUPS attributes, by name. */
  readonly option: Readonly<Record<string, string>> = {};
  /** Your own JSON values, which are saved with the settings and never sent. */
  readonly appData: Readonly<Record<string, Json>> = {};

  readonly #given: PrintSettingsInit;

  /** With no options, it is one copy and the printer's defaults. */
  constructor(init: PrintSettingsInit = {}) {
    const fields = checkInit(init);
    this.#given = fields;
    const { min = 1, max = Infinity } = fields.pageRange ?? {};
    const { firstPage = min, lastPage = max } = fields;
    if (min > max) throw invalidOption('pageRange', `${min} to ${max} is empty.`);
    if (firstPage < min || firstPage > max) throw expected('firstPage', `a page from ${min} to ${max}`, firstPage);
    if (lastPage < firstPage || lastPage > max)
      throw expected('lastPage', `a page from ${firstPage} to ${max}`, lastPage);
    Object.assign(this, fields, { firstPage });
    for (const value of [this, ...(Object.values(this) as unknown[])]) Object.freeze(value);
  }

  /** Reads what `save` or `toJSON` gave: bytes (plain or compressed), text or the object. */
  static load(data: Uint8Array | string | object): PrintSettings {
    return parseStored(STORED, data);
  }

  /** Reads an options string as `lp -o` takes it. What has no field here, `media` included, lands in `option`. */
  static fromCupsOptions(options: string): PrintSettings {
    return new PrintSettings(parseCupsOptions(splitCupsOptions(text(options, 'options'))));
  }

  /**
   * An options string for `lp -o`. A format adds the media and orientation; a printer first changes the settings and
   * the format to what it can do.
   */
  toCupsOptions(context: { format?: PageFormat; printer?: Validator } = {}): string {
    const { printer, format } = context;
    return formatCupsOptions(
      printer?.validateSettings(this).value ?? this,
      (format && printer?.validateFormat(format).value) ?? format,
    );
  }

  /** A copy with some fields changed; `undefined` resets one. */
  with(changes: PrintSettingsInit): PrintSettings {
    return new PrintSettings({ ...this.#given, ...changes });
  }

  /** The fields that were set, even to their default: only these override a queue's saved options. @internal */
  get given(): PrintSettingsInit {
    return this.#given;
  }

  /** Versioned JSON, gzipped on request. Throws if `option` holds a password, which is never stored. */
  save(options: { compress?: boolean } = {}): Buffer {
    refuseToStoreSecrets(this.option);
    return toStoredBytes(this, options.compress);
  }

  /** What `load` reads. It leaves out any password in `option`. */
  toJSON(): object {
    return stamp(STORED, { ...this, option: withoutSecrets(this.option) });
  }

  /** Keeps a password out of logs. @internal */
  [inspect.custom](): object {
    const hidden = Object.fromEntries(Object.keys(this.option).map((name) => [name, '<hidden>']));
    return { ...this, option: { ...hidden, ...withoutSecrets(this.option) } };
  }
}

/** A value made to suit a printer, and a sentence for each thing that had to change. */
export interface Validated<T> {
  /** What the printer can do. */
  value: T;
  /** A sentence for each difference from what was asked. */
  changes: string[];
}

/** What makes settings and formats suit a printer. Every Printer is one. */
export interface Validator {
  /** The nearest settings that the printer can meet. */
  validateSettings(settings: PrintSettings): Validated<PrintSettings>;
  /** The format on a paper that the printer takes. */
  validateFormat(format: PageFormat): Validated<PageFormat>;
}
