// ESC/POS, for Epson's receipt printers and the many that imitate them. A document is
//
//   ESC @    then for each sheet:  GS v 0 strip ...  ESC d feed  GS V cut    and at last, if asked:  ESC p drawer
//
// White rows are sent as dots too, because the unit of the feed commands differs between printers.
import { INCH, MM, formatLength } from '../../geometry/length.js';
import type { Size } from '../../geometry/rect.js';
import { dotsLeftOfHead, headDots } from '../../model/receipt-paper.js';
import * as check from '../../support/check.js';
import type { Sink } from '../../support/sink.js';
import { mention } from '../../support/mention.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { rasterPageMaker } from '../raster/raster-page.js';
import type { HeadStatus, Language } from './language.js';
import {
  CUTS,
  YES_AND_NO,
  choices,
  readFinishings,
  readStatus,
  type OptionReaders,
  type ThermalSettings,
} from './options.js';
import { stripsOf, type DotSpan, type Strip } from './strips.js';

const ESC = 0x1b;
const GS = 0x1d;
const DLE = 0x10;
const EOT = 0x04;
const DC4 = 0x14;

/** A strip and its header fit the 4 KB receive buffer of the smaller printers. */
const MAX_STRIP_BYTES = 4096 - 8;
/** Some printers read only the low byte of the height. */
const MAX_STRIP_ROWS = 255;
/** A common 58 mm printer is reported to garble a strip whose height is a multiple of this. */
const GARBLED_ROWS = 48;
/** Enough to bring the last row past the tear bar of a printer that has no cutter. */
const FEED_LINES = 4;
/** That of 80 mm printers, and a few dots to spare. */
const USUAL_HEAD = 73 * MM;
/** The drawer's pulse and the pause after it, in units of 2 ms. */
const PULSE = { on: 50, off: 250 };

/** The bytes after DLE DC4 that open the drawer, switch the printer off, and clear its buffers. */
// eslint-disable-next-line no-control-regex
const REAL_TIME_FUNCTIONS = /^(\x01[\x00\x01][\x01-\x08]|\x02\x01\x08|\x08\x01\x03\x14\x01\x06\x02\x08)/;

const readDrawer = choices(
  { yes: { drawerPin: 2 }, no: {}, pin2: { drawerPin: 2 }, pin5: { drawerPin: 5 } },
  {
    ...YES_AND_NO,
    open: 'yes',
    2: 'pin2',
    5: 'pin5',
  },
);

const OPTIONS: OptionReaders = {
  cut: choices({ ...CUTS, partial: CUTS.yes, full: { cut: 'each', isFullCut: true } }, YES_AND_NO),
  finishings: readFinishings,
  feed: (value, field) => ({ feedLines: check.integer(0, 255)(value, field) }),
  drawer: readDrawer,
  'cash-drawer': readDrawer,
  status: readStatus,
};

function command(prefix: number, name: string, ...parameters: number[]): Buffer {
  return Buffer.of(prefix, ...Buffer.from(name), ...parameters);
}

function rasterCommands({ rowBytes, height, data }: Omit<Strip, 'top'>): Buffer[] {
  if (height % GARBLED_ROWS === 0) {
    const first = GARBLED_ROWS / 2;
    return [
      ...rasterCommands({ rowBytes, height: first, data: data.subarray(0, first * rowBytes) }),
      ...rasterCommands({ rowBytes, height: height - first, data: data.subarray(first * rowBytes) }),
    ];
  }
  const normalScale = 0;
  const lowAndHigh = (value: number): number[] => [value & 0xff, value >> 8];
  return [command(GS, 'v0', normalScale, ...lowAndHigh(rowBytes), ...lowAndHigh(height)), data];
}

/** A printer obeys a real-time command even inside an image. Moves one dot of each, and returns whether there was any. */
function defuseRealTimeCommands(data: Buffer): boolean {
  const start = Buffer.of(DLE, DC4);
  let found = false;
  for (let at = data.indexOf(start); at >= 0; at = data.indexOf(start, at + 1)) {
    if (!REAL_TIME_FUNCTIONS.test(data.toString('latin1', at + 2, at + 10))) continue;
    data[at] = DLE << 1;
    found = true;
  }
  return found;
}

