// The ordinary kind of JPEG (8 bits, Huffman codes, one scan), taken apart so that it can be checked and put together anew.
import type { Size } from '../../../geometry/rect.js';
import {
  END_OF_IMAGE,
  MARKER,
  START_OF_IMAGE,
  adobeSegment,
  encodeSegment,
  frameHeaderOf,
  uint16,
  type JpegSegment,
} from '../containers/jpeg-segments.js';

const BLOCK_SIDE = 8;
export const BLOCK_LENGTH = 64;
export const LONGEST_CODE = 16;
const MAX_BLOCKS_IN_UNIT = 10;
export const AC_CLASS = 0x10;
const WIDE_QUANTIZER = 0x10;

export interface Component {
  /** Blocks in each coded unit. */
  across: number;
  down: number;
  /** 64 steps, in zigzag order. */
  quantizer: number[];
  /** Huffman tables as a file stores them: how many codes have each length, then their values. */
  dc: Buffer;
  ac: Buffer;
}

export interface SequentialJpeg extends Size {
  components: Component[];
  /** Coded units from one restart marker to the next, or 0. */
  restartInterval: number;
  /** The coded data. Other bytes may follow it. */
  data: Buffer;
}

/** The pixels that one minimum coded unit covers. */
export function unitSize(components: Component[]): Size {
  return {
    width: BLOCK_SIDE * Math.max(...components.map(({ across }) => across)),
    height: BLOCK_SIDE * Math.max(...components.map(({ down }) => down)),
  };
}

/** How many coded units cover `size`. */
export function unitsIn(size: Size, components: Component[]): { across: number; down: number; count: number } {
  const unit = unitSize(components);
  const across = Math.ceil(size.width / unit.width);
  const down = Math.ceil(size.height / unit.height);
  return { across, down, count: across * down };
}

/** The component that each block of a coded unit belongs to. */
export function blockOwners(components: Component[]): number[] {
  return components.flatMap(({ across, down }, index) => Array<number>(across * down).fill(index));
}

/** The Huffman table that `data` starts with, if it is whole. */
export function huffmanTableAt(data: Buffer): Buffer | undefined {
  const length = data.subarray(0, LONGEST_CODE).reduce((sum, count) => sum + count, LONGEST_CODE);
  return length <= data.length && length <= LONGEST_CODE + 256 ? data.subarray(0, length) : undefined;
}

function huffmanTablesIn(segments: JpegSegment[]): Map<number, Buffer> {
  const tables = new Map<number, Buffer>();
  for (const { data } of segments.filter(({ marker }) => marker === MARKER.huffmanTables)) {
    for (let at = 0; at < data.length;) {
      const table = huffmanTableAt(data.subarray(at + 1));
      if (!table) break;
      tables.set(data[at], table);
      at += 1 + table.length;
    }
  }
  return tables;
}

function quantizersIn(segments: JpegSegment[]): Map<number, number[]> {
  const tables = new Map<number, number[]>();
  for (const { data } of segments.filter(({ marker }) => marker === MARKER.quantizers)) {
    for (let at = 0; at + BLOCK_LENGTH < data.length;) {
      const size = data[at] & WIDE_QUANTIZER ? 2 : 1;
      const steps = Array.from({ length: BLOCK_LENGTH }, (_, index) => data.readUIntBE(at + 1 + index * size, size));
      tables.set(data[at] & 15, steps);
      at += 1 + BLOCK_LENGTH * size;
    }
  }
  return tables;
}

/** True for an 8-bit Huffman-coded frame whose first scan holds every component. */
export function hasOneScan(segments: JpegSegment[]): boolean {
  const { marker, precision, components } = frameHeaderOf(segments);
  const componentsInScan = segments.find((segment) => segment.marker === MARKER.scan)?.data[0];
  return marker <= MARKER.extended && precision === 8 && componentsInScan === components.length;
}

