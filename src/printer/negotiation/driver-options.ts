// A job's settings in the words of a CUPS queue's PPD. cupsd turns IPP attributes into PPD options only where the job
// has none, but it first adds the queue's own defaults, most of which it does not report. It never turns
// printer-resolution into Resolution. So only the PPD's own options are sure to reach the driver.
import { EDGES, sameSize } from '../../geometry/rect.js';
import { NAME, attribute, type Attribute, type AttributeSet } from '../../ipp/attributes.js';
import { isRaster } from '../../model/formats.js';
import type { Quality, Resolution, Sides } from '../../model/keywords.js';
import type { Paper } from '../../model/paper.js';
import type { Ppd, PpdOption } from '../../model/ppd.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { isSameSize } from '../capabilities/media-entries.js';
import { isCupsClass } from '../capabilities/description.js';
import { isSameResolution } from './choices.js';
import type { Choices } from './terms.js';

// The names that drivers give each setting. They are those that CUPS itself looks for.
export const TRAY_OPTIONS = ['InputSlot', 'HPPaperSource'];
export const SIDES_OPTIONS = ['Duplex', 'JCLDuplex', 'EFDuplex', 'EFDuplexing', 'KD03Duplex'];
const RESOLUTION_OPTIONS = ['Resolution', 'JCLResolution', 'SetResolution', 'CNRes_PGP'];
const COLOR_OPTIONS = ['ColorModel', 'HPColorMode', 'BRMonoColor', 'CNIJSGrayScale', 'HPColorAsGray'];
const QUALITY_OPTIONS = ['cupsPrintQuality', 'OutputMode'];

export const SIDES_CHOICES: Record<Sides, RegExp> = {
  'one-sided': /^(None|False)$/i,
  'two-sided-long-edge': /^(DuplexNoTumble|LongEdge|Top)$/i,
  'two-sided-short-edge': /^(DuplexTumble|ShortEdge|Bottom)$/i,
};
const QUALITY_CHOICES: Record<Quality, RegExp> = {
  draft: /^(Draft|Fast)$/i,
  normal: /^(Normal|Good)$/i,
  high: /^(High|Best)$/i,
};
/** "1" is for Canon's CNIJSGrayScale, and "True" for HP's HPColorAsGray. */
const GRAY_CHOICE = /gr[ae]y|mono|^(Black|1|True)$/i;

function optionIn(ppd: Ppd, keywords: string[]): PpdOption | undefined {
  return keywords.flatMap((keyword) => ppd.option(keyword) ?? [])[0];
}

/** The option with the first choice that passes the test, trying its default before the others. */
function choose(option: PpdOption | undefined, test: (choice: string) => boolean): Attribute[] {
  const keywords = option?.choices.map(({ keyword }) => keyword) ?? [];
  const choice = [...keywords.filter((keyword) => keyword === option?.default), ...keywords].find(test);
  return option && choice !== undefined ? [attribute(option.keyword, NAME, choice)] : [];
}

/** Reads a choice such as 600dpi, 600x300dpi or 1200dpi-2. */
function resolutionOf(choice: string | undefined): Resolution | undefined {
  const [, x, y = x] = /^(\d+)(?:x(\d+))?dpi/i.exec(choice ?? '') ?? [];
  return x ? { x: Number(x), y: Number(y) } : undefined;
}

/** A PPD may list a size twice, with margins and without. */
function pageSizeFor(ppd: Ppd, paper: Paper): string | undefined {
  const distance = (other: Paper): number =>
    Math.abs(other.width - paper.width) +
    Math.abs(other.height - paper.height) +
    EDGES.reduce((sum, edge) => sum + Math.abs(other.margins[edge] - paper.margins[edge]), 0);
  const [listed] = ppd
    .papers()
    .filter((each) => isSameSize(each, paper))
    .sort((a, b) => distance(a) - distance(b));
  const takesCustom = ppd.value('CustomPageSize', 'True') !== undefined;
  if (listed && (sameSize(listed, paper, 1) || !takesCustom)) return listed.ppdName;
  const points = (length: number): number => Number(length.toFixed(2));
  return takesCustom ? `Custom.${points(paper.width)}x${points(paper.height)}` : undefined;
}

