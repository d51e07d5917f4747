// The one place where options from several sources become one set. A later source replaces an earlier one, together
// with whatever it conflicts with. Sources are taken from last to first, so what has been replaced is never even read,
// and a stale value in lpoptions can't stop a job that overrides it.
import { UsageError } from '../support/errors.js';
import { LAYOUT_OPTION, fieldNamedBy, singleOptions, toFields } from './named-options.js';
import type { JobFields, NamedOption } from './named-options.js';
import type { NamedOptions } from './job-options.js';
import { commonPages } from './page-selection.js';

/** Two fields that can't both be set, or not with the values that `when` picks out. */
export type Conflict<Fields> = readonly [first: keyof Fields, second: keyof Fields, when?: (both: Fields) => boolean];

/** A field that has no effect without one of the others. */
export type Need<Fields> = readonly [field: keyof Fields, oneOf: readonly (keyof Fields)[]];

/** What named options mean. */
export interface Vocabulary {
  fieldNamedBy: typeof fieldNamedBy;
  /** `source` has the option, and those that were given with it. */
  toFields(option: NamedOption, source: NamedOptions): JobFields | undefined;
}

export interface MergeRules<Fields> {
  conflicts: readonly Conflict<Fields>[];
  needs: readonly Need<Fields>[];
  /** Fields that describe the second where a source has both, and so go when it is replaced. */
  parts: readonly (readonly [part: keyof Fields, whole: keyof Fields])[];
  /** What a source's fields bring with them, unless that source or a later one says otherwise. */
  implied(fields: Fields): JobFields;
  /** The data goes as it is, so options about its pages are left to the printer. */
  isReadyMade?: boolean;
}

export const JOB_RULES: MergeRules<JobFields> = {
  conflicts: [['threshold', 'color', ({ color }) => color !== 'mono']],
  needs: [],
  parts: [],
  implied: ({ threshold }) => (threshold === undefined ? {} : { color: 'mono' }),
};

const ABOUT_PAGES: (keyof JobFields | undefined)[] = ['pages', 'sideSet', 'orientation', 'fit'];

/** Zero is a value, but `false` turns an option off, and a gap of zero is no gap. */
function isSet<Fields>(fields: Fields, name: keyof Fields): boolean {
  return name === 'threshold' ? fields[name] !== undefined : !!fields[name];
}

export function isViolated<Fields>([first, second, when]: Conflict<Fields>, fields: Fields): boolean {
  return isSet(fields, first) && isSet(fields, second) && (when?.(fields) ?? true);
}

export function isUnmet<Fields>([field, oneOf]: Need<Fields>, fields: Fields): boolean {
  return isSet(fields, field) && !oneOf.some((other) => isSet(fields, other));
}

export class OptionMerge<Fields extends JobFields> {
  fields = {} as Fields;
  /** The named options that only the printer can act on. */
  named: NamedOptions = {};
  /** From lpoptions: those that apply only to data that we don't lay out. */
  savedLayout: NamedOptions = {};
  /** Saved options that could not be understood, and were left out. */
  readonly problems: string[] = [];
  readonly #decided = new Set<keyof Fields | undefined>();

  constructor(
    private readonly rules: MergeRules<Fields>,
    private readonly words: Vocabulary = { fieldNamedBy, toFields },
  ) {}

  /** Adds a source beneath all that were added before. Its fields come after its named options. */
  addBeneath(fields: Fields, named: NamedOptions = {}): void {
    const lift = (option: NamedOption): JobFields | undefined => this.words.toFields(option, named);
    const kept = { ...this.#addFields(fields), ...this.#addNamed(singleOptions(named), lift) };
    this.#addFields(this.rules.implied(kept) as Fields);
  }

  /** Adds a queue's lpoptions, which come first of all. */
  addSaved(saved: NamedOptions): void {
    const options = singleOptions(saved);
    const isLayout = ({ name }: NamedOption): boolean => LAYOUT_OPTION.test(name);
    const layout = options.filter((option) => isLayout(option) && !this.#isReplaced(option));
    this.savedLayout = Object.fromEntries(layout.map(({ name, value }) => [name, value]));
    const forgiving = (option: NamedOption): JobFields | undefined => {
      try {
        const fields = this.words.toFields(option, saved);
        if (fields?.pages) return { pages: { ...fields.pages, isSaved: true } };
        if (fields?.sideSet) return { sideSet: { ...fields.sideSet, isSaved: true } };
        // Dialogs save this to mean collation, and it must not give each photo of an index a sheet of its own.
        return fields && { ...fields, separatesDocuments: undefined };
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        this.problems.push(`${option.name}=${option.value} in lpoptions is not understood, and was left out.`);
        return {};
      }
    };
    this.#addNamed(
      options.filter((option) => !isLayout(option)),
      forgiving,
    );
  }

  /** Returns the fields that were not replaced. */
  #addFields(source: Fields): Fields {
    const kept = {} as Fields;
    for (const name of Object.keys(source) as (keyof Fields)[]) {
      const together = { ...this.fields, [name]: source[name] };
      const clashes = (conflict: Conflict<Fields>): boolean =>
        conflict.includes(name) && isViolated(conflict, together);
      if (source[name] !== undefined && !this.#decided.has(name) && !this.rules.conflicts.some(clashes))
        kept[name] = source[name];
    }
    // What only served a replaced field goes with it, as a booklet's binding does.
    for (const need of this.rules.needs) {
      if (!isUnmet(need, source) && isUnmet(need, { ...kept, ...this.fields })) delete kept[need[0]];
    }
    for (const [part, whole] of this.rules.parts) {
      if (isSet(source, whole) && !isSet({ ...kept, ...this.fields }, whole)) delete kept[part];
    }
    for (const name of Object.keys(kept)) this.#decided.add(name as keyof Fields);
    this.fields = { ...kept, ...this.fields };
    return kept;
  }

  #addNamed(options: NamedOption[], lift: typeof toFields): Fields {
    const lifted = {} as Fields;
    const forPrinter: Record<string, string> = {};
    for (const option of options.filter((each) => !this.#isReplaced(each))) {
      const isPrintersWork = this.rules.isReadyMade && ABOUT_PAGES.includes(this.words.fieldNamedBy(option.name));
      const fields = isPrintersWork ? undefined : lift(option);
      if (fields) Object.assign(lifted, fields);
      else forPrinter[option.name] = option.value;
    }
    if (lifted.pages && lifted.sideSet) {
      // For lp, both count the same sides: 2-5 and odd are 3 and 5.
      lifted.sideSet = commonPages(lifted.pages, lifted.sideSet);
      delete lifted.pages;
    }
    const kept = this.#addFields(lifted);
    for (const name of Object.keys(forPrinter)) this.#decided.add(this.words.fieldNamedBy(name));
    this.named = { ...forPrinter, ...this.named };
    return kept;
  }

  #isReplaced({ name }: NamedOption): boolean {
    const field = this.words.fieldNamedBy(name);
    // CUPS takes names in any letter case.
    const isRepeated = Object.keys(this.named).some((later) => later.toLowerCase() === name.toLowerCase());
    return isRepeated || (field !== undefined && this.#decided.has(field));
  }
}
