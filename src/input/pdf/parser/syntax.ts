// Runs the library's parser over just enough of the file for one object, and turns what it finds into our objects.

import { asBuffer } from '../../../support/bytes.js';
import { corrupt } from '../../../support/read-errors.js';
import type { FileBytes } from './file-bytes.js';
import { libpdf, type Parsed } from './load-libpdf.js';
import { Dict, Ref, Stream, type Resolve, type Value } from './objects.js';

const FIRST_WINDOW = 2 << 10;
/** Without its stream. The page tree of 100,000 pages is a tenth of this. */
const LARGEST_OBJECT = 8 << 20;
/** Some writers give the largest float for "no bounds", which no arithmetic on it would survive. */
const LARGEST_NUMBER = 1e12;
const OBJECT_HEADER = /^[\s\0]*(?:%.*\s+)*?(\d+)\s+(\d+)\s*obj/;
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

/** Our form of an object that the library has parsed. */
export function adopt(parsed: Parsed, surroundings: Surroundings): Value {
  switch (parsed.type) {
    case 'null':
      return null;
    case 'number':
      return Math.max(-LARGEST_NUMBER, Math.min(LARGEST_NUMBER, parsed.value));
    case 'ref':
      return new Ref(parsed.objectNumber);
    case 'string':
      return surroundings.decrypt?.(asBuffer(parsed.bytes)) ?? asBuffer(parsed.bytes);
    case 'array':
      return parsed.toArray().map((item) => adopt(item as Parsed, surroundings));
    case 'dict':
    case 'stream': {
      const entries = new Map<string, Value>();
      for (const [key, value] of parsed) entries.set(key.value, adopt(value as Parsed, surroundings));
      return new Dict(entries, surroundings.resolve);
    }
    default:
      return parsed.value;
  }
}

interface Attempt {
  object?: Parsed;
  streamKeywordPosition?: number;
  isDamaged: boolean;
  /** The parser read to the end of what it was given, so more bytes might change the result. */
  isAtEnd: boolean;
}

function attempt(data: Buffer): Attempt {
  const { Scanner, TokenReader, ObjectParser } = libpdf();
  const scanner = new Scanner(data);
  const parser = new ObjectParser(new TokenReader(scanner));
  let isDamaged = false;
  parser.recoveryMode = true;
  parser.onWarning = () => {
    isDamaged = true;
  };
  try {
    return { ...parser.parseObject(), isDamaged, isAtEnd: scanner.isAtEnd };
  } catch {
    return { isDamaged: true, isAtEnd: scanner.isAtEnd };
  }
}

function accept({ object, isDamaged }: Attempt, what: string, surroundings: Surroundings): Value {
  if (!object) throw corrupt(`${what} can't be read`);
  if (isDamaged) surroundings.onDamage();
  return adopt(object, surroundings);
}

/** The object that `data` starts with. `what` names it in an error. */
export function parseValue(data: Buffer, what: string, surroundings: Surroundings): Value {
  return accept(attempt(data.subarray(0, LARGEST_OBJECT)), what, surroundings);
}

/** The header at `offset`, if an indirect object starts there. */
export function readHeader(bytes: FileBytes, offset: number): ObjectHeader | undefined {
  const match = OBJECT_HEADER.exec(bytes.text(offset, 100));
  return match ? { id: Number(match[1]), generation: Number(match[2]), body: offset + match[0].length } : undefined;
}

/** The value of an indirect object. */
export function readObject(bytes: FileBytes, header: ObjectHeader, surroundings: Surroundings): Value {
  const { id, generation, body } = header;
  // Some writers leave empty objects that nothing needs.
  if (/^\s*endobj/.test(bytes.text(body, 20))) return null;
  for (let length = FIRST_WINDOW; length <= LARGEST_OBJECT; length *= 4) {
    const found = attempt(bytes.read(body, length));
    if (found.isAtEnd && body + length < bytes.size) continue;
    const value = accept(found, `object ${id}`, surroundings);
    if (found.streamKeywordPosition === undefined || !(value instanceof Dict)) return value;
    const keyword = body + found.streamKeywordPosition;
    return new Stream(value, id, generation, keyword + STREAM_KEYWORD.exec(bytes.text(keyword, 20))![0].length);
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