/** Gives undefined for another kind of JPEG, and for one that lacks a table. Later tables replace earlier ones. */
export function parseSequential(segments: JpegSegment[], data: Buffer): SequentialJpeg | undefined {
  if (!hasOneScan(segments)) return undefined;
  const frame = frameHeaderOf(segments);
  const scan = segments.find(({ marker }) => marker === MARKER.scan)!.data;
  const huffmanTables = huffmanTablesIn(segments);
  const quantizers = quantizersIn(segments);
  const components: Component[] = [];
  for (const [index, { across, down, quantizerId }] of frame.components.entries()) {
    const tableIds = scan[2 + 2 * index];
    const quantizer = quantizers.get(quantizerId);
    const dc = huffmanTables.get(tableIds >> 4);
    const ac = huffmanTables.get(AC_CLASS | (tableIds & 15));
    if (!quantizer || !dc || !ac || Math.min(across, down) < 1 || Math.max(across, down) > 4) return undefined;
    // A lone component is coded a block at a time, whatever its header says (T.81, A.2.2).
    const sampling = frame.components.length === 1 ? { across: 1, down: 1 } : { across, down };
    components.push({ ...sampling, quantizer, dc, ac });
  }
  if (components.length > 4 || blockOwners(components).length > MAX_BLOCKS_IN_UNIT) return undefined;
  const restartInterval = segments.findLast(({ marker }) => marker === MARKER.restartInterval)?.data.readUInt16BE(0);
  return { width: frame.width, height: frame.height, components, restartInterval: restartInterval ?? 0, data };
}

/** The different tables among these, and the number of each component's. */
function numbered(tables: Buffer[]): { distinct: Buffer[]; ids: number[] } {
  const distinct = tables.filter((table, index) => tables.findIndex((other) => other.equals(table)) === index);
  return { distinct, ids: tables.map((table) => distinct.findIndex((other) => other.equals(table))) };
}

/** The segments from the tables to the scan's header, which the coded data follows. */
export function sequentialHeader({ width, height, components, restartInterval }: SequentialJpeg): Buffer {
  const isWide = components.some(({ quantizer }) => quantizer.some((step) => step > 255));
  const quantizers = numbered(
    components.map(({ quantizer }) => (isWide ? Buffer.concat(quantizer.map(uint16)) : Buffer.from(quantizer))),
  );
  const dc = numbered(components.map((component) => component.dc));
  const ac = numbered(components.map((component) => component.ac));
  const tableSegments = (marker: number, kind: number, tables: Buffer[]): Buffer[] =>
    tables.map((table, id) => encodeSegment(marker, Buffer.of(kind | id), table));
  const isBaseline = !isWide && dc.distinct.length <= 2 && ac.distinct.length <= 2;
  const precision = Buffer.of(8);
  const count = Buffer.of(components.length);
  const inFrame = components.map(({ across, down }, index) =>
    Buffer.of(index + 1, (across << 4) | down, quantizers.ids[index]),
  );
  const inScan = components.map((_, index) => Buffer.of(index + 1, (dc.ids[index] << 4) | ac.ids[index]));
  const allCoefficientsAtOnce = Buffer.of(0, BLOCK_LENGTH - 1, 0);
  const frameMarker = isBaseline ? MARKER.baseline : MARKER.extended;
  return Buffer.concat([
    ...tableSegments(MARKER.quantizers, isWide ? WIDE_QUANTIZER : 0, quantizers.distinct),
    encodeSegment(frameMarker, precision, uint16(height), uint16(width), count, ...inFrame),
    ...tableSegments(MARKER.huffmanTables, 0, dc.distinct),
    ...tableSegments(MARKER.huffmanTables, AC_CLASS, ac.distinct),
    ...(restartInterval > 0 ? [encodeSegment(MARKER.restartInterval, uint16(restartInterval))] : []),
    encodeSegment(MARKER.scan, count, ...inScan, allCoefficientsAtOnce),
  ]);
}

/** A whole JPEG file, in chunks. `data` must end where the coded data does. */
export function encodeSequential(jpeg: SequentialJpeg, isYCbCr: boolean): Buffer[] {
  const transform = jpeg.components.length === 3 ? [adobeSegment(isYCbCr)] : [];
  return [START_OF_IMAGE, ...transform, sequentialHeader(jpeg), jpeg.data, END_OF_IMAGE];
}
