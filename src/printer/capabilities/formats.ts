// What a printer says of each format that Platen writes.
import type { AttributeSet } from '../../ipp/attributes.js';
import { FORMATS, OUTPUT_FORMATS, type OutputFormat } from '../../model/formats.js';
import { SHEET_BACKS, type Resolution, type SheetBack } from '../../model/keywords.js';
import { isLabelPrinter } from './description.js';

/** What a printer can take in one of our formats. */
export interface FormatSupport {
  format: OutputFormat;
  /** As the printer spells it. */
  mimeType: string;
  /** Empty if the printer does not say. */
  resolutions: Resolution[];
  /** The pixels that it takes in this format: sRGB, 8-bit grey and 1-bit black. */
  hasColor: boolean;
  hasGray: boolean;
  hasBilevel: boolean;
  /** Its grey is an amount of black ink, not of light. */
  grayIsBlack?: boolean;
  /** How backs must be turned, if the printer says. */
  sheetBack?: SheetBack;
  /** Everything we must know to write this format is known. */
  isDescribed: boolean;
}

type Details = Omit<FormatSupport, 'format' | 'mimeType'>;

/** No printer has so few dots to the inch. */
const IMPOSSIBLE_DPI = 10;

/** The resolutions that an attribute means. Some Brother printers write 600 dpi as 600x2. */
export function resolutionsIn(attributes: AttributeSet, name: string): Resolution[] {
  return attributes.resolutions(name).flatMap(({ x, y }) => {
    const [lower, higher] = [Math.min(x, y), Math.max(x, y)];
    if (higher < IMPOSSIBLE_DPI) return [];
    return lower < IMPOSSIBLE_DPI ? { x: higher, y: higher } : { x, y };
  });
}

/** The numbers of a urf-supported keyword: RS300-600 gives 300 and 600. Some printers join all keywords with commas. */
function urfNumbers(attributes: AttributeSet, key: string): number[] {
  const keywords = attributes.keywords('urf-supported').flatMap((keyword) => keyword.split(','));
  return keywords
    .filter((keyword) => new RegExp(`^${key}\\d`).test(keyword))
    .flatMap((keyword) => keyword.slice(key.length).split('-').map(Number));
}

function sheetBackIn(attributes: AttributeSet, name: string): SheetBack | undefined {
  return SHEET_BACKS.find((back) => back === attributes.keywords(name)[0]);
}

/** For a format of which the printer says nothing in particular. */
function generalDetails(attributes: AttributeSet): Details {
  return {
    resolutions: resolutionsIn(attributes, 'printer-resolution-supported'),
    hasColor: attributes.boolean('color-supported') !== false,
    hasGray: true,
    hasBilevel: false,
    isDescribed: true,
  };
}

/** What the printer leaves out is taken from its general attributes, as for the Canon MF720C's PWG Raster. */
function rasterDetails(
  attributes: AttributeSet,
  resolutions: Resolution[],
  pixels: Partial<Details>,
  sheetBack: SheetBack | undefined,
): Details {
  const namesPixels = Object.values(pixels).some(Boolean);
  return {
    ...generalDetails(attributes),
    ...(namesPixels && pixels),
    ...(resolutions.length > 0 && { resolutions }),
    sheetBack,
    isDescribed: namesPixels && resolutions.length > 0,
  };
}

/** PWG 5102.4, section 5. */
function pwgDetails(attributes: AttributeSet): Details {
  const types = attributes.keywords('pwg-raster-document-type-supported');
  // The Xerox B235 lists black_8 and no sgray_8.
  const grayIsBlack = types.includes('black_8') && !types.includes('sgray_8');
  const pixels = {
    hasColor: types.includes('srgb_8'),
    hasGray: types.includes('sgray_8') || grayIsBlack,
    hasBilevel: types.includes('black_1'),
    grayIsBlack,
  };
  const resolutions = resolutionsIn(attributes, 'pwg-raster-document-resolution-supported');
  return rasterDetails(attributes, resolutions, pixels, sheetBackIn(attributes, 'pwg-raster-document-sheet-back'));
}