/** cupsd lists one keyword for each of a PPD's trays and media types, in the PPD's order. */
function byPosition(option: PpdOption | undefined, keywords: string[], keyword: string): Attribute | undefined {
  if (option?.choices.length !== keywords.length || !keywords.includes(keyword)) return undefined;
  return attribute(option.keyword, NAME, option.choices[keywords.indexOf(keyword)].keyword);
}

/** The paper, tray and media type. Nothing if the PPD has no word for one of them, and IPP's must serve. */
export function driverMedia(queue: AttributeSet, ppd: Ppd, choices: Choices): Attribute[] | undefined {
  const { paper, tray, mediaType } = choices;
  const pageSize = pageSizeFor(ppd, paper);
  // The members of a class may each have their own names for these.
  if (!pageSize || isCupsClass(queue)) return undefined;
  const options = [
    attribute('PageSize', NAME, pageSize),
    // Without this, cupsd adds the queue's default, which some filters read before PageSize.
    attribute('media', NAME, pageSize),
    ...(tray ? [byPosition(optionIn(ppd, TRAY_OPTIONS), queue.strings('media-source-supported'), tray)] : []),
    ...(mediaType ? [byPosition(ppd.option('MediaType'), queue.strings('media-type-supported'), mediaType)] : []),
  ];
  return options.every((option) => option !== undefined) ? options : undefined;
}

/**
 * A label driver's resolution is that of the print head, and any other prints at the wrong size. So it changes only
 * when it is asked for, or when the queue's printer-resolution-default names another than the PPD's.
 */
function resolutionOption(ppd: Ppd, { resolution, format }: Choices, isAsked: boolean): Attribute[] {
  const option = optionIn(ppd, RESOLUTION_OPTIONS);
  const matches = (choice: string | undefined): boolean => {
    const offered = resolutionOf(choice);
    return !!offered && isSameResolution(offered, resolution);
  };
  const isQueuesOwn = !isRaster(format) && !matches(option?.default);
  return isAsked || isQueuesOwn ? choose(option, matches) : [];
}

/** The PPD's options for all that the job states, other than its media. */
export function driverOptions(ppd: Ppd, choices: Choices, settings: PrintSettings): Attribute[] {
  const { sides, color, quality, collate } = choices;
  const isSides = (choice: string): boolean => SIDES_CHOICES[sides].test(choice);
  const isColor = (choice: string): boolean => GRAY_CHOICE.test(choice) === (color !== 'color');
  const isQuality = (choice: string): boolean => !!quality && QUALITY_CHOICES[quality].test(choice);
  return [
    ...resolutionOption(ppd, choices, !!settings.resolution),
    ...(choices.statesSides ? choose(optionIn(ppd, SIDES_OPTIONS), isSides) : []),
    ...(choices.statesColor ? choose(optionIn(ppd, COLOR_OPTIONS), isColor) : []),
    ...choose(optionIn(ppd, QUALITY_OPTIONS), isQuality),
    // The filters read these two before multiple-document-handling and orientation-requested, whatever the PPD has.
    ...(choices.printerCopies > 1 ? [attribute('Collate', NAME, collate ? 'True' : 'False')] : []),
    ...(choices.isPrepared ? [attribute('landscape', 'boolean', false)] : []),
  ];
}

/** The settings with what their PPD options, such as Resolution=600dpi, stand for, so that the pages are made to suit. */
export function withDriverChoices(settings: PrintSettings, ppd: Ppd): PrintSettings {
  const chosen = (keywords: string[]): string | undefined => {
    const option = optionIn(ppd, keywords);
    const [, value] = Object.entries(settings.option).find(([name]) => ppd.option(name) === option) ?? [];
    return option?.choices.find(({ keyword }) => keyword.toLowerCase() === value?.toLowerCase())?.keyword;
  };
  const colorChoice = chosen(COLOR_OPTIONS);
  const color = GRAY_CHOICE.test(colorChoice ?? '') ? 'gray' : 'color';
  return settings.with({
    resolution: settings.resolution ?? resolutionOf(chosen(RESOLUTION_OPTIONS)),
    color: settings.color ?? (colorChoice === undefined ? undefined : color),
  });
}
