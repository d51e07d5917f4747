import type { Reader } from '../bytes.js';
import { PER_CENTIMETRE, PER_INCH, densityOf } from '../density.js';
import { corrupt } from '../read-errors.js';
import type { FrameInfo } from '../types.js';

export const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  make: 271,
  model: 272,
  stripOffsets: 273,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  t6Options: 293,
  resolutionUnit: 296,
  software: 305,
  dateTime: 306,
  artist: 315,
  predictor: 317,
  tileOffsets: 324,
  tileByteCounts: 325,
  subDirectories: 330,
  extraSamples: 338,
  sampleFormat: 339,
  jpegOffset: 513,
  jpegLength: 514,
  chromaSubsampling: 530,
  copyright: 33432,
  exif: 34665,
  icc: 34675,
  gps: 34853,
  makerNote: 37500,
  interoperability: 40965,
} as const;

export const TYPE = { ascii: 2, short: 3, long: 4, rational: 5, undefined: 7 } as const;
const TYPE_SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

/** A field with its value in the file's byte order. */
export interface TiffField {
  tag: number;
  type: number;
  count: number;
  value: Uint8Array;
}

/** A TIFF or BigTIFF file, or the same structure inside an EXIF block. */
export class TiffFile {
  private constructor(
    readonly reader: Reader,
    readonly isLittleEndian: boolean,
    readonly offsetSize: 4 | 8,
  ) {}

  static async open(reader: Reader): Promise<TiffFile> {
    const head = await reader.read(0, 8);
    return new TiffFile(reader, head[0] === 0x49, head[2] + head[3] === 43 ? 8 : 4);
  }

  uint(data: Buffer, at: number, size: number): number {
    if (size === 8) return Number(this.isLittleEndian ? data.readBigUInt64LE(at) : data.readBigUInt64BE(at));
    return this.isLittleEndian ? data.readUIntLE(at, size) : data.readUIntBE(at, size);
  }

  /** The directory at `offset`, by default the first. */
  async directory(offset?: number): Promise<TiffDirectory> {
    const { reader, offsetSize } = this;
    const start = offset ?? this.uint(await reader.read(offsetSize, offsetSize), 0, offsetSize);
    const countSize = offsetSize === 8 ? 8 : 2;
    const entrySize = 4 + 2 * offsetSize;
    const count = this.uint(await reader.read(start, countSize), 0, countSize);
    if (count > 4096) throw corrupt(`a directory claims ${count} fields`);
    const table = await reader.read(start + countSize, count * entrySize + offsetSize);
    const entries = new Map<number, Buffer>();
    for (let at = 0; at < count * entrySize; at += entrySize)
      entries.set(this.uint(table, at, 2), table.subarray(at, at + entrySize));
    return new TiffDirectory(this, start, entries, this.uint(table, count * entrySize, offsetSize));
  }
}

export class TiffDirectory {
  constructor(
    readonly file: TiffFile,
    readonly offset: number,
    private readonly entries: Map<number, Buffer>,
    /** The offset of the next directory, or 0. */
    readonly next: number,
  ) {}

  has(tag: number): boolean {
    return this.entries.has(tag);
  }

  async field(tag: number): Promise<TiffField | undefined> {
    const entry = this.entries.get(tag);
    if (!entry) return undefined;
    const { file } = this;
    const type = file.uint(entry, 2, 2);
    const count = file.uint(entry, 4, file.offsetSize);
    if (!TYPE_SIZES[type]) return undefined;
    const length = count * TYPE_SIZES[type];
    const inline = entry.subarray(4 + file.offsetSize);
    const value =
      length <= inline.length
        ? inline.subarray(0, length)
        : await file.reader.read(file.uint(inline, 0, inline.length), length);
    return { tag, type, count, value };
  }

  async fields(wanted: (tag: number) => boolean): Promise<TiffField[]> {
    const fields: TiffField[] = [];
    for (const tag of this.entries.keys()) {
      const field = wanted(tag) ? await this.field(tag) : undefined;
      if (field) fields.push(field);
    }
    return fields;
  }

  async numbers(tag: number): Promise<number[]> {
    const field = await this.field(tag);
    if (!field) return [];
    const value = field.value as Buffer;
    const size = TYPE_SIZES[field.type];
    return Array.from({ length: field.count }, (_, index) => {
      if (field.type !== TYPE.rational) return this.file.uint(value, index * size, size);
      return this.file.uint(value, index * 8, 4) / this.file.uint(value, index * 8 + 4, 4);
    });
  }

  async number(tag: number, fallback = 0): Promise<number> {
    return (await this.numbers(tag))[0] ?? fallback;
  }

  /** Orientation and density. An orientation outside 1 to 8 means upright. */
  async placement(): Promise<Pick<FrameInfo, 'orientation' | 'dpi' | 'densityRatio'>> {
    const orientation = await this.number(TAG.orientation);
    const unit = [undefined, undefined, PER_INCH, PER_CENTIMETRE][await this.number(TAG.resolutionUnit, 2)];
    const x = await this.number(TAG.xResolution);
    return {
      orientation: Number.isInteger(orientation) && orientation >= 1 && orientation <= 8 ? orientation : 1,
      ...densityOf(x, await this.number(TAG.yResolution, x), unit),
    };
  }
}
