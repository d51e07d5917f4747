// PDF's syntax for the values that are copied. Whatever bytes an input holds, they stay inside their name or string.

import type { Rect } from '../../../geometry/rect.js';
import { Verbatim } from '../writer.js';

/** A dictionary whose values are already PDF syntax. Its keys are not yet escaped. */
export type Entries = Map<string, string>;

/** Readers take a larger number only as a real one (ISO 32000-1, annex C). */
const LARGEST_INTEGER = 2 ** 31 - 1;

/** With its slash. */
export function nameText(name: string): string {
  const escape = (character: string): string => `#${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `/${name.replace(/[^!-~]|[#%()/<>[\]{}]/g, escape)}`;
}

/** In brackets, one character to a byte. */
export function stringText(bytes: Buffer): string {
  return `(${bytes
    .toString('latin1')
    .replace(/[()\\]/g, '\\$&')
    .replaceAll('\r', '\\r')
    .replaceAll('\n', '\\n')})`;
}

/** A string or a name of the input, for one of the writer's dictionaries. */
export function verbatim(value: Buffer | string | undefined): Verbatim | undefined {
  if (value === undefined) return undefined;
  return new Verbatim(typeof value === 'string' ? nameText(value) : stringText(value));
}

/** In full, since a font's matrix needs more digits than a position does, and never with an exponent. */
export function numberText(value: number): string {
  if (Math.abs(value) > LARGEST_INTEGER) return `${BigInt(Math.round(value))}.0`;
  return String(value).includes('e') ? value.toFixed(20) : String(value);
}

/** As an array of two corners. */
export function rectText({ x, y, width, height }: Rect): string {
  return `[${[x, y, x + width, y + height].map((value) => numberText(Number(value.toFixed(6)))).join(' ')}]`;
}

/** With its brackets. */
export function dictionaryText(entries: Entries): string {
  return `<<${[...entries].map(([key, value]) => `${nameText(key)} ${value}`).join('')}>>`;
}

/** The resources of a form that we write. */
export class ResourceList {
  readonly #categories = new Map<string, Entries>();

  /** Lists a resource under a given name. */
  set(category: string, name: string, value: string): void {
    const entries = this.#categories.get(category) ?? new Map<string, string>();
    this.#categories.set(category, entries.set(name, value));
  }

  /** Lists a resource under a name that is free, and gives that name with its slash. */
  add(category: string, value: string): string {
    const taken = this.#categories.get(category);
    let number = taken?.size ?? 0;
    while (taken?.has(`${category[0]}${number}`)) number++;
    this.set(category, `${category[0]}${number}`, value);
    return `/${category[0]}${number}`;
  }

  /** As a dictionary. */
  toString(): string {
    const categories = [...this.#categories].map(([category, entries]) => [category, dictionaryText(entries)] as const);
    return dictionaryText(new Map(categories));
  }
}
