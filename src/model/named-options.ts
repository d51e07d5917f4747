// Options by their IPP, CUPS and PPD names, as --option and lpoptions give them. Those that Platen has a field for
// become that field, so that layout, the raster header and the limits all see them. The rest go to the printer.
import { integer, type Checked } from '../support/check.js';
import { UsageError } from '../support/errors.js';
import { checkYesOrNo, parseCupsOptions, splitCupsOptions } from './cups-options.js';
import type { NamedOptions } from './job-options.js';
import type { Orientation } from './page-format.js';
import { checkPages, type PageSelection } from './page-selection.js';
import { Paper } from './paper.js';
import { JOB_FIELDS } from './print-settings.js';

/** The fields that a named option can stand for. */
export interface JobFields extends Omit<Checked<typeof JOB_FIELDS>, 'option'> {
  paper?: Paper;
  title?: string;
  pages?: PageSelection;
  /** From page-set, which counts the sides that come out of the layout. */
  sideSet?: PageSelection;
  documents?: 'joined' | 'sheets' | 'jobs';
  /** Each file starts a sheet, and is finished by itself. */
  separatesDocuments?: boolean;
  orientation?: Orientation | 'auto';
  fit?: string;
}

export interface NamedOption {
  name: string;
  value: string;
}

/** The names under which each field is known. A later word on a field silences all its names in earlier sources. */
const NAMES_OF_FIELDS: [keyof JobFields, RegExp][] = [
  ['paper', /^(PageSize|PageRegion|media-size(-name)?)$/i],
  ['tray', /^(media-source|InputSlot|HPPaperSource|ManualFeed)$/i],
  ['mediaType', /^media-?type$/i],
  ['borderless', /^borderless$/],
  ['copies', /^copies$/i],
  ['collate', /^collate$/i],
  ['sides', /^(sides|(JCL|EF|KM)?Duplex(ing)?)$/i],
  ['color', /^(print-color-mode|output-mode|ColorModel)$/i],
  ['quality', /^(print-quality|cupsPrintQuality|OutputMode)$/i],
  ['resolution', /^(printer-resolution|(JCL|Set)?Resolution)$/i],
  ['pages', /^page-ranges$/i],
  ['sideSet', /^page-set$/i],
  ['title', /^job-name$/i],
  ['orientation', /^(landscape|orientation-requested)$/i],
  ['fit', /^(fit-?to-page|fitplot|print-scaling)$/i],
];

/** These have the printer or its queue lay pages out, which must not happen to sheets that we have laid out. */
export const LAYOUT_OPTION =
  /^(fit-?to-page|fitplot|print-scaling|(natural-)?scaling|ppi|position|landscape|orientation-requested|number-up.*|page-(left|right|top|bottom))$/i;

/** RFC 8011, section 5.2.4. */
const HANDLINGS = new Map<string, JobFields>([
  ['single-document', { documents: 'joined' }],
  ['single-document-new-sheet', { documents: 'sheets' }],
  ['separate-documents-collated-copies', { separatesDocuments: true, collate: true }],
  ['separate-documents-uncollated-copies', { separatesDocuments: true, collate: false }],
]);

const TRAY_WORD = /tray|manual|main|upper|lower|rear|roll|auto/i;
const BORDERLESS_SUFFIX = /\.(borderless|fullbleed|fb)$/i;
const MARGINS = ['top', 'right', 'bottom', 'left'].map((edge) => `media-${edge}-margin`);

export function fieldNamedBy(name: string): keyof JobFields | undefined {
  return NAMES_OF_FIELDS.find(([, names]) => names.test(name))?.[0];
}

/** Takes `media` and `media-col` apart, so that each option is about one field and can be overridden alone. */
export function singleOptions(options: NamedOptions): NamedOption[] {
  const hasSize = Object.keys(options).some((name) => /^(media|PageSize)$/i.test(name));
  return Object.entries(options).flatMap(([name, value]) => {
    if (/^PageRegion$/i.test(name) && hasSize) return [];
    if (/^media$/i.test(name)) return value.split(',').map((word) => partOfMedia(word, value.includes(',')));
    return name === 'media-col' ? partsOfMediaCol(value) : { name, value };
  });
}

