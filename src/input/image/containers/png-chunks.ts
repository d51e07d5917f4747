import { crc32, deflateSync } from 'node:zlib';
import { corrupt, truncated } from '../../../support/read-errors.js';
import { PER_METRE } from '../density.js';
import type { Density } from '../../types.js';

export const PNG_SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
const UNIT_METRE = 1;

export interface PngChunk {
  type: string;
  data: Buffer;
}

/** The chunks up to IEND. Each is its length, its type, its data and a checksum, which `verify` checks. */
export function pngChunks(file: Buffer, verify: boolean): PngChunk[] {
  const chunks: PngChunk[] = [];
  for (let at = PNG_SIGNATURE.length; ;) {
    const end = at + 12 > file.length ? Infinity : at + 8 + file.readUInt32BE(at);
    if (end + 4 > file.length) throw truncated('the PNG ends before its IEND chunk');
    const type = file.toString('latin1', at + 4, at + 8);
    if (verify && crc32(file.subarray(at + 4, end)) !== file.readUInt32BE(end)) {
      throw corrupt(`its ${type.replace(/[^A-Za-z]/g, '?')} chunk has a wrong checksum`);
    }
    if (type === 'IEND') return chunks;
    chunks.push({ type, data: file.subarray(at + 8, end) });
    at = end + 4;
  }
}

export function dataOf(chunks: PngChunk[], type: string): Buffer[] {
  return chunks.filter((chunk) => chunk.type === type).map((chunk) => chunk.data);
}

export function uint32s(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  values.forEach((value, index) => bytes.writeUInt32BE(value, index * 4));
  return bytes;
}

export function encodeChunk({ type, data }: PngChunk): Buffer[] {
  const name = Buffer.from(type, 'latin1');
  return [uint32s(data.length), name, data, uint32s(data.length > 0 ? crc32(data, crc32(name)) : crc32(name))];
}

export const END_CHUNK: PngChunk = { type: 'IEND', data: Buffer.alloc(0) };

export function encodePng(chunks: PngChunk[]): Buffer {
  return Buffer.concat([PNG_SIGNATURE, ...[...chunks, END_CHUNK].flatMap(encodeChunk)]);
}

export function densityChunk(dpi: Density): PngChunk {
  const perMetre = [dpi.x, dpi.y].map((value) => Math.min(2 ** 31 - 1, Math.round(value / PER_METRE)));
  return { type: 'pHYs', data: Buffer.concat([uint32s(...perMetre), Buffer.of(UNIT_METRE)]) };
}

export function profileChunk(icc: Uint8Array): PngChunk {
  return { type: 'iCCP', data: Buffer.concat([Buffer.from('ICC\0\0'), deflateSync(icc)]) };
}
