// ZPL II, for Zebra's label printers and those that imitate them. Each sheet is one label format:
//
//   ^XA  settings  ^PW width  ^LL length  ^FO ^GF graphic ^FS ...  ^PQ quantity  ^XZ
//
// A printer keeps its settings from job to job, so only the size and what was asked for are sent.
import { INCH, formatLength } from '../../geometry/length.js';
import type { Size } from '../../geometry/rect.js';
import type { RecordedPage } from '../../graphics/display-list.js';
import { checkYesOrNo } from '../../model/cups-options.js';
import { FORMATS } from '../../model/formats.js';
import { formatResolution } from '../../model/keywords.js';
import * as check from '../../support/check.js';
import { invalidOption } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { rasterPageMaker } from '../raster/raster-page.js';
import type { HeadStatus, Language } from './language.js';
import { CUTS, MAX_INCHES_PER_SECOND, YES_AND_NO, choices, readFinishings, readPrintSpeed } from './options.js';
import type { OptionReaders, ThermalSettings } from './options.js';
import { stripsOf, type Strip } from './strips.js';

/** That of the widest printers, such as the 220Xi4. */
const WIDEST_HEAD = 8.5 * INCH;
const MAX_DARKNESS = 30;

const OPTIONS: OptionReaders = {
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

function settingCommands({ darkness, darknessChange, inchesPerSecond, cut }: ThermalSettings): string[] {
  const commands: string[] = [];
  if (darkness !== undefined) commands.push(`~SD${String(darkness).padStart(2, '0')}`);
  if (darknessChange !== undefined) commands.push(`^MD${darknessChange}`);
  if (inchesPerSecond !== undefined) commands.push(`^PR${inchesPerSecond}`);
  // The print mode: tear-off or cutter.
  if (cut !== undefined) commands.push(cut === 'never' ? '^MMT' : '^MMC');
  return commands;
}

/** ^PQ takes the quantity, the labels between cuts, the repeats of a serial number, and Y for no pause at a cut. */
function quantityCommands(quantity: number, { cut }: ThermalSettings, isLast: boolean): string[] {
  if (cut === 'each') return [`^PQ${quantity},1,0,Y`];
  if (cut !== 'end') return [`^PQ${quantity}`];
  // ^XB leaves out the feed to the cutter, and the cut.
  return isLast ? [`^PQ${quantity},${quantity},0,Y`] : ['^XB', `^PQ${quantity}`];
}

// A ^GF graphic field in hexadecimal, shortened by the "alternative data compression scheme" of Zebra's ZPL II
// Programming Guide:
//
//   G to Y   the next digit 1 to 19 times        ,   zeros to the end of the row
//   g to z   the next digit 20 to 400 times      :   the previous row again
//
// It is older than Z64, and is the scheme that the drivers of CUPS and LPrint send.

/** ^GF sets a larger byte count to this limit. A 4 x 6 in label at 203 dpi is already larger. */
const MAX_FIELD_BYTES = 99_999;

const ONES = ['', ...'GHIJKLMNOPQRSTUVWXY'];
const TWENTIES = ['', ...'ghijklmnopqrstuvwxyz'];
/** Runs that are worth shortening, up to the 419 digits that one letter of each kind can count. */
const RUN = /(.)\1{2,418}/g;

function compressRow(row: Buffer): string {
  const end = row.findLastIndex((byte) => byte !== 0) + 1;
  const digits = row.toString('hex', 0, end).toUpperCase();
  const shortened = digits.replace(
    RUN,
    (run) => TWENTIES[Math.floor(run.length / 20)] + ONES[run.length % 20] + run[0],
  );
  return end < row.length ? `${shortened},` : shortened;
}

function graphicField({ top, rowBytes, data }: Strip): string {
  let text = '';
  let previous: Buffer | undefined;
  for (let start = 0; start < data.length; start += rowBytes) {
    const row = data.subarray(start, start + rowBytes);
    text += previous?.equals(row) ? ':' : compressRow(row);
    previous = row;
  }
  return `^FO0,${top}^GFA,${data.length},${data.length},${rowBytes},${text}^FS`;
}

/** Copies of a page share its drawing. */
function isCopyOf(page: RecordedPage, other: RecordedPage): boolean {
  return page.operations === other.operations && page.width === other.width && page.height === other.height;
}

function checkLabelSize(page: Size, dots: Size, { resolution, warn }: EncodeOptions): void {
  const maxDots = FORMATS.zpl.maxRows!;
  if (Math.max(dots.width, dots.height) > maxDots) {
    const limit = formatLength((maxDots * INCH) / resolution.y);
    throw invalidOption('paper', `a ZPL label ends at ${maxDots} dots (${limit}), and this one is larger.`);
  }
  if (page.width > WIDEST_HEAD + 1)
    warn(`A label ${formatLength(page.width)} wide is wider than a ZPL printer. --paper gives the label's size.`);
}

function encoder(sink: Sink, options: EncodeOptions): Encoder {
  const { resolution, thermal = {} } = options;
  if (resolution.x !== resolution.y)
    throw invalidOption('resolution', `ZPL has square dots, so ${formatResolution(resolution)} can't be written.`);
  const toRaster = rasterPageMaker(options, true, { isInverted: true });
  const write = (lines: string[]): Promise<void> => sink.write([Buffer.from(`${lines.join('\n')}\n`, 'latin1')]);

  // A label stays open until the next page shows whether it is a copy, which then only adds to the quantity.
  let open: { page: RecordedPage; quantity: number } | undefined;
  const closeLabel = async (isLast: boolean): Promise<void> => {
    if (open) await write([...quantityCommands(open.quantity, thermal, isLast), '^XZ']);
  };

  return {
    prepare: toRaster.prepare,
    async addPage(page) {
      if (open && isCopyOf(page, open.page)) {
        open.quantity++;
        return;
      }
      await closeLabel(false);
      open = { page, quantity: 1 };
      const sheet = toRaster(page);
      checkLabelSize(page, sheet, options);
      await write(['^XA', ...settingCommands(thermal), `^PW${sheet.width}`, `^LL${sheet.height}`]);
      const fieldHeight = Math.floor(MAX_FIELD_BYTES / sheet.rowBytes);
      for await (const strip of stripsOf(sheet, { left: 0, width: sheet.width }, fieldHeight))
        await write([graphicField(strip)]);
    },
    finish: () => closeLabel(true),
  };
}

// A Zebra's answer to ~HS (ZPL II Programming Guide, "Host Status Return"): three strings of fields between commas,
// each between STX and ETX. The first two hold its faults.

const FIRST_STRING = [
  'interface',
  'paperOut',
  'paused',
  'labelLength',
  'formatsInBuffer',
  'bufferFull',
  'diagnosticMode',
  'partialFormat',
  'unused',
  'corruptRam',
  'tooCold',
  'tooHot',
] as const;
const SECOND_STRING = ['functions', 'unused', 'headOpen', 'ribbonOut', 'thermalTransfer'] as const;

type Field = (typeof FIRST_STRING)[number] | (typeof SECOND_STRING)[number];

/** Each sentence, after the flags that must all be set for it. */
const FAULTS: [Field[], string][] = [
  [['paperOut'], 'It is out of paper.'],
  [['headOpen'], 'Its print head is open.'],
  // Direct thermal printing needs no ribbon.
  [['ribbonOut', 'thermalTransfer'], 'It is out of ribbon.'],
  [['diagnosticMode'], 'It is in diagnostic mode, where it prints the codes that it is sent.'],
];
const CAUTIONS: [Field[], string][] = [
  [['paused'], 'The printer is paused, so the job waits until someone resumes it.'],
  [['bufferFull'], "The printer's buffer is full of earlier jobs."],
  [['tooHot'], 'The print head is too hot, so printing waits until it has cooled.'],
  [['tooCold'], 'The print head is too cold, so the print may be faint.'],
];

function stringsIn(reply: string): string[][] {
  const closed = reply.split('\x03').slice(0, -1);
  return closed.map((text) => text.slice(text.lastIndexOf('\x02') + 1).split(','));
}

/** A reply that was cut short after its first string says what that string holds. */
function parseHostStatus(reply: string): HeadStatus | undefined {
  const [first = [], second = []] = stringsIn(reply);
  if (first.length < FIRST_STRING.length) return undefined;
  const raised = new Set<Field>([
    ...FIRST_STRING.filter((_, index) => first[index] === '1'),
    ...SECOND_STRING.filter((_, index) => second[index] === '1'),
  ]);
  const sentences = (table: [Field[], string][]): string[] =>
    table.filter(([flags]) => flags.every((flag) => raised.has(flag))).map(([, sentence]) => sentence);
  return { faults: sentences(FAULTS), cautions: sentences(CAUTIONS) };
}

export const ZPL: Language = {
  encoder,
  options: OPTIONS,
  status: { query: '~HS', isWhole: (reply) => stringsIn(reply).length >= 3, read: parseHostStatus },
};