/** CUPS's media option is a size, a tray or a type, or several of them between commas. */
function partOfMedia(value: string, isOneOfSeveral: boolean): NamedOption {
  if (isPaperName(value)) return { name: 'PageSize', value };
  if (TRAY_WORD.test(value)) return { name: 'media-source', value };
  return { name: isOneOfSeveral ? 'media-type' : 'PageSize', value };
}

function partsOfMediaCol(value: string): NamedOption[] {
  if (!/^\{.*\}$/s.test(value)) return [{ name: 'media-col', value }];
  const members = Object.entries(membersOf(value)).map(([name, member]) => ({ name, value: member }));
  const isZeroMargin = (member: NamedOption): boolean => MARGINS.includes(member.name) && member.value === '0';
  const isBorderless = members.filter(isZeroMargin).length === MARGINS.length;
  const hasField = ({ name }: NamedOption): boolean => fieldNamedBy(name) !== undefined;
  const others = members.filter((member) => !hasField(member) && !(isBorderless && isZeroMargin(member)));
  const rest = others.map((member) => `${member.name}=${member.value.replace(/^[^{].*/s, escapeSpaces)}`).join(' ');
  return [
    ...members.filter(hasField),
    ...(isBorderless ? [{ name: 'borderless', value: 'true' }] : []),
    ...(rest ? [{ name: 'media-col', value: `{${rest}}` }] : []),
  ];
}

function escapeSpaces(text: string): string {
  return text.replace(/[\s\\'"]/g, '\\$&');
}

function membersOf(collection: string): Record<string, string> {
  return splitCupsOptions(collection.replace(/^\{|\}$/g, ''));
}

/** The fields that an option stands for, checked; nothing if only the printer can act on it. */
export function toFields({ name, value }: NamedOption): JobFields | undefined {
  const label = `option ${name}`;
  switch (name.toLowerCase()) {
    case 'pagesize':
    case 'pageregion':
    case 'media-size-name':
      return { paper: paperByPpdName(value), ...(BORDERLESS_SUFFIX.test(value) && { borderless: true }) };
    case 'media-size':
      return { paper: paperOfMediaSize(value) };
    case 'borderless':
      return name === 'borderless' ? { borderless: checkYesOrNo(value, label) } : undefined;
    case 'page-set':
      return /^all$/i.test(value) ? {} : { sideSet: checkPages(value, label) };
    case 'page-ranges':
      return { pages: checkPages(value, label) };
    case 'multiple-document-handling':
      return HANDLINGS.get(value.toLowerCase());
    case 'job-name':
      return { title: value };
    case 'landscape':
      return { orientation: checkYesOrNo(value, label) ? 'landscape' : 'portrait' };
    case 'fit-to-page':
    case 'fitplot':
      return checkYesOrNo(value, label) ? { fit: 'contain' } : {};
  }
  const { option: unknown, ...settings } = parseCupsOptions({ [name]: value });
  if (Object.keys(unknown).length > 0) return undefined;
  return Object.fromEntries(
    Object.entries(settings).map(([field, given]) => [
      field,
      JOB_FIELDS[field as keyof typeof JOB_FIELDS](given, label),
    ]),
  );
}

function paperOfMediaSize(collection: string): Paper {
  const size = membersOf(collection);
  const side = (name: string): string => `${integer(1)(size[name], `option media-col ${name}`) / 100}mm`;
  return new Paper({ width: side('x-dimension'), height: side('y-dimension') });
}

function paperByPpdName(value: string): Paper {
  const name = value.replace(BORDERLESS_SUFFIX, '');
  // A PPD's custom size is in points unless it gives a unit.
  if (/^Custom\.[\d.]+x[\d.]+$/i.test(name)) return Paper.named(`${name}pt`);
  // To a PPD, "B5" is the JIS size, and "EnvISOB5" is an envelope of the size "ISOB5".
  const withName = (wanted: string): Paper | undefined => Paper.all().find(({ ppdName }) => ppdName === wanted);
  return withName(name) ?? withName(name.replace(/^Env(?=ISO)/, '')) ?? Paper.named(name);
}

function isPaperName(value: string): boolean {
  try {
    paperByPpdName(value);
    return true;
  } catch (error) {
    if (error instanceof UsageError) return false;
    throw error;
  }
}
