// The simple choices: each takes what was asked for and what the printer lists, and reports what can't be met.
import type { Size } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { FORMATS, isRaster, traitsOf, type OutputFormat } from '../../model/formats.js';
import { QUALITIES, SIDES, formatResolution, qualityEnum } from '../../model/keywords.js';
import type { Quality, Resolution, Sides } from '../../model/keywords.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { nearestResolution, resolutionsIn } from '../capabilities/formats.js';

/** Reports an option whose setting can't be met, with what the printer offers and what happens instead. */
export type Unmet = (option: string, setting: string, offered: readonly string[], instead: string) => void;

/** The option that each warning is about, for the error that a strict job makes of it. */
export type OptionsAtFault = Map<string, string>;

export function unmetInto(warnings: string[], optionsAtFault?: OptionsAtFault): Unmet {
  return (option, setting, offered, instead) => {
    const warning = `The printer does not offer ${setting} (it offers ${offered.join(', ') || 'no choice'}); ${instead}.`;
    warnings.push(warning);
    optionsAtFault?.set(warning, option);
  };
}

const USUAL_RESOLUTION = { x: 300, y: 300 };
const HIGH_DPI = 600;

export function chooseSides(attributes: AttributeSet, asked: Sides | undefined, unmet: Unmet): Sides {
  const offered = SIDES.filter((sides) => attributes.keywords('sides-supported').includes(sides));
  if (!asked) return offered.find((sides) => sides === attributes.string('sides-default')) ?? 'one-sided';
  if (asked === 'one-sided' || offered.includes(asked)) return asked;
  unmet('sides', `sides ${asked}`, offered.length > 0 ? offered : ['one-sided'], 'printing one-sided');
  return 'one-sided';
}

export function chooseQuality(attributes: AttributeSet, asked: Quality | undefined, unmet: Unmet): Quality | undefined {
  const offered = QUALITIES.filter((quality) =>
    attributes.numbers('print-quality-supported').includes(qualityEnum(quality)),
  );
  if (!asked || offered.includes(asked)) return asked;
  unmet('quality', `quality ${asked}`, offered, 'using its default');
  return undefined;
}

/** A tray or a media type, as the printer spells it. */
export function chooseKeyword(
  attributes: AttributeSet,
  name: string,
  option: 'tray' | 'mediaType',
  asked: string | undefined,
  unmet: Unmet,
): string | undefined {
  if (asked === undefined) return undefined;
  const key = (keyword: string): string => keyword.toLowerCase().replace(/[\s_-]/g, '');
  const offered = attributes.strings(`${name}-supported`);
  const found = offered.find((keyword) => key(keyword) === key(asked));
  if (!found) unmet(option, `${option.replace('Type', ' type')} ${asked}`, offered, 'using its default');
  return found;
}

/** The largest document that the printer takes in a format. */
export function maxBytes(attributes: AttributeSet, format: OutputFormat | undefined): number {
  const { sizeLimitAttribute } = traitsOf(format);
  const kilobytes = sizeLimitAttribute && attributes.range(sizeLimitAttribute)?.upper;
  return kilobytes ? kilobytes * 1024 : Infinity;
}

export function isSameResolution(a: Resolution, b: Resolution): boolean {
  return a.x === b.x && a.y === b.y;
}

/** The resolutions at which a sheet is no larger than the JPEGs the printer takes; failing those, the highest that is. */
export function withinJpegLimits(attributes: AttributeSet, paper: Size, offered: Resolution[]): Resolution[] {
  const [x, y] = ['x', 'y'].map((axis) => attributes.range(`jpeg-${axis}-dimension-supported`)?.upper || Infinity);
  const highest = Math.max(1, Math.floor(72 * Math.min(x / paper.width, y / paper.height)));
  const fitting = offered.filter((each) => Math.max(each.x, each.y) <= highest);
  return fitting.length > 0 || offered.length === 0 ? fitting : [{ x: highest, y: highest }];
}

/** The nearest to the one asked for; else near 300 dpi for a draft, 600 for high quality, or the printer's default. */
export function chooseResolution(
  attributes: AttributeSet,
  offered: Resolution[],
  { resolution: asked, quality }: { resolution?: Resolution; quality?: Quality },
  unmet: Unmet,
): Resolution {
  const [usual = USUAL_RESOLUTION] = resolutionsIn(attributes, 'printer-resolution-default');
  const byQuality = {
    draft: USUAL_RESOLUTION,
    normal: usual,
    high: { x: Math.max(HIGH_DPI, usual.x), y: Math.max(HIGH_DPI, usual.y) },
  };
  const wanted = asked ?? byQuality[quality ?? 'normal'];
  const chosen = nearestResolution(wanted, offered) ?? asked ?? usual;
  if (asked && !isSameResolution(chosen, asked))
    unmet(
      'resolution',
      `resolution ${formatResolution(asked)}`,
      offered.map(formatResolution),
      `using ${formatResolution(chosen)}`,
    );
  return chosen;
}

/** True if the printer will make the copies, false if we must. */
export function printerMakesCopies(
  attributes: AttributeSet,
  format: OutputFormat | undefined,
  settings: PrintSettings,
  pageCount = Infinity,
): boolean {
  if (settings.avoid?.includes('printer-copies')) return false;
  // A raster is printed as it streams in. Printers list a range of copies for their other formats, and make only one.
  if (isRaster(format) || settings.copies > (attributes.range('copies-supported')?.upper ?? 1)) return false;
  if (pageCount === 1 || format === undefined) return true;
  // Each JPEG or PNG is a job of its own, so their copies come out uncollated.
  if (FORMATS[format].isSingleSheet) return !settings.collate;
  return attributes.keywords('multiple-document-handling-supported').includes(handlingKeyword(settings.collate));
}

/** `helps` says that the data is of a kind that gzip makes smaller. The option `compression` can only turn it off. */
export function chooseCompression(
  attributes: AttributeSet,
  { avoid, option }: PrintSettings,
  helps: boolean,
  unmet: Unmet,
): 'gzip' | 'none' {
  const offered = attributes.keywords('compression-supported').includes('gzip') ? ['none', 'gzip'] : ['none'];
  const asked = Object.hasOwn(option, 'compression') ? option.compression.toLowerCase() : undefined;
  if (asked !== undefined && !offered.includes(asked))
    unmet('option', `compression ${asked}`, offered, 'leaving it out');
  return helps && offered.includes('gzip') && asked !== 'none' && !avoid?.includes('gzip') ? 'gzip' : 'none';
}

export function handlingKeyword(collate: boolean): string {
  return `separate-documents-${collate ? 'collated' : 'uncollated'}-copies`;
}
