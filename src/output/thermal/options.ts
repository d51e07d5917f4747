// The named options that thermal printers' languages share: IPP's registered names, as LPrint has them, and plain words.
import * as check from '../../support/check.js';
import { checkYesOrNo } from '../../model/cups-options.js';
import type { NamedOptions } from '../../model/job-options.js';

/** Lengths are in points. */
export interface ThermalSettings {
  /** On the printer's own scale. */
  darkness?: number;
  /** Steps of that scale, added to the printer's darkness. */
  darknessChange?: number;
  inchesPerSecond?: number;
  cut?: 'each' | 'end' | 'never';
  isFullCut?: boolean;
  peels?: boolean;
  /** How the printer finds the start of a label. */
  tracking?: 'gap' | 'mark' | 'continuous';
  /** The length of the gap or the mark between labels. */
  gap?: number;
  /** Moves the print to the right. */
  leftOffset?: number;
  /** Moves the print down. */
  topOffset?: number;
  /** Feeds a finished label further out. */
  tearOffset?: number;
  /** The label comes out the other way up. */
  isTurned?: boolean;
  headWidth?: number;
  /** Lines of blank paper after a receipt. */
  feedLines?: number;
  /** The pin of the cash drawer's connector that gets a pulse. */
  drawerPin?: 2 | 5;
  /** False if the printer is not to be asked for its status first. */
  asksStatus?: boolean;
}

/** Each option's name, and what turns its value into settings. */
export type OptionReaders = Readonly<Record<string, check.Check<ThermalSettings>>>;

export const MAX_INCHES_PER_SECOND = 14;
const HUNDREDTHS_OF_MM_PER_INCH = 2540;
export const YES_AND_NO = { true: 'yes', on: 'yes', false: 'no', off: 'no', none: 'no' } as const;

export function choices(
  table: Record<string, ThermalSettings>,
  aliases: Record<string, string>,
): check.Check<ThermalSettings> {
  const checkWord = check.oneOf(Object.keys(table), aliases);
  return (value, field) => table[checkWord(value, field)];
}

export const CUTS: Record<string, ThermalSettings> = {
  yes: { cut: 'each' },
  no: { cut: 'never' },
  end: { cut: 'end' },
};

/** The aliases are the enum's numbers (PWG 5100.1). */
export const readFinishings = choices(
  { none: CUTS.no, trim: CUTS.yes, 'trim-after-pages': CUTS.yes, 'trim-after-job': CUTS.end },
  { 3: 'none', 11: 'trim', 60: 'trim-after-pages', 63: 'trim-after-job' },
);

/** IPP's print-speed is in hundredths of a millimetre a second, and zero leaves it to the printer. */
export const readPrintSpeed: check.Check<ThermalSettings> = (value, field) => {
  const speed = check.integer(0)(value, field);
  if (speed === 0) return {};
  const inchesPerSecond = Math.round(speed / HUNDREDTHS_OF_MM_PER_INCH);
  if (inchesPerSecond >= 1 && inchesPerSecond <= MAX_INCHES_PER_SECOND) return { inchesPerSecond };
  const range = `from ${HUNDREDTHS_OF_MM_PER_INCH} to ${HUNDREDTHS_OF_MM_PER_INCH * MAX_INCHES_PER_SECOND}`;
  const hint = ' For inches a second, use speed.';
  throw check.expected(field, `hundredths of a millimetre a second, ${range}`, value, hint);
};

export const readStatus: check.Check<ThermalSettings> = (value, field) => ({ asksStatus: checkYesOrNo(value, field) });

/** Sorts named options into an encoder's settings and the rest. Of two names for one setting, the later holds. */
export function readOptions(
  readers: OptionReaders,
  named: NamedOptions,
): { settings: ThermalSettings; others: NamedOptions } {
  const settings: ThermalSettings = {};
  const others: Record<string, string> = {};
  for (const [name, value] of Object.entries(named)) {
    const key = name.toLowerCase();
    if (Object.hasOwn(readers, key)) Object.assign(settings, readers[key](value, `option ${name}`));
    else others[name] = value;
  }
  return { settings, others };
}

/** The warning for an option that a format does not take. */
export function unknownOption(name: string, format: string, readers: OptionReaders): string {
  const known = Object.keys(readers);
  const hint = check.suggestion(name, known) || ` It takes ${known.join(', ')}.`;
  return `The ${format} format has no option "${name}", so it is left out.${hint}`;
}
