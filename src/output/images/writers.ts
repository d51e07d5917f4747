import type { Size } from '../../geometry/rect.js';
import { asBuffer, startsWith } from '../../support/bytes.js';
import { toJpeg } from '../../input/image/pixels/compress.js';
import { toLittleEndian } from '../../input/image/containers/exif.js';
import { MARKER, encodeSegment, jfifSegment } from '../../input/image/containers/jpeg-segments.js';
import { packFewColors } from '../../input/image/pixels/palette.js';
import { densityChunk, encodePng, pngChunks, profileChunk } from '../../input/image/containers/png-chunks.js';
import { depthOf } from '../../input/image/pixels/samples.js';
import { rawPipeline, readSamples, sharp, spaceOf } from '../../input/image/pixels/sharp.js';
import { TiffBuilder, TiffWriter, exifBlock, type Exif } from '../../input/image/containers/tiff-writer.js';
import { invalid, invalidOption } from '../../support/errors.js';
import type { Sink } from '../../support/sink.js';
import type { Abilities, PreparedImage } from './prepared-image.js';

export interface Writer {
  can: Abilities;
  holdsMany: boolean;
  write(images: AsyncIterable<PreparedImage>, sink: Sink): Promise<void>;
}

const NOTHING: Abilities = { alpha: false, cmyk: false, deep: false, grayProfile: false, metadata: false };
const EVERYTHING: Abilities = { alpha: true, cmyk: true, deep: true, grayProfile: true, metadata: true };
const MAX_SEGMENT = 65_500;
/** Offsets in a WebP file, whose first chunk in the extended form is VP8X. */
const WEBP = { firstChunk: 12, flags: 20, afterExtendedHeader: 30 };
const WEBP_FLAG = { profile: 0x20, alpha: 0x10, exif: 0x08 };

export function percent(quality: number): number {
  return Math.max(1, Math.round(quality * 100));
}

function withDensity({ exif, dpi }: Pick<PreparedImage, 'exif' | 'dpi'>): Exif {
  return dpi ? { ...exif, image: [...exif.image, ...new TiffBuilder(exif.isLittleEndian).density(dpi)] } : exif;
}

function blockOf(exif: Exif): Buffer | undefined {
  return exif.image.length + exif.photo.length + exif.gps.length > 0 ? exifBlock(exif) : undefined;
}

async function png([{ samples, dpi, exif }]: PreparedImage[]): Promise<Uint8Array[]> {
  const space = spaceOf(samples.color, depthOf(samples));
  const file = await rawPipeline(samples)
    .pipelineColourspace(space)
    .toColourspace(space)
    .png({ adaptiveFiltering: true })
    .toBuffer();
  const [header, ...rest] = pngChunks(file, false).filter(({ type }) => type !== 'pHYs');
  const block = blockOf(exif);
  const extras = [
    samples.icc && profileChunk(samples.icc),
    dpi && densityChunk(dpi),
    block && { type: 'eXIf', data: block },
  ];
  return [encodePng([header, ...extras.filter((chunk) => chunk !== undefined), ...rest])];
}

async function jpeg([{ samples, dpi, exif, quality = 0.9 }]: PreparedImage[]): Promise<Uint8Array[]> {
  const file = await toJpeg(samples, percent(quality));
  const segments = [jfifSegment(dpi)];
  const block = blockOf(exif);
  if (block && block.length > MAX_SEGMENT) throw invalidOption('metadata', "a JPEG can't hold more than 64 KB of it.");
  if (block) segments.push(encodeSegment(MARKER.exif, Buffer.from('Exif\0\0'), block));
  const { icc = Buffer.alloc(0) } = samples;
  const count = Math.ceil(icc.length / MAX_SEGMENT);
  for (let part = 0; part < count; part++) {
    const data = icc.subarray(part * MAX_SEGMENT, (part + 1) * MAX_SEGMENT);
    segments.push(encodeSegment(MARKER.icc, Buffer.from('ICC_PROFILE\0'), Buffer.of(part + 1, count), data));
  }
  return [file.subarray(0, 2), ...segments, file.subarray(2)];
}

async function avif([{ samples, quality = 1 }]: PreparedImage[]): Promise<Uint8Array[]> {
  return [
    await rawPipeline(samples)
      .avif({ quality: percent(quality), lossless: quality === 1 })
      .toBuffer(),
  ];
}

