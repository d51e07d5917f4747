// The WebAssembly loops that reading, embedding and drawing images use.
import { kernelModule } from '../../../support/lazy.js';

const WASM_PAGE = 1 << 16;

/** The functions of src/raster/kernels/kernels.ts, where each is described. A boolean result comes as 0 or 1. */
export interface Kernels {
  toBilevel(
    start: number,
    stride: number,
    width: number,
    rows: number,
    level: number,
    reach: number,
    errors: number,
    spareRow: number,
    packing: number,
    out: number,
  ): void;
  extendSides(start: number, stride: number, width: number, rows: number): void;
  packLines(start: number, rowBytes: number, rows: number, unit: number, out: number): number;
  packRuns(start: number, length: number, unit: number, out: number, isForPdf: boolean): number;
  invertBytes(start: number, length: number): void;
  subtractRow(row: number, above: number, length: number, out: number): void;
  darkenRow(
    greys: number,
    stride: number,
    width: number,
    isLossy: boolean,
    row: number,
    channels: number,
    spare: number,
  ): number;
  dropAlpha(start: number, count: number): number;
  toTwoTones(start: number, count: number): number;
  stretchLevels(row: number, length: number, ink: number, paper: number, pixels: number, channels: number): void;
  mixRows(upper: number, lower: number, weight: number, length: number, out: number): void;
  scaleRow(row: number, taps: number, count: number, channels: number, premultiplies: boolean, out: number): void;
  paintRow(
    row: number,
    count: number,
    channels: number,
    isPremultiplied: boolean,
    opacity: number,
    out: number,
    outChannels: number,
  ): void;
  prepareGroup4(): void;
  reverseBits(data: number, length: number): void;
  checkGroup4(startBit: number, firstList: number, secondList: number, width: number, height: number): number;
  pickRow(row: number, above: number, width: number, step: number, kept: number, order: number, out: number): void;
}

export function kernelsIn(memory: WebAssembly.Memory): Kernels {
  return new WebAssembly.Instance(kernelModule(), { env: { memory } }).exports as unknown as Kernels;
}

/** The loops with a memory of their own, which starts as zeros. */
export class KernelMemory {
  readonly memory = new WebAssembly.Memory({ initial: 1 });
  readonly kernels = kernelsIn(this.memory);

  /** The memory, grown to at least this size. Growing it makes earlier views of it empty. */
  atLeast(size: number): ArrayBuffer {
    const missing = size - this.memory.buffer.byteLength;
    if (missing > 0) this.memory.grow(Math.ceil(missing / WASM_PAGE));
    return this.memory.buffer;
  }
}
