import type { Size } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { FORMATS, isRaster, isVector, traitsOf, type OutputFormat } from '../../model/formats.js';
import { QUALITIES, SIDES, formatResolution, qualityEnum } from '../../model/keywords.js';
import type { ColorMode, Quality, Resolution, Sides } from '../../model/keywords.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { UsageError } from '../../support/errors.js';
import { nearestResolution, supportedFormats, type FormatSupport } from '../capabilities/formats.js';

/** Reports a setting that can't be met, with what the printer offers and what happens instead. */
export type Unmet = (setting: string, offered: readonly string[], instead: string) => void;

export function unmetInto(warnings: string[]): Unmet {
  return (setting, offered, instead) =>
    void warnings.push(
      `The printer does not offer ${setting} (it offers ${offered.join(', ') || 'no choice'}); ${instead}.`,
    );
}

const USUAL_RESOLUTION = { x: 300, y: 300 };

export function chooseSides(attributes: AttributeSet, asked: Sides | undefined, unmet: Unmet): Sides {
  const offered = SIDES.filter((sides) => attributes.keywords('sides-supported').includes(sides));
  if (!asked) return offered.find((sides) => sides === attributes.string('sides-default')) ?? 'one-sided';
  if (asked === 'one-sided' || offered.includes(asked)) return asked;
  unmet(`sides ${asked}`, offered.length > 0 ? offered : ['one-sided'], 'printing one-sided');
  return 'one-sided';
}

export function chooseQuality(attributes: AttributeSet, asked: Quality | undefined, unmet: Unmet): Quality | undefined {
  const offered = QUALITIES.filter((quality) =>
    attributes.numbers('print-quality-supported').includes(qualityEnum(quality)),
  );
  if (!asked || offered.includes(asked)) return asked;
  unmet(`quality ${asked}`, offered, 'using its default');
  return undefined;
}

/** A tray or a media type, as the printer spells it. */
export function chooseKeyword(
  attributes: AttributeSet,
  name: string,
  setting: string,
  asked: string | undefined,
  unmet: Unmet,
): string | undefined {
  if (asked === undefined) return undefined;
  const key = (keyword: string): string => keyword.toLowerCase().replace(/[\s_-]/g, '');
  const offered = attributes.strings(`${name}-supported`);
  const found = offered.find((keyword) => key(keyword) === key(asked));
  if (!found) unmet(`${setting} ${asked}`, offered, 'using its default');
  return found;
}

export interface FormatNeeds {
  asked?: OutputFormat;
  color?: ColorMode;
  resolution?: Resolution;
  isTwoSided: boolean;
  /** About how large a PDF would be. */
  pdfBytes?: number;
}

export function maxBytes(attributes: AttributeSet, format: OutputFormat | undefined): number {
  const { sizeLimitAttribute } = traitsOf(format);
  const kilobytes = sizeLimitAttribute && attributes.range(sizeLimitAttribute)?.upper;
  return kilobytes ? kilobytes * 1024 : Infinity;
}

/** The most preferred format among those with the fewest drawbacks. A drawback outweighs all that follow it. */
export function chooseFormat(attributes: AttributeSet, needs: FormatNeeds, unmet: Unmet): FormatSupport {
  const candidates = supportedFormats(attributes);
  const asked = candidates.find(({ format }) => format === needs.asked);
  if (asked) return asked;
  if (candidates.length === 0) {
    const listed = attributes.strings('document-format-supported').join(', ') || 'none';
    throw new UsageError(
      'unsupported-setting',
      `The printer takes no format that Platen writes; it lists ${listed}. It needs a driver, through CUPS.`,
    );
  }
  const wantsColor = (needs.color ?? 'color') === 'color' && attributes.boolean('color-supported') !== false;
  const drawbacks = (each: FormatSupport): boolean[] => [
    isVector(each.format) && (needs.pdfBytes ?? 0) > maxBytes(attributes, each.format),
    !each.isDescribed,
    FORMATS[each.format].kind === 'image',
    wantsColor && !each.hasColor,
    needs.isTwoSided && isRaster(each.format) && !each.sheetBack,
    !!needs.resolution && !each.resolutions.some((offered) => isSame(offered, needs.resolution!)),
  ];
  const penalty = (each: FormatSupport): number => drawbacks(each).reduce((sum, has) => sum * 2 + Number(has), 0);
  const [chosen] = candidates.toSorted((a, b) => penalty(a) - penalty(b));
  if (needs.asked)
    unmet(
      `format ${needs.asked}`,
      candidates.map(({ format }) => format),
      `sending ${chosen.format}`,
    );
  return chosen;
}

