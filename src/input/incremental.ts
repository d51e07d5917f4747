import { bytes as checkBytes } from '../support/check.js';
import { FileError, UsageError } from '../support/errors.js';
import { LoadFailure } from '../support/lazy.js';
import { checkLimits, type Limits } from '../support/limits.js';
import { ByteSource } from '../support/bytes.js';
import { naming } from '../support/read-errors.js';
import { SNIFF_LENGTH, sniff, type ImageType } from './formats.js';
import { LATEST_HEADER } from './pdf/parser/extent.js';
import { ImageSource } from './source.js';

/**
 * How far an image that arrives in pieces has come. It goes from `reading-header` through `incomplete` to `complete`; the
 * other three are failures.
 */
export type FeedStatus = 'reading-header' | 'incomplete' | 'complete' | 'unknown-type' | 'invalid' | 'unexpected-end';

/** Takes an image as it arrives, and says what is known so far. */
export class IncrementalImageSource {
  #data = Buffer.alloc(0);
  #length = 0;
  #isFinal = false;
  #status: FeedStatus = 'reading-header';
  #type: ImageType | undefined;
  #source: ImageSource | undefined;
  readonly #name: string;
  readonly #limits: Limits;

  /** `name` is what errors call the image, and `limits` raises or lowers the guards against huge input. */
  constructor(options: { name?: string; limits?: Partial<Limits> } = {}) {
    this.#name = options.name ?? 'image data';
    this.#limits = checkLimits(options.limits);
  }

  /** What the last `update` resolved to. */
  get status(): FeedStatus {
    return this.#status;
  }

  /** The format, once enough has arrived to tell. */
  get type(): ImageType | undefined {
    return this.#type;
  }

  /** Present once the header is in. Its properties can be read at once, its images when the status is `complete`. */
  get source(): ImageSource | undefined {
    return this.#source;
  }

  /** Adds the next bytes. Only the `final` ones can make the status `complete`. */
  async update(chunk: Uint8Array, final = false): Promise<FeedStatus> {
    if (this.#isFinal) throw new UsageError('out-of-order', 'update() was called after the final data.');
    this.#append(checkBytes(chunk, 'chunk'));
    this.#isFinal = final;
    // Once the header is known, nothing changes until the end.
    if (final || !this.#source) this.#status = await this.#examine(this.#data.subarray(0, this.#length), final);
    return this.#status;
  }

  #append(chunk: Uint8Array): void {
    const length = this.#length + chunk.length;
    if (length > this.#data.length) this.#data = Buffer.concat([this.#data], length * 2);
    this.#data.set(chunk, this.#length);
    this.#length = length;
  }

  async #examine(data: Buffer, final: boolean): Promise<FeedStatus> {
    const format = sniff(data.subarray(0, SNIFF_LENGTH)) ?? sniff(data.subarray(0, LATEST_HEADER));
    this.#type = format?.type;
    // Anything may come before a PDF's header.
    if (!format) return final || data.length >= LATEST_HEADER ? 'unknown-type' : 'reading-header';
    try {
      this.#source = await ImageSource.fromBytes(ByteSource.of(data, this.#name), this.#limits);
      if (final) await naming(this.#name, () => format.codec.check?.(data));
      return final ? 'complete' : 'incomplete';
    } catch (error) {
      if (!(error instanceof FileError) || error instanceof LoadFailure) throw error;
      if (error.code === 'truncated') return final ? 'unexpected-end' : 'reading-header';
      // Half an SVG or EPS can't be told from a broken one.
      return !final && ['svg', 'eps'].includes(format.type.format) ? 'reading-header' : 'invalid';
    }
  }
}
