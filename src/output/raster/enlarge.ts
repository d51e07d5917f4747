import type { Size } from '../../geometry/rect.js';
import { channelsOf, type View } from '../../image/pixels/samples.js';
import type { Samples } from '../../image/types.js';

/** A position between two source pixels. `weight`, 0 to 256, is the share of the second. */
function locate(
  index: number,
  from: number,
  to: number,
  isSmooth: boolean,
): { first: number; second: number; weight: number } {
  const centre = ((index + 0.5) * from) / to;
  const position = isSmooth ? Math.min(from - 1, Math.max(0, centre - 0.5)) : Math.floor(centre);
  const first = Math.floor(position);
  return { first, second: Math.min(from - 1, first + 1), weight: Math.round((position - first) * 256) };
}

/**
 * Turns and enlarges an 8-bit image one row at a time, bilinearly or by repeating pixels. It allocates nothing as it goes,
 * whereas sharp would make a new buffer for each band and a turned copy of the whole image.
 */
export class Enlarger {
  /** Of the rows it gives: RGB or RGBA. */
  readonly channels: number;
  /** Smoothing weighs colours by their alpha, or the colour of clear pixels would show as a fringe. */
  readonly isPremultiplied: boolean;
  readonly #firsts: Int32Array;
  readonly #seconds: Int32Array;
  readonly #weights: Int32Array;
  /** Source rows scaled to the output width: even ones in the first, odd ones in the second. */
  readonly #scaled: { y: number; words: Uint32Array; bytes: Uint8Array }[];
  readonly #mixed: { words: Uint32Array; bytes: Uint8Array };

  constructor(
    private readonly image: Samples,
    private readonly view: View,
    private readonly size: Size,
    columns: { from: number; count: number },
    private readonly isSmooth: boolean,
  ) {
    this.channels = image.hasAlpha ? 4 : 3;
    this.isPremultiplied = image.hasAlpha && isSmooth;
    const taps = Array.from({ length: columns.count }, (_, x) =>
      locate(columns.from + x, view.width, size.width, isSmooth),
    );
    this.#firsts = Int32Array.from(taps, (tap) => tap.first * view.stepX);
    this.#seconds = Int32Array.from(taps, (tap) => tap.second * view.stepX);
    this.#weights = Int32Array.from(taps, (tap) => tap.weight);
    const length = columns.count * this.channels;
    const newRow = (): { y: number; words: Uint32Array; bytes: Uint8Array } => {
      const words = new Uint32Array(Math.ceil(length / 4) + 1);
      return { y: -1, words, bytes: new Uint8Array(words.buffer, 0, length) };
    };
    this.#scaled = [newRow(), newRow()];
    this.#mixed = newRow();
  }

  /** The output row `y`. It is overwritten by later calls. */
  row(y: number): Uint8Array {
    const { first, second, weight } = locate(y, this.view.height, this.size.height, this.isSmooth);
    if (weight === 0) return this.#scaledRow(first).bytes;
    mixRows(this.#scaledRow(first).words, this.#scaledRow(second).words, weight, this.#mixed.words);
    return this.#mixed.bytes;
  }

  #scaledRow(y: number): { words: Uint32Array; bytes: Uint8Array } {
    const row = this.#scaled[y % 2];
    if (row.y !== y) this.#scale(this.view.start + (row.y = y) * this.view.stepY, row.bytes);
    return row;
  }

  #scale(start: number, out: Uint8Array): void {
    const data = this.image.data as Uint8Array;
    const [firsts, seconds, weights] = [this.#firsts, this.#seconds, this.#weights];
    const { isPremultiplied } = this;
    const lastRead = start + Math.max(firsts[0], seconds.at(-1)!) + 4;
    if (channelsOf(this.image) === 3 && lastRead <= data.length)
      return scaleRgb(data, start, firsts, seconds, weights, out);
    // Grey is read three times over.
    const green = this.image.color === 'gray' ? 0 : 1;
    const blue = green * 2;
    const alpha = this.image.hasAlpha ? channelsOf(this.image) - 1 : 0;
    for (let x = 0, to = 0; x < weights.length; x++) {
      const a = start + firsts[x];
      const b = start + seconds[x];
      const weight = weights[x];
      const ofA = isPremultiplied ? (((256 - weight) * data[a + alpha]) / 255) | 0 : 256 - weight;
      const ofB = isPremultiplied ? ((weight * data[b + alpha]) / 255) | 0 : weight;
      out[to++] = (data[a] * ofA + data[b] * ofB + 128) >> 8;
      out[to++] = (data[a + green] * ofA + data[b + green] * ofB + 128) >> 8;
      out[to++] = (data[a + blue] * ofA + data[b + blue] * ofB + 128) >> 8;
      if (alpha) out[to++] = (data[a + alpha] * (256 - weight) + data[b + alpha] * weight + 128) >> 8;
    }
  }
}

/** Mixes four bytes at once: two in each multiplication, with room between them for the carry. */
function mix(a: number, b: number, weight: number): number {
  const rest = 256 - weight;
  const even = (Math.imul(a & 0xff00ff, rest) + Math.imul(b & 0xff00ff, weight) + 0x800080) | 0;
  const odd = (Math.imul((a >>> 8) & 0xff00ff, rest) + Math.imul((b >>> 8) & 0xff00ff, weight) + 0x800080) | 0;
  return ((even >>> 8) & 0xff00ff) | (odd & 0xff00ff00);
}

function mixRows(upper: Uint32Array, lower: Uint32Array, weight: number, out: Uint32Array): void {
  for (let at = 0; at < out.length; at++) out[at] = mix(upper[at], lower[at], weight);
}

/** The common case, a word at a time. Each pixel's fourth byte is overwritten by the next. */
function scaleRgb(
  data: Uint8Array,
  start: number,
  firsts: Int32Array,
  seconds: Int32Array,
  weights: Int32Array,
  out: Uint8Array,
): void {
  const from = new DataView(data.buffer, data.byteOffset, data.length);
  const to = new DataView(out.buffer);
  for (let x = 0; x < weights.length; x++) {
    to.setInt32(
      x * 3,
      mix(from.getInt32(start + firsts[x], true), from.getInt32(start + seconds[x], true), weights[x]),
      true,
    );
  }
}
