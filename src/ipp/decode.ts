// Reads an IPP message. wire.ts shows the layout.

import { DEFAULT_LIMITS, overLimit, type Limits } from '../support/limits.js';
import { COLLECTION, type Attribute, type Group, type Message, type Value } from './attributes.js';
import { tagName } from './registry.js';
import { repair } from './repair.js';
import { DATE, END_OF_ATTRIBUTES, FIRST_VALUE_TAG, HEADER, LENGTH_SIZE } from './wire.js';

/** The bytes are not an RFC 8010 message. */
export class DecodeError extends Error {}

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
  return start[HEADER.major] === 1 || start[HEADER.major] === 2;
}

export function decodeMessage(data: Buffer, limits = DEFAULT_LIMITS): Message {
  if (data.length > 0 && !looksLikeIpp(data)) throw new DecodeError('it is not IPP');
  const { tokens, end } = tokenize(data, limits.replyBytes);
  return {
    version: `${data[HEADER.major]}.${data[HEADER.minor]}`,
    code: data.readUInt16BE(HEADER.code),
    requestId: data.readInt32BE(HEADER.requestId),
    groups: assemble(tokens, limits.nesting),
    data: data.subarray(end),
  };
}

/** As `decodeMessage`, but it does without a few malformed attributes, and tells `onFault` their names. */
export function decodeReply(data: Buffer, limits: Limits, onFault: (names: string[]) => void): Message {
  let message: Message | undefined;
  let failure: unknown;
  try {
    message = decodeMessage(data, limits);
    // No group has the tag 0. It is the first byte of a length, read where an attribute was thought to end.
    if (!message.groups.some(({ tag }) => tag === tagName(0))) return message;
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    failure = error;
  }
  const repaired = looksLikeIpp(data) ? repair(data) : undefined;
  if (repaired) message = decodeMessage(repaired.data, limits);
  if (!message) throw failure;
  if (repaired) onFault(repaired.names);
  return message;
}

/** Gives nothing for bytes that are not a whole message. */
export function tryDecode(data: Buffer): Message | undefined {
  try {
    return decodeMessage(data);
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

function tokenize(data: Buffer, replyBytes: number): { tokens: Token[]; end: number } {
  let at = HEADER.size;
  const take = (length: number): Buffer => {
    if (at + length > data.length) throw new DecodeError('it is cut short');
    at += length;
    return data.subarray(at - length, at);
  };
  const takeCounted = (): Buffer => take(take(LENGTH_SIZE).readUInt16BE());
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
    token.name = takeCounted().toString();
    token.bytes = takeCounted();
    if (token.type === COLLECTION) open.push(token);
    else if (token.type === 'endCollection' && open.length > 0) open.pop()!.isClosed = true;
  }
  return { tokens, end: at };
}

/** A collection whose end has not been reached. */
interface OpenCollection {
  members: Attribute[];
  /** The attribute that it is a value of. */
  owner: Attribute | undefined;
  isClosed?: boolean;
}

/** Builds groups and collections. It takes the departures from RFC 8010, 3.1.6 that are noted here. */
function assemble(tokens: Token[], maxNesting: number): Group[] {
  const groups: Group[] = [];
  let open: OpenCollection[] = [];
  let justClosed: Attribute[] | undefined;
  let current: Attribute | undefined;
  const begin = (name: string, list: Attribute[]): void => {
    current = { name, values: [] };
    list.push(current);
  };

  for (const { type, name, bytes, isClosed } of tokens) {
    if (!bytes) {
      groups.push({ tag: type, attributes: [] });
      open = [];
      current = undefined;
      justClosed = undefined;
      continue;
    }
    const group = groups.at(-1);
    if (!group) throw new DecodeError('it has an attribute outside any group');
    if (type === 'endCollection') {
      const closed = open.pop();
      // An end with no start is passed over.
      if (!closed) continue;
      current = closed.owner;
      justClosed = closed.members;
    } else if (type === 'memberAttrName') {
      // A member after its collection's end still belongs to it.
      begin(bytes.toString(), open.at(-1)?.members ?? justClosed ?? group.attributes);
    } else {
      if (name) {
        // The Pantum M7300FDW names members as if they were attributes. If the collection never ends, they are.
        if (open.length > 0 && !open.at(-1)!.isClosed) open = [];
        begin(name, open.at(-1)?.members ?? group.attributes);
        justClosed = undefined;
      }
      const members: Attribute[] = [];
      current?.values.push(type === COLLECTION ? { type, data: members } : decodeValue(type, bytes));
      if (type !== COLLECTION) continue;
      if (open.length >= maxNesting)
        throw new DecodeError(overLimit('its nesting', 'nesting', maxNesting).slice(0, -1));
      open.push({ members, owner: current, isClosed });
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
  if (is('dateTime', DATE.size)) return { type, data: decodeDate(bytes) };
  return (type.endsWith('WithLanguage') && decodeLocalized(type, bytes)) || { type, data: bytes };
}

function decodeDate(bytes: Buffer): Date {
  const sign = String.fromCharCode(bytes[DATE.zoneSign]) === '-' ? -1 : 1;
  const zone = sign * (bytes[DATE.zoneHours] * 60 + bytes[DATE.zoneMinutes]);
  const date = new Date(0);
  date.setUTCFullYear(bytes.readUInt16BE(DATE.year), bytes[DATE.month] - 1, bytes[DATE.day]);
  date.setUTCHours(bytes[DATE.hour], bytes[DATE.minute] - zone, bytes[DATE.second], bytes[DATE.tenths] * 100);
  return date;
}

/** The language and then the text, each after its length. */
function decodeLocalized(type: string, bytes: Buffer): Value | undefined {
  if (bytes.length < 2 * LENGTH_SIZE) return undefined;
  const languageEnd = LENGTH_SIZE + bytes.readUInt16BE(0);
  const textAt = languageEnd + LENGTH_SIZE;
  if (textAt > bytes.length || textAt + bytes.readUInt16BE(languageEnd) !== bytes.length) return undefined;
  return { type, data: bytes.toString('utf8', textAt), language: bytes.toString('utf8', LENGTH_SIZE, languageEnd) };
}