function endOfSheet({ cut = 'each', isFullCut, feedLines = FEED_LINES }: ThermalSettings, isLast: boolean): Buffer[] {
  if (cut === 'end' && !isLast) return [];
  const feed = feedLines > 0 ? [command(ESC, 'd', feedLines)] : [];
  // Functions 65 and 66 first feed the paper from the head to the cutter.
  return cut === 'never' ? feed : [...feed, command(GS, 'V', isFullCut ? 65 : 66, 0)];
}

function drawerPulse({ drawerPin }: ThermalSettings): Buffer[] {
  return drawerPin ? [command(ESC, 'p', drawerPin === 2 ? 0 : 1, PULSE.on, PULSE.off)] : [];
}

/** A printer starts each row at its head's first dot, so the paper's margins are left out. */
function printedSpan(page: Size, paperDots: number, { resolution, margins, warn }: EncodeOptions): DotSpan {
  const toDots = (points: number): number => Math.round((points * resolution.x) / INCH);
  if (margins && margins.left + margins.right > 0) {
    const left = toDots(margins.left);
    return { left, width: Math.min(paperDots - left, toDots(page.width - margins.left - margins.right)) };
  }
  const dots = headDots(page.width, resolution.x);
  if (dots && dots < paperDots) return { left: dotsLeftOfHead(paperDots, dots), width: dots };
  if (page.width > USUAL_HEAD)
    warn(
      `A receipt ${formatLength(page.width)} wide loses its right side on most printers. A ${mention('paper')} of 58mm, 80mm or 112mm names the roll.`,
    );
  return { left: 0, width: paperDots };
}

function encoder(sink: Sink, options: EncodeOptions): Encoder {
  const { thermal = {}, warn } = options;
  const toRaster = rasterPageMaker(options, true, { isInverted: true });
  let isFirst = true;
  return {
    prepare: toRaster.prepare,
    async addPage(page) {
      await sink.write(isFirst ? [command(ESC, '@')] : endOfSheet(thermal, false));
      isFirst = false;
      const sheet = toRaster(page);
      const span = printedSpan(page, sheet.width, options);
      const fitting = Math.floor(MAX_STRIP_BYTES / Math.ceil(span.width / 8));
      const stripHeight = Math.max(1, Math.min(MAX_STRIP_ROWS, fitting));
      const onClipped = (): void =>
        warn(`The printer reaches ${span.width} dots of this paper's ${sheet.width}, so the edges are cut off.`);
      for await (const strip of stripsOf(sheet, span, stripHeight, onClipped)) {
        if (defuseRealTimeCommands(strip.data))
          warn('A dot was moved by one, because the printer would have taken the pattern for a command.');
        await sink.write(rasterCommands(strip));
      }
    },
    finish: () => sink.write([...endOfSheet(thermal, true), ...drawerPulse(thermal)]),
  };
}

// DLE EOT 2 asks why the printer is offline, and DLE EOT 4 what its paper sensors see. Each is answered by one byte of
// the form 0xx1xx10, which tells it from flow control and from a status that the printer sends unasked.

const OFFLINE = { coverOpen: 0x04, paperEnd: 0x20, error: 0x40 };
const PAPER = { nearEnd: 0x0c, end: 0x60 };

function statusBytes(reply: string): number[] {
  return [...Buffer.from(reply, 'latin1')].filter((byte) => (byte & 0x93) === 0x12);
}

function parseStatus(reply: string): HeadStatus | undefined {
  const bytes = statusBytes(reply);
  if (bytes.length === 0) return undefined;
  const [offline, paper = 0] = bytes;
  const faults: string[] = [];
  if (offline & OFFLINE.paperEnd || paper & PAPER.end) faults.push('It is out of paper.');
  if (offline & OFFLINE.coverOpen) faults.push('Its cover is open.');
  if (offline & OFFLINE.error && faults.length === 0)
    faults.push('It reports an error, such as a jammed cutter or a print head that is too hot.');
  return { faults, cautions: paper & PAPER.nearEnd ? ["The printer's paper is nearly used up."] : [] };
}

export const ESCPOS: Language = {
  encoder,
  options: OPTIONS,
  status: {
    query: String.fromCharCode(DLE, EOT, 2, DLE, EOT, 4),
    isWhole: (reply) => statusBytes(reply).length >= 2,
    read: parseStatus,
  },
};
