// Cuts malformed attributes out of a reply, so that its status and its job's number are not lost with them. A Xerox ends
// an unsupported media-col after its name, and an HP leaves out the outer length of a nameWithLanguage.

import { END_OF_ATTRIBUTES, HEADER, LENGTH_SIZE } from './wire.js';

const GROUP = { operation: 1, job: 2, printer: 4, unsupported: 5 };
const GROUP_TAGS = Object.values(GROUP);
const VALUE_TAGS = { first: 0x10, unknown: 0x12, last: 0x4a };
const ATTRIBUTE_NAME = /^[a-z][\w.-]{2,254}$/;
/** A reply with more than this is not to be believed. */
const MAX_FAULTS = 4;

interface Field {
  name: string;
  nameEnd: number;
  /** Where its length says that it ends, which may be beyond the data. */
  end: number;
}

/** The value whose tag is at `at`, if its tag and its name make sense. */
function fieldAt(data: Buffer, at: number): Field | undefined {
  const nameStart = at + 1 + LENGTH_SIZE;
  if (data[at] < VALUE_TAGS.first || data[at] > VALUE_TAGS.last || nameStart > data.length) return undefined;
  const nameEnd = nameStart + data.readUInt16BE(at + 1);
  if (nameEnd >= data.length || nameEnd - nameStart > 255) return undefined;
  const name = data.toString('latin1', nameStart, nameEnd);
  if (name && !ATTRIBUTE_NAME.test(name)) return undefined;
  const valueStart = nameEnd + LENGTH_SIZE;
  return { name, nameEnd, end: valueStart > data.length ? Infinity : valueStart + data.readUInt16BE(nameEnd) };
}

/** Whether the message goes on properly at `at`. */
function isBoundary(data: Buffer, at: number): boolean {
  while (GROUP_TAGS.includes(data[at])) at++;
  return at === data.length - 1 || (at < data.length && !!fieldAt(data, at));
}

/** Where the next whole attribute starts, or else the message's last byte. */
function nextAttribute(data: Buffer, from: number): number {
  for (let at = from; at < data.length - 1; at++) {
    const field = fieldAt(data, at);
    if (field?.name && field.end < data.length) return at;
  }
  return data.length - 1;
}

/** The reply without its faults, and the attributes that had them. Nothing if it is cut short, or too far gone. */
export function repair(data: Buffer): { data: Buffer; names: string[] } | undefined {
  if (data.at(-1) !== END_OF_ATTRIBUTES) return undefined;
  const pieces: Buffer[] = [];
  const names: string[] = [];
  let [copied, group, seen] = [0, 0, new Set<string>()];
  for (let at = HEADER.size; at < data.length - 1;) {
    if (GROUP_TAGS.includes(data[at])) {
      [group, seen] = [data[at++], new Set()];
      continue;
    }
    const field = fieldAt(data, at);
    if (field) seen.add(field.name);
    if (field && isBoundary(data, field.end)) {
      at = field.end;
      continue;
    }
    if (names.push(field?.name || 'an attribute') > MAX_FAULTS) return undefined;
    const next = nextAttribute(data, field?.nameEnd ?? at + 1);
    if (field && field.end <= next) pieces.push(data.subarray(copied, field.end));
    else {
      pieces.push(data.subarray(copied, at));
      // The name alone still says which attribute was unsupported.
      if (field) pieces.push(Buffer.of(VALUE_TAGS.unknown), data.subarray(at + 1, field.nameEnd), Buffer.of(0, 0));
    }
    // The byte before may be a group's tag, or the end of the bad value. It is a tag where a new group is due.
    const isDue = group === GROUP.operation || group === GROUP.unsupported || seen.has(fieldAt(data, next)?.name ?? '');
    at = isDue && next - 1 > at && GROUP_TAGS.includes(data[next - 1]) ? next - 1 : next;
    copied = at;
  }
  return names.length > 0 ? { data: Buffer.concat([...pieces, data.subarray(copied)]), names } : undefined;
}
