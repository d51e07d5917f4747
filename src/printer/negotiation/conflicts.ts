// Changes a job until it breaks none of the printer's constraints. The pages are laid out by now, so the paper and its
// margins stay, and another setting gives way.
import { AttributeSet, attribute, describeValue, type Attribute } from '../../ipp/attributes.js';
import { parseCupsOptions } from '../../model/cups-options.js';
import { fieldNamedBy } from '../../model/named-options.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { UsageError } from '../../support/errors.js';
import { marginAttributes } from '../capabilities/media-entries.js';
import { CONFIDENTIAL_OPTIONS } from './confidential.js';
import { MARGIN_MEMBER, breaks, flattened, matchOf } from './constraints.js';
import type { Constraint, JobFacts } from './constraints.js';
import type { Terms } from './terms.js';

interface Attempt {
  settings: PrintSettings;
  terms: Terms;
  facts: JobFacts;
}

interface Change {
  name: string;
  value: string;
}

/** These never give way: the pages were made for them, or the job would not be the one that was asked for. */
const FIXED =
  /^(media(-size.*|-\w+-margin)?|copies|document-format|number-up|orientation-requested|page-ranges|print-scaling)$/;

const SETTING_NAMES = new Map([
  ['media-source', 'tray'],
  ['media-type', 'media type'],
  ['print-color-mode', 'color'],
  ['print-quality', 'quality'],
  ['printer-resolution', 'resolution'],
]);

function factsOf(printer: AttributeSet, terms: Terms): JobFacts {
  const { paper, statesPaper, tray, mediaType, resolution } = terms;
  // A raster's header or a PPD option may say these where no attribute does.
  const planned = [
    attribute('document-format', 'mimeMediaType', terms.mimeType),
    ...(statesPaper ? marginAttributes(paper.margins) : []),
    ...(tray ? [attribute('media-source', 'keyword', tray)] : []),
    ...(mediaType ? [attribute('media-type', 'keyword', mediaType)] : []),
    ...(terms.statesResolution ? [attribute('printer-resolution', 'resolution', { ...resolution, units: 3 })] : []),
  ];
  const defaults = printer.list
    .filter(({ name }) => name.endsWith('-default'))
    .map(({ name, values }) => ({ name: name.replace(/-default$/, ''), values }));
  // The default tray and media type are those of the default paper, and say nothing of another tray.
  const hasOtherTray = !!tray && tray !== printer.collections('media-col-default')[0]?.string('media-source');
  const applying = defaults.filter(({ name }) => !(hasOtherTray && name === 'media-col'));
  const values = new AttributeSet(flattened([...terms.jobAttributes, ...planned, ...applying]));
  return { paper: statesPaper ? paper : undefined, values };
}

function isAsked(name: string, { given, option }: PrintSettings): boolean {
  const field = fieldNamedBy(name);
  return name in option || (field !== undefined && (given as Record<string, unknown>)[field] !== undefined);
}

/** Nothing if the printer suggests a value that is not valid. */
function changed(settings: PrintSettings, { name, value }: Change): PrintSettings | undefined {
  const field = fieldNamedBy(name);
  try {
    const { option, ...fields } = parseCupsOptions({ [name]: value });
    return settings.with({
      ...(field && { [field]: undefined }),
      ...fields,
      option: { ...settings.option, ...option },
    });
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/**
 * What to try, in order: the printer's remedies, then the other values that it lists for the settings in conflict.
 * Within each, a default gives way before something that was asked for.
 */
function changesFor(printer: AttributeSet, constraint: Constraint, names: string[], asked: PrintSettings): Change[] {
  const others = names.map((name) => ({
    name,
    values: [...printer.values(`${name}-default`), ...printer.values(`${name}-supported`)],
  }));
  const toChanges = (attributes: Attribute[]): Change[] =>
    attributes
      .filter(({ name }) => names.includes(name) && !FIXED.test(name) && !CONFIDENTIAL_OPTIONS.includes(name))
      .toSorted((a, b) => Number(isAsked(a.name, asked)) - Number(isAsked(b.name, asked)))
      .flatMap(({ name, values }) => values.map((value) => ({ name, value: describeValue(name, value) })));
  return [...toChanges(constraint.remedies), ...toChanges(others)];
}

function inWords(name: string, { terms, facts }: Attempt): string {
  if (name === 'media-size') return `paper ${terms.paper.name}`;
  if (MARGIN_MEMBER.test(name)) return facts.values.number(name) === 0 ? 'borderless' : 'these margins';
  const values = facts.values.values(name).map((value) => describeValue(name, value));
  return `${SETTING_NAMES.get(name) ?? name} ${values.join(',')}`;
}

/**
 * The terms for `asked`, with a warning for each of its settings that gave way and a note for each default that did.
 * `termsFor` has no regard to constraints.
 */
export function resolveConflicts(
  printer: AttributeSet,
  constraints: Constraint[],
  asked: PrintSettings,
  termsFor: (settings: PrintSettings) => Terms,
): Terms {
  const attemptWith = (settings: PrintSettings): Attempt => {
    const terms = termsFor(settings);
    return { settings, terms, facts: factsOf(printer, terms) };
  };
  const brokenBy = ({ facts }: Attempt): Constraint[] => constraints.filter((each) => breaks(each, facts));
  /** The first change that mends the constraint, breaks no other, and that the printer can meet. */
  const mend = (from: Attempt, constraint: Constraint, changes: Change[]): [Change, Attempt] | undefined => {
    const tolerated = brokenBy(from).filter((each) => each !== constraint);
    for (const change of changes) {
      const settings = changed(from.settings, change);
      const next = settings && attemptWith(settings);
      const isMet = next?.terms.warnings.every((warning) => from.terms.warnings.includes(warning));
      if (next && isMet && brokenBy(next).every((each) => tolerated.includes(each))) return [change, next];
    }
    return undefined;
  };

  let current = attemptWith(asked);
  const warnings = [...current.terms.warnings];
  const notes: string[] = [];
  for (const constraint of brokenBy(current)) {
    const before = current;
    if (!breaks(constraint, before.facts)) continue;
    const names = constraint.conditions.map((condition) => matchOf(condition, before.facts)!);
    const [first, ...rest] = new Set(names.map((name) => inWords(name, before)));
    const conflict = `The printer does not allow ${[first, rest.join(' and ')].filter(Boolean).join(' with ')}`;
    const mended = mend(before, constraint, changesFor(printer, constraint, names, asked));
    if (!mended) {
      warnings.push(`${conflict}, and may refuse the job or change it.`);
      continue;
    }
    const [{ name, value }, next] = mended;
    const list = isAsked(name, asked) ? warnings : notes;
    list.push(`${conflict}; using ${SETTING_NAMES.get(name) ?? name} ${value}.`);
    current = next;
  }
  return { ...current.terms, warnings, notes: [...current.terms.notes, ...notes] };
}
