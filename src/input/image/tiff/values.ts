// The numbers that a TIFF page stores, whatever their width, type, byte order, predictor and arrangement.
import { inSlices } from '../../../support/async.js';
import { allocate, unpackWide } from '../pixels/samples.js';
import { blocksAcross, blocksInPlane, readBlocks, rowBytesOf } from './blocks.js';
import { decompressPlane } from './libtiff.js';
import { PREDICTOR, SAMPLE_FORMAT, isLab, type TiffPage } from './page.js';

/** Each pixel's colour channels and then its alpha. 24 bits of precision are more than any output keeps. */
export type Values = Uint8Array | Uint16Array | Float32Array;

/** Reads the sample at `index` in a row. */
type SampleReader = (row: Buffer, index: number) => number;

/** A number of 16 or 24 bits in the manner of IEEE 754. */
function smallFloat(bits: number, depth: number): number {
  const exponentBits = depth === 16 ? 5 : 7;
  const fractionBits = depth - 1 - exponentBits;
  const fraction = (bits % 2 ** fractionBits) / 2 ** fractionBits;
  const exponent = (bits >> fractionBits) % 2 ** exponentBits;
  const bias = 2 ** (exponentBits - 1) - 1;
  const magnitude = exponent === 0 ? fraction * 2 ** (1 - bias) : (1 + fraction) * 2 ** (exponent - bias);
  return bits >> (depth - 1) ? -magnitude : magnitude;
}

function unsignedReader(depth: number, isLittleEndian: boolean): SampleReader {
  const size = depth / 8;
  if (depth === 8) return (row, index) => row[index];
  // Samples that are not whole bytes are packed alike in either byte order.
  if (!Number.isInteger(size)) return (row, index) => unpackWide(row, 0, index, depth);
  if (isLittleEndian) return (row, index) => row.readUIntLE(index * size, size);
  return (row, index) => row.readUIntBE(index * size, size);
}

function wideReader(sampleFormat: number, isLittleEndian: boolean): SampleReader {
  const order = isLittleEndian ? 'LE' : 'BE';
  if (sampleFormat === SAMPLE_FORMAT.float) return (row, index) => row[`readDouble${order}`](index * 8);
  const method = sampleFormat === SAMPLE_FORMAT.signed ? 'readBigInt64' : 'readBigUInt64';
  return (row, index) => Number(row[`${method}${order}`](index * 8));
}

function sampleReader(page: TiffPage): SampleReader {
  const { depth } = page;
  // Lab's a and b are signed and its L is not, whatever the field says.
  const sampleFormat = isLab(page) ? SAMPLE_FORMAT.unsigned : page.sampleFormat;
  const isLittleEndian = page.directory.file.isLittleEndian && page.predictor !== PREDICTOR.floatingPoint;
  if (depth === 64) return wideReader(sampleFormat, isLittleEndian);
  const read = unsignedReader(depth, isLittleEndian);
  if (sampleFormat === SAMPLE_FORMAT.unsigned) return read;
  if (sampleFormat === SAMPLE_FORMAT.signed) {
    const half = 2 ** (depth - 1);
    return (row, index) => ((read(row, index) + half) % (2 * half)) - half;
  }
  if (depth < 32) return (row, index) => smallFloat(read(row, index), depth);
  return isLittleEndian ? (row, index) => row.readFloatLE(index * 4) : (row, index) => row.readFloatBE(index * 4);
}

/** Adds to each sample the one a pixel before it (TIFF 6.0, section 14), a byte at a time so that any width works. */
function undoDifferences(row: Buffer, channels: number, size: number, isLittleEndian: boolean): void {
  const stride = channels * size;
  for (let start = stride; start < row.length; start += size) {
    for (let byte = 0, carry = 0; byte < size; byte++) {
      const at = start + (isLittleEndian ? byte : size - 1 - byte);
      const sum = row[at] + row[at - stride] + carry;
      row[at] = sum;
      carry = sum >> 8;
    }
  }
}

/** The row holds differences of its samples' first bytes, then of their second, and so on (TIFF Technical Note 3). */
function undoFloatPredictor(row: Buffer, channels: number, size: number): void {
  undoDifferences(row, channels, 1, false);
  const byPosition = Buffer.from(row);
  const count = row.length / size;
  for (let index = 0; index < count; index++) {
    for (let byte = 0; byte < size; byte++) row[index * size + byte] = byPosition[byte * count + index];
  }
}

function allocateValues(page: TiffPage, length: number): Values {
  const isUnsigned = page.sampleFormat === SAMPLE_FORMAT.unsigned || isLab(page);
  return isUnsigned && page.depth <= 16 ? allocate(page.depth, length) : new Float32Array(length);
}

/** Copies a plane into `values`. `targets` says where in a pixel each of its channels goes, or -1 for nowhere. */
function copyPlane(page: TiffPage, bytes: Buffer, targets: number[], values: Values): Promise<void> {
  const { width, height, block, predictor, depth } = page;
  const step = values.length / (width * height);
  const rowBytes = rowBytesOf(page);
  const across = blocksAcross(page);
  const read = sampleReader(page);
  const copyRow = (y: number, column: number): void => {
    const blockIndex = Math.floor(y / block.height) * across + column;
    const start = (blockIndex * block.height + (y % block.height)) * rowBytes;
    const row = bytes.subarray(start, start + rowBytes);
    if (predictor === PREDICTOR.floatingPoint) undoFloatPredictor(row, targets.length, depth / 8);
    if (predictor === PREDICTOR.horizontal)
      undoDifferences(row, targets.length, depth / 8, page.directory.file.isLittleEndian);
    const left = column * block.width;
    const count = Math.min(block.width, width - left);
    for (const [channel, target] of targets.entries()) {
      if (target < 0) continue;
      const first = (y * width + left) * step + target;
      for (let x = 0; x < count; x++) values[first + x * step] = read(row, x * targets.length + channel);
    }
  };
  return inSlices(height, width * targets.length, (top, bottom) => {
    for (let y = top; y < bottom; y++) for (let column = 0; column < across; column++) copyRow(y, column);
  });
}

export async function readValues(page: TiffPage): Promise<Values> {
  const { width, height, channels, colorChannels, alpha, planes } = page;
  const blocks = await readBlocks(page);
  const values = allocateValues(page, width * height * (colorChannels + (alpha ? 1 : 0)));
  const targets = Array.from({ length: channels }, (_, channel) => (channel < colorChannels ? channel : -1));
  if (alpha) targets[alpha.channel] = colorChannels;
  const count = blocksInPlane(page);
  for (let plane = 0; plane < planes; plane++) {
    const planeTargets = planes === 1 ? targets : [targets[plane]];
    if (planeTargets.every((target) => target < 0)) continue;
    const bytes = await decompressPlane(page, blocks.slice(plane * count, (plane + 1) * count));
    await copyPlane(page, bytes, planeTargets, values);
  }
  return values;
}
