// How the options of a task bear on one another. The merge uses these to drop what a later source has displaced, and
// the finished ticket is checked against them.
import { sameSize } from '../geometry/rect.js';
import { needsFixedLength } from '../layout/impose.js';
import { LAYOUT_CONFLICTS, LAYOUT_FIELDS, LAYOUT_NEEDS } from '../layout/options.js';
import type { JobFields } from '../model/named-options.js';
import { JOB_RULES, isUnmet, isViolated, type Conflict, type MergeRules } from '../model/option-merge.js';
import { Paper } from '../model/paper.js';
import { cannotCombine, invalid } from '../support/errors.js';
import type { Options } from './options.js';

export type TicketFields = Omit<Options, 'option'> & Pick<JobFields, 'sideSet' | 'separatesDocuments'>;

const CHANGES_PAGES = [
  ...(Object.keys(LAYOUT_FIELDS) as (keyof typeof LAYOUT_FIELDS)[]).filter((name) => name !== 'paper'),
  ...([
    'reverse',
    'outputOrder',
    'pass',
    'sideSet',
    'underlay',
    'maxDpi',
    'jpegQuality',
    'threshold',
    'rasterize',
  ] as const),
];

function changesPages(fields: TicketFields, name: keyof TicketFields): boolean {
  const value = fields[name];
  const isNeutral =
    (name === 'orientation' && value === 'auto') ||
    (name === 'outputOrder' && value === 'normal') ||
    (name === 'scale' && value === 100);
  return !!value && !isNeutral;
}

/** True if an option changes what is on the pages, so that a document can't go as it is. */
export function asksForLayout(fields: TicketFields): boolean {
  return CHANGES_PAGES.some((name) => changesPages(fields, name));
}

const READY_MADE_CONFLICTS = [...CHANGES_PAGES, 'pages' as const, 'format' as const].map(
  (name): Conflict<TicketFields> => ['mime', name, (both) => changesPages(both, name)],
);

/** Within one source, each of these is refused where it is met, with its own reason. */
const OTHER_CONFLICTS: Conflict<TicketFields>[] = [
  ['booklet', 'orientation', ({ orientation }) => orientation!.endsWith('portrait')],
  ['labels', 'paper', ({ labels, paper }) => !sameSize(paper!, Paper.named(labels!.paper), 3)],
];

/** Two ways to say one thing. In one source the field wins, as it does over any named option. */
const SYNONYMS: Conflict<TicketFields>[] = [
  ['pass', 'sideSet'],
  ['documents', 'separatesDocuments'],
];

/** A roll has no length of its own to fill. */
const ROLL_CONFLICTS = (['repeat', 'pitch', 'poster', 'booklet'] as const).map((name): Conflict<TicketFields> => [
  name,
  'paper',
  (both) => both.paper!.isRoll && needsFixedLength(both) === name,
]);

function impliedBy(fields: TicketFields): JobFields {
  const { booklet, labels, pitch, poster, repeat, pass } = fields;
  // The backs of labels, stickers and poster tiles stay blank, whatever the printer's default.
  const isOneSided = labels ?? pitch ?? poster ?? repeat;
  return {
    ...JOB_RULES.implied(fields),
    ...(isOneSided && { sides: 'one-sided' }),
    ...(booklet && { sides: 'two-sided-short-edge' }),
    ...(pass && { sides: 'one-sided' }),
  };
}

const RULES: MergeRules<TicketFields> = {
  conflicts: [
    ...JOB_RULES.conflicts,
    ...LAYOUT_CONFLICTS,
    ...READY_MADE_CONFLICTS,
    ...ROLL_CONFLICTS,
    ...OTHER_CONFLICTS,
    ...SYNONYMS,
  ],
  needs: LAYOUT_NEEDS,
  parts: [
    ['size', 'pitch'],
    ['offset', 'pitch'],
  ],
  implied: impliedBy,
};

export function rulesFor({ mime }: TicketFields): MergeRules<TicketFields> {
  return { ...RULES, isReadyMade: mime !== undefined };
}

/** Refuses options that contradict each other or would have no effect. */
export function checkCombination(fields: TicketFields): void {
  const violated = (conflicts: readonly Conflict<TicketFields>[]): Conflict<TicketFields> | undefined =>
    conflicts.find((conflict) => isViolated(conflict, fields));
  if (violated(JOB_RULES.conflicts))
    throw invalid((nameOf) => `${nameOf('threshold')} needs ${nameOf('color')} to be mono.`);
  const clash = violated(LAYOUT_CONFLICTS);
  if (clash) throw cannotCombine(clash[0], clash[1]);
  const unmet = LAYOUT_NEEDS.find((need) => isUnmet(need, fields));
  if (unmet) throw invalid((nameOf) => `${nameOf(unmet[0])} needs ${unmet[1].map(nameOf).join(' or ')}.`);
  const needsLength = violated(ROLL_CONFLICTS)?.[0];
  if (needsLength)
    throw invalid((nameOf) => `${nameOf(needsLength)} needs a ${nameOf('paper')} with a length, not a roll.`);
  const inapplicable = violated(READY_MADE_CONFLICTS)?.[1];
  if (inapplicable)
    throw invalid(
      (nameOf) => `${nameOf('mime')} sends the data as it is, so ${nameOf(inapplicable)} can't be applied.`,
    );
}
