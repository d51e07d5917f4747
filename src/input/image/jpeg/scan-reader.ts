// Reads the Huffman codes of a sequential JPEG as far as its coefficients (ITU-T T.81, F.2.2). It makes no pixels.
import { inSlices } from '../../../support/async.js';
import { isRestartMarker } from '../containers/jpeg-segments.js';
import { corrupt, truncated, type ReadError } from '../../../support/read-errors.js';
import { BLOCK_LENGTH, LONGEST_CODE, blockOwners, unitsIn, type SequentialJpeg } from './sequential.js';

export const END_OF_BLOCK = 0x00;
export const SIXTEEN_ZEROS = 0xf0;
const QUICK_BITS = 9;

interface Decoding {
  /** By the next few bits: a short code's value above its length, or 0 for a longer code. */
  quick: Uint16Array;
  /** By length: the first code that is too large for it, and what to add to a code to find its value in `table`. */
  limits: Int32Array;
  offsets: Int32Array;
  table: Buffer;
}

function decodingOf(table: Buffer): Decoding {
  const quick = new Uint16Array(1 << QUICK_BITS);
  const limits = new Int32Array(LONGEST_CODE + 1);
  const offsets = new Int32Array(LONGEST_CODE + 1);
  for (let length = 1, code = 0, at = LONGEST_CODE; length <= LONGEST_CODE; length++, code *= 2) {
    offsets[length] = at - code;
    for (let left = table[length - 1]; left > 0; left--, code++, at++) {
      const spareBits = QUICK_BITS - length;
      if (spareBits >= 0) quick.fill((table[at] << 8) | length, code << spareBits, (code + 1) << spareBits);
    }
    limits[length] = code;
  }
  return { quick, limits, offsets, table };
}

export class ScanReader {
  /** Whole coded units read so far. */
  unitsRead = 0;
  readonly blocksInUnit: number;
  readonly #data: Buffer;
  readonly #restartInterval: number;
  readonly #owners: number[];
  readonly #tables: { dc: Decoding; ac: Decoding }[];
  readonly #lastDc = new Int32Array(4);
  #at = 0;
  #bits = 0;
  #bitCount = 0;
  /** Zeros put into `#bits` because the data had ended. To use one means that the data is too short. */
  #paddingBits = 0;

  constructor({ data, components, restartInterval }: SequentialJpeg) {
    this.#data = data;
    this.#restartInterval = restartInterval;
    this.#owners = blockOwners(components);
    this.#tables = components.map(({ dc, ac }) => ({ dc: decodingOf(dc), ac: decodingOf(ac) }));
    this.blocksInUnit = this.#owners.length;
  }

