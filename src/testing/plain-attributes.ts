// Turns attributes in plain JSON, as `platen printers show --raw` prints them, back into IPP's typed values.
// JSON has lost the types, so they come from the IPP registry, or else from the look of the value.

import { COLLECTION, NAME, TEXT, type Attribute, type Value } from '../ipp/attributes.js';
import { enumNames, syntaxOf } from '../ipp/registry.js';
import { expected, isPlainObject } from '../support/check.js';

const OUT_OF_BAND = /^<(unsupported|default|unknown|no-value|not-settable|delete-attribute|admin-define)>$/;
const RANGE = /^(-?\d{1,10})-(-?\d{1,10})$/;
const RESOLUTION = /^(\d{1,9})x(\d{1,9})(dpi|dpcm)$/;
const DATE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;
const RESOLUTION_UNITS: Record<string, number> = { dpi: 3, dpcm: 4 };
const MAX_TEXT_BYTES = 0x7fff;

/** The registry's names for the types of text, and the tag of each. */
const TEXT_TAGS: Record<string, string> = {
  keyword: 'keyword',
  name: NAME,
  text: TEXT,
  uri: 'uri',
  uriScheme: 'uriScheme',
  charset: 'charset',
  naturalLanguage: 'naturalLanguage',
  mimeMediaType: 'mimeMediaType',
  octetString: 'octetString',
};

/** `field` names the object in errors. */
export function fromPlain(plain: Record<string, unknown>, field: string): Attribute[] {
  return Object.entries(plain).map(([name, values]) => ({
    name,
    values: [values].flat().map((value) => toValue(name, value, `${field}.${name}`)),
  }));
}

function toValue(name: string, data: unknown, field: string): Value {
  if (typeof data === 'boolean') return { type: 'boolean', data };
  if (isInt32(data)) return { type: enumNames(name).length > 0 ? 'enum' : 'integer', data };
  if (typeof data === 'string' && Buffer.byteLength(data) <= MAX_TEXT_BYTES) return fromText(name, data);
  if (isPlainObject(data)) return { type: COLLECTION, data: fromPlain(data, field) };
  throw expected(field, 'text, a whole number, true or false, an object, or a list of those', data);
}

function isInt32(value: unknown): value is number {
  return typeof value === 'number' && (value | 0) === value;
}

function fromText(name: string, text: string): Value {
  const outOfBand = OUT_OF_BAND.exec(text);
  if (outOfBand) return { type: outOfBand[1], data: null };
  const enumValue = enumNames(name).indexOf(text);
  if (enumValue >= 0) return { type: 'enum', data: enumValue };
  const registered = syntaxOf('Printer Description', name).find(({ type }) => type in TEXT_TAGS);
  if (!registered) return byItsLook(text);
  const type = TEXT_TAGS[registered.type];
  return { type, data: type === 'octetString' ? Buffer.from(text) : text };
}

function byItsLook(text: string): Value {
  const [lower, upper] = RANGE.exec(text)?.slice(1).map(Number) ?? [];
  if (isInt32(lower) && isInt32(upper)) return { type: 'rangeOfInteger', data: { lower, upper } };
  const [, x, y, unit] = RESOLUTION.exec(text) ?? [];
  if (unit) return { type: 'resolution', data: { x: Number(x), y: Number(y), units: RESOLUTION_UNITS[unit] } };
  if (DATE.test(text) && !Number.isNaN(Date.parse(text))) return { type: 'dateTime', data: new Date(text) };
  if (/^[a-z]+:\/\/\S+$/.test(text)) return { type: 'uri', data: text };
  return { type: /^[\w.-]+$/.test(text) ? 'keyword' : TEXT, data: text };
}
