// The memory that a band is drawn in, with the pixel loops of src/raster/kernels/ bound to it.

import { startPdfium } from '../pdfium/document.js';
import { KernelMemory, kernelsIn } from '../../input/image/pixels/kernels.js';
import { once } from '../../support/lazy.js';

interface Heap {
  memory: WebAssembly.Memory;
  allocate(size: number): number;
  /** Called in the reverse order of `allocate`. */
  free(address: number): void;
}

/** The loops work on 16 bytes at a time, and so go a little past a buffer's end. */
const OVERRUN = 64;

export class Workspace {
  readonly #allocated: number[] = [];

  constructor(
    private readonly heap: Heap,
    readonly kernels = kernelsIn(heap.memory),
  ) {}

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
  const own = new KernelMemory();
  let end = OVERRUN;
  const allocate = (size: number): number => {
    const address = end;
    end += Math.ceil(size / 16) * 16;
    own.atLeast(end);
    return address;
  };
  const free = (address: number): void => {
    end = address;
  };
  return new Workspace({ memory: own.memory, allocate, free }, own.kernels);
});
