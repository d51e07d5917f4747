// Whether a job's sheets go from first to last, or the other way, so that the stack comes out in order.
import { NAME, attribute, type Attribute, type AttributeSet } from '../../ipp/attributes.js';
import { isRaster, traitsOf } from '../../model/formats.js';
import type { OutputOrder } from '../../model/keywords.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { isCupsQueue, isLabelPrinter } from '../capabilities/description.js';
import type { MediaCatalog } from '../capabilities/media.js';
import type { Choices } from './terms.js';

export interface OrderRequest {
  settings: PrintSettings;
  /** Sides to print, if known. */
  pageCount?: number;
  /** The order of the sheets has been seen to, so it is not changed to suit the printer's tray. */
  keepsOrder?: boolean;
}

/** Media types and sources of PWG 5101.1 and 5100.7 that come in a sequence of their own. */
const LABELS_OR_ROLL = /label|continuous|roll|receipt/i;

/**
 * Whether each sheet lands on the face of the one before. As in cups-filters, the tray's stacking order decides, then
 * the way its pages face, and then the bin's name. Trays are listed in the order of the bins (PWG 5100.13).
 */
function stacksLastToFirst(printer: AttributeSet, askedBin: string | undefined): boolean {
  const bins = printer.keywords('output-bin-supported');
  const wanted = [askedBin?.toLowerCase(), ...printer.keywords('output-bin-default')];
  const bin = wanted.find((each) => each && bins.includes(each)) ?? wanted[1] ?? bins.at(0) ?? '';
  const tray = printer.values('printer-output-tray').at(Math.max(0, bins.indexOf(bin)))?.data;
  const description = typeof tray === 'string' || Buffer.isBuffer(tray) ? tray.toString() : '';
  const [stacking] = /(?<=stackingorder=)(firstToLast|lastToFirst)/i.exec(description) ?? [];
  const [facing] = /(?<=pagedelivery=)face(Up|Down)/i.exec(description) ?? [];
  return /lastToFirst|face-?up/i.test(stacking ?? facing ?? bin);
}

function isOnLabelsOrRoll(printer: AttributeSet, catalog: MediaCatalog, { paper, tray, mediaType }: Choices): boolean {
  if (isLabelPrinter(printer) || catalog.roll(tray)) return true;
  const loaded = catalog.loaded(tray);
  return [paper.id, tray ?? loaded?.source, mediaType ?? loaded?.type].some((name) => LABELS_OR_ROLL.test(name ?? ''));
}

/**
 * A printer orders the pages of a PDF itself, but prints a raster as it arrives. Like Android, we leave a two-sided job
 * alone, since printers differ in which side comes out on top.
 */
export function chooseOrder(
  printer: AttributeSet,
  catalog: MediaCatalog,
  choices: Choices,
  { settings, pageCount, keepsOrder }: OrderRequest,
): OutputOrder {
  if (settings.outputOrder) return settings.outputOrder;
  const { format, isPrepared, sides } = choices;
  const isOneSidedRaster = isPrepared && isRaster(format) && !traitsOf(format).isBilevel && sides === 'one-sided';
  const isOrderedElsewhere = keepsOrder || isCupsQueue(printer) || 'page-delivery' in settings.option;
  if (!isOneSidedRaster || isOrderedElsewhere || pageCount === 1) return 'normal';
  if (isOnLabelsOrRoll(printer, catalog, choices)) return 'normal';
  return stacksLastToFirst(printer, settings.option['output-bin']) ? 'reverse' : 'normal';
}

/** A queue whose driver reverses every job must not do so to an order that was set outright. */
export function orderAttributes(printer: AttributeSet, { outputOrder }: PrintSettings): Attribute[] {
  return outputOrder && isCupsQueue(printer) ? [attribute('outputorder', NAME, 'normal')] : [];
}
