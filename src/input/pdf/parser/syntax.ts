// Parses objects (ISO 32000-1, 7.3), reading just enough of the file for each. It gets past faults as readers do.

import { corrupt } from '../../../support/read-errors.js';
import type { FileBytes } from './file-bytes.js';
import { Dict, Ref, Stream, type Resolve, type PdfValue } from './objects.js';
import {
  CLASSES,
  GREATER,
  LESS,
  OPEN,
  PERCENT,
  SLASH,
  SPACE,
  commentEnd,
  hexBytes,
  literalBytes,
  stringEnd,
  unescapeName,
  wordEnd,
} from './tokens.js';

const FIRST_WINDOW = 2 << 10;
/** Without its stream. The page tree of 100,000 pages is a tenth of this. */
const LARGEST_OBJECT = 8 << 20;
/** Some writers give the largest float for "no bounds", which no arithmetic on it would survive. */
const LARGEST_NUMBER = 1e12;
/** Room for the rest of a reference. */
const LOOKAHEAD = 16;
const MOST_BRACKETS = 500;
const [ARRAY_START, ARRAY_END, PLUS, MINUS, POINT, ZERO, NINE, CAPITAL_R] = Buffer.from('[]+-.09R');
const CONSTANTS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);
/** These end an object even if a bracket in it is still open. */
const CLOSING_WORDS = ['endobj', 'stream'];
const OBJECT_HEADER = /^[\s\0]*(?:%.*[\r\n]\s*)*(\d+)\s+(\d+)\s*obj/;
const STREAM_KEYWORD = /^stream(?:[ \t]*(?:\r\n|\n|\r))?/;

/** What parsing needs from the file that the object is in. */
export interface Surroundings {
  resolve: Resolve;
  /** Called when the parser had to skip or guess something. */
  onDamage: () => void;
  decrypt?: (string: Buffer) => Buffer;
}

/** The start of an indirect object. */
export interface ObjectHeader {
  id: number;
  generation: number;
  /** Where its value starts. */
  body: number;
}

/** Reads one value from the start of `data`. */
class Parser {
  /** In the end, where the token after the value starts. */
  at = 0;
  /** It had to skip or guess something. */
  #isDamaged = false;
  readonly #value: PdfValue | undefined;

  constructor(
    private readonly data: Buffer,
    /** Names the value in an error. */
    private readonly what: string,
    private readonly surroundings: Surroundings,
  ) {
    this.#value = this.#next(0);
    this.#peek();
  }

  /** It came so near to the end of the data that more might change the result. */
  get isAtEnd(): boolean {
    return this.at + LOOKAHEAD > this.data.length;
  }

  result(): PdfValue {
    if (this.#value === undefined) throw corrupt(`${this.what} can't be read`);
    if (this.#isDamaged) this.surroundings.onDamage();
    return this.#value;
  }

  /** Goes to the next token, and gives its first byte. */
  #peek(): number | undefined {
    for (const { data } = this; this.at < data.length;) {
      if (data[this.at] === PERCENT) this.at = commentEnd(data, this.at);
      else if (CLASSES[data[this.at]] === SPACE) this.at++;
      else break;
    }
    return this.data[this.at];
  }

  /** The next value. Nothing at a closing bracket, or at the end of the object. */
  #next(depth: number): PdfValue | undefined {
    const byte = this.#peek();
    const { data, at: start } = this;
    if (byte === undefined || byte === ARRAY_END || byte === GREATER) return undefined;
    if (depth > MOST_BRACKETS) throw corrupt(`${this.what} can't be read`);
    if (byte === ARRAY_START) return this.#array(depth + 1);
    if (byte === LESS && data[start + 1] === LESS) return this.#dictionary(depth + 1);
    if (byte === OPEN || byte === LESS) return this.#string();
    const number = this.#number();
    if (number !== undefined) return this.#reference(number) ?? number;
    const end = wordEnd(data, start + 1);
    const word = data.toString('latin1', byte === SLASH ? start + 1 : start, end);
    if (byte !== SLASH && CLOSING_WORDS.includes(word)) return undefined;
    this.at = end;
    if (byte === SLASH) return unescapeName(word);
    this.#isDamaged ||= !CONSTANTS.has(word);
    return CONSTANTS.get(word) ?? null;
  }

