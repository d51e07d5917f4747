import { extname } from 'node:path';
import type { Writable } from 'node:stream';
import { pictureOf } from '../../graphics/context.js';
import type { Bitmap } from '../../input/image/bitmap.js';
import { toPath } from '../../input/input.js';
import type { ImageSource } from '../../input/source.js';
import { reportPdfLosses } from '../../input/pdf/codec.js';
import type { Picture } from '../../input/types.js';
import { fileTarget, memoryTarget, streamTarget, type Target, type Written } from '../targets.js';
import { throwIfAborted } from '../../support/async.js';
import * as check from '../../support/check.js';
import { PlatenError, UsageError, messageOf, invalid, invalidOption } from '../../support/errors.js';
import { deferErrors, type Sink } from '../../support/sink.js';
import { Warnings } from '../../support/warnings.js';
import { writeImagesAsPdf } from './pdf-writer.js';
import { PROPERTY_FIELDS, type CheckedProperties, type WriteProperties } from './properties.js';
import { prepareImage, type PreparedImage } from './prepared-image.js';
import { WRITERS, type Writer } from './writers.js';

/** The formats that `ImageDestination` and `convert` write. */
export type WritableFormat = 'png' | 'jpeg' | 'tiff' | 'gif' | 'webp' | 'avif' | 'pdf';

/** The properties are the defaults for each image added. */
export interface DestinationOptions extends WriteProperties {
  /** Default: by the file's extension. */
  format?: WritableFormat;
  /** Encrypts a PDF, which then needs this password to open. Other formats refuse it. */
  pdfPassword?: string;
  /** Stops the writing, and leaves an existing file as it was. */
  signal?: AbortSignal;
  /** Called with each warning, such as a page with damaged rows. */
  onWarning?: (message: string) => void;
}

const FORMATS: readonly WritableFormat[] = Object.freeze([...(Object.keys(WRITERS) as WritableFormat[]), 'pdf']);
const checkFormat = check.oneOf(FORMATS, { jpg: 'jpeg', tif: 'tiff' });
const checkOptions = check.record({
  ...PROPERTY_FIELDS,
  format: checkFormat,
  pdfPassword: check.secret,
  signal: check.signal,
  onWarning: check.callback<(message: string) => void>(),
});
const checkAdded = check.record({ ...PROPERTY_FIELDS, index: check.integer(0) });

/** Writes one image, or several to TIFF, GIF, WebP or PDF. Nothing appears until `finalize`. */
export class ImageDestination<Result = void> {
  /** The formats that can be written. */
  static readonly formats = FORMATS;

  /** The format that is written. */
  readonly format: WritableFormat;
  readonly #options: ReturnType<typeof checkOptions>;
  readonly #entries: { picture: Picture; properties: CheckedProperties }[] = [];
  #isFinalized = false;

  private constructor(
    options: DestinationOptions,
    extension: string,
    private readonly openTarget: () => Promise<Target> | Target,
    private readonly toResult?: (written: Written) => Result,
  ) {
    this.#options = checkOptions(options);
    this.format = this.#options.format ?? checkFormat(extension, "format (or the file's extension)");
    if (this.#options.pdfPassword !== undefined && this.format !== 'pdf')
      throw invalidOption('pdfPassword', `a ${this.format} file can't be encrypted; only a PDF can.`);
  }

  /**
   * Writes to a file, which appears whole or not at all.
   * @example
   * const destination = ImageDestination.toFile('photo.jpg', { quality: 0.8 });
   * destination.add(await ImageSource.open('photo.heic'));
   * await destination.finalize();
   */
  static toFile(file: string | URL, options: DestinationOptions = {}): ImageDestination {
    const path = toPath(file);
    return new ImageDestination(options, extname(path).slice(1), () => fileTarget(path, options.signal));
  }

  /** Writes to memory: `finalize` resolves to the bytes. */
  static toBytes(options: DestinationOptions & { format: WritableFormat }): ImageDestination<Buffer> {
    return new ImageDestination(options, '', memoryTarget, ({ data }) => data[0]);
  }

  /** Writes to a stream, which `finalize` ends. */
  static toStream(stream: Writable, options: DestinationOptions & { format: WritableFormat }): ImageDestination {
    deferErrors(stream);
    return new ImageDestination(options, '', () => streamTarget(stream, true, options.signal));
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

  /** Writes the images that were added. It can be called once. */
  async finalize(): Promise<Result> {
    this.#checkOpen('finalize');
    if (this.#entries.length === 0)
      throw new UsageError('out-of-order', 'finalize() was called before any image was added.');
    this.#isFinalized = true;
    const target = await this.openTarget();
    try {
      await this.#write(await target.open());
      throwIfAborted(this.#options.signal);
      const written = await target.commit();
      return this.toResult?.(written) as Result;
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

  async #write(sink: Sink): Promise<void> {
    const { signal, pdfPassword, onWarning } = this.#options;
    const { warn, note } = new Warnings({ onWarning });
    const pictures = this.#entries.map(({ picture }) => picture);
    await reportPdfLosses(pictures, { isKept: this.format === 'pdf' }, { warn, note });
    if (this.format === 'pdf') return writeImagesAsPdf(this.#entries, sink, { signal, warn, pdfPassword });
    const writer: Writer = WRITERS[this.format];
    const entries = this.#entries;
    async function* images(): AsyncGenerator<PreparedImage> {
      for (const { picture, properties } of entries) {
        throwIfAborted(signal);
        const image = await prepareImage(picture, properties, writer.can);
        for (const caveat of picture.caveats ?? []) warn(caveat);
        yield image;
      }
    }
    return writer.write(images(), sink);
  }

  #checkOpen(call: string): void {
    if (this.#isFinalized) throw new UsageError('out-of-order', `${call}() was called after finalize().`);
  }
}
