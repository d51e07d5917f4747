// Options given as text, as --option and lpoptions give them, turned into IPP attributes of the right type.
import {
  AttributeSet,
  COLLECTION,
  NAME,
  TEXT,
  attribute,
  describe,
  type Attribute,
  type Data,
  type Value,
} from '../../ipp/attributes.js';
import { enumNames, syntaxOf, type Syntax } from '../../ipp/registry.js';
import { checkYesOrNo, splitCupsOptions } from '../../model/cups-options.js';
import type { NamedOptions } from '../../model/job-options.js';
import type { Ppd, PpdOption } from '../../model/ppd.js';
import { checkResolution } from '../../model/print-settings.js';
import * as check from '../../support/check.js';
import type { Unmet } from './choices.js';
import { secretAttribute } from './confidential.js';

const TYPE_NAMES: Record<string, string | undefined> = {
  name: NAME,
  text: TEXT,
  enumeration: 'enum',
  collection: COLLECTION,
};
/** These are one value even if they hold commas. */
const FREE_TEXT = [NAME, TEXT, 'octetString', 'uri'];
/** Operation attributes that IANA registered after our copy of its registry was made. */
const NEWER_OPERATION_ATTRIBUTES = ['job-release-action', 'job-storage'];
const KEYWORD = /^[a-z\d][a-z\d._-]*$/;
const MAX_NESTING = 16;
const checkInt32 = check.integer(-(2 ** 31), 2 ** 31 - 1);

/** Splits at the commas that are outside braces. */
function splitList(text: string): string[] {
  const items = [''];
  let depth = 0;
  for (const character of text) {
    depth += Number(character === '{') - Number(character === '}');
    if (character === ',' && depth === 0) items.push('');
    else items[items.length - 1] += character;
  }
  return items;
}

function guessType(text: string): string {
  if (text.startsWith('{')) return COLLECTION;
  if (/^-?\d{1,9}$/.test(text)) return 'integer';
  if (/^(true|false)$/i.test(text)) return 'boolean';
  return /^[a-z][a-z\d._-]*$/.test(text) ? 'keyword' : NAME;
}

/** The printer's own spelling of the value decides; then the registry; then the printer's default; then the value's look. */
function typeFor(name: string, text: string, syntaxes: Syntax[], printer: AttributeSet): string {
  const listed = printer.values(`${name}-supported`);
  const same = listed.find(({ data }) => data === text);
  if (same && !text.startsWith('{') && !same.type.endsWith('WithLanguage')) return same.type;
  const registered = syntaxes.map(({ type }) => TYPE_NAMES[type] ?? type);
  if (registered.length > 0)
    return registered.find((type) => type !== 'keyword' || KEYWORD.test(text)) ?? registered[0];
  const [example] = [
    ...printer.values(`${name}-default`),
    ...listed.filter(({ type }) => ['enum', 'resolution'].includes(type)),
  ];
  return example?.type.replace('WithLanguage', 'WithoutLanguage') ?? guessType(text);
}

function toData(name: string, type: string, text: string, members: (text: string) => Attribute[]): Data {
  const field = `option ${name}`;
  switch (type) {
    case 'integer':
      return checkInt32(text, field);
    case 'enum': {
      const names = enumNames(name);
      return /^\d+$/.test(text)
        ? checkInt32(text, field)
        : names.indexOf(check.oneOf(names.filter((each) => each !== undefined))(text, field));
    }
    case 'boolean':
      return checkYesOrNo(text, field);
    case 'rangeOfInteger': {
      const [lower, upper = lower] = text.split('-');
      return { lower: checkInt32(lower || 1, field), upper: checkInt32(upper || 2 ** 31 - 1, field) };
    }
    case 'resolution': {
      const { x, y } = checkResolution(text, field);
      return { x: Math.round(x), y: Math.round(y), units: 3 };
    }
    case 'dateTime':
      return check.date(text, field);
    case 'octetString':
      return Buffer.from(text);
    case COLLECTION:
      if (!/^\{.*\}$/s.test(text)) throw check.expected(field, 'members in braces, such as {name=value}', text);
      return members(text.slice(1, -1));
    default:
      return text;
  }
}

