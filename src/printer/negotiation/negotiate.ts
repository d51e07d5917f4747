import type { Attribute, AttributeSet } from '../../ipp/attributes.js';

import { isRaster, traitsOf, type OutputFormat } from '../../model/formats.js';
import type { ColorMode, Quality, Resolution, SheetBack, Sides } from '../../model/keywords.js';
import type { Paper } from '../../model/paper.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { UsageError } from '../../support/errors.js';
import { supportedFormats, type FormatSupport } from '../capabilities/formats.js';
import { MediaCatalog } from '../capabilities/media.js';
import { isCupsQueue } from '../devices/ipp/query.js';
import { chooseColor, chooseFormat, chooseKeyword, chooseQuality, chooseResolution, chooseSides } from './choices.js';
import { maxBytes, pixelColor, printerMakesCopies, unmetInto, withinJpegLimits } from './choices.js';
import { freeAttributes } from './free-options.js';
import { jobAttributes, overlay } from './job-attributes.js';
import { chooseMedia, type MediaChoice } from './paper.js';

export interface JobRequest {
  settings: PrintSettings;
  paper?: Paper;
  /** The paper and tray, when they were chosen beforehand for the layout. */
  media?: MediaChoice;
  format?: OutputFormat;
  /** The type of ready-made data, which we pass on as it is. */
  mimeType?: string;
  /** Sides to print, if known. */
  pageCount?: number;
  pdfBytes?: number;
  /** The printer's name, for its paper. */
  printer?: string;
  /** Holds the job until this is typed at the printer. A string, so that a leading zero survives. */
  pin?: string;
}

export interface Choices {
  /** Absent for ready-made data in a format we don't write. */
  format: OutputFormat | undefined;
  mimeType: string;
  /** We make the pages, as opposed to passing data on. */
  isPrepared: boolean;
  paper: Paper;
  tray: string | undefined;
  mediaType: string | undefined;
  resolution: Resolution;
  color: ColorMode;
  /** The colours of the data. */
  pixels: ColorMode;
  monoAsGray: boolean;
  quality: Quality | undefined;
  sides: Sides;
  sheetBack: SheetBack;
  collate: boolean;
  /** One of these two is always 1. */
  printerCopies: number;
  ownCopies: number;
  compression: 'gzip' | 'none';
  /** What is not stated is left to the printer, or to the data. */
  statesPaper: boolean;
  statesSides: boolean;
  statesColor: boolean;
  statesResolution: boolean;
}

export interface Plan extends Choices {
  pclm: { stripHeight: number; compression: 'flate' | 'jpeg' | 'rle' };
  maxBytes: number;
  operationAttributes: Attribute[];
  jobAttributes: Attribute[];
  /** Settings that can't be met. */
  warnings: string[];
  /** Worth knowing, though nothing is lost. */
  notes: string[];
}

/** Decides how a job goes to a printer. A pure function of the printer's attributes and the request. */
export function negotiate(printer: AttributeSet, request: JobRequest): Plan {
  const { settings } = request;
  const media = request.media ?? chooseMedia(printer, request);
  const warnings = [...media.warnings];
  const unmet = unmetInto(warnings);
  const catalog = new MediaCatalog(printer);
  const isPrepared = request.mimeType === undefined;

  let sides = chooseSides(printer, settings.sides, unmet);
  const needs = { ...settings, asked: request.format, isTwoSided: sides !== 'one-sided', pdfBytes: request.pdfBytes };
  const support = isPrepared ? chooseFormat(printer, needs, unmet) : supportFor(printer, request.mimeType!);
  const format = support?.format;
  if (traitsOf(format).isSingleSheet && sides !== 'one-sided') {
    if (settings.sides) unmet(`two-sided printing of ${format}`, ['one-sided'], 'printing one-sided');
    sides = 'one-sided';
  }
  const color = chooseColor(printer, support, settings.color, unmet);
  const pixels = support ? pixelColor(color, support) : color;
  const byPrinter = printerMakesCopies(printer, format, settings, request.pageCount);
  const offered = support?.resolutions ?? printer.resolutions('printer-resolution-supported');
  const resolutions = format === 'jpeg' ? withinJpegLimits(printer, media.paper, offered) : offered;

  const choices: Choices = {
    format,
    mimeType: support?.mimeType ?? request.mimeType!,
    isPrepared,
    paper: media.paper,
    tray: media.tray,
    mediaType: chooseKeyword(printer, 'media-type', 'media type', settings.mediaType, unmet),
    resolution: chooseResolution(printer, resolutions, settings, unmet),
    color,
    pixels,
    monoAsGray: !support?.hasBilevel,
    quality: chooseQuality(printer, settings.quality, unmet),
    sides,
    // A printer that describes the backs for one raster format turns them the same way for the others.
    sheetBack:
      settings.sheetBack ??
      support?.sheetBack ??
      supportedFormats(printer).find((each) => each.sheetBack)?.sheetBack ??
      'normal',
    collate: settings.collate,
    printerCopies: byPrinter ? settings.copies : 1,
    ownCopies: byPrinter ? 1 : settings.copies,
    compression:
      isPrepared &&
      traitsOf(format).gainsFromGzip &&
      printer.keywords('compression-supported').includes('gzip') &&
      !isCupsQueue(printer)
        ? 'gzip'
        : 'none',
    statesPaper:
      isPrepared || format === 'pdf' || media.isAsked || !!(settings.tray ?? settings.mediaType) || settings.borderless,
    statesSides: isPrepared || !!settings.sides,
    statesColor: !!settings.color || (isPrepared && isRaster(format)),
    statesResolution: !!settings.resolution || (isPrepared && isRaster(format)),
  };
  const free = freeAttributes(settings.option, printer, unmet);
  const isRawQueue = isCupsQueue(printer) && !catalog.knowsSizes && isPrepared;
  const rawNote = 'This queue has no driver, so its printer gets a PDF whether or not it can read one.';
  return {
    ...choices,
    pclm: pclmOptions(printer),
    maxBytes: maxBytes(printer, format),
    operationAttributes: free.operation,
    jobAttributes: overlay(jobAttributes(printer, catalog, choices), free.job),
    warnings,
    notes: [...(media.note && choices.statesPaper ? [media.note] : []), ...(isRawQueue ? [rawNote] : [])],
  };
}

/** Checks the type of ready-made data against the printer's list. */
function supportFor(printer: AttributeSet, mimeType: string): FormatSupport | undefined {
  const listed = printer.strings('document-format-supported');
  const base = (type: string): string => type.toLowerCase().split(';')[0].trim();
  if (!listed.some((type) => base(type) === base(mimeType))) {
    throw new UsageError(
      'unsupported-setting',
      `The printer does not take ${mimeType}; it offers ${listed.join(', ')}.`,
    );
  }
  return supportedFormats(printer).find((each) => base(each.mimeType) === base(mimeType));
}

function pclmOptions(printer: AttributeSet): Plan['pclm'] {
  const heights = [
    ...printer.numbers('pclm-strip-height-preferred'),
    ...printer.numbers('pclm-strip-height-supported'),
  ];
  const methods = printer.keywords('pclm-compression-method-preferred');
  const compression = (['flate', 'rle', 'jpeg'] as const).find((method) => methods.includes(method)) ?? 'flate';
  return { stripHeight: heights.find((height) => height > 0 && height <= 4096) ?? 16, compression };
}
