import type { AttributeSet } from '../../ipp/attributes.js';
import { FORMATS, OUTPUT_FORMATS, type OutputFormat } from '../../model/formats.js';
import { SHEET_BACKS, type Resolution, type SheetBack } from '../../model/keywords.js';

/** What a printer can take in one of our formats. */
export interface FormatSupport {
  format: OutputFormat;
  /** As the printer spells it. */
  mimeType: string;
  /** Empty if the printer does not say. */
  resolutions: Resolution[];
  hasColor: boolean;
  hasGray: boolean;
  hasBilevel: boolean;
  /** How backs must be turned, if the printer says. */
  sheetBack?: SheetBack;
  /** Everything we must know to write this format is known. */
  isDescribed: boolean;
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

function detailsOf(format: OutputFormat, attributes: AttributeSet): Omit<FormatSupport, 'format' | 'mimeType'> {
  const isColorPrinter = attributes.boolean('color-supported') !== false;
  const general = {
    resolutions: attributes.resolutions('printer-resolution-supported'),
    hasColor: isColorPrinter,
    hasGray: true,
    hasBilevel: false,
  };
  const described = (
    resolutions: Resolution[],
    colors: Partial<typeof general>,
    sheetBack: SheetBack | undefined,
  ): ReturnType<typeof detailsOf> => {
    const hasColors = Object.values(colors).some(Boolean);
    const known = { ...general, ...(hasColors && colors), ...(resolutions.length > 0 && { resolutions }) };
    return { ...known, sheetBack, isDescribed: hasColors && resolutions.length > 0 };
  };
  if (format === 'pwg') {
    const types = attributes.keywords('pwg-raster-document-type-supported');
    const colors = {
      hasColor: types.includes('srgb_8'),
      hasGray: types.includes('sgray_8'),
      hasBilevel: types.includes('black_1'),
    };
    return described(
      attributes.resolutions('pwg-raster-document-resolution-supported'),
      colors,
      sheetBackIn(attributes, 'pwg-raster-document-sheet-back'),
    );
  }
  if (format === 'urf') {
    const colors = {
      hasColor: urfNumbers(attributes, 'srgb').includes(24),
      hasGray: urfNumbers(attributes, 'w').includes(8),
    };
    const resolutions = urfNumbers(attributes, 'rs').flatMap((dpi) => (dpi > 0 ? { x: dpi, y: dpi } : []));
    const details = described(resolutions, colors, SHEET_BACKS[urfNumbers(attributes, 'dm')[0] - 1]);
    return { ...details, resolutions: details.resolutions.filter(({ x, y }) => x === y) };
  }
  if (format === 'pclm') {
    return described(
      attributes.resolutions('pclm-source-resolution-supported'),
      { hasGray: true },
      sheetBackIn(attributes, 'pclm-raster-back-side'),
    );
  }
  return { ...general, hasBilevel: true, isDescribed: format !== 'pdf' || takesModernPdf(attributes) };
}

/** We write PDF 1.7, with soft masks and JPEG 2000; a printer that stops before 1.5 is better served by a raster. */
function takesModernPdf(attributes: AttributeSet): boolean {
  const versions = attributes.keywords('pdf-versions-supported').filter((version) => version !== 'none');
  return versions.length === 0 || versions.some((version) => /^adobe-(1\.[5-9]|2)|^iso-32000/.test(version));
}

/** Our formats that the printer lists, from most to least preferred. */
export function supportedFormats(attributes: AttributeSet): FormatSupport[] {
  const listed = attributes.strings('document-format-supported');
  return OUTPUT_FORMATS.flatMap((format) => {
    const mimeType = listed.find((type) => type.toLowerCase() === FORMATS[format].mimeType.toLowerCase());
    return mimeType ? { format, mimeType, ...detailsOf(format, attributes) } : [];
  });
}

/** The nearest by ratio; the higher of two that are equally near. */
export function nearestResolution(wanted: Resolution, offered: readonly Resolution[]): Resolution | undefined {
  const distance = ({ x, y }: Resolution): number =>
    Math.abs(Math.log(x / wanted.x)) + Math.abs(Math.log(y / wanted.y));
  return offered.toSorted((a, b) => distance(a) - distance(b) || b.x - a.x)[0];
}
