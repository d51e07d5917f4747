import { DEFAULT_LIMITS, overLimit } from '../support/limits.js';
import { COLLECTION, type Attribute, type Group, type Message, type Value } from './attributes.js';
import { tagName } from './registry.js';

/** The bytes are not an RFC 8010 message. */
export class DecodeError extends Error {}

const HEADER_SIZE = 8;
const END_OF_ATTRIBUTES = 0x03;
const FIRST_VALUE_TAG = 0x10;
/** Each costs an object, so the limit on bytes alone would allow gigabytes of them. */
const BYTES_PER_TOKEN = 32;

interface Token {
  type: string;
  name: string;
  /** Absent for a group's tag. */
  bytes?: Buffer;
  /** For the start of a collection: its end is there too. */
  isClosed?: boolean;
}

export function looksLikeIpp(start: Uint8Array): boolean {
  return start[0] === 1 || start[0] === 2;
}

export function decodeMessage(data: Buffer, limits = DEFAULT_LIMITS): Message {
  if (data.length > 0 && !looksLikeIpp(data)) throw new DecodeError('it is not IPP');
  const { tokens, end } = tokenize(data, limits.replyBytes);
  return {
    version: `${data[0]}.${data[1]}`,
    code: data.readUInt16BE(2),
    requestId: data.readInt32BE(4),
    groups: assemble(tokens, limits.nesting),
    data: data.subarray(end),
  };
}

function tokenize(data: Buffer, replyBytes: number): { tokens: Token[]; end: number } {
  let at = HEADER_SIZE;
  const take = (length: number): Buffer => {
    if (at + length > data.length) throw new DecodeError('it is cut short');
    return data.subarray(at, (at += length));
  };
  const tokens: Token[] = [];
  let open: Token[] = [];
  for (let tag = take(1)[0]; tag !== END_OF_ATTRIBUTES; tag = take(1)[0]) {
    if (tokens.length > replyBytes / BYTES_PER_TOKEN)
      throw new DecodeError(overLimit('its size', 'replyBytes', replyBytes).slice(0, -1));
    const token: Token = { type: tagName(tag), name: '' };
    tokens.push(token);
    if (tag < FIRST_VALUE_TAG) {
      open = [];
      continue;
    }
    token.name = take(take(2).readUInt16BE()).toString();
    token.bytes = take(take(2).readUInt16BE());
    if (token.type === COLLECTION) open.push(token);
    else if (token.type === 'endCollection' && open.length > 0) open.pop()!.isClosed = true;
  }
  return { tokens, end: at };
}

/** Builds groups and collections. Real printers put members out of place, in each of the ways noted here. */
function assemble(tokens: Token[], maxNesting: number): Group[] {
  const groups: Group[] = [];
  let open: { members: Attribute[]; isClosed?: boolean }[] = [];
  let justClosed: Attribute[] | undefined;
  let current: Attribute | undefined;
  const begin = (name: string, list: Attribute[]): void => void list.push((current = { name, values: [] }));
  const owners: (Attribute | undefined)[] = [];

  for (const token of tokens) {
    const { type, name, bytes } = token;
    if (!bytes) {
      groups.push({ tag: type, attributes: [] });
      [open, current, justClosed] = [[], undefined, undefined];
      continue;
    }
    const group = groups.at(-1);
    if (!group) throw new DecodeError('it has an attribute outside any group');
    if (type === 'endCollection') {
      // An end with no start is passed over.
      if (open.length > 0) [current, justClosed] = [owners[open.length - 1], open.pop()!.members];
    } else if (type === 'memberAttrName') {
      // A member after its collection's end still belongs to it.
      begin(bytes.toString(), open.at(-1)?.members ?? justClosed ?? group.attributes);
    } else {
      if (name) {
        // A name inside a collection is a member's, unless the collection is never ended.
        if (open.length > 0 && !open.at(-1)!.isClosed) open = [];
        begin(name, open.at(-1)?.members ?? group.attributes);
        justClosed = undefined;
      }
      const members: Attribute[] = [];
      current?.values.push(type === COLLECTION ? { type, data: members } : decodeValue(type, bytes));
      if (type !== COLLECTION) continue;
      if (open.length >= maxNesting)
        throw new DecodeError(overLimit('its nesting', 'nesting', maxNesting).slice(0, -1));
      owners[open.length] = current;
      open.push({ members, isClosed: token.isClosed });
      current = undefined;
    }
  }
  return groups;
}

const STRING_TYPES = [
  'textWithoutLanguage',
  'nameWithoutLanguage',
  'keyword',
  'uri',
  'uriScheme',
  'charset',
  'naturalLanguage',
  'mimeMediaType',
];
const OUT_OF_BAND_TYPES = [
  'unsupported',
  'default',
  'unknown',
  'no-value',
  'not-settable',
  'delete-attribute',
  'admin-define',
];

/** A value of an unknown type, or of the wrong length for its type, is kept as bytes. */
function decodeValue(type: string, bytes: Buffer): Value {
  const is = (wanted: string, length: number): boolean => type === wanted && bytes.length === length;
  if (STRING_TYPES.includes(type)) return { type, data: bytes.toString() };
  if (OUT_OF_BAND_TYPES.includes(type)) return { type, data: null };
  if (is('integer', 4) || is('enum', 4)) return { type, data: bytes.readInt32BE() };
  if (is('boolean', 1)) return { type, data: bytes[0] !== 0 };
  if (is('rangeOfInteger', 8)) return { type, data: { lower: bytes.readInt32BE(0), upper: bytes.readInt32BE(4) } };
  if (is('resolution', 9)) return { type, data: { x: bytes.readInt32BE(0), y: bytes.readInt32BE(4), units: bytes[8] } };
  if (is('dateTime', 11)) return { type, data: decodeDate(bytes) };
  return (type.endsWith('WithLanguage') && decodeLocalized(type, bytes)) || { type, data: bytes };
}

/** RFC 2579's DateAndTime. */
function decodeDate(bytes: Buffer): Date {
  const [month, day, hour, minute, second, tenths, direction, zoneHours, zoneMinutes] = bytes.subarray(2);
  const zone = (zoneHours * 60 + zoneMinutes) * (direction === 0x2d ? -1 : 1);
  const date = new Date(0);
  date.setUTCFullYear(bytes.readUInt16BE(0), month - 1, day);
  date.setUTCHours(hour, minute - zone, second, tenths * 100);
  return date;
}

function decodeLocalized(type: string, bytes: Buffer): Value | undefined {
  const textAt = bytes.length >= 4 ? bytes.readUInt16BE(0) + 4 : Infinity;
  if (textAt > bytes.length || textAt + bytes.readUInt16BE(textAt - 2) !== bytes.length) return undefined;
  return { type, data: bytes.toString('utf8', textAt), language: bytes.toString('utf8', 2, textAt - 2) };
}