  /** The offset just past the last byte that has been used. */
  get end(): number {
    let end = this.#at;
    for (let unused = (this.#bitCount - this.#paddingBits) >> 3; unused > 0; unused--) {
      const isStuffed = this.#data[end - 1] === 0 && this.#data[end - 2] === 0xff;
      end -= isStuffed ? 2 : 1;
    }
    return end;
  }

  /** Reads the next coded unit into `blocks`, from block `first` on, each in zigzag order. */
  readUnit(blocks: Int16Array, first = 0): void {
    if (this.unitsRead > 0 && this.unitsRead % this.#restartInterval === 0) this.#restart();
    blocks.fill(0, first * BLOCK_LENGTH, (first + this.blocksInUnit) * BLOCK_LENGTH);
    for (let block = 0; block < this.blocksInUnit; block++)
      this.#readBlock(this.#owners[block], blocks, (first + block) * BLOCK_LENGTH);
    if (this.#bitCount < this.#paddingBits) throw endsEarly();
    this.unitsRead++;
  }

  /** Passes over coded units, which shows that they are there and sound. */
  skipUnits(count: number): Promise<void> {
    const blocks = new Int16Array(this.blocksInUnit * BLOCK_LENGTH);
    return inSlices(count, blocks.length, (from, to) => {
      for (let unit = from; unit < to; unit++) this.readUnit(blocks);
    });
  }

  #readBlock(component: number, blocks: Int16Array, start: number): void {
    const { dc, ac } = this.#tables[component];
    this.#lastDc[component] += this.#readNumber(this.#readCode(dc) & 15);
    blocks[start] = this.#lastDc[component];
    for (let index = 1; index < BLOCK_LENGTH; index++) {
      const code = this.#readCode(ac);
      const size = code & 15;
      if (size === 0 && code !== SIXTEEN_ZEROS) return;
      index += code >> 4;
      // As in libjpeg, a run of zeros that overshoots ends on the last coefficient.
      if (size > 0) blocks[start + Math.min(index, BLOCK_LENGTH - 1)] = this.#readNumber(size);
    }
  }

  #readCode({ quick, limits, offsets, table }: Decoding): number {
    const next = this.#peek();
    const entry = quick[next >> (LONGEST_CODE - QUICK_BITS)];
    if (entry !== 0) {
      this.#bitCount -= entry & 0xff;
      return entry >> 8;
    }
    for (let length = QUICK_BITS + 1; length <= LONGEST_CODE; length++) {
      const code = next >> (LONGEST_CODE - length);
      if (code >= limits[length]) continue;
      this.#bitCount -= length;
      return table[code + offsets[length]];
    }
    throw this.#paddingBits > 0 ? endsEarly() : corrupt('its JPEG data holds a code that is in no table');
  }

  #readNumber(size: number): number {
    const value = this.#peek() >> (LONGEST_CODE - size);
    this.#bitCount -= size;
    const isNegative = value < (1 << size) >> 1;
    return isNegative ? value - (1 << size) + 1 : value;
  }

  /** The next 16 bits. */
  #peek(): number {
    const data = this.#data;
    while (this.#bitCount < LONGEST_CODE) {
      const at = this.#at;
      const hasEnded = at >= data.length || (data[at] === 0xff && data[at + 1] !== 0);
      const byte = hasEnded ? 0 : data[at];
      if (hasEnded) this.#paddingBits += 8;
      else this.#at += byte === 0xff ? 2 : 1;
      this.#bits = (this.#bits << 8) | byte;
      this.#bitCount += 8;
    }
    return (this.#bits >> (this.#bitCount - LONGEST_CODE)) & 0xffff;
  }

  #restart(): void {
    const marker = nextMarker(this.#data, this.#at);
    if (marker < 0 || !isRestartMarker(this.#data[marker + 1])) throw endsEarly();
    this.#at = marker + 2;
    this.#bitCount = 0;
    this.#paddingBits = 0;
    this.#lastDc.fill(0);
  }
}

function endsEarly(): ReadError {
  return truncated('its JPEG data ends before its last row');
}

/** The offset of the next marker in coded data, or -1. */
export function nextMarker(data: Buffer, from: number): number {
  let at = data.indexOf(0xff, from);
  while (at >= 0 && (data[at + 1] === 0 || data[at + 1] === 0xff)) at = data.indexOf(0xff, at + 1);
  return at + 1 < data.length ? at : -1;
}

/** The offset of the marker that ends a scan, or -1. Restart markers are part of the scan. */
export function endOfScan(data: Buffer, from: number): number {
  let at = nextMarker(data, from);
  while (at >= 0 && isRestartMarker(data[at + 1])) at = nextMarker(data, at + 2);
  return at;
}

/** The JPEG without what follows its last coded unit. Throws if a unit is missing or damaged. */
export async function trimmed(jpeg: SequentialJpeg): Promise<SequentialJpeg> {
  const reader = new ScanReader(jpeg);
  await reader.skipUnits(unitsIn(jpeg, jpeg.components).count);
  return { ...jpeg, data: jpeg.data.subarray(0, reader.end) };
}
