import { inspect } from 'node:util';
import { shareable } from './async.js';
import { invalidOption, type UsageError } from './errors.js';
import { lazy } from './lazy.js';

const levenshtein = lazy<typeof import('fastest-levenshtein')>('fastest-levenshtein');

/** Turns a value as a caller, a flag or a stored file gave it into a checked one. `field` names it in errors. */
export type Check<T> = (value: unknown, field: string) => T;
export type Checked<Shape> = { [Key in keyof Shape]?: Shape[Key] extends Check<infer T> ? T : never };
/** A value that JSON holds whole. */
export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

export function expected(field: string, what: string, value: unknown, hint = ''): UsageError {
  const shown = typeof value === 'string' ? `"${value}"` : inspect(value, { depth: 1, breakLength: Infinity });
  return invalidOption(field, `expected ${what}, got ${shown.slice(0, 100)}.${hint}`);
}

/** A sentence that names the nearest known word, or nothing if none is near. */
export function suggestion(word: string, known: Iterable<string>): string {
  let best = { name: '', distance: Math.max(2, word.length / 3) + 0.5 };
  for (const name of known) {
    const distance = levenshtein().distance(word.toLowerCase(), name.toLowerCase());
    if (distance < best.distance) best = { name, distance };
  }
  return best.name ? ` Did you mean "${best.name}"?` : '';
}

export function oneOf<const T extends string>(values: readonly T[], aliases: Record<string, T> = {}): Check<T> {
  return (value, field) => {
    const word = typeof value === 'string' ? value.trim().toLowerCase() : '';
    const found = Object.hasOwn(aliases, word) ? aliases[word] : values.find((known) => known === word);
    if (found !== undefined) return found;
    throw expected(field, `one of ${values.join(', ')}`, value, suggestion(word, values));
  };
}

function toNumber(value: unknown, unit: string): number {
  if (typeof value !== 'string') return typeof value === 'number' ? value : NaN;
  const digits = value
    .trim()
    .toLowerCase()
    .replace(new RegExp(`\\s*${unit}$`), '');
  // "1,000" may be one or a thousand, so a comma before three digits is not taken as a decimal comma.
  return /^[-+]?(\d+\.?\d*|\.\d+|\d+,\d{1,2})$/.test(digits) ? Number(digits.replace(',', '.')) : NaN;
}

/** A number from `min` to `max`. Text may end in `unit`. */
export function number(min = -Infinity, max = Infinity, unit = ''): Check<number> {
  return (value, field) => {
    const result = toNumber(value, unit);
    if (Number.isFinite(result) && result >= min && result <= max) return result;
    throw expected(field, `a number${describeRange(min, max)}`, value);
  };
}

export function integer(min: number, max = Infinity): Check<number> {
  return (value, field) => {
    const result = toNumber(value, '');
    if (Number.isSafeInteger(result) && result >= min && result <= max) return result;
    throw expected(field, `a whole number${describeRange(min, max)}`, value);
  };
}

function describeRange(min: number, max: number): string {
  if (max < Infinity) return ` from ${min} to ${max}`;
  return min > -Infinity ? ` of at least ${min}` : '';
}

export function satisfying<T>(what: string, test: (value: unknown) => boolean): Check<T> {
  return (value, field) => {
    if (test(value)) return value as T;
    throw expected(field, what, value);
  };
}

export const text = satisfying<string>('text', (value) => typeof value === 'string');
export const flag = satisfying<boolean>('true or false', (value) => typeof value === 'boolean');
export const bytes = satisfying<Uint8Array>('bytes', (value) => value instanceof Uint8Array);
const isSignal = satisfying<AbortSignal>('an AbortSignal', (value) => value instanceof AbortSignal);
export const signal: Check<AbortSignal> = (value, field) => shareable(isSignal(value, field));
export const callback = <T>(): Check<T> => satisfying<T>('a function', (value) => typeof value === 'function');

/** Text that no error may show. */
export const secret: Check<string> = (value, field) => {
  if (typeof value === 'string' && value) return value;
  throw invalidOption(field, 'expected text that is not empty.');
};

export const date: Check<Date> = (value, field) => {
  // Date would take 31 February for a day in March.
  const day = typeof value === 'string' ? /^\d{4}-\d\d-\d\d/.exec(value)?.[0] : undefined;
  const isIso = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  const result = value instanceof Date || isIso ? new Date(value as Date | string) : undefined;
  if (result && !Number.isNaN(result.getTime())) return result;
  throw expected(field, 'a date such as 2026-03-31 or 2026-03-31T12:00Z', value);
};

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function listOf<T>(item: Check<T>): Check<T[]> {
  return (value, field) => {
    if (!Array.isArray(value)) throw expected(field, 'a list', value);
    return value.map((entry, index) => item(entry, `${field}[${index}]`));
  };
}

export function mapOf<T>(item: Check<T>): Check<Record<string, T>> {
  return (value, field) => {
    if (!isPlainObject(value)) throw expected(field, 'an object', value);
    return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, item(entry, `${field}.${key}`)]));
  };
}

/** A deep, frozen copy of a value that JSON holds whole. */
export const json: Check<Json> = (value, field) => {
  if (Array.isArray(value)) return Object.freeze(listOf(json)(value, field)) as Json;
  if (isPlainObject(value)) return Object.freeze(mapOf(json)(value, field));
  if (value === null || ['string', 'boolean'].includes(typeof value) || Number.isFinite(value)) return value as Json;
  throw expected(field, 'a JSON value', value);
};

/** An object with these fields and no others, so that a misspelt option is never ignored. */
export function record<Shape extends Record<string, Check<unknown>>, Needed extends keyof Shape & string = never>(
  shape: Shape,
  required: readonly Needed[] = [],
): (value: unknown, field?: string) => Checked<Shape> & Required<Pick<Checked<Shape>, Needed>> {
  return (value, field = '') => {
    if (!isPlainObject(value)) throw expected(field || 'options', 'an object', value);
    const path = (key: string): string => (field ? `${field}.${key}` : key);
    const result: Record<string, unknown> = {};
    for (const [key, entry] of Object.entries(value)) {
      if (entry === undefined) continue;
      if (!Object.hasOwn(shape, key))
        throw invalidOption(path(key), `not known here.${suggestion(key, Object.keys(shape))}`);
      result[key] = shape[key](entry, path(key));
    }
    for (const key of required) if (!(key in result)) throw invalidOption(path(key), `a value is needed.`);
    return result as Checked<Shape> & Required<Pick<Checked<Shape>, Needed>>;
  };
}

/** The entries of `source` that `shape` names and that have a value. */
export function pick<T extends object, Shape extends object>(source: T, shape: Shape): Pick<T, keyof T & keyof Shape> {
  const entries = Object.entries(source).filter(([key, value]) => key in shape && value !== undefined);
  return Object.fromEntries(entries) as Pick<T, keyof T & keyof Shape>;
}

export function defined<T extends object>(source: T): T {
  return pick(source, source);
}
