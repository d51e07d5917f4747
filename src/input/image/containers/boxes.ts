// The boxes that HEIF, AVIF and JPEG 2000 files are made of: a length, a type of four letters, and the content.
import { corrupt } from '../../../support/read-errors.js';

const SHORT_HEADER = 8;
export const LONG_HEADER = 16;
const LENGTH_FOLLOWS = 1;

export interface Box {
  type: string;
  /** It shares its memory with the file. */
  data: Buffer;
}

/** `room` is the length of a box that says it runs to the end. */
export function boxHeader(head: Buffer, room: number): { type: string; headerLength: number; length: number } {
  const stated = head.readUInt32BE(0);
  const isLong = stated === LENGTH_FOLLOWS;
  const headerLength = isLong ? LONG_HEADER : SHORT_HEADER;
  const length = isLong ? Number(head.readBigUInt64BE(SHORT_HEADER)) : stated || room;
  if (length < headerLength) throw corrupt('a box has an impossible length');
  return { type: head.toString('latin1', 4, SHORT_HEADER), headerLength, length };
}

export function* boxesIn(data: Buffer): Generator<Box> {
  for (let at = 0; at + SHORT_HEADER <= data.length;) {
    const { type, headerLength, length } = boxHeader(data.subarray(at), data.length - at);
    yield { type, data: data.subarray(at + headerLength, at + length) };
    at += length;
  }
}

export function findBox(data: Buffer, type: string): Buffer | undefined {
  for (const box of boxesIn(data)) if (box.type === type) return box.data;
  return undefined;
}

export function encodeBox(type: string, ...parts: Uint8Array[]): Buffer {
  const box = Buffer.concat([Buffer.alloc(4), Buffer.from(type, 'latin1'), ...parts]);
  box.writeUInt32BE(box.length);
  return box;
}

/** Reads a box's fields in order. */
export class FieldReader {
  #at = 0;

  constructor(private readonly data: Buffer) {}

  /** An unsigned number of 0 to 8 bytes. */
  uint(size: number): number {
    const at = this.#at;
    this.#at += size;
    if (size === 0) return 0;
    return size > 6 ? Number(this.data.readBigUInt64BE(at)) : this.data.readUIntBE(at, size);
  }

  /** The version that many boxes start with. It also passes over the flags after it. */
  version(): number {
    return this.uint(4) >>> 24;
  }

  bytes(length: number): Buffer {
    const at = this.#at;
    this.#at += length;
    if (this.#at > this.data.length) throw corrupt('a field runs past the end of its box');
    return this.data.subarray(at, this.#at);
  }

  rest(): Buffer {
    return this.data.subarray(this.#at);
  }
}
