import type { Sharp } from 'sharp';
import type { Size } from '../../geometry/rect.js';
import { returnBuffer, takeBuffer } from '../../support/buffer-pool.js';
import { LoadFailure } from '../../support/lazy.js';
import { checkPixelCount, naming } from '../../support/read-errors.js';
import type { FormatEntry } from '../formats.js';
import { decodeExactly, pipelineOf } from './pixels/sharp.js';
import { openTiff, type TiffDirectory } from './containers/tiff-directory.js';
import type { FrameInfo, FrameRef, Picture, Samples } from '../types.js';

/** One image of a file. It holds no pixels; each call reads the file. */
export class Frame implements Picture {
  #caveats: string[] | undefined;

  constructor(
    private readonly format: FormatEntry,
    readonly ref: FrameRef,
  ) {}

  get name(): string {
    return this.ref.bytes.name;
  }

  get info(): FrameInfo {
    return this.ref.info;
  }

  get caveats(): readonly string[] {
    return this.#caveats?.map((caveat) => `${this.name}: ${caveat}`) ?? [];
  }

  get original(): Picture['original'] {
    const { format } = this.format.type;
    return format === 'pdf' || format === 'eps' ? { format, frame: this.ref } : undefined;
  }

  get svg(): FrameRef | undefined {
    return this.format.type.format === 'svg' ? this.ref : undefined;
  }

  passThrough(): ReturnType<Picture['passThrough']> {
    return naming(this.name, async () => {
      let release = (): void => undefined;
      const borrow = (size: number): Buffer => {
        const memory = takeBuffer(size);
        release = () => returnBuffer(memory);
        return Buffer.from(memory, 0, size);
      };
      const image = await this.format.codec.passThrough?.(this.ref, () => this.ref.bytes.all(borrow));
      this.#note(image?.caveats);
      if (image) return { image, release };
      release();
      return undefined;
    });
  }

  samples(size?: Size): Promise<Samples> {
    return naming(this.name, async () => {
      const input = await this.#open(size, true);
      return 'data' in input ? input : decodeExactly(input);
    });
  }

  pipeline(size?: Size): Promise<Sharp> {
    return naming(this.name, async () => {
      const input = await this.#open(size, false);
      return 'data' in input ? pipelineOf(input) : input;
    });
  }

  /** Reads from the frame's EXIF data. Broken EXIF counts as none. */
  async fromExif<T>(read: (first: TiffDirectory) => Promise<T>): Promise<T | undefined> {
    const exif = await naming(this.name, () => this.format.codec.exif?.(this.ref));
    return exif?.bytes
      .withReader(async (reader) => read(await openTiff(reader, exif.offset)))
      .catch((error: unknown) => (error instanceof LoadFailure ? Promise.reject(error) : undefined));
  }

  async #open(size: Size = this.info, ignoreIcc: boolean): Promise<Sharp | Samples> {
    const { codec } = this.format;
    const pixels = { width: Math.max(1, Math.round(size.width)), height: Math.max(1, Math.round(size.height)) };
    checkPixelCount(pixels.width, pixels.height, this.ref.limits);
    const pipeline = await codec.pipeline?.(this.ref, pixels, { ignoreIcc });
    if (pipeline) return pipeline;
    const samples = await codec.decode!(this.ref, pixels);
    this.#note(samples.caveats);
    return samples;
  }

  #note(caveats: string[] = []): void {
    if (caveats.length > 0) this.#caveats = [...new Set([...(this.#caveats ?? []), ...caveats])];
  }
}
