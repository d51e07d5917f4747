// The filters other than Flate that can hold page content, and the predictors (ISO 32000-1, 7.4.2 to 7.4.5).

import { ReadError } from '../../../support/read-errors.js';
import type { Dict } from './objects.js';
import { hexBytes } from './tokens.js';

/** The most that is decoded in one go. Only deflated page content has reason to be larger. */
export const AT_ONCE = 16 << 20;

const LZW = { clear: 256, end: 257, firstEntry: 258, widestCode: 12 };
const RUN_LENGTH_END = 128;
const [FIRST_DIGIT, LAST_DIGIT, FOUR_ZEROS, ASCII85_END] = Buffer.from('!uz~');
const TIFF_PREDICTOR = 2;

/** A stream goes past `AT_ONCE`. */
export class Overflow extends ReadError {
  constructor() {
    super('limit-exceeded', `has a stream that inflates to more than ${AT_ONCE >> 20} MiB, the most for its kind.`);
  }
}

class Output {
  length = 0;
  #buffer = Buffer.alloc(256);

  get bytes(): Buffer {
    return this.#buffer.subarray(0, this.length);
  }

  push(byte: number): void {
    if (this.length === AT_ONCE) throw new Overflow();
    if (this.length === this.#buffer.length) this.#buffer = Buffer.concat([this.#buffer], 2 * this.length);
    this.#buffer[this.length++] = byte;
  }

  /** Adds earlier bytes again. They may reach into those that are being added. */
  repeat(start: number, count: number): void {
    for (let at = start; at < start + count; at++) this.push(this.#buffer[at]);
  }
}

export function decodeAsciiHex(data: Buffer): Buffer {
  if (data.length > 4 * AT_ONCE) throw new Overflow();
  return hexBytes(data.toString('latin1').split('>', 1)[0]);
}

export function decodeAscii85(data: Buffer): Buffer {
  const output = new Output();
  let [group, digits] = [0, 0];
  const flush = (count: number): void => {
    for (let index = 0; index < count; index++) output.push(group >>> (24 - 8 * index));
    [group, digits] = [0, 0];
  };
  // Some writers put PostScript's opening mark in front.
  for (let at = /^\s*<~/.exec(data.toString('latin1', 0, 8))?.[0].length ?? 0; at < data.length; at++) {
    const byte = data[at];
    if (byte === ASCII85_END) break;
    if (byte === FOUR_ZEROS) flush(4);
    if (byte < FIRST_DIGIT || byte > LAST_DIGIT) continue;
    group = group * 85 + byte - FIRST_DIGIT;
    if (++digits === 5) flush(4);
  }
  // A short last group is filled up with the highest digit.
  group = (group + 1) * 85 ** (5 - digits) - 1;
  flush(digits - 1);
  return output.bytes;
}

export function decodeRunLength(data: Buffer): Buffer {
  const output = new Output();
  for (let at = 0; at + 1 < data.length && data[at] !== RUN_LENGTH_END;) {
    const code = data[at++];
    const literal = data.subarray(at, at + (code < RUN_LENGTH_END ? code + 1 : 1));
    for (const byte of literal) output.push(byte);
    if (code > RUN_LENGTH_END) output.repeat(output.length - 1, 256 - code);
    at += literal.length;
  }
  return output.bytes;
}

export function decodeLzw(data: Buffer, parameters: Dict | undefined): Buffer {
  const earlyChange = parameters?.number('EarlyChange') === 0 ? 0 : 1;
  const output = new Output();
  // Where the output of each code began. Entry n of the table is the output of code n, and one byte more.
  const starts: number[] = [];
  let [bits, bitCount] = [0, 0];
  for (const byte of data) {
    bits = (bits << 8) | byte;
    bitCount += 8;
    const nextEntry = LZW.firstEntry + starts.length - 1;
    const width = Math.min(LZW.widestCode, 32 - Math.clz32(nextEntry + earlyChange));
    if (bitCount < width) continue;
    bitCount -= width;
    const code = (bits >>> bitCount) & ((1 << width) - 1);
    if (code === LZW.end) break;
    if (code > nextEntry) throw new Error('a code that is not in the table');
    if (code === LZW.clear) starts.length = 0;
    else if (nextEntry < 1 << LZW.widestCode) starts.push(output.length);
    const entry = code - LZW.firstEntry;
    if (entry >= 0) output.repeat(starts[entry], starts[entry + 1] + 1 - starts[entry]);
    else if (code !== LZW.clear) output.push(code);
  }
  return unpredict(output.bytes, parameters);
}

function pngPrediction(type: number, left: number, above: number, corner: number): number {
  if (type > 4) throw new Error('not a PNG filter');
  if (type < 4) return [0, left, above, (left + above) >> 1][type];
  const distance = (value: number): number => Math.abs(left + above - corner - value);
  const nearer = distance(left) <= distance(above) ? left : above;
  return distance(nearer) <= distance(corner) ? nearer : corner;
}

/** Each row moves up over the bytes that gave the types. */
function undoPng(data: Buffer, rowBytes: number, pixelBytes: number): Buffer {
  let to = 0;
  for (let from = 0; from < data.length;) {
    const type = data[from++];
    for (let column = 0; column < rowBytes && from < data.length; column++, to++) {
      const left = column < pixelBytes ? 0 : data[to - pixelBytes];
      const above = to < rowBytes ? 0 : data[to - rowBytes];
      const corner = column < pixelBytes || to < rowBytes ? 0 : data[to - rowBytes - pixelBytes];
      data[to] = data[from++] + pngPrediction(type, left, above, corner);
    }
  }
  return data.subarray(0, to);
}

function undoTiffRow(row: Buffer, sampleCount: number, colors: number, depth: number): void {
  const [size, mask] = [Math.ceil(depth / 8), 2 ** depth - 1];
  const latest: number[] = [];
  for (let index = 0, bit = 0; index < sampleCount && bit + depth <= 8 * row.length; index++, bit += depth) {
    const [word, shift] = [row.readUIntBE(bit >> 3, size), 8 * size - depth - (bit & 7)];
    const sample = ((word >> shift) + (latest[index % colors] ?? 0)) & mask;
    row.writeUIntBE((word & ~(mask << shift)) | (sample << shift), bit >> 3, size);
    latest[index % colors] = sample;
  }
}

/** Undoes the predictor, in place. */
export function unpredict(data: Buffer, parameters: Dict | undefined): Buffer {
  const predictor = parameters?.number('Predictor') ?? 1;
  if (!parameters || predictor <= 1) return data;
  const [columns = 1, colors = 1, depth = 8] = ['Columns', 'Colors', 'BitsPerComponent'].map((key) =>
    parameters.number(key),
  );
  const isPossible = [columns, colors].every((count) => Number.isInteger(count) && count > 0);
  if (!isPossible || ![1, 2, 4, 8, 16].includes(depth)) throw new Error('impossible rows');
  const rowBytes = Math.ceil((columns * colors * depth) / 8);
  if (predictor !== TIFF_PREDICTOR) return undoPng(data, rowBytes, Math.ceil((colors * depth) / 8));
  for (let at = 0; at < data.length; at += rowBytes) {
    undoTiffRow(data.subarray(at, at + rowBytes), columns * colors, colors, depth);
  }
  return data;
}
