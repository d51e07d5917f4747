import { fitFactor, scaled } from '../geometry/rect.js';
import * as check from '../support/check.js';
import { checkLimits, type Limits } from '../support/limits.js';
import { Bitmap } from './image/bitmap.js';
import type { ByteSource } from '../support/bytes.js';
import { densityOver, statedDensity, uprightDensity } from './image/density.js';
import { readExif, readThumbnail, toProperties, type ExifProperties } from './image/containers/exif.js';
import { checkPixelCount, naming } from '../support/read-errors.js';
import { INPUT_FORMATS, SNIFF_LENGTH, sniff, unknownFormat, type FormatEntry, type ImageType } from './formats.js';
import { Frame } from './image/frame.js';
import { suitableProfile } from './image/containers/icc.js';
import { LATEST_HEADER } from './pdf/parser/extent.js';
import { openBytes, type ImageInput } from './input.js';
import { toUpright } from './image/pixels/samples.js';
import { toSrgb } from './image/pixels/srgb.js';
import type { TiffDirectory } from './image/containers/tiff-directory.js';
import type { ColorModel, Density, Picture, Probe, Samples } from './types.js';

/** How `ImageSource.open` reads a file. */
export interface OpenOptions {
  /** What errors and captions call it. Default: the path. */
  name?: string;
  /** Opens an encrypted PDF. */
  inputPassword?: string;
  /** Raises or lowers the guards against huge input. */
  limits?: Partial<Limits>;
  /** Stops the reading of a stream or a pipe. */
  signal?: AbortSignal;
}

/** What is known of a file as a whole. */
export interface ContainerProperties {
  /** The size of the file. */
  byteLength: number;
  /** True if its images are frames that play in turn, and not pages. */
  isAnimation: boolean;
  /** How often an animation plays; 0 is forever. */
  loopCount: number | undefined;
}

/** What the header says of one image. */
export interface ImageProperties {
  /** In pixels as stored, before `orientation`; in points for a vector image. */
  width: number;
  /** In the same unit as `width`. */
  height: number;
  /** Absent when the file gives none. */
  dpi: Density | undefined;
  /** Bits in each channel. */
  depth: number;
  /** The colour model that it is decoded to, or `'indexed'` if it has a palette. */
  color: ColorModel | 'indexed';
  /** True if parts of it can be see-through. */
  hasAlpha: boolean;
  /** True if an ICC profile describes its colours. */
  hasProfile: boolean;
  /** True for a PDF page, SVG or EPS, which can be drawn at any size. */
  isVector: boolean;
  /** EXIF orientation, 1 to 8. */
  orientation: number;
  /** Absent when the file has no EXIF data that can be read. */
  exif: ExifProperties | undefined;
}

/** How `ImageSource.thumbnail` makes its small copy. */
export interface ThumbnailOptions {
  /** The longer side, at most. Default 256. */
  maxSize?: number;
  /** Whether to use the thumbnail in the file's EXIF data. Default `'prefer'`. */
  embedded?: 'prefer' | 'only' | 'never';
  /** Apply the EXIF orientation. Default true. */
  upright?: boolean;
}

const checkOpen = check.record({
  name: check.text,
  inputPassword: check.secret,
  limits: checkLimits,
  signal: check.signal,
});
const checkImage = check.record({ dpi: check.number(1), upright: check.flag });
const checkThumbnail = check.record({
  maxSize: check.integer(1),
  embedded: check.oneOf(['prefer', 'only', 'never']),
  upright: check.flag,
});

/**
 * The images in a file. Opening reads only headers and keeps nothing open, so a file must stay in place, unchanged,
 * until its images have been used.
 */
export class ImageSource {
  /** The types that can be read. */
  static readonly types: readonly ImageType[] = Object.freeze(INPUT_FORMATS.map(({ type }) => type));

  /** @internal */
  readonly frames: readonly Frame[];
  /** @internal */
  readonly bytes: ByteSource;
  /** @internal */
  readonly probe: Omit<Probe, 'frames'>;
  /** Told from the content, never the name. */
  readonly type: ImageType;

  private constructor(bytes: ByteSource, format: FormatEntry, { frames, ...probe }: Probe, limits: Limits) {
    this.bytes = bytes;
    this.probe = probe;
    this.type = format.type;
    this.frames = frames.map((info, index) => new Frame(format, { bytes, index, info, limits }));
  }

