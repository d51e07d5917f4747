import { extname } from 'node:path';
import type { Writable } from 'node:stream';
import { pictureOf } from '../../graphics/drawable.js';
import type { Bitmap } from '../../image/bitmap.js';
import { toPath } from '../../image/input.js';
import type { ImageSource } from '../../image/source.js';
import type { Picture } from '../../image/types.js';
import { fileTarget, memoryTarget, streamTarget, type Target, type Written } from '../targets.js';
import { throwIfAborted } from '../../support/async.js';
import * as check from '../../support/check.js';
import { PlatenError, UsageError, messageOf, invalid } from '../../support/errors.js';
import { deferErrors, type Sink } from '../../support/sink.js';
import { writeImagesAsPdf } from './pdf-writer.js';
import { PROPERTY_FIELDS, type CheckedProperties, type WriteProperties } from './properties.js';
import { prepareImage, type PreparedImage } from './prepared-image.js';
import { WRITERS, type Writer } from './writers.js';

export type WritableFormat = 'png' | 'jpeg' | 'tiff' | 'gif' | 'webp' | 'avif' | 'pdf';

/** The properties are the defaults for each image added. */
export interface DestinationOptions extends WriteProperties {
  /** Default: by the file's extension. */
  format?: WritableFormat;
  signal?: AbortSignal;
  onWarning?: (message: string) => void;
}

const FORMATS: readonly WritableFormat[] = Object.freeze([...(Object.keys(WRITERS) as WritableFormat[]), 'pdf']);
const checkFormat = check.oneOf(FORMATS, { jpg: 'jpeg', tif: 'tiff' });
const checkOptions = check.record({
  ...PROPERTY_FIELDS,
  format: checkFormat,
  signal: check.signal,
  onWarning: check.callback<(message: string) => void>(),
});
const checkAdded = check.record({ ...PROPERTY_FIELDS, index: check.integer(0) });

/** Writes one image, or several to TIFF, GIF, WebP or PDF. Nothing appears until `finalize`. */
export class ImageDestination<Result = void> {
  /** The formats that can be written. */
  static readonly formats = FORMATS;

  readonly format: WritableFormat;
  readonly #options: ReturnType<typeof checkOptions>;
  readonly #entries: { picture: Picture; properties: CheckedProperties }[] = [];
  #isFinalized = false;

  private constructor(
    options: DestinationOptions,
    extension: string,
    private readonly openTarget: () => Promise<Target> | Target,
    private readonly toResult: (written: Written) => Result,
  ) {
    this.#options = checkOptions(options);
    this.format = this.#options.format ?? checkFormat(extension, "format (or the file's extension)");
  }

  static toFile(file: string | URL, options: DestinationOptions = {}): ImageDestination {
    const path = toPath(file);
    return new ImageDestination<void>(
      options,
      extname(path).slice(1),
      () => fileTarget(path, options.signal),
      () => undefined,
    );
  }

  /** `finalize` resolves to the bytes. */
  static toBytes(options: DestinationOptions & { format: WritableFormat }): ImageDestination<Buffer> {
    return new ImageDestination(options, '', memoryTarget, ({ data }) => data[0]);
  }

  /** `finalize` ends the stream. */
  static toStream(stream: Writable, options: DestinationOptions & { format: WritableFormat }): ImageDestination {
    deferErrors(stream);
    return new ImageDestination<void>(
      options,
      '',
      () => streamTarget(stream, true, options.signal),
      () => undefined,
    );
  }

  /** Adds a bitmap, or the image at `index` of a source with its properties. */
  add(image: Bitmap | ImageSource, properties: WriteProperties & { index?: number } = {}): void {
    this.#checkOpen('add');
    const { index, ...own } = checkAdded(properties);
    if (this.#entries.length > 0 && this.format !== 'pdf' && !WRITERS[this.format].holdsMany) {
      throw invalid(`A ${this.format} file holds one image. For several, use tiff, gif, webp or pdf.`);
    }
    this.#entries.push({
      picture: pictureOf(image, index),
      properties: { ...check.pick(this.#options, PROPERTY_FIELDS), ...own },
    });
  }

  async finalize(): Promise<Result> {
    this.#checkOpen('finalize');
    if (this.#entries.length === 0)
      throw new UsageError('out-of-order', 'finalize() was called before any image was added.');
    this.#isFinalized = true;
    const target = await this.openTarget();
    try {
      await this.#write(await target.open());
      throwIfAborted(this.#options.signal);
      return this.toResult(await target.commit());
    } catch (cause) {
      await target.discard();
      if (cause instanceof PlatenError || cause instanceof TypeError) throw cause;
      throw new UsageError(
        'unsupported-setting',
        `The image can't be written as ${this.format}: ${messageOf(cause)}.`,
        { cause },
      );
    }
  }

  #write(sink: Sink): Promise<void> {
    const { signal, onWarning: warn = () => undefined } = this.#options;
    if (this.format === 'pdf') return writeImagesAsPdf(this.#entries, sink, { signal, warn });
    const writer: Writer = WRITERS[this.format];
    const entries = this.#entries;
    async function* images(): AsyncGenerator<PreparedImage> {
      for (const { picture, properties } of entries) {
        throwIfAborted(signal);
        yield prepareImage(picture, properties, writer.can);
      }
    }
    return writer.write(images(), sink);
  }

  #checkOpen(call: string): void {
    if (this.#isFinalized) throw new UsageError('out-of-order', `${call}() was called after finalize().`);
  }
}
