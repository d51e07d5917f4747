// Writes an IPP message. wire.ts shows the layout.

import { invalid } from '../support/errors.js';
import type { Attribute, Message, Value } from './attributes.js';
import { tagNumber } from './registry.js';
import { DATE, END_OF_ATTRIBUTES, HEADER, MAX_LENGTH } from './wire.js';

const NOTHING = Buffer.alloc(0);

/** RFC 8010 bytes, up to and including the end-of-attributes tag. */
export function encodeMessage({ version, code, requestId, groups }: Message): Buffer {
  const header = Buffer.alloc(HEADER.size);
  header.set(version.split('.').map(Number), HEADER.major);
  header.writeUInt16BE(code, HEADER.code);
  header.writeInt32BE(requestId, HEADER.requestId);
  const parts: Uint8Array[] = [header];
  const put = (type: string, name: string, value: Uint8Array): void => {
    parts.push(Buffer.of(tagNumber(type)), counted(Buffer.from(name), name), counted(value, name));
  };
  const putValues = ({ name, values }: Attribute, isMember: boolean): void => {
    if (isMember) put('memberAttrName', '', Buffer.from(name));
    for (const [index, value] of values.entries()) {
      put(value.type, index === 0 && !isMember ? name : '', encodeValue(value));
      if (!Array.isArray(value.data)) continue;
      for (const member of value.data) putValues(member, true);
      put('endCollection', '', NOTHING);
    }
  };
  for (const { tag, attributes } of groups) {
    parts.push(Buffer.of(tagNumber(tag)));
    for (const attribute of attributes) putValues(attribute, false);
  }
  return Buffer.concat([...parts, Buffer.of(END_OF_ATTRIBUTES)]);
}

function encodeValue({ data, language }: Value): Uint8Array {
  if (data === null || Array.isArray(data)) return NOTHING;
  if (data instanceof Uint8Array) return data;
  if (data instanceof Date) return encodeDate(data);
  switch (typeof data) {
    case 'number':
      return int32s(data);
    case 'boolean':
      return Buffer.of(Number(data));
    case 'string':
      return language === undefined
        ? Buffer.from(data)
        : Buffer.concat([language, data].map((text) => counted(Buffer.from(text), '')));
    default:
      return 'lower' in data
        ? int32s(data.lower, data.upper)
        : Buffer.concat([int32s(data.x, data.y), Buffer.of(data.units)]);
  }
}

function encodeDate(date: Date): Buffer {
  const bytes = Buffer.alloc(DATE.size);
  bytes.writeUInt16BE(date.getUTCFullYear() & 0xffff, DATE.year);
  bytes[DATE.month] = date.getUTCMonth() + 1;
  bytes[DATE.day] = date.getUTCDate();
  bytes[DATE.hour] = date.getUTCHours();
  bytes[DATE.minute] = date.getUTCMinutes();
  bytes[DATE.second] = date.getUTCSeconds();
  bytes[DATE.tenths] = Math.floor(date.getUTCMilliseconds() / 100);
  bytes.write('+', DATE.zoneSign);
  return bytes;
}

function int32s(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  values.forEach((value, index) => bytes.writeInt32BE(value, index * 4));
  return bytes;
}

function counted(bytes: Uint8Array, attribute: string): Buffer {
  if (bytes.length > MAX_LENGTH)
    throw invalid(`${attribute || 'An attribute'}: IPP can't carry a value of ${bytes.length} bytes.`);
  return Buffer.concat([Buffer.of(bytes.length >> 8, bytes.length), bytes]);
}
