import { oneOf, type Check } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import type { NamedOptions, PrintSettingsInit } from './job-options.js';
import { QUALITIES, formatResolution, qualityEnum, type ColorMode, type Resolution, type Sides } from './keywords.js';
import type { Orientation, PageFormat } from './page-format.js';

/** In the order of IPP's orientation-requested enum, which starts at 3. */
const IPP_ORIENTATIONS: Orientation[] = ['portrait', 'landscape', 'reverse-landscape', 'reverse-portrait'];
const IPP_COLOR_MODES: Record<ColorMode, string> = { color: 'color', gray: 'monochrome', mono: 'bi-level' };
const PPD_DUPLEX: Record<string, Sides> = {
  none: 'one-sided',
  duplexnotumble: 'two-sided-long-edge',
  duplextumble: 'two-sided-short-edge',
};
const LAST_PAGE = 2 ** 31 - 1;

export const checkYesOrNo: Check<boolean> = (value, field) =>
  oneOf(['true', 'false'], { yes: 'true', on: 'true', no: 'false', off: 'false' })(value, field) === 'true';

/** Splits `a=1 b='x y' c={d=2} nofoo` by the rules of cupsParseOptions. */
export function splitCupsOptions(text: string): Record<string, string> {
  const options = new Map<string, string>();
  const namePattern = /\s*([^\s=]+)\s*(=?)/y;
  let at = 0;
  while (text.slice(at).trim()) {
    namePattern.lastIndex = at;
    const [whole, name, equals] = namePattern.exec(text) ?? [];
    if (!whole) throw invalidOption('option', 'a name is missing before an "=".');
    at += whole.length;
    if (equals) {
      const { value, end } = readValue(text, at, name);
      options.delete(name);
      options.set(name, value);
      at = end;
    } else if (/^no./i.test(name)) options.set(name.slice(2), 'false');
    else options.set(name, 'true');
  }
  return Object.fromEntries(options);
}

function readValue(text: string, start: number, name: string): { value: string; end: number } {
  let value = '';
  let quote = '';
  let depth = 0;
  let at = start;
  for (; at < text.length && (quote || depth > 0 || !/\s/.test(text[at])); at++) {
    const character = text[at];
    // Quotes and braces are special only where a value, or an item of a list, starts.
    const opens = at === start || text[at - 1] === ',';
    if (character === '\\' && at + 1 < text.length) value += text[++at];
    else if (character === quote) quote = '';
    else if (!quote && depth === 0 && opens && /['"]/.test(character)) quote = character;
    else {
      if (!quote && character === '{' && (opens || depth > 0)) depth++;
      if (character === '}' && depth > 0) depth--;
      value += character;
    }
  }
  if (quote || depth > 0) throw invalidOption('option', `the value of ${name} has no closing ${quote || '}'}.`);
  return { value, end: at };
}

function quoted(value: string): string {
  return /^[\w.,:/@+-]+$/.test(value) ? value : `'${value.replace(/['\\]/g, '\\$&')}'`;
}

/** The settings an option stands for, or nothing if it is a free one. */
function toSettings(name: string, value: string): PrintSettingsInit | undefined {
  const word = value.toLowerCase();
  switch (name.toLowerCase()) {
    case 'copies':
      return { copies: /^\d+$/.test(value) ? Number(value) : (value as never) };
    case 'collate':
      return { collate: checkYesOrNo(value, name) };
    case 'multiple-document-handling':
      return word.startsWith('separate') ? { collate: !word.includes('uncollated') } : undefined;
    case 'sides':
      return { sides: word as Sides };
    case 'duplex':
      return Object.hasOwn(PPD_DUPLEX, word) ? { sides: PPD_DUPLEX[word] } : undefined;
    case 'print-color-mode': {
      const color = Object.entries(IPP_COLOR_MODES).find(([, keyword]) => keyword === word)?.[0];
      return color ? { color: color as ColorMode } : undefined;
    }
    case 'print-quality':
      return { quality: QUALITIES[Number(word) - 3] ?? word };
    case 'printer-resolution':
      return { resolution: word };
    case 'media-source':
      return { tray: value };
    case 'media-type':
      return { mediaType: value };
    case 'job-name':
      return { jobName: value };
    case 'page-ranges': {
      const [, first, last = first] = /^(\d+)(?:-(\d*))?$/.exec(word) ?? [];
      const lastPage = last && Number(last) < LAST_PAGE ? Number(last) : undefined;
      return first ? { firstPage: Number(first), lastPage } : undefined;
    }
    default:
      return undefined;
  }
}

/** Sorts CUPS options into the fields of PrintSettings; the rest stay in `option`. */
export function parseCupsOptions(options: Readonly<Record<string, string>>): Omit<PrintSettingsInit, 'option'> & {
  option: Record<string, string>;
} {
  const settings = { option: {} as Record<string, string> };
  for (const [name, value] of Object.entries(options)) {
    const fields = toSettings(name, value);
    if (fields) Object.assign(settings, fields);
    else settings.option[name] = value;
  }
  return settings;
}

/** Settings that have been checked, and given their defaults. */
interface CheckedSettings extends Omit<PrintSettingsInit, 'resolution' | 'option'> {
  copies: number;
  firstPage: number;
  resolution?: Resolution;
  option: NamedOptions;
}

export function formatCupsOptions(settings: CheckedSettings, format: PageFormat | undefined): string {
  const { copies, collate, color, quality, resolution, firstPage, lastPage } = settings;
  const options = {
    'job-name': settings.jobName,
    copies: copies > 1 ? copies : undefined,
    collate: copies > 1 || !collate ? collate : undefined,
    'page-ranges': firstPage > 1 || lastPage ? `${firstPage}-${lastPage ?? LAST_PAGE}` : undefined,
    sides: settings.sides,
    outputorder: settings.outputOrder,
    'print-color-mode': color && IPP_COLOR_MODES[color],
    'print-quality': quality && qualityEnum(quality),
    'printer-resolution': resolution && formatResolution(resolution),
    'media-source': settings.tray,
    'media-type': settings.mediaType,
    ...settings.option,
    ...(format && {
      media: format.paper.id,
      'orientation-requested': IPP_ORIENTATIONS.indexOf(format.orientation) + 3,
    }),
  };
  return Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${quoted(String(value))}`)
    .join(' ');
}
