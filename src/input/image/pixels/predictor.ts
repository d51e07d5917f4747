import { asBuffer } from '../../../support/bytes.js';
import type { Samples } from '../../types.js';
import { KernelMemory } from './kernels.js';
import { channelsOf } from './samples.js';

export const FILTER_PAETH = 4;
const BAND_BYTES = 1 << 20;
const VECTOR = 16;

export interface ImageRows extends Samples {
  /** The data is PNG scanlines already, whose filters are kept. */
  isFiltered?: boolean;
}

/** Some channels of each pixel as PNG scanlines, which PDF's Flate predictor undoes. 16-bit values become big-endian. */
export class Scanlines {
  readonly lineLength: number;
  /** The most rows that can be asked for at once. */
  readonly bandHeight: number;
  readonly #memory = new KernelMemory();
  readonly #bytes: Buffer;
  readonly #source: Buffer;
  readonly #isFiltered: boolean;
  readonly #width: number;
  readonly #step: number;
  readonly #kept: number;
  // The memory holds which bytes to keep, two rows that each have zeros before them, and a band of scanlines.
  readonly #rows: number[];
  readonly #band: number;

  constructor(samples: ImageRows, firstChannel: number, channelCount: number) {
    const size = samples.data.BYTES_PER_ELEMENT;
    this.#source = asBuffer(samples.data);
    this.#isFiltered = samples.isFiltered ?? false;
    this.#width = samples.width;
    this.#step = channelsOf(samples) * size;
    this.#kept = channelCount * size;
    this.lineLength = 1 + samples.width * this.#kept;
    this.bandHeight = Math.min(samples.height, Math.ceil(BAND_BYTES / this.lineLength));
    const rowSpace = samples.width * this.#step + VECTOR;
    this.#rows = [2 * VECTOR, 2 * VECTOR + rowSpace];
    this.#band = 2 * VECTOR + 2 * rowSpace;
    this.#bytes = Buffer.from(this.#memory.atLeast(this.#band + this.bandHeight * this.lineLength + VECTOR));
    for (let index = 0; index < VECTOR; index++) {
      const [pixel, byte] = [Math.floor(index / this.#kept), index % this.#kept];
      const littleEndianByte = size === 2 ? byte ^ 1 : byte;
      this.#bytes[index] = pixel * this.#step + firstChannel * size + littleEndianByte;
    }
  }

  /** The scanlines from `top` on. The next call writes over them. */
  read(top: number, count: number): Buffer {
    const rowLength = this.#width * this.#step;
    const isFiltered = this.#isFiltered;
    const startOf = (y: number): number => y * rowLength + (isFiltered ? y + 1 : 0);
    const load = (y: number, at: number): void => {
      if (y < 0) this.#bytes.fill(0, at, at + rowLength);
      else this.#source.copy(this.#bytes, at, startOf(y), startOf(y) + rowLength);
    };
    load(top - 1, this.#rows[1]);
    for (let index = 0; index < count; index++) {
      const [row, above] = [this.#rows[index % 2], this.#rows[1 - (index % 2)]];
      const line = this.#band + index * this.lineLength;
      load(top + index, row);
      this.#bytes[line] = isFiltered ? this.#source[startOf(top + index) - 1] : FILTER_PAETH;
      this.#memory.kernels.pickRow(row, isFiltered ? 0 : above, this.#width, this.#step, this.#kept, 0, line + 1);
    }
    return this.#bytes.subarray(this.#band, this.#band + count * this.lineLength);
  }
}
