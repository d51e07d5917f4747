import type { Margins } from '../geometry/rect.js';
import type { RecordedPage } from '../graphics/display-list.js';
import type { ColorMode, OutputOrder, Quality, SheetBack, Sides } from '../model/keywords.js';
import type { ThermalSettings } from './thermal/options.js';
import type { RasterOptions } from '../raster/layers.js';
import type { Sink } from '../support/sink.js';
import type { Warn } from '../support/warnings.js';
import type { PdfOptions } from './pdf/options.js';

/** Turns pages into bytes of one format. `addPage` and `finish` are called one at a time. */
export interface Encoder {
  /** Starts work for a page that will be added later. Pages are added in the order in which they were prepared. */
  prepare?(page: RecordedPage): void;
  addPage(page: RecordedPage): Promise<void>;
  finish(): Promise<void>;
  /** It follows `outputOrder` itself. */
  readonly ordersSheets?: boolean;
  /** Frees what it holds, after a failure. */
  discard?(): Promise<void>;
}

/** Opens the next file. Most formats ask once; PNG and JPEG ask for each sheet. */
export type OpenSink = () => Promise<Sink>;

export interface EncodeOptions extends PdfOptions, RasterOptions {
  color: ColorMode;
  threshold?: number;
  /** The printer takes no 1-bit raster, so black and white go as 8-bit grey. */
  monoAsGray?: boolean;
  /** The printer takes 8-bit grey only as amounts of black ink: PWG Raster's black_8. */
  grayAsBlack?: boolean;
  /** Reports what only a file can lose, and strict mode has no say in. */
  note?: Warn;
  sides: Sides;
  sheetBack: SheetBack;
  outputOrder?: OutputOrder;
  quality?: Quality;
  tray?: string;
  mediaType?: string;
  /** The PWG name of the job's paper. */
  mediaName?: string;
  /** The edges of the job's paper that its printer can't reach. */
  margins?: Margins;
  thermal?: ThermalSettings;
  pclm?: { stripHeight: number; compression: 'flate' | 'jpeg' | 'rle' };
}

export const NO_RAW_POSTSCRIPT = 'Raw PostScript on a page is left out, because the output is not PostScript.';