  /** A number needs nothing to set it apart from what follows, and may have several signs. */
  #number(): number | undefined {
    const { data } = this;
    let end = this.at;
    while (data[end] === MINUS || data[end] === PLUS) end++;
    const start = end;
    let [digits, size, hasPoint] = [0, 0, false];
    for (; ; end++) {
      if (data[end] === POINT && !hasPoint) hasPoint = true;
      else if (data[end] >= ZERO && data[end] <= NINE) {
        digits++;
        size = size * 10 + data[end] - ZERO;
      } else break;
    }
    if (digits === 0) return undefined;
    const sign = data[this.at] === MINUS ? -1 : 1;
    this.at = end;
    return sign * Math.min(LARGEST_NUMBER, hasPoint ? Number(data.toString('latin1', start, end)) : size);
  }

  /** The reference, if a generation and an R follow the number. */
  #reference(id: number): Ref | undefined {
    if (!Number.isInteger(id)) return undefined;
    this.#peek();
    const start = this.at;
    const isReference = this.#number() !== undefined && this.#peek() === CAPITAL_R;
    this.at = isReference ? this.at + 1 : start;
    return isReference ? new Ref(id) : undefined;
  }

  #string(): Buffer {
    const { data, at: start } = this;
    const end = stringEnd(data, start);
    this.#isDamaged ||= end < 0;
    this.at = end < 0 ? data.length : end;
    const text = data.toString('latin1', start + 1, this.at - 1);
    const bytes = data[start] === OPEN ? literalBytes(text) : hexBytes(text);
    return this.surroundings.decrypt?.(bytes) ?? bytes;
  }

  #array(depth: number): PdfValue[] {
    this.at++;
    const items: PdfValue[] = [];
    for (let item = this.#next(depth); item !== undefined; item = this.#next(depth)) items.push(item);
    this.#close(ARRAY_END);
    return items;
  }

  #dictionary(depth: number): Dict {
    this.at += 2;
    const entries = new Map<string, PdfValue>();
    for (;;) {
      while (this.#peek() === ARRAY_END) [this.at, this.#isDamaged] = [this.at + 1, true];
      const key = this.#next(depth);
      if (key === undefined) break;
      const value = typeof key === 'string' ? this.#next(depth) : undefined;
      if (value === undefined) this.#isDamaged = true;
      else entries.set(key as string, value);
    }
    this.#close(GREATER);
    this.#close(GREATER);
    return new Dict(entries, this.surroundings.resolve);
  }

  #close(bracket: number): void {
    if (this.data[this.at] === bracket) this.at++;
    else this.#isDamaged = true;
  }
}

/** The object that `data` starts with. `what` names it in an error. */
export function parseValue(data: Buffer, what: string, surroundings: Surroundings): PdfValue {
  return new Parser(data.subarray(0, LARGEST_OBJECT), what, surroundings).result();
}

/** The header at `offset`, if an indirect object starts there. */
export function readHeader(bytes: FileBytes, offset: number): ObjectHeader | undefined {
  const match = OBJECT_HEADER.exec(bytes.text(offset, 100));
  return match ? { id: Number(match[1]), generation: Number(match[2]), body: offset + match[0].length } : undefined;
}

/** The value of an indirect object. */
export function readObject(bytes: FileBytes, header: ObjectHeader, surroundings: Surroundings): PdfValue {
  const { id, generation, body } = header;
  // Some writers leave empty objects that nothing needs.
  if (/^\s*endobj/.test(bytes.text(body, 20))) return null;
  for (let length = FIRST_WINDOW; length <= LARGEST_OBJECT; length *= 4) {
    const parser = new Parser(bytes.read(body, length), `object ${id}`, surroundings);
    if (parser.isAtEnd && body + length < bytes.size) continue;
    const value = parser.result();
    const keyword = value instanceof Dict && STREAM_KEYWORD.exec(bytes.text(body + parser.at, 20));
    return keyword ? new Stream(value, id, generation, body + parser.at + keyword[0].length) : value;
  }
  throw corrupt(`object ${id} has no end`);
}

/** How many bytes a stream's data has. A wrong /Length is common, so the closing keyword has the last word. */
export function streamLength(bytes: FileBytes, stream: Stream): number {
  const stated = stream.number('Length') ?? -1;
  const isPlausible = Number.isInteger(stated) && stated >= 0;
  if (isPlausible && /^[\s\0]*end(stream|obj)/.test(bytes.text(stream.start + stated, 40))) return stated;
  const end = bytes.find('endstream', stream.start);
  if (end === undefined) throw corrupt(`the stream in object ${stream.id} has no end`);
  const lineBreak = /\r?\n$|\r$/.exec(bytes.text(end - 2, 2))?.[0] ?? '';
  return Math.max(0, end - lineBreak.length - stream.start);
}
