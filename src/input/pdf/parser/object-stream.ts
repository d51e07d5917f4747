import { corrupt } from '../../../support/read-errors.js';
import type { Stream } from './objects.js';

/** A stream of compressed objects (ISO 32000-1, 7.5.7), decoded. */
export class ObjectStream {
  readonly #extents = new Map<number, { start: number; end?: number }>();

  constructor(
    stream: Stream,
    readonly data: Buffer,
  ) {
    const first = stream.number('First');
    if (first === undefined) throw corrupt(`object ${stream.id} is not the object stream that it should be`);
    const count = stream.number('N') ?? 0;
    const index = data.toString('latin1', 0, first).trim();
    const pairs = index.split(/\s+/, Math.min(2 * count, 1 << 20)).map(Number);
    for (let at = 0; at + 1 < pairs.length; at += 2) {
      const [id, offset, , nextOffset] = pairs.slice(at, at + 4);
      this.#extents.set(id, { start: first + offset, end: nextOffset > offset ? first + nextOffset : undefined });
    }
  }

  /** The numbers of its objects. */
  get ids(): Iterable<number> {
    return this.#extents.keys();
  }

  /** The text of an object, if it is here. */
  find(id: number): Buffer | undefined {
    const extent = this.#extents.get(id);
    return extent && this.data.subarray(extent.start, extent.end);
  }
}
