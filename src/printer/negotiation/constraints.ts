// Combinations that a printer forbids: job-constraints-supported of PWG 5100.13. A constraint lists attributes, each
// with one or more values, and a job breaks it when it has one of the values of every attribute.
import type { Size } from '../../geometry/rect.js';
import { AttributeSet, describeValue, type Attribute, type Value } from '../../ipp/attributes.js';
import { sizeInPwgName } from '../../model/paper.js';
import { isSameSize, toPoints } from '../capabilities/media-entries.js';

export interface Constraint {
  /** With the members of media-col among them, as if they were attributes. */
  conditions: Attribute[];
  /** What the printer suggests changing, in order: its entry in job-resolvers-supported. */
  remedies: Attribute[];
}

/** What a constraint is tested against. */
export interface JobFacts {
  /** Absent if the data brings its own. */
  paper: Size | undefined;
  /** The job's attributes and then the printer's defaults, flattened. */
  values: AttributeSet;
}

export const MARGIN_MEMBER = /^media-(top|right|bottom|left)-margin$/;

/** HP's inkjets name media-type and the margins beside `media`, and its LaserJets inside a media-col. */
export function flattened(attributes: readonly Attribute[]): Attribute[] {
  return attributes.flatMap((each) => {
    const { data } = each.values[0] ?? {};
    return each.name === 'media-col' && Array.isArray(data) ? data : each;
  });
}

/** A media-col with several values means any one of them, so it gives a list of attributes for each. */
function alternativesOf(entry: AttributeSet): Attribute[][] {
  const others = entry.list.filter(({ name }) => name !== 'resolver-name' && name !== 'media-col');
  const collections = entry.collections('media-col');
  return collections.length > 0 ? collections.map(({ list }) => [...others, ...list]) : [others];
}

export function constraintsOf(printer: AttributeSet): Constraint[] {
  const resolvers = printer.collections('job-resolvers-supported');
  return printer.collections('job-constraints-supported').flatMap((entry) => {
    const resolver = resolvers.find((each) => each.string('resolver-name') === entry.string('resolver-name'));
    const remedies = resolver ? alternativesOf(resolver).flat() : [];
    return alternativesOf(entry)
      .filter((conditions) => conditions.length > 0)
      .map((conditions) => ({ conditions, remedies }));
  });
}

/** Sizes are compared as lengths, since printers have several names for one, and round each in their own way. */
function isSizeOf(paper: Size, { data }: Value): boolean {
  if (typeof data === 'string') {
    const named = sizeInPwgName(data.toLowerCase());
    return !!named && isSameSize(named, paper);
  }
  const size = new AttributeSet(Array.isArray(data) ? data : []);
  const nearestIn = (name: string, points: number): number => {
    const { lower, upper } = size.range(name) ?? { lower: NaN, upper: NaN };
    return Math.min(Math.max(points, toPoints(lower)), toPoints(upper));
  };
  const nearest = { width: nearestIn('x-dimension', paper.width), height: nearestIn('y-dimension', paper.height) };
  return isSameSize(nearest, paper);
}

function isAmong(name: string, value: Value, forbidden: Value[]): boolean {
  const { data } = value;
  return forbidden.some((each) => {
    const range = new AttributeSet([{ name, values: [each] }]).range(name);
    if (range && typeof data === 'number') return data >= range.lower && data <= range.upper;
    return describeValue(name, each).toLowerCase() === describeValue(name, value).toLowerCase();
  });
}

/** The name of the job's attribute that meets a condition, or "media-size" for its paper. Nothing if none does. */
export function matchOf({ name, values }: Attribute, { paper, values: job }: JobFacts): string | undefined {
  const isAboutSize = ['media', 'media-size', 'media-size-name'].includes(name);
  if (isAboutSize && paper && values.some((value) => isSizeOf(paper, value))) return 'media-size';
  // A value of `media` may also be a tray or a media type (RFC 8011, section 5.2.11).
  const names = isAboutSize ? ['media-source', 'media-type'] : [name];
  return names.find((each) => job.values(each).some((value) => isAmong(each, value, values)));
}

export function breaks({ conditions }: Constraint, facts: JobFacts): boolean {
  return conditions.every((condition) => matchOf(condition, facts) !== undefined);
}

/** True if the printer forbids zero margins on this size, whatever the other settings. Layout must know beforehand. */
export function forbidsBorderless(printer: AttributeSet, paper: Size): boolean {
  return constraintsOf(printer).some((constraint) => {
    const margins = constraint.conditions.filter(({ name }) => MARGIN_MEMBER.test(name));
    const zeros = margins.map(({ name }) => ({ name, values: [{ type: 'integer', data: 0 }] }));
    return margins.length > 0 && breaks(constraint, { paper, values: new AttributeSet(zeros) });
  });
}
