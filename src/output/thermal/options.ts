// The named options that the ZPL and ESC/POS encoders take: IPP's registered names, as LPrint has them, and plain words.
import * as check from '../../support/check.js';
import { checkYesOrNo } from '../../model/cups-options.js';
import type { NamedOptions } from '../../model/job-options.js';

/** What is not set here is left as the printer has it. */
export interface ThermalSettings {
  /** On a Zebra's own scale, from 0 to 30. */
  darkness?: number;
  /** Steps of that scale, added to the printer's darkness. */
  darknessChange?: number;
  inchesPerSecond?: number;
  cut?: 'each' | 'end' | 'never';
  isFullCut?: boolean;
  /** Lines of blank paper after a receipt. */
  feedLines?: number;
  /** The pin of the cash drawer's connector that gets a pulse. */
  drawerPin?: 2 | 5;
  /** False if the printer is not to be asked for its status first. */
  asksStatus?: boolean;
}

/** Each option's name, and what turns its value into settings. */
export type OptionReaders = Readonly<Record<string, check.Check<ThermalSettings>>>;

const MAX_DARKNESS = 30;
const MAX_INCHES_PER_SECOND = 14;
const HUNDREDTHS_OF_MM_PER_INCH = 2540;
const YES_AND_NO = { true: 'yes', on: 'yes', false: 'no', off: 'no', none: 'no' } as const;

function choices(
  table: Record<string, ThermalSettings>,
  aliases: Record<string, string>,
): check.Check<ThermalSettings> {
  const checkWord = check.oneOf(Object.keys(table), aliases);
  return (value, field) => table[checkWord(value, field)];
}

const CUTS: Record<string, ThermalSettings> = { yes: { cut: 'each' }, no: { cut: 'never' }, end: { cut: 'end' } };

/** The aliases are the enum's numbers (PWG 5100.1). */
const readFinishings = choices(
  { none: CUTS.no, trim: CUTS.yes, 'trim-after-pages': CUTS.yes, 'trim-after-job': CUTS.end },
  { 3: 'none', 11: 'trim', 60: 'trim-after-pages', 63: 'trim-after-job' },
);

/** IPP's print-speed is in hundredths of a millimetre a second, and zero leaves it to the printer. */
const readPrintSpeed: check.Check<ThermalSettings> = (value, field) => {
  const speed = check.integer(0)(value, field);
  if (speed === 0) return {};
  const inchesPerSecond = Math.round(speed / HUNDREDTHS_OF_MM_PER_INCH);
  if (inchesPerSecond >= 1 && inchesPerSecond <= MAX_INCHES_PER_SECOND) return { inchesPerSecond };
  const range = `from ${HUNDREDTHS_OF_MM_PER_INCH} to ${HUNDREDTHS_OF_MM_PER_INCH * MAX_INCHES_PER_SECOND}`;
  const hint = ' For inches a second, use speed.';
  throw check.expected(field, `hundredths of a millimetre a second, ${range}`, value, hint);
};

const readDrawer = choices(
  { yes: { drawerPin: 2 }, no: {}, pin2: { drawerPin: 2 }, pin5: { drawerPin: 5 } },
  {
    ...YES_AND_NO,
    open: 'yes',
    2: 'pin2',
    5: 'pin5',
  },
);

export const ZPL_OPTIONS: OptionReaders = {
  darkness: (value, field) => ({ darkness: check.integer(0, MAX_DARKNESS)(value, field) }),
  'print-darkness': (value, field) => ({
    darknessChange: Math.round((check.integer(-100, 100)(value, field) * MAX_DARKNESS) / 100),
  }),
  speed: (value, field) => ({ inchesPerSecond: check.integer(1, MAX_INCHES_PER_SECOND)(value, field) }),
  'print-speed': readPrintSpeed,
  cut: choices(CUTS, YES_AND_NO),
  finishings: readFinishings,
  status: (value, field) => ({ asksStatus: checkYesOrNo(value, field) }),
};

export const ESCPOS_OPTIONS: OptionReaders = {
  cut: choices({ ...CUTS, partial: CUTS.yes, full: { cut: 'each', isFullCut: true } }, YES_AND_NO),
  finishings: readFinishings,
  feed: (value, field) => ({ feedLines: check.integer(0, 255)(value, field) }),
  drawer: readDrawer,
  'cash-drawer': readDrawer,
};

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
