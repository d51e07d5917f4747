import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import type { Size } from '../../../geometry/rect.js';
import { invalid } from '../../../support/errors.js';
import { totalLength, type Sink } from '../../../support/sink.js';
import { asBuffer } from '../../../support/bytes.js';
import { channelsOf, depthOf } from '../pixels/samples.js';
import { TAG, TYPE, type TiffField } from './tiff-directory.js';
import type { ColorModel, Density, Samples } from '../../types.js';

/** The descriptive fields of an image, apart from those that say how its pixels are stored. */
export interface Exif {
  isLittleEndian: boolean;
  image: TiffField[];
  photo: TiffField[];
  gps: TiffField[];
}

const PHOTOMETRIC: Record<ColorModel, number> = { gray: 1, rgb: 2, cmyk: 5 };
const VERSION = 42;
const DEFLATE = 8;
const UNASSOCIATED_ALPHA = 2;
const INCH = 2;
const FIRST_POINTER = 4;
export const HEADER_SIZE = 8;

export interface TiffLayout extends Size {
  color: ColorModel;
  hasAlpha: boolean;
  depth: number;
  icc?: Uint8Array;
}

/** Builds the parts of a classic TIFF in one byte order. */
export class TiffBuilder {
  constructor(readonly isLittleEndian = true) {}

  pack(size: number, values: number[]): Buffer {
    const bytes = Buffer.alloc(size * values.length);
    values.forEach((value, index) =>
      bytes[this.isLittleEndian ? 'writeUIntLE' : 'writeUIntBE'](value, index * size, size),
    );
    return bytes;
  }

  header(firstDirectory: number): Buffer {
    return Buffer.concat([
      Buffer.from(this.isLittleEndian ? 'II' : 'MM'),
      this.pack(2, [VERSION]),
      this.pack(4, [firstDirectory]),
    ]);
  }

  shorts(tag: number, ...values: number[]): TiffField {
    return { tag, type: TYPE.short, count: values.length, value: this.pack(2, values) };
  }

  longs(tag: number, values: number[]): TiffField {
    return { tag, type: TYPE.long, count: values.length, value: this.pack(4, values) };
  }

  text(tag: number, text: string): TiffField {
    const value = Buffer.from(`${text}\0`);
    return { tag, type: TYPE.ascii, count: value.length, value };
  }

  density(dpi: Density): TiffField[] {
    const rational = (tag: number, value: number): TiffField => {
      const thousandths = Math.min(2 ** 32 - 1, Math.round(value * 1000));
      return { tag, type: TYPE.rational, count: 1, value: this.pack(4, [thousandths, 1000]) };
    };
    return [rational(TAG.xResolution, dpi.x), rational(TAG.yResolution, dpi.y), this.shorts(TAG.resolutionUnit, INCH)];
  }

  layout(layout: TiffLayout): TiffField[] {
    const { icc } = layout;
    const channels = channelsOf(layout);
    return [
      this.longs(TAG.width, [layout.width]),
      this.longs(TAG.height, [layout.height]),
      this.shorts(TAG.bitsPerSample, ...Array<number>(channels).fill(layout.depth)),
      this.shorts(TAG.photometric, PHOTOMETRIC[layout.color]),
      this.shorts(TAG.samplesPerPixel, channels),
      ...(layout.hasAlpha ? [this.shorts(TAG.extraSamples, UNASSOCIATED_ALPHA)] : []),
      ...(icc ? [{ tag: TAG.icc, type: TYPE.undefined, count: icc.length, value: icc }] : []),
    ];
  }

  /** A directory with its long values, to be stored at the even offset `at`. */
  directory(fields: TiffField[], at: number): Buffer {
    const table: Uint8Array[] = [this.pack(2, [fields.length])];
    const values: Uint8Array[] = [];
    let free = at + nextPointerOffset(fields.length) + 4;
    for (const { tag, type, count, value } of fields.toSorted((a, b) => a.tag - b.tag)) {
      table.push(this.pack(2, [tag, type]), this.pack(4, [count]));
      if (value.length <= 4) table.push(Buffer.concat([value], 4));
      else {
        const padded = Buffer.concat([value], value.length + (value.length % 2));
        table.push(this.pack(4, [free]));
        values.push(padded);
        free += padded.length;
      }
    }
    return Buffer.concat([...table, this.pack(4, [0]), ...values]);
  }

