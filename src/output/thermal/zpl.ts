// ZPL II, for Zebra's label printers and those that imitate them. Each sheet is one label format:
//
//   ^XA  settings  ^PW width  ^LL length  ^FO ^GF graphic ^FS ...  ^PQ quantity  ^XZ
//
// A printer keeps its settings from job to job. Those that place the print are always sent; the rest, only if asked for.
import { INCH, formatLength } from '../../geometry/length.js';
import * as check from '../../support/check.js';
import { invalidOption } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { LABEL_OPTIONS, labelEncoder } from './label.js';
import type { HeadStatus, Language } from './language.js';
import type { OptionReaders, ThermalSettings } from './options.js';
import { stripsOf, type Strip } from './strips.js';

const MAX_DARKNESS = 30;
/** The limit of ^LT and ~TA. */
const MAX_OFFSET_DOTS = 120;
const TRACKING = { gap: '^MNY', mark: '^MNM', continuous: '^MNN' };

const OPTIONS: OptionReaders = {
  darkness: (value, field) => ({ darkness: check.integer(0, MAX_DARKNESS)(value, field) }),
  'print-darkness': (value, field) => ({
    darknessChange: Math.round((check.integer(-100, 100)(value, field) * MAX_DARKNESS) / 100),
  }),
  ...LABEL_OPTIONS,
};

function offsetDots(name: string, length: number, dpi: number): number {
  const dots = Math.round((length * dpi) / INCH);
  if (Math.abs(dots) <= MAX_OFFSET_DOTS) return dots;
  const most = formatLength((MAX_OFFSET_DOTS * INCH) / dpi);
  throw invalidOption(`option ${name}`, `ZPL allows ${MAX_OFFSET_DOTS} dots either way, which is ${most}.`);
}

/** Undoes whatever an earlier job has left that would move, scale, turn, mirror or reverse this one. */
function placingCommands({ leftOffset = 0, topOffset = 0, isTurned }: ThermalSettings, dpi: number): string {
  const inDotsAtFullDensity = '^MUD^JMA';
  // ^LS counts to the left.
  const origin = `^LH0,0^LS${Math.round((-leftOffset * dpi) / INCH)}^LT${offsetDots('top-offset', topOffset, dpi)}`;
  return `${inDotsAtFullDensity}${origin}^PO${isTurned ? 'I' : 'N'}^PMN^LRN^MCY`;
}

function settingCommands(settings: ThermalSettings, dpi: number): string[] {
  const { darkness, darknessChange, inchesPerSecond, cut, peels, tracking, tearOffset } = settings;
  const commands: string[] = [];
  if (darkness !== undefined) commands.push(`~SD${String(darkness).padStart(2, '0')}`);
  if (darknessChange !== undefined) commands.push(`^MD${darknessChange}`);
  if (inchesPerSecond !== undefined) commands.push(`^PR${inchesPerSecond}`);
  if (tracking) commands.push(TRACKING[tracking]);
  // The print mode: peel-off, cutter or tear-off.
  if (peels) commands.push('^MMP');
  else if (cut && cut !== 'never') commands.push('^MMC');
  else if (cut || peels === false) commands.push('^MMT');
  if (tearOffset !== undefined) {
    const dots = offsetDots('tear-offset', tearOffset, dpi);
    // The printer ignores a number of fewer than three digits.
    commands.push(`~TA${dots < 0 ? '-' : ''}${String(Math.abs(dots)).padStart(3, '0')}`);
  }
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

const [ONE, TWENTY, ZEROS, AGAIN] = Buffer.from('Gg,:');
const DIGITS = Buffer.from('0123456789ABCDEF');
/** From the shortest run that is worth shortening, to the longest that one letter of each kind can count. */
const RUN = { least: 3, most: 419 };

function digitOf(data: Buffer, index: number): number {
  return index & 1 ? data[index >> 1] & 15 : data[index >> 1] >> 4;
}

/** Gives the new end of `out`. */
function compressRow(data: Buffer, start: number, rowBytes: number, out: Buffer, at: number): number {
  let last = start + rowBytes - 1;
  while (last >= start && data[last] === 0) last--;
  const end = (last + 1) * 2;
  for (let from = start * 2, count; from < end; from += count) {
    const digit = digitOf(data, from);
    count = 1;
    while (count < RUN.most && from + count < end && digitOf(data, from + count) === digit) count++;
    if (count < RUN.least) count = 1;
    if (count >= 20) out[at++] = TWENTY + Math.floor(count / 20) - 1;
    if (count > 1 && count % 20 > 0) out[at++] = ONE + (count % 20) - 1;
    out[at++] = DIGITS[digit];
  }
  if (last < start + rowBytes - 1) out[at++] = ZEROS;
  return at;
}

function repeatsRow(data: Buffer, start: number, rowBytes: number): boolean {
  for (let at = start; at < start + rowBytes; at++) if (data[at] !== data[at - rowBytes]) return false;
  return true;
}

/** Rows are given by where they start, because making a view of each would take longer than all the rest. */
function graphicField({ top, rowBytes, data }: Strip): string {
  const out = Buffer.allocUnsafe(data.length * 2);
  let end = 0;
  for (let start = 0; start < data.length; start += rowBytes) {
    if (start > 0 && repeatsRow(data, start, rowBytes)) out[end++] = AGAIN;
    else end = compressRow(data, start, rowBytes, out, end);
  }
  return `^FO0,${top}^GFA,${data.length},${data.length},${rowBytes},${out.toString('latin1', 0, end)}^FS`;
}

function encoder(sink: Sink, options: EncodeOptions): Encoder {
  const { resolution, thermal = {} } = options;
  const settings = [placingCommands(thermal, resolution.x), ...settingCommands(thermal, resolution.x)];
  const write = (lines: string[]): Promise<void> => sink.write([Buffer.from(`${lines.join('\n')}\n`, 'latin1')]);
  return labelEncoder('zpl', options, {
    async draw(sheet) {
      await write(['^XA', ...settings, `^PW${sheet.width}`, `^LL${sheet.height}`]);
      const fieldHeight = Math.floor(MAX_FIELD_BYTES / sheet.rowBytes);
      for await (const strip of stripsOf(sheet, { left: 0, width: sheet.width }, fieldHeight))
        await write([graphicField(strip)]);
    },
    print: (quantity, isLast) => write([...quantityCommands(quantity, thermal, isLast), '^XZ']),
  });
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