function urfDetails(attributes: AttributeSet): Details {
  const pixels = {
    hasColor: urfNumbers(attributes, 'srgb').includes(24),
    hasGray: urfNumbers(attributes, 'w').includes(8),
  };
  const resolutions = urfNumbers(attributes, 'rs').flatMap((dpi) => (dpi > 0 ? { x: dpi, y: dpi } : []));
  const details = rasterDetails(attributes, resolutions, pixels, SHEET_BACKS[urfNumbers(attributes, 'dm')[0] - 1]);
  // A URF header has one resolution for both directions.
  return { ...details, resolutions: details.resolutions.filter(({ x, y }) => x === y) };
}

function pclmDetails(attributes: AttributeSet): Details {
  const resolutions = resolutionsIn(attributes, 'pclm-source-resolution-supported');
  return rasterDetails(attributes, resolutions, { hasGray: true }, sheetBackIn(attributes, 'pclm-raster-back-side'));
}

function detailsOf(format: OutputFormat, attributes: AttributeSet): Details {
  if (format === 'pwg') return pwgDetails(attributes);
  if (format === 'urf') return urfDetails(attributes);
  if (format === 'pclm') return pclmDetails(attributes);
  if (FORMATS[format].isBilevel)
    return { ...generalDetails(attributes), hasColor: false, hasGray: false, hasBilevel: true, isDescribed: false };
  const isDescribed = format !== 'pdf' || takesModernPdf(attributes);
  return { ...generalDetails(attributes), hasBilevel: true, isDescribed };
}

/** We write PDF 1.7, with soft masks and JPEG 2000; a printer that stops before 1.5 is better served by a raster. */
function takesModernPdf(attributes: AttributeSet): boolean {
  const versions = attributes.keywords('pdf-versions-supported').filter((version) => version !== 'none');
  return versions.length === 0 || versions.some((version) => /^adobe-(1\.[5-9]|2)|^iso-32000/.test(version));
}

/** Our formats that the printer lists, from most to least preferred. */
export function supportedFormats(attributes: AttributeSet): FormatSupport[] {
  const listed = attributes.strings('document-format-supported');
  const all = OUTPUT_FORMATS.flatMap((format) => {
    const { mimeType: usual, mimePattern } = FORMATS[format];
    const mimeType = listed.find((type) => type.toLowerCase() === usual.toLowerCase() || mimePattern?.test(type));
    return mimeType ? { format, mimeType, ...detailsOf(format, attributes) } : [];
  });
  return all.toSorted((a, b) => Number(isPreferred(b, attributes)) - Number(isPreferred(a, attributes)));
}

/** Whether it is the printer's own choice. A picture file says nothing of paper or sides, so it stays a last resort. */
function isPreferred({ format, mimeType, isDescribed }: FormatSupport, attributes: AttributeSet): boolean {
  // LPrint names URF, as all of PAPPL does, but only PWG Raster tells it a page count, by which lost labels show.
  if (format === 'urf' && isLabelPrinter(attributes)) return false;
  const [preferred] = attributes.keywords('document-format-preferred');
  return mimeType.toLowerCase() === preferred && isDescribed && FORMATS[format].kind !== 'image';
}

/** The format that the printer asks for, if it names one that we can send. */
export function preferredFormat(attributes: AttributeSet): OutputFormat | undefined {
  return supportedFormats(attributes).find((support) => isPreferred(support, attributes))?.format;
}

/** The nearest by ratio; the higher of two that are equally near. */
export function nearestResolution(wanted: Resolution, offered: readonly Resolution[]): Resolution | undefined {
  const distance = ({ x, y }: Resolution): number =>
    Math.abs(Math.log(x / wanted.x)) + Math.abs(Math.log(y / wanted.y));
  return offered.toSorted((a, b) => distance(a) - distance(b) || b.x - a.x)[0];
}