  /** The Photo and GPS directories to be stored at `at`, and the main directory's fields, which point to them. */
  exif(exif: Exif, at: number): { bytes: Buffer; fields: TiffField[] } {
    const photo = exif.photo.length > 0 ? this.directory(exif.photo, at) : Buffer.alloc(0);
    const gps = exif.gps.length > 0 ? this.directory(exif.gps, at + photo.length) : Buffer.alloc(0);
    const fields = [...exif.image];
    if (photo.length > 0) fields.push(this.longs(TAG.exif, [at]));
    if (gps.length > 0) fields.push(this.longs(TAG.gps, [at + photo.length]));
    return { bytes: Buffer.concat([photo, gps]), fields };
  }

  /** A whole file: `data` right after the header, then one directory. */
  file(data: Uint8Array[], fields: TiffField[]): Buffer {
    const end = HEADER_SIZE + totalLength(data);
    const at = end + (end % 2);
    return Buffer.concat([this.header(at), ...data, Buffer.alloc(at - end), this.directory(fields, at)]);
  }
}

function nextPointerOffset(fieldCount: number): number {
  return 2 + fieldCount * 12;
}

export function exifBlock(exif: Exif): Buffer {
  const builder = new TiffBuilder(exif.isLittleEndian);
  const { bytes, fields } = builder.exif(exif, HEADER_SIZE);
  return builder.file([bytes], fields);
}

export function uncompressedTiff(samples: Samples): Buffer {
  const builder = new TiffBuilder();
  const data = asBuffer(samples.data);
  const strip = [builder.longs(TAG.stripOffsets, [HEADER_SIZE]), builder.longs(TAG.stripByteCounts, [data.length])];
  return builder.file([data], [...builder.layout({ ...samples, depth: depthOf(samples) }), ...strip]);
}

/** Writes pages of any size and kind, strip by strip. sharp can only write pages that are all alike, and only whole. */
export class TiffWriter {
  readonly builder = new TiffBuilder();
  #pointerPosition = FIRST_POINTER;

  constructor(private readonly sink: Sink) {}

  /** All strips but the last must be of one height. `exif` must be little-endian. */
  async addPage(
    layout: TiffLayout,
    strips: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    exif: Exif,
  ): Promise<void> {
    const { builder, sink } = this;
    if (sink.length === 0) await sink.write([builder.header(0)]);
    const rowBytes = Math.ceil((layout.width * channelsOf(layout) * layout.depth) / 8);
    const offsets: number[] = [];
    const lengths: number[] = [];
    let rowsPerStrip = 0;
    for await (const strip of strips) {
      rowsPerStrip ||= strip.length / rowBytes;
      const packed = await promisify(deflate)(strip, { level: 3, chunkSize: 1 << 18 });
      offsets.push(sink.length);
      lengths.push(packed.length);
      await sink.write([packed, Buffer.alloc(packed.length % 2)]);
      if (sink.length > 2 ** 32 - 2 ** 24)
        throw invalid("A TIFF file can't be larger than 4 GiB; write fewer pages to each.");
    }
    const metadata = builder.exif(exif, sink.length);
    const at = sink.length + metadata.bytes.length;
    const fields = [
      ...builder.layout(layout),
      ...metadata.fields,
      builder.shorts(TAG.compression, DEFLATE),
      builder.longs(TAG.rowsPerStrip, [rowsPerStrip]),
      builder.longs(TAG.stripOffsets, offsets),
      builder.longs(TAG.stripByteCounts, lengths),
    ];
    await sink.write([metadata.bytes, builder.directory(fields, at)]);
    await sink.patch(this.#pointerPosition, builder.pack(4, [at]));
    this.#pointerPosition = at + nextPointerOffset(fields.length);
  }
}
