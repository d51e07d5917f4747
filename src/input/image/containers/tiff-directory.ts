// The directories of a TIFF file, which EXIF data uses too (TIFF 6.0, section 2).
import { startsWith, type Reader } from '../../../support/bytes.js';
import { PER_CENTIMETRE, PER_INCH, densityOf } from '../density.js';
import { corrupt } from '../../../support/read-errors.js';
import type { FrameInfo } from '../../types.js';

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
  planarConfiguration: 284,
  t4Options: 292,
  t6Options: 293,
  resolutionUnit: 296,
  software: 305,
  dateTime: 306,
  artist: 315,
  predictor: 317,
  colorMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  inkSet: 332,
  extraSamples: 338,
  sampleFormat: 339,
  jpegTables: 347,
  jpegProcess: 512,
  jpegOffset: 513,
  jpegLength: 514,
  jpegQuantizers: 519,
  jpegDcTables: 520,
  jpegAcTables: 521,
  lumaCoefficients: 529,
  chromaSubsampling: 530,
  referenceBlackWhite: 532,
  copyright: 33432,
  exif: 34665,
  icc: 34675,
  gps: 34853,
  makerNote: 37500,
  interoperability: 40965,
} as const;

export const TYPE = {
  ascii: 2,
  short: 3,
  long: 4,
  rational: 5,
  undefined: 7,
  signedRational: 10,
  float: 11,
  double: 12,
} as const;
/** The bytes in one value, by type. */
const TYPE_SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
const BIG_TIFF_VERSION = 43;
const MAX_FIELDS = 4096;

/** A field with its value in the file's byte order. */
export interface TiffField {
  tag: number;
  type: number;
  count: number;
  value: Uint8Array;
}

/** Opens the file, and gives the directory at `offset`, by default the first. */
export async function openTiff(reader: Reader, offset?: number): Promise<TiffDirectory> {
  const head = await reader.read(0, 8);
  const isLittleEndian = startsWith(head, 'II');
  const version = isLittleEndian ? head.readUInt16LE(2) : head.readUInt16BE(2);
  return new TiffFile(reader, isLittleEndian, version === BIG_TIFF_VERSION ? 8 : 4).directory(offset);
}

/** A TIFF or BigTIFF file, or the same structure inside an EXIF block. */
class TiffFile {
  constructor(
    readonly reader: Reader,
    readonly isLittleEndian: boolean,
    readonly offsetSize: 4 | 8,
  ) {}

  uint(data: Buffer, at: number, size: number): number {
    if (size === 8) return Number(this.isLittleEndian ? data.readBigUInt64LE(at) : data.readBigUInt64BE(at));
    return this.isLittleEndian ? data.readUIntLE(at, size) : data.readUIntBE(at, size);
  }

  /** One value of a field. None that we read can be negative. */
  number(data: Buffer, at: number, type: number): number {
    if (type === TYPE.rational || type === TYPE.signedRational)
      return this.uint(data, at, 4) / this.uint(data, at + 4, 4);
    if (type === TYPE.float) return this.isLittleEndian ? data.readFloatLE(at) : data.readFloatBE(at);
    if (type === TYPE.double) return this.isLittleEndian ? data.readDoubleLE(at) : data.readDoubleBE(at);
    return this.uint(data, at, TYPE_SIZES[type]);
  }

  /** The directory at `offset`, by default the first. */
  async directory(offset?: number): Promise<TiffDirectory> {
    const { reader, offsetSize } = this;
    const start = offset ?? this.uint(await reader.read(offsetSize, offsetSize), 0, offsetSize);
    const countSize = offsetSize === 8 ? 8 : 2;
    const entrySize = 4 + 2 * offsetSize;
    const count = this.uint(await reader.read(start, countSize), 0, countSize);
    if (count > MAX_FIELDS) throw corrupt(`a directory claims ${count} fields`);
    const table = await reader.read(start + countSize, count * entrySize);
    const entries = new Map<number, Buffer>();
    for (let at = 0; at < count * entrySize; at += entrySize)
      entries.set(this.uint(table, at, 2), table.subarray(at, at + entrySize));
    // A file may end without the last directory's pointer to the next.
    const pointer = await reader.peek(start + countSize + table.length, offsetSize);
    return new TiffDirectory(this, start, entries, pointer.length < offsetSize ? 0 : this.uint(pointer, 0, offsetSize));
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

  /** How many values a field has. */
  count(tag: number): number {
    const entry = this.entries.get(tag);
    return entry ? this.file.uint(entry, 4, this.file.offsetSize) : 0;
  }

  async field(tag: number): Promise<TiffField | undefined> {
    const entry = this.entries.get(tag);
    if (!entry) return undefined;
    const { file } = this;
    const type = file.uint(entry, 2, 2);
    const count = this.count(tag);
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
    const numbers: number[] = [];
    for (let at = 0; at < value.length; at += size) numbers.push(this.file.number(value, at, field.type));
    return numbers;
  }

  async number(tag: number, fallback = 0): Promise<number> {
    const entry = this.entries.get(tag);
    if (!entry) return fallback;
    // Most fields are one short or long number, which stands in the entry itself. A long scan has thousands of them.
    const type = this.file.uint(entry, 2, 2);
    const isInEntry = (type === TYPE.short || type === TYPE.long) && this.count(tag) === 1;
    if (isInEntry) return this.file.number(entry, 4 + this.file.offsetSize, type);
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