async function tiff(images: AsyncIterable<PreparedImage>, sink: Sink): Promise<void> {
  const writer = new TiffWriter(sink);
  for await (const image of images) {
    const { samples } = image;
    const packed = image.hasFewColors ? await packFewColors(samples) : undefined;
    const isBilevel = packed && !packed.palette;
    const layout = isBilevel
      ? ({ ...samples, color: 'gray', depth: 1 } as const)
      : { ...samples, depth: depthOf(samples) };
    await writer.addPage(
      layout,
      [isBilevel ? packed.rows : asBuffer(samples.data)],
      toLittleEndian(withDensity(image)),
    );
  }
}

/** Frames as one sharp input, one below the other. */
async function filmstrip(frames: PreparedImage[]): Promise<ReturnType<typeof sharp>> {
  const { width, height } = frames[0].samples;
  const rows: Uint8Array[] = [];
  for (const { samples } of frames) {
    if (samples.width !== width || samples.height !== height) {
      throw invalid(
        `An animation's frames must be of one size: got ${width} x ${height} and ${samples.width} x ${samples.height}.`,
      );
    }
    rows.push(asBuffer((await readSamples(rawPipeline(samples).ensureAlpha(), 'rgb', 8, true)).data));
  }
  return sharp(Buffer.concat(rows), {
    raw: { width, height: height * frames.length, channels: 4, pageHeight: height },
  });
}

function timing(frames: PreparedImage[]): { delay: number[]; loop: number } {
  return { delay: frames.map((frame) => Math.round(frame.delay * 1000)), loop: frames[0].loopCount };
}

async function gif(frames: PreparedImage[]): Promise<Uint8Array[]> {
  return [await (await filmstrip(frames)).gif({ ...timing(frames), keepDuplicateFrames: true }).toBuffer()];
}

function riffChunk(type: string, data: Uint8Array): Buffer {
  const head = Buffer.alloc(8, type);
  head.writeUInt32LE(data.length, 4);
  return Buffer.concat([head, data, Buffer.alloc(data.length % 2)]);
}

function extendedWebpHeader(flags: number, { width, height }: Size): Buffer {
  const reserved = Buffer.alloc(3);
  const size = Buffer.alloc(6);
  size.writeUIntLE(width - 1, 0, 3);
  size.writeUIntLE(height - 1, 3, 3);
  return riffChunk('VP8X', Buffer.concat([Buffer.of(flags), reserved, size]));
}

/** The first frame's profile and EXIF data go into WebP's extended form. */
async function webp(frames: PreparedImage[]): Promise<Uint8Array[]> {
  const [{ samples, quality = 1 }] = frames;
  const options = { ...timing(frames), quality: percent(quality), lossless: quality === 1 };
  const file = await (await filmstrip(frames)).webp(options).toBuffer();
  const block = blockOf(withDensity(frames[0]));
  if (!block && !samples.icc) return [file];
  const isExtended = startsWith(file, 'VP8X', WEBP.firstChunk);
  const alphaFlag = samples.hasAlpha ? WEBP_FLAG.alpha : 0;
  let flags = isExtended ? file[WEBP.flags] : alphaFlag;
  if (samples.icc) flags |= WEBP_FLAG.profile;
  if (block) flags |= WEBP_FLAG.exif;
  const chunks = [
    extendedWebpHeader(flags, samples),
    samples.icc && riffChunk('ICCP', samples.icc),
    file.subarray(isExtended ? WEBP.afterExtendedHeader : WEBP.firstChunk),
    block && riffChunk('EXIF', block),
  ];
  return [riffChunk('RIFF', Buffer.concat([Buffer.from('WEBP'), ...chunks.filter((chunk) => chunk !== undefined)]))];
}

function whole(encode: (frames: PreparedImage[]) => Promise<Uint8Array[]>): Writer['write'] {
  return async (images, sink) => {
    const frames: PreparedImage[] = [];
    for await (const image of images) frames.push(image);
    await sink.write(await encode(frames));
  };
}

export const WRITERS = {
  png: { can: { ...EVERYTHING, cmyk: false }, holdsMany: false, write: whole(png) },
  jpeg: { can: { ...NOTHING, grayProfile: true, metadata: true }, holdsMany: false, write: whole(jpeg) },
  tiff: { can: EVERYTHING, holdsMany: true, write: tiff },
  gif: { can: { ...NOTHING, alpha: true }, holdsMany: true, write: whole(gif) },
  webp: { can: { ...NOTHING, alpha: true, metadata: true }, holdsMany: true, write: whole(webp) },
  avif: { can: { ...NOTHING, alpha: true }, holdsMany: false, write: whole(avif) },
} satisfies Record<string, Writer>;
