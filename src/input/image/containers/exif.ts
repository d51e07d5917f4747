import { lazy } from '../../../support/lazy.js';
import { decodeText } from '../../../support/text-file.js';
import { ByteSource, Reader } from '../../../support/bytes.js';
import { TAG, TYPE, openTiff, type TiffDirectory, type TiffField } from './tiff-directory.js';
import type { FrameInfo } from '../../types.js';
import { exifBlock, type Exif } from './tiff-writer.js';

const exifReader = lazy<(block: Buffer) => Record<string, unknown>>('exif-reader');

/** EXIF fields by group (`Image`, `Photo`, `GPSInfo`) and by their names in the standard. */
export type ExifProperties = Record<string, Record<string, unknown>>;

export const TEXT_TAGS = {
  description: TAG.description,
  make: TAG.make,
  model: TAG.model,
  software: TAG.software,
  dateTime: TAG.dateTime,
  artist: TAG.artist,
  copyright: TAG.copyright,
};
const RATIONAL_TYPES: number[] = [TYPE.rational, TYPE.signedRational];
const IMAGE_TAGS: number[] = [
  ...Object.values(TEXT_TAGS),
  TAG.orientation,
  TAG.xResolution,
  TAG.yResolution,
  TAG.resolutionUnit,
];

const LONGEST_PREFIX = 64;

/** Before the TIFF structure there may be "Exif", a JPEG marker, or in HEIF an offset that writers often get wrong. */
function withoutPrefix(block: Buffer): Buffer {
  const head = block.subarray(0, LONGEST_PREFIX);
  const starts = ['II*\0', 'MM\0*'].map((signature) => head.indexOf(signature)).filter((at) => at >= 0);
  return starts.length > 0 ? block.subarray(Math.min(...starts)) : block;
}

export function exifSource(block: Buffer | undefined): { bytes: ByteSource } | undefined {
  return block && { bytes: ByteSource.of(withoutPrefix(block), 'EXIF') };
}

/** Orientation and density. Editors often leave EXIF broken, and that is no reason to refuse the picture. */
export async function exifPlacement(block: Buffer | undefined): Promise<Partial<FrameInfo>> {
  if (!block) return {};
  try {
    return await (await openTiff(Reader.of(withoutPrefix(block)))).placement();
  } catch {
    return {};
  }
}

export async function readExif(first: TiffDirectory): Promise<Exif> {
  // These two hold offsets that would be wrong anywhere else.
  const isMovable = (tag: number): boolean => tag !== TAG.makerNote && tag !== TAG.interoperability;
  const group = async (pointer: number): Promise<TiffField[]> =>
    first.has(pointer) ? (await first.file.directory(await first.number(pointer))).fields(isMovable) : [];
  return {
    isLittleEndian: first.file.isLittleEndian,
    image: await first.fields((tag) => IMAGE_TAGS.includes(tag)),
    photo: await group(TAG.exif),
    gps: await group(TAG.gps),
  };
}

export async function readThumbnail(first: TiffDirectory): Promise<Buffer | undefined> {
  const second = first.next ? await first.file.directory(first.next) : undefined;
  if (!second?.has(TAG.jpegOffset)) return undefined;
  return first.file.reader.read(await second.number(TAG.jpegOffset), await second.number(TAG.jpegLength));
}

export function descriptionIn(exif: Exif | undefined): string | undefined {
  const value = exif?.image.find((field) => field.tag === TAG.description)?.value;
  return (value && decodeText(value.filter(Boolean)).trim()) || undefined;
}

export function toProperties(exif: Exif): ExifProperties {
  const groups = Object.entries(exifReader()(exifBlock(exif))).filter(
    ([, group]) => typeof group === 'object' && group,
  );
  return Object.fromEntries(groups) as ExifProperties;
}

export function toLittleEndian(exif: Exif): Exif {
  if (exif.isLittleEndian) return exif;
  const swap = (field: TiffField): TiffField => {
    const value = Buffer.from(field.value);
    // A rational is two 32-bit numbers.
    const wordSize = RATIONAL_TYPES.includes(field.type) ? 4 : value.length / field.count;
    for (let at = 0; at < value.length; at += wordSize) value.subarray(at, at + wordSize).reverse();
    return { ...field, value };
  };
  return { isLittleEndian: true, image: exif.image.map(swap), photo: exif.photo.map(swap), gps: exif.gps.map(swap) };
}