function toAttribute(name: string, text: string, syntaxes: Syntax[], printer: AttributeSet, depth = 0): Attribute {
  if (depth > MAX_NESTING) throw check.expected(`option ${name}`, 'fewer levels of braces', text);
  const members = (inner: string): Attribute[] =>
    Object.entries(splitCupsOptions(inner)).map(([member, value]) => {
      const known = syntaxes.flatMap((syntax) =>
        syntax.members && Object.hasOwn(syntax.members, member) ? syntax.members[member] : [],
      );
      return toAttribute(member, value, known, printer, depth + 1);
    });
  const items = splitList(text);
  const isOneValue = items.some(
    (item) =>
      FREE_TEXT.includes(typeFor(name, item, syntaxes, printer)) &&
      !printer.strings(`${name}-supported`).includes(item),
  );
  const values = (isOneValue ? [text] : items).map((item): Value => {
    const type = typeFor(name, item, syntaxes, printer);
    return { type, data: toData(name, type, item, members) };
  });
  return { name, values };
}

/** False only if the printer lists values of this kind, and this is not among them. */
function isOffered({ name, values }: Attribute, printer: AttributeSet): boolean {
  if (printer.boolean(`${name}-supported`) === false) return false;
  // A hold has been checked already, and may be a time of day, which CUPS takes and does not list.
  if (name === 'job-hold-until') return true;
  const kind = (value: Value): string => (['keyword', NAME].includes(value.type) ? 'word' : value.type);
  return values.every((value) => {
    const comparable = printer
      .values(`${name}-supported`)
      .filter((each) => kind(each) === kind(value) && ['word', 'enum'].includes(kind(each)));
    return comparable.length === 0 || comparable.some(({ data }) => data === value.data);
  });
}

/** A PPD's option, in the PPD's spelling. cupsd takes any value, and the driver ignores one that it does not have. */
function driverAttribute(ppd: Ppd, option: PpdOption, text: string, unmet: Unmet): Attribute[] {
  const offered = option.choices.map(({ keyword }) => keyword);
  const spelt = (choice: string): string | undefined =>
    offered.find((keyword) => keyword.toLowerCase() === choice.toLowerCase());
  // An option of the kind PickMany takes several choices.
  const choices = text.split(',').map(spelt);
  if (choices.every((choice) => choice !== undefined)) return [attribute(option.keyword, NAME, ...choices)];
  if (ppd.value(`Custom${option.keyword}`, 'True') !== undefined) return [attribute(option.keyword, NAME, text)];
  unmet('option', `${option.keyword} ${text}`, offered, 'leaving it out');
  return [];
}

/** The options, each with the IPP type it needs and in the group it belongs to. */
export function freeAttributes(
  options: NamedOptions,
  printer: AttributeSet,
  ppd: Ppd | undefined,
  unmet: Unmet,
): { operation: Attribute[]; job: Attribute[] } {
  const result = { operation: [] as Attribute[], job: [] as Attribute[] };
  for (const [name, text] of Object.entries(options)) {
    const driverOption = ppd?.option(name);
    if (ppd && driverOption) {
      result.job.push(...driverAttribute(ppd, driverOption, text, unmet));
      continue;
    }
    if (name === 'document-password') {
      result.operation.push(secretAttribute(name, Buffer.from(text)));
      continue;
    }
    const [asJob, asOperation] = [syntaxOf('Job Template', name), syntaxOf('Operation', name)];
    const isOperation = asJob.length === 0 && (asOperation.length > 0 || NEWER_OPERATION_ATTRIBUTES.includes(name));
    const typed = toAttribute(name, text, isOperation ? asOperation : asJob, printer);
    if (name === 'job-priority') check.integer(1, 100)(text, `option ${name}`);
    if (isOffered(typed, printer)) result[isOperation ? 'operation' : 'job'].push(typed);
    else {
      const offered = new AttributeSet([{ name, values: printer.values(`${name}-supported`) }]).toJSON()[name];
      unmet('option', `${name} ${text}`, [offered || []].flat().map(describe), 'leaving it out');
    }
  }
  return result;
}