export function isSame(a: Resolution, b: Resolution): boolean {
  return a.x === b.x && a.y === b.y;
}

/** The resolutions at which a sheet is no larger than the JPEGs the printer takes; failing those, the highest that is. */
export function withinJpegLimits(attributes: AttributeSet, paper: Size, offered: Resolution[]): Resolution[] {
  const [x, y] = ['x', 'y'].map((axis) => attributes.range(`jpeg-${axis}-dimension-supported`)?.upper || Infinity);
  const highest = Math.max(1, Math.floor(72 * Math.min(x / paper.width, y / paper.height)));
  const fitting = offered.filter((each) => Math.max(each.x, each.y) <= highest);
  return fitting.length > 0 || offered.length === 0 ? fitting : [{ x: highest, y: highest }];
}

/** The one asked for; or the lowest for a draft, the highest for high quality, and otherwise the printer's default. */
export function chooseResolution(
  attributes: AttributeSet,
  offered: Resolution[],
  settings: PrintSettings,
  unmet: Unmet,
): Resolution {
  const { resolution: asked, quality } = settings;
  const [usual = USUAL_RESOLUTION] = attributes.resolutions('printer-resolution-default');
  const byQuality = {
    draft: USUAL_RESOLUTION,
    normal: usual,
    high: { x: Math.max(600, usual.x), y: Math.max(600, usual.y) },
  };
  const wanted = asked ?? byQuality[quality ?? 'normal'];
  const chosen = nearestResolution(wanted, offered) ?? asked ?? usual;
  if (asked && !isSame(chosen, asked))
    unmet(`resolution ${formatResolution(asked)}`, offered.map(formatResolution), `using ${formatResolution(chosen)}`);
  return chosen;
}

/** What the printer is to print. A raster's pixels may have to be richer or poorer than this; see `pixelColor`. */
export function chooseColor(
  attributes: AttributeSet,
  support: FormatSupport | undefined,
  asked: ColorMode | undefined,
  unmet: Unmet,
): ColorMode {
  const canColor = attributes.boolean('color-supported') !== false && support?.hasColor !== false;
  if (asked === 'color' && !canColor) unmet('color', ['gray', 'mono'], 'printing in gray');
  if (asked === 'gray' || asked === 'mono') return asked;
  return canColor && (asked || attributes.string('print-color-mode-default') !== 'monochrome') ? 'color' : 'gray';
}

/** The colours of the data we send. PDF and PostScript stay untouched in colour; the printer makes them grey. */
export function pixelColor(color: ColorMode, { format, hasGray, hasBilevel, hasColor }: FormatSupport): ColorMode {
  if (isVector(format)) return color === 'mono' ? 'mono' : 'color';
  if (color === 'color' || hasGray) return color;
  return hasBilevel && (color === 'mono' || !hasColor) ? 'mono' : 'color';
}

/** True if the printer will make the copies, false if we must. */
export function printerMakesCopies(
  attributes: AttributeSet,
  format: OutputFormat | undefined,
  settings: PrintSettings,
  pageCount = Infinity,
): boolean {
  // A raster is printed as it streams in. Printers list a range of copies for their other formats, and make only one.
  if (isRaster(format) || settings.copies > (attributes.range('copies-supported')?.upper ?? 1)) return false;
  if (pageCount === 1 || format === undefined) return true;
  // Each JPEG or PNG is a job of its own, so their copies come out uncollated.
  if (FORMATS[format].isSingleSheet) return !settings.collate;
  return attributes.keywords('multiple-document-handling-supported').includes(handlingKeyword(settings.collate));
}

export function handlingKeyword(collate: boolean): string {
  return `separate-documents-${collate ? 'collated' : 'uncollated'}-copies`;
}
