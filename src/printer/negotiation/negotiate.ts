// Decides how a job goes to a printer, from the printer's attributes and what was asked for.
import { AttributeSet, type Attribute } from '../../ipp/attributes.js';
import { isRaster, traitsOf, type OutputFormat } from '../../model/formats.js';
import type { Paper } from '../../model/paper.js';
import type { Ppd } from '../../model/ppd.js';
import { pick } from '../../support/check.js';
import { resolutionsIn, supportedFormats } from '../capabilities/formats.js';
import { MediaCatalog } from '../capabilities/media.js';
import { isCupsQueue } from '../capabilities/description.js';
import { rawKindOf, typeToSend } from '../capabilities/raw.js';
import { chooseCompression, chooseKeyword, chooseQuality, chooseResolution, chooseSides } from './choices.js';
import { maxBytes, printerMakesCopies, unmetInto, withinJpegLimits, type Unmet } from './choices.js';
import { chooseColor } from './color.js';
import { confidential, refuseIfNotHeld } from './confidential.js';
import { resolveConflicts } from './conflicts.js';
import { constraintsOf, type Constraint } from './constraints.js';
import { driverConstraints } from './driver-constraints.js';
import { driverMedia, driverOptions, withDriverChoices } from './driver-options.js';
import { chooseFormat, formatOfReadyMade, pclmOptions } from './format.js';
import { freeAttributes } from './free-options.js';
import { jobAttributes, lostWithoutMediaCol, mediaAttributes, overlay } from './job-attributes.js';
import { unknownOptions } from './known-options.js';
import { chooseOrder, orderAttributes, type OrderRequest } from './order.js';
import { chooseMedia, type MediaChoice } from './paper.js';
import type { Choices, Terms } from './terms.js';
import { mention } from '../../support/mention.js';

export interface JobRequest extends OrderRequest {
  paper?: Paper;
  /** The paper and tray, when they were chosen beforehand for the layout. */
  media?: MediaChoice;
  format?: OutputFormat;
  /** The type of ready-made data, which we pass on as it is. */
  mimeType?: string;
  pdfBytes?: number;
  /** Holds the job until this is typed at the printer. A string, so that a leading zero survives. */
  pin?: string;
  /** The PPD, if the printer is a CUPS queue that has one. */
  ppd?: Ppd;
}

const PIN_NOTE = 'The printer holds the job until its PIN is typed there.';
const NO_DRIVER_NOTE = `This queue has no driver, so its printer gets a PDF whether or not it can read one. For a label or receipt printer, give ${mention('format', 'zpl')} or ${mention('format', 'escpos')}.`;

type LaidOutRequest = JobRequest & Pick<Terms, 'safeguards'> & { media: MediaChoice };

/** What layout must know of a job, beside its paper. None of it depends on the sheets. */
export interface Mode extends Pick<Choices, 'format' | 'sides' | 'color' | 'resolution'> {
  /** How many sheets the printer itself puts on one side. */
  perSide: number;
}

/** Says nothing of what can't be met, which is left to `negotiate`. */
export function chooseMode(printer: AttributeSet, request: JobRequest): Mode {
  const { asked, constraints } = startOf(printer, request);
  const ignore: Unmet = () => undefined;
  // A constraint may rule out two sides, and is stated in terms of a job's attributes.
  const { format, sides, color, resolution } =
    constraints.length > 0 ? termsWithin(constraints, printer, asked) : choose(printer, asked, ignore);
  const { job } = freeAttributes(pick(asked.settings.option, { 'number-up': true }), printer, request.ppd, ignore);
  return { format, sides, color, resolution, perSide: Math.max(1, new AttributeSet(job).number('number-up') ?? 1) };
}

/** A pure function of the printer's attributes and the request. Throws if a PIN or a hold would not take effect. */
export function negotiate(printer: AttributeSet, request: JobRequest): Terms {
  const { asked, constraints, pinAttributes } = startOf(printer, request);
  const unknown = unknownOptions(Object.keys(asked.settings.option), printer, request.ppd);
  const terms = termsWithin(constraints, printer, asked);
  return {
    ...terms,
    operationAttributes: [...terms.operationAttributes, ...pinAttributes],
    warnings: [...terms.warnings, ...unknown],
    notes: [...terms.notes, ...(pinAttributes.length > 0 ? [PIN_NOTE] : [])],
  };
}

/** The request, with the PIN set apart and the driver's own options read, and what the printer does not allow. */
function startOf(
  printer: AttributeSet,
  request: JobRequest,
): { asked: LaidOutRequest; constraints: Constraint[]; pinAttributes: Attribute[] } {
  const { ppd, media = chooseMedia(printer, request) } = request;
  const { pinAttributes, options, safeguards } = confidential(printer, request.settings.option, request.pin);
  const given = request.settings.with({ option: options });
  const settings = ppd ? withDriverChoices(given, ppd) : given;
  const constraints = [...constraintsOf(printer), ...(ppd ? driverConstraints(printer, ppd) : [])];
  return { asked: { ...request, settings, safeguards, media }, constraints, pinAttributes };
}

function termsWithin(constraints: Constraint[], printer: AttributeSet, request: LaidOutRequest): Terms {
  const { settings: asked, media } = request;
  return resolveConflicts(printer, constraints, asked, (settings) => {
    const tray = settings.tray === asked.tray ? media.tray : settings.tray;
    return termsFor(printer, { ...request, settings, media: { ...media, tray } });
  });
}

