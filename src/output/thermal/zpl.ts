// ZPL II, for Zebra's label printers and those that imitate them. Each sheet is one label format:
//
//   ^XA  settings  ^PW width  ^LL length  ^FO ^GF graphic ^FS ...  ^PQ quantity  ^XZ
//
// A printer keeps its settings from job to job, so only the size and what was asked for are sent.
import { INCH, formatLength } from '../../geometry/length.js';
import type { Size } from '../../geometry/rect.js';
import type { RecordedPage } from '../../graphics/display-list.js';
import { FORMATS } from '../../model/formats.js';
import { formatResolution } from '../../model/keywords.js';
import type { ThermalSettings } from './options.js';
import { invalidOption } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { rasterPageMaker } from '../raster/raster-page.js';
import { stripsOf } from './strips.js';
import { MAX_FIELD_BYTES, graphicField } from './zpl-graphic.js';

/** That of the widest printers, such as the 220Xi4. */
const WIDEST_HEAD = 8.5 * INCH;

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

export function zplEncoder(sink: Sink, options: EncodeOptions): Encoder {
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
