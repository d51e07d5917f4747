// IPP's attributes and messages as plain values, and typed ways to read them.

import { plainText } from '../support/text-file.js';
import { enumNames } from './registry.js';

export interface Range {
  lower: number;
  upper: number;
}

interface IppResolution {
  x: number;
  y: number;
  /** 3 is dots per inch, 4 dots per centimetre. */
  units: number;
}

/** `null` is an out-of-band value; bytes are an octetString or a value we can't interpret; a list is a collection. */
export type Data = number | boolean | string | Date | Range | IppResolution | Uint8Array | Attribute[] | null;

export interface Value {
  /** The tag's name in RFC 8010, such as "keyword" or "begCollection". */
  type: string;
  data: Data;
  language?: string;
}

export interface Attribute {
  name: string;
  values: Value[];
}

export interface Group {
  /** Such as "job-attributes-tag". */
  tag: string;
  attributes: Attribute[];
}

export interface Message {
  version: string;
  /** The operation in a request, the status in a reply. */
  code: number;
  requestId: number;
  groups: Group[];
  /** What follows the attributes. */
  data?: Uint8Array;
}

export const NAME = 'nameWithoutLanguage';
export const TEXT = 'textWithoutLanguage';
export const COLLECTION = 'begCollection';

export function attribute(name: string, type: string, ...values: Data[]): Attribute {
  return { name, values: values.map((data) => ({ type, data })) };
}

/** A name as it is sent: plain, and cut between characters to IPP's 255 bytes. */
export function asSentName(text: string): string {
  const bytes = Buffer.alloc(255);
  return bytes.toString('utf8', 0, bytes.write(plainText(text)));
}

export function nameAttribute(name: string, text: string): Attribute {
  return attribute(name, NAME, asSentName(text));
}

/** Attributes by name. Each getter takes the values of its kind and passes over the rest, since real replies are untidy. */
export class AttributeSet {
  readonly #byName = new Map<string, Value[]>();

  constructor(readonly list: readonly Attribute[] = []) {
    for (const { name, values } of list) if (!this.#byName.has(name)) this.#byName.set(name, values);
  }

  /** All groups of a kind, as one set. */
  static of(message: Message, tag: string): AttributeSet {
    return new AttributeSet(AttributeSet.each(message, tag).flatMap((set) => set.list));
  }

  /** A printer's attributes from any group, though RFC 8011, 4.2.5.2 wants them in a group of their own. */
  static ofPrinter(reply: Message): AttributeSet {
    return new AttributeSet(
      reply.groups
        .filter(({ tag }) => !tag.startsWith('unsupported'))
        .flatMap((group) => group.attributes)
        .filter(({ name }) => !/^(attributes-|status-message)/.test(name)),
    );
  }

  static each(message: Message, tag: string): AttributeSet[] {
    return message.groups
      .filter((group) => group.tag === `${tag}-attributes-tag`)
      .map((group) => new AttributeSet(group.attributes));
  }

  values(name: string): Value[] {
    return (this.#byName.get(name) ?? []).filter((value) => value.data !== null);
  }

  has(name: string): boolean {
    return this.values(name).length > 0;
  }

  /** Text of any kind, with control characters removed. */
  strings(name: string): string[] {
    return this.values(name).flatMap(({ type, data }) => {
      if (typeof data === 'string') return plainText(data);
      return type === 'octetString' ? plainText(Buffer.from(data as Uint8Array).toString()) : [];
    });
  }

  string(name: string): string | undefined {
    return this.strings(name)[0] || undefined;
  }

  /** In lower case: the Epson WF-2630 and XP-330 write `Srgb_8`. */
  keywords(name: string): string[] {
    return this.strings(name).map((keyword) => keyword.toLowerCase());
  }

  numbers(name: string): number[] {
    return this.values(name).flatMap(({ data }) => (typeof data === 'number' ? data : []));
  }

  number(name: string): number | undefined {
    return this.numbers(name)[0];
  }

  boolean(name: string): boolean | undefined {
    const data = this.values(name)[0]?.data;
    return typeof data === 'boolean' ? data : undefined;
  }

  /** The name of an enum's first value. */
  enum(name: string): string | undefined {
    return enumNames(name)[this.number(name) ?? -1];
  }

  /** A single integer counts as a range of one. */
  range(name: string): Range | undefined {
    const data = this.values(name)[0]?.data;
    if (typeof data === 'number') return { lower: data, upper: data };
    return typeof data === 'object' && data && 'lower' in data ? data : undefined;
  }

  /** In dots per inch. */
  resolutions(name: string): { x: number; y: number }[] {
    return this.values(name).flatMap(({ data }) => {
      if (typeof data !== 'object' || !data || !('units' in data) || !(data.x > 0 && data.y > 0)) return [];
      const factor = data.units === 4 ? 2.54 : 1;
      return { x: Math.round(data.x * factor), y: Math.round(data.y * factor) };
    });
  }

  collections(name: string): AttributeSet[] {
    return this.values(name).flatMap(({ data }) => (Array.isArray(data) ? new AttributeSet(data) : []));
  }

  /** Plain values by name; a list where there are several. */
  toJSON(): Record<string, unknown> {
    const entries = [...this.#byName].map(([name, values]) => {
      const plain = values.map((value) => toPlain(name, value));
      return [name, plain.length === 1 ? plain[0] : plain] as const;
    });
    return Object.fromEntries(entries);
  }
}

function toPlain(name: string, { type, data }: Value): unknown {
  if (data === null) return `<${type}>`;
  if (Array.isArray(data)) return new AttributeSet(data).toJSON();
  if (data instanceof Date) return data.toISOString();
  if (data instanceof Uint8Array)
    return Buffer.from(data).toString(data.every((byte) => byte >= 32 && byte < 127) ? 'latin1' : 'hex');
  if (typeof data === 'object')
    return 'lower' in data ? `${data.lower}-${data.upper}` : `${data.x}x${data.y}${data.units === 4 ? 'dpcm' : 'dpi'}`;
  return type === 'enum' ? (enumNames(name)[data as number] ?? data) : data;
}

/** A value as `lp -o` would take it. */
export function describe(value: unknown): string {
  if (Array.isArray(value)) return value.map(describe).join(',');
  if (typeof value !== 'object' || !value) return plainText(String(value));
  const members = Object.entries(value).map(([name, member]) => `${plainText(name)}=${describe(member)}`);
  return `{${members.join(' ')}}`;
}

export function describeValue(name: string, value: Value): string {
  return describe(toPlain(name, value));
}
