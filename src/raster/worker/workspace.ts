// The memory that a band is drawn in, with the pixel loops of src/raster/kernels/ bound to it.

import { startPdfium } from '../pdfium/document.js';
import { kernelModule, once } from '../../support/lazy.js';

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
  stretchLevels(row: number, length: number, ink: number, paper: number): void;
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
}

interface Heap {
  memory: WebAssembly.Memory;
  allocate(size: number): number;
  /** Called in the reverse order of `allocate`. */
  free(address: number): void;
}

/** The loops work on 16 bytes at a time, and so go a little past a buffer's end. */
const OVERRUN = 64;
const WASM_PAGE = 1 << 16;

export class Workspace {
  readonly kernels: Kernels;
  readonly #allocated: number[] = [];

  constructor(private readonly heap: Heap) {
    const { exports } = new WebAssembly.Instance(kernelModule(), { env: { memory: heap.memory } });
    this.kernels = exports as unknown as Kernels;
  }

  /** Runs work, and frees what it allocated. */
  scope<T>(work: () => T): T {
    const kept = this.#allocated.length;
    try {
      return work();
    } finally {
      while (this.#allocated.length > kept) this.heap.free(this.#allocated.pop()!);
    }
  }

  allocate(size: number): number {
    const address = this.heap.allocate(size + OVERRUN);
    this.#allocated.push(address);
    return address;
  }

  copyIn({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.allocate(byteLength);
    this.bytes(address, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  /** Valid until the next allocation or call into PDFium. */
  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.heap.memory.buffer, address, length);
  }

  get size(): number {
    return this.heap.memory.buffer.byteLength;
  }
}

/** In PDFium's memory, so that what it draws is packed where it lies. */
export const pdfWorkspace = once(() => new Workspace(startPdfium().pdfium));

/** For sheets of images alone, which have no need to load PDFium. */
export const plainWorkspace = once(() => {
  const memory = new WebAssembly.Memory({ initial: 1 });
  let end = OVERRUN;
  return new Workspace({
    memory,
    allocate(size) {
      const address = end;
      end += Math.ceil(size / 16) * 16;
      if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / WASM_PAGE));
      return address;
    },
    free(address) {
      end = address;
    },
  });
});
