// The WebAssembly loops that reading and embedding images use. Their sources are src/raster/kernels/group4.ts and paeth.ts.
import { kernelModule } from '../../../support/lazy.js';

const WASM_PAGE = 1 << 16;

export interface ImageKernels {
  prepareGroup4(): void;
  reverseBits(data: number, length: number): void;
  checkGroup4(startBit: number, firstList: number, secondList: number, width: number, height: number): number;
  pickRow(row: number, above: number, width: number, step: number, kept: number, order: number, out: number): void;
}

/** The loops with a memory of their own, which starts as zeros. */
export class KernelMemory<Loops = ImageKernels> {
  readonly kernels: Loops;
  readonly #memory = new WebAssembly.Memory({ initial: 1 });

  constructor() {
    const { exports } = new WebAssembly.Instance(kernelModule(), { env: { memory: this.#memory } });
    this.kernels = exports as Loops;
  }

  /** The memory, grown to at least this size. Growing it makes earlier views of it empty. */
  atLeast(size: number): ArrayBuffer {
    const missing = size - this.#memory.buffer.byteLength;
    if (missing > 0) this.#memory.grow(Math.ceil(missing / WASM_PAGE));
    return this.#memory.buffer;
  }
}
