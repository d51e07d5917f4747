// TSPL, for TSC's label printers and those of Rollo, Munbyn, Xprinter and others. Each sheet is
//
//   SIZE  settings  CLS  BITMAP x,y,bytes,rows,mode,dots  PRINT quantity
//
// with a line for each command. In a bitmap, a set bit is white.
import { INCH, MM, round } from '../../geometry/length.js';
import * as check from '../../support/check.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { LABEL_OPTIONS, labelEncoder, lengthBetween } from './label.js';
import type { HeadStatus, Language } from './language.js';
import type { OptionReaders, ThermalSettings } from './options.js';
import { stripsOf } from './strips.js';

const MAX_DARKNESS = 15;
const USUAL_GAP = 3 * MM;
/** The dots are added to the cleared label. LPrint uses this mode too. */
const OR_MODE = 1;
const ROWS_IN_A_WRITE = 512;

const OPTIONS: OptionReaders = {
  darkness: (value, field) => ({ darkness: check.integer(0, MAX_DARKNESS)(value, field) }),
  // TSPL can't add to the printer's darkness, so this counts from the middle of the scale.
  'print-darkness': (value, field) => ({
    darkness: Math.round(((check.integer(-100, 100)(value, field) + 100) * MAX_DARKNESS) / 200),
  }),
  ...LABEL_OPTIONS,
  gap: (value, field) => ({ gap: lengthBetween(0, INCH)(value, field) }),
};

function millimetres(length: number, digits = 1): string {
  return `${round(length / MM, digits)} mm`;
}

function settingCommands(settings: ThermalSettings): string[] {
  const { darkness, inchesPerSecond, cut, peels, tracking, gap, tearOffset, isTurned } = settings;
  // These two undo an origin, a turn or a mirror that an earlier job has left.
  const commands = ['REFERENCE 0,0', `DIRECTION ${isTurned ? 1 : 0},0`];
  if (tracking || gap !== undefined) {
    const length = tracking === 'continuous' ? 0 : (gap ?? USUAL_GAP);
    commands.push(`${tracking === 'mark' ? 'BLINE' : 'GAP'} ${millimetres(length)},0 mm`);
  }
  if (darkness !== undefined) commands.push(`DENSITY ${darkness}`);
  if (inchesPerSecond !== undefined) commands.push(`SPEED ${inchesPerSecond}`);
  if (tearOffset !== undefined) commands.push(`OFFSET ${millimetres(tearOffset)}`);
  if (cut || peels !== undefined)
    commands.push(`SET PEEL ${peels ? 'ON' : 'OFF'}`, `SET CUTTER ${cut === 'each' ? 1 : 'OFF'}`);
  return commands;
}

function encoder(sink: Sink, options: EncodeOptions): Encoder {
  const { resolution, thermal = {}, warn } = options;
  const write = (lines: string[]): Promise<void> => sink.write([Buffer.from(lines.join('\r\n'), 'latin1')]);
  const [x, y] = [thermal.leftOffset, thermal.topOffset].map((length = 0) =>
    Math.round((length * resolution.x) / INCH),
  );
  const onClipped = (): void => warn('The offset moves part of the print off the label.');

  return labelEncoder('tspl', options, {
    async draw(sheet, { width, height }) {
      // The bitmap is cut to what stays on the label, since its place can't be negative.
      const span = { left: Math.max(0, -x), width: Math.max(1, sheet.width - Math.abs(x)) };
      const [firstRow, rows] = [Math.min(sheet.height - 1, Math.max(0, -y)), Math.max(1, sheet.height - Math.abs(y))];
      await write([
        // Whole millimetres, as LPrint sends them.
        `SIZE ${millimetres(width, 0)},${millimetres(height, 0)}`,
        ...settingCommands(thermal),
        'CLS',
        `BITMAP ${[Math.max(0, x), Math.max(0, y), Math.ceil(span.width / 8), rows, OR_MODE].join()},`,
      ]);
      for await (const { top, rowBytes, data } of stripsOf(sheet, span, ROWS_IN_A_WRITE, onClipped)) {
        const [from, to] = [firstRow, firstRow + rows].map((row) => Math.max(0, row - top) * rowBytes);
        if (data.subarray(0, from).some(Boolean) || data.subarray(to).some(Boolean)) onClipped();
        await sink.write([data.subarray(from, to).map((byte) => ~byte)]);
      }
    },
    // BATCH cuts at the end of each PRINT, so only the last one has it.
    print: (quantity, isLast) =>
      write(['', ...(thermal.cut === 'end' && isLast ? ['SET CUTTER BATCH'] : []), `PRINT ${quantity},1`, '']),
  });
}

// ESC ! ? is answered at once by one byte, with a bit for each condition. 0x20 only says that a label is being printed.

const FAULTS: [number, string][] = [
  [0x04, 'It is out of paper.'],
  [0x01, 'Its print head is open.'],
  [0x40, 'Its cover is open.'],
  [0x02, 'Its paper is jammed.'],
  [0x08, 'It is out of ribbon.'],
  [0x80, 'It reports an error, such as a jammed cutter or a print head that is too hot.'],
];
const PAUSED = 0x10;

function parseStatus(reply: string): HeadStatus | undefined {
  // Any byte could be a status, so a longer reply, such as a print server's greeting, is not read as one.
  if (!/^[^](\r?\n)?$/.test(reply)) return undefined;
  const byte = reply.charCodeAt(0);
  return {
    faults: FAULTS.filter(([bit]) => byte & bit).map(([, sentence]) => sentence),
    cautions: byte & PAUSED ? ['The printer is paused, so the job waits until someone resumes it.'] : [],
  };
}

export const TSPL: Language = {
  encoder,
  options: OPTIONS,
  status: { query: '\x1b!?', isWhole: (reply) => reply.length > 0, read: parseStatus },
};
