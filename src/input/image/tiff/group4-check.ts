// Checks Group 4 data (ITU-T T.6) before it goes into a PDF as it is. libtiff forgives runs of no length, rows of the
// wrong length and bad code words; PDF readers lose their place at each of them and draw the rest blank or black.
// Decoding a page with libtiff takes several times as long, and does not tell of runs of no length.
import type { Size } from '../../../geometry/rect.js';
import { once } from '../../../support/lazy.js';
import { KernelMemory } from '../pixels/kernels.js';
import type { Block } from './blocks.js';
import { writeGroup4Codes } from './group4-codes.js';

/** The memory holds the tables of src/raster/kernels/group4.ts, two lists of edges, and the data. */
const TABLES_SIZE = 256 << 10;
const SPARE_EDGES = 32;
/** Zeros, which are no code word, so the check stops at the end of the data. */
const PADDING = 32;
/** The memory never shrinks, so one that is larger than this is not kept for the next page. */
const MOST_KEPT = 8 << 20;
/** Up to here, the address of a bit fits in 31 bits. */
const MOST_CHECKED = 250 << 20;

function withTables(): KernelMemory {
  const memory = new KernelMemory();
  writeGroup4Codes(memory.atLeast(TABLES_SIZE));
  memory.kernels.prepareGroup4();
  return memory;
}

const keptMemory = once(withTables);

/** The bytes that the rows take, if every one of them is coded as the standard says. */
export function cleanLength(data: Uint8Array, { width, height }: Size, hasReversedBits = false): number | undefined {
  const listSize = Math.ceil((width + SPARE_EDGES) / 2) * 8;
  const dataStart = TABLES_SIZE + 2 * listSize;
  const size = dataStart + data.length + PADDING;
  if (size > MOST_CHECKED) return undefined;
  const memory = size > MOST_KEPT ? withTables() : keptMemory();
  const { kernels } = memory;
  const buffer = memory.atLeast(size);
  new Uint8Array(buffer, dataStart).fill(0, data.length, data.length + PADDING).set(data);
  if (!hasReversedBits) kernels.reverseBits(dataStart, data.length);
  const firstList = TABLES_SIZE + 8;
  const bit = kernels.checkGroup4(dataStart * 8, firstList, firstList + listSize, width, height);
  if (bit < 0) return undefined;
  const length = Math.ceil(bit / 8) - dataStart;
  return length <= data.length ? length : undefined;
}

/** A page of a long scan, for a worker to check. */
export interface Group4Strip extends Block, Size {
  hasReversedBits: boolean;
}

export interface Group4Work {
  path: string;
  /** By page. Pages of other kinds have none. */
  strips: (Group4Strip | undefined)[];
  results: Int32Array;
}
