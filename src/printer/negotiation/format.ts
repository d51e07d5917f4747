// Which of the printer's formats a job goes in.
import type { AttributeSet } from '../../ipp/attributes.js';
import { FORMATS, isRaster, isVector, type OutputFormat } from '../../model/formats.js';
import type { ColorMode, Resolution } from '../../model/keywords.js';
import { UsageError } from '../../support/errors.js';
import { tracing } from '../../support/trace.js';
import { supportedFormats, type FormatSupport } from '../capabilities/formats.js';
import { hidesItsFormats } from '../capabilities/raw.js';
import { isSameResolution, maxBytes, type Unmet } from './choices.js';
import { mayIgnoreHold } from './confidential.js';

interface FormatNeeds {
  asked?: OutputFormat;
  color?: ColorMode;
  resolution?: Resolution;
  isTwoSided: boolean;
  /** The job is to wait at the printer. */
  isHeld?: boolean;
  /** About how large a PDF would be. */
  pdfBytes?: number;
}

export interface PclmOptions {
  stripHeight: number;
  compression: 'flate' | 'jpeg' | 'rle';
}

const MAX_STRIP_HEIGHT = 4096;
const USUAL_STRIP_HEIGHT = 16;

/** Each thing that may speak against a format, the gravest first, and whether it does. */
function drawbacksOf(support: FormatSupport, printer: AttributeSet, needs: FormatNeeds): Record<string, boolean> {
  const { format, resolutions } = support;
  const { color = 'color', resolution, pdfBytes = 0 } = needs;
  const wantsColor = color === 'color' && printer.boolean('color-supported') !== false;
  const hasPixelsForColor = support.hasGray || (color === 'mono' ? support.hasBilevel : support.hasColor);
  return {
    'may not be held': !!needs.isHeld && mayIgnoreHold(printer, format),
    // No attribute describes a thermal printer's own language, so any standard format is safer.
    'is a language of its own': !!FORMATS[format].isBilevel,
    'would be too large': isVector(format) && pdfBytes > maxBytes(printer, format),
    'is not described in full': !support.isDescribed,
    'takes a job for each sheet': FORMATS[format].kind === 'image',
    'has no colour': wantsColor && !support.hasColor,
    'has no pixels for the colour mode': !hasPixelsForColor,
    'does not say how backs are turned': needs.isTwoSided && isRaster(format) && !support.sheetBack,
    'lacks the resolution': !!resolution && !resolutions.some((offered) => isSameResolution(offered, resolution)),
    // Most clients send grey as light, so printers are better tested with that than with black_8.
    'has grey only as black_8': color !== 'mono' && !!support.grayIsBlack && !wantsColor,
    // A held label goes as an image, and JPEG would blur its bars.
    'would blur a held label': !!needs.isHeld && format === 'jpeg',
  };
}

/** The format asked for, or the most preferred of those with the fewest drawbacks. A drawback outweighs all later ones. */
export function chooseFormat(printer: AttributeSet, needs: FormatNeeds, unmet: Unmet): FormatSupport {
  const candidates = supportedFormats(printer);
  const asked = candidates.find(({ format }) => format === needs.asked);
  if (asked) return asked;
  if (candidates.length === 0) {
    const listed = printer.strings('document-format-supported').join(', ') || 'none';
    throw new UsageError('unsupported-setting', (nameOf) => {
      const advice = hidesItsFormats(printer)
        ? `If it takes one all the same, such as ps, pdf or zpl, name it with ${nameOf('format')}. Otherwise it`
        : 'It';
      return `The printer takes no format that Platen writes; it lists ${listed}. ${advice} needs a driver, through CUPS.`;
    });
  }
  const penalty = (support: FormatSupport): number =>
    Object.values(drawbacksOf(support, printer, needs)).reduce((sum, has) => sum * 2 + Number(has), 0);
  const [chosen] = candidates.toSorted((a, b) => penalty(a) - penalty(b));
  const verdict = (support: FormatSupport): string => {
    const drawback = Object.entries(drawbacksOf(support, printer, needs)).find(([, has]) => has)?.[0];
    return `${support.format} ${drawback ?? 'has no drawback'}`;
  };
  tracing()?.choice('formats', `The formats, by preference: ${candidates.map(verdict).join('; ')}.`);
  const offered = candidates.map(({ format }) => format);
  if (needs.asked) unmet('format', `format ${needs.asked}`, offered, `sending ${chosen.format}`);
  return chosen;
}

/** Checks the type of ready-made data against the printer's list. Gives nothing for a format that we don't write. */
export function formatOfReadyMade(printer: AttributeSet, mimeType: string): FormatSupport | undefined {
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

export function pclmOptions(printer: AttributeSet): PclmOptions {
  const heights = [
    ...printer.numbers('pclm-strip-height-preferred'),
    ...printer.numbers('pclm-strip-height-supported'),
  ];
  const methods = printer.keywords('pclm-compression-method-preferred');
  return {
    stripHeight: heights.find((height) => height > 0 && height <= MAX_STRIP_HEIGHT) ?? USUAL_STRIP_HEIGHT,
    compression: (['flate', 'rle', 'jpeg'] as const).find((method) => methods.includes(method)) ?? 'flate',
  };
}