  /**
   * Reads the headers of a file, bytes or a stream. It rejects with a `FileError` that names the cause.
   * @example const { width, height } = await (await ImageSource.open('scan.tif')).imageProperties();
   */
  static async open(input: ImageInput, options: OpenOptions = {}): Promise<ImageSource> {
    const { name, inputPassword, limits = checkLimits({}), signal } = checkOpen(options);
    return ImageSource.fromBytes((await openBytes(input, name, signal)).withPassword(inputPassword), limits);
  }

  /** @internal */
  static fromBytes(bytes: ByteSource, limits: Limits): Promise<ImageSource> {
    return naming(bytes.name, () =>
      bytes.withReader(async (reader) => {
        const head = await reader.peek(0, SNIFF_LENGTH);
        const format = sniff(head) ?? sniff(await reader.peek(0, LATEST_HEADER));
        if (!format) throw unknownFormat(head);
        const probe = await format.codec.probe(reader, limits, bytes);
        // A page has no pixels until it is drawn at some size, and that size is checked then.
        const isPage = ['pdf', 'eps'].includes(format.type.format);
        if (!isPage) for (const { width, height } of probe.frames) checkPixelCount(width, height, limits);
        return new ImageSource(bytes, format, probe, limits);
      }),
    );
  }

  /** What errors and captions call it. */
  get name(): string {
    return this.bytes.name;
  }

  /** What its headers show will not come out as the file means it, such as a page that is missing. Each names the file. */
  get warnings(): readonly string[] {
    return (this.probe.caveats ?? []).map((caveat) => `${this.name}: ${caveat}`);
  }

  /** Pages, or frames of an animation. */
  get count(): number {
    return this.frames.length;
  }

  /** What is known of the file as a whole. */
  get properties(): ContainerProperties {
    return {
      byteLength: this.bytes.size,
      isAnimation: this.probe.isAnimation ?? false,
      loopCount: this.probe.loopCount,
    };
  }

  /** The size, colour and EXIF data of one image, counted from 0. No pixels are decoded. */
  async imageProperties(index = 0): Promise<ImageProperties> {
    const frame = this.frame(index);
    const { info } = frame;
    return {
      width: info.width,
      height: info.height,
      dpi: info.dpi,
      depth: info.depth,
      color: info.isIndexed ? 'indexed' : info.color,
      hasAlpha: info.hasAlpha,
      hasProfile: info.hasProfile ?? false,
      isVector: info.isVector ?? false,
      orientation: info.orientation ?? 1,
      exif: await frame.fromExif(async (first) => toProperties(await readExif(first))),
    };
  }

  /** Decodes an image without loss, upright unless told not to. `dpi` (default 300) is for PDF pages and SVG. */
  async image(index = 0, options: { dpi?: number; upright?: boolean } = {}): Promise<Bitmap> {
    const { dpi = 300, upright = true } = checkImage(options);
    const frame = this.frame(index);
    const { info } = frame;
    const orientation = upright ? (info.orientation ?? 1) : 1;
    const stored = await frame.samples(info.isVector ? scaled(info, dpi / 72) : undefined);
    const density = uprightDensity(info.isVector ? densityOver(stored, info) : statedDensity(info), orientation);
    const samples = await toUpright({ ...stored, icc: suitableProfile(stored.icc, stored.color) }, orientation);
    return Bitmap.adopt(samples, { dpi: density, isIndexed: info.isIndexed || info.depth < 8 });
  }

  /** A small sRGB copy, never enlarged. */
  thumbnail(index?: number, options?: ThumbnailOptions & { embedded?: 'prefer' | 'never' }): Promise<Bitmap>;
  /** With `embedded: 'only'`, it resolves to undefined for a file that holds no thumbnail. */
  thumbnail(index: number, options: ThumbnailOptions): Promise<Bitmap | undefined>;
  async thumbnail(index = 0, options: ThumbnailOptions = {}): Promise<Bitmap | undefined> {
    const { maxSize = 256, embedded = 'prefer', upright = true } = checkThumbnail(options);
    const frame = this.frame(index);
    const shrink = (picture: Picture): Promise<Samples> =>
      toSrgb(picture, scaled(picture.info, fitFactor(picture.info, { width: maxSize, height: maxSize })), false);
    const readEmbedded = async (first: TiffDirectory): Promise<Samples | undefined> => {
      const data = await readThumbnail(first);
      return data && shrink((await ImageSource.open(data)).frame(0));
    };
    const stored = embedded === 'never' ? undefined : await frame.fromExif(readEmbedded);
    if (!stored && embedded === 'only') return undefined;
    return Bitmap.adopt(await toUpright(stored ?? (await shrink(frame)), upright ? frame.info.orientation : 1));
  }

  /** @internal */
  frame(index: number): Frame {
    return this.frames[check.integer(0, this.count - 1)(index, 'index')];
  }
}