function termsFor(printer: AttributeSet, request: LaidOutRequest): Terms {
  const { settings, media, ppd, safeguards } = request;
  const catalog = MediaCatalog.of(printer);
  const warnings = [...media.warnings];
  const optionsAtFault = new Map(media.optionsAtFault);
  const unmet = unmetInto(warnings, optionsAtFault);
  const choices = choose(printer, request, unmet);
  // Compression is named beside the document, and only if that is compressed.
  const passedOn = Object.entries(settings.option).filter(([name]) => name !== 'compression');
  const free = freeAttributes(Object.fromEntries(passedOn), printer, ppd, unmet);
  const inDriversWords = ppd && driverMedia(printer, ppd, choices);
  const paper = inDriversWords ?? mediaAttributes(printer, catalog, choices);
  const avoidsMediaCol = choices.avoid.includes('media-col');
  const lost = avoidsMediaCol && !inDriversWords && !rawKindOf(printer) ? lostWithoutMediaCol(settings) : [];
  if (lost.length > 0) warnings.push(`Without media-col, the printer can't be told of ${lost.join(' or ')}.`);
  const own = [
    ...(choices.statesPaper ? paper : []),
    ...jobAttributes(printer, choices),
    ...orderAttributes(printer, settings),
    ...(ppd ? driverOptions(ppd, choices, settings) : []),
  ];
  const hasNoDriver = isCupsQueue(printer) && !catalog.knowsSizes && choices.isPrepared;
  return {
    ...choices,
    outputOrder: chooseOrder(printer, catalog, choices, request),
    pclm: pclmOptions(printer),
    maxBytes: maxBytes(printer, choices.format),
    safeguards,
    operationAttributes: free.operation,
    jobAttributes: overlay(own, free.job).filter(({ name }) => !(avoidsMediaCol && name === 'media-col')),
    warnings,
    optionsAtFault,
    notes: [...(media.note && choices.statesPaper ? [media.note] : []), ...(hasNoDriver ? [NO_DRIVER_NOTE] : [])],
  };
}

function choose(printer: AttributeSet, request: LaidOutRequest, unmet: Unmet): Choices {
  const { settings, media, mimeType, pageCount } = request;
  const isPrepared = mimeType === undefined;
  const isQueue = isCupsQueue(printer);

  let sides = chooseSides(printer, settings.sides, unmet);
  const isHeld = request.safeguards.length > 0;
  const needs = {
    ...settings,
    isHeld,
    asked: request.format,
    isTwoSided: sides !== 'one-sided',
    pdfBytes: request.pdfBytes,
  };
  const support = isPrepared ? chooseFormat(printer, needs, unmet) : formatOfReadyMade(printer, mimeType);
  const format = support?.format;
  if (isHeld) refuseIfNotHeld(printer, format);
  if (traitsOf(format).isSingleSheet && sides !== 'one-sided') {
    if (settings.sides) unmet('sides', `two-sided printing of ${format}`, ['one-sided'], 'printing one-sided');
    sides = 'one-sided';
  }
  const color = chooseColor(printer, support, { asked: settings.color, isPrepared }, unmet);
  const mediaType = chooseKeyword(printer, 'media-type', 'mediaType', settings.mediaType, unmet) ?? media.mediaType;
  const offered = support?.resolutions ?? resolutionsIn(printer, 'printer-resolution-supported');
  const resolutions = format === 'jpeg' ? withinJpegLimits(printer, media.paper, offered) : offered;
  // A queue's driver has its own idea of what each quality means.
  const wanted = isQueue ? { resolution: settings.resolution } : settings;
  const resolution = chooseResolution(printer, resolutions, wanted, unmet);
  const byPrinter = printerMakesCopies(printer, format, settings, pageCount);
  // A printer that describes the backs for one raster format turns them the same way for the others.
  const describedBack = support?.sheetBack ?? supportedFormats(printer).find((each) => each.sheetBack)?.sheetBack;
  const gainsFromGzip = isPrepared && traitsOf(format).gainsFromGzip && !isQueue;
  const isOurRaster = isPrepared && isRaster(format);
  const asksForMedia = media.isAsked || !!(settings.tray ?? settings.mediaType) || settings.borderless;

  return {
    ...color,
    format,
    mimeType: typeToSend(printer, support?.mimeType ?? mimeType!),
    isPrepared,
    paper: media.paper,
    tray: media.tray,
    mediaType,
    resolution,
    quality: chooseQuality(printer, settings.quality, unmet),
    sides,
    sheetBack: settings.sheetBack ?? describedBack ?? 'normal',
    collate: settings.collate,
    printerCopies: byPrinter ? settings.copies : 1,
    ownCopies: byPrinter ? 1 : settings.copies,
    compression: chooseCompression(printer, settings, !!gainsFromGzip, unmet),
    avoid: settings.avoid ?? [],
    statesPaper: isPrepared || format === 'pdf' || asksForMedia,
    statesSides: isPrepared || !!settings.sides,
    statesColor: !!settings.color || isOurRaster,
    statesResolution: !!settings.resolution || isOurRaster,
    // An untouched PDF has been counted and previewed. Of ready-made data we know nothing.
    statesLayout: isPrepared || pageCount !== undefined,
  };
}
