import type { Sharp } from 'sharp';
import type { Size } from '../geometry/rect.js';
import type { Limits } from '../support/limits.js';
import type { ByteSource, Reader } from '../support/bytes.js';

/** What the colour channels of a pixel mean. */
export type ColorModel = 'gray' | 'rgb' | 'cmyk';
export const COLOR_CHANNELS: Record<ColorModel, number> = { gray: 1, rgb: 3, cmyk: 4 };
/** Their names in PDF and PostScript. */
export const DEVICE_SPACES: Record<ColorModel, string> = { gray: 'DeviceGray', rgb: 'DeviceRGB', cmyk: 'DeviceCMYK' };

export const RENDERING_INTENTS = [
  'perceptual',
  'relative-colorimetric',
  'saturation',
  'absolute-colorimetric',
] as const;
/** How a PDF reader or printer treats colours that it can't show. */
export type RenderingIntent = (typeof RENDERING_INTENTS)[number];

/** Dots per inch. */
export interface Density {
  /** Across. */
  readonly x: number;
  /** Down. */
  readonly y: number;
}

/** What a header says of one image, before any turn. It is small, because every input's is held at once. */
export interface FrameInfo extends Size {
  color: ColorModel;
  depth: number;
  hasAlpha: boolean;
  isIndexed?: boolean;
  hasProfile?: boolean;
  /** JPEG data, which is never pixel-exact art. */
  isLossy?: boolean;
  /** Drawn at any size; width and height are then in points. */
  isVector?: boolean;
  dpi?: Density;
  /** Horizontal over vertical density, where a file gives a ratio and no unit. */
  densityRatio?: number;
  /** EXIF orientation, 1 to 8. */
  orientation?: number;
  /** Where the codec finds this frame again: a position in the file, or an item's id. */
  offset?: number;
}

/** Decoded pixels: rows without padding, alpha last and not premultiplied. */
export interface Samples extends Size {
  color: ColorModel;
  hasAlpha: boolean;
  data: Uint8Array | Uint16Array;
  icc?: Uint8Array;
  /** What the decoder could not get right, in sentences that follow the file's name. */
  caveats?: string[];
}

/** A compressed image as both PDF and PostScript take it. */
export interface EncodedImage extends Size {
  filter: 'DCTDecode' | 'JPXDecode' | 'FlateDecode' | 'CCITTFaxDecode';
  parameters?: Record<string, number | boolean>;
  color: ColorModel;
  depth: number;
  chunks: Uint8Array[];
  /** RGB triples, when the samples are indexes. */
  palette?: Uint8Array;
  /** What the lowest and the highest sample of each channel stand for. `[1, 0]` inverts them. */
  range?: readonly [number, number];
  /** Set when the data is several images, one below the other, which together have these chunks. */
  bands?: (Size & { chunks: Uint8Array[] })[];
  icc?: Uint8Array;
  mask?: EncodedImage;
  /** As for `Samples`. */
  caveats?: string[];
}

export interface Probe {
  frames: FrameInfo[];
  isAnimation?: boolean;
  isEncrypted?: boolean;
  /** A PDF that does not begin and end as one should. */
  hasLooseEnds?: boolean;
  /** What will not come out as the file means it. */
  caveats?: string[];
  /** 0 is forever. */
  loopCount?: number;
  /** Seconds for each frame. */
  delays?: number[];
}

export interface FrameRef {
  bytes: ByteSource;
  index: number;
  info: FrameInfo;
  limits: Limits;
}

/** What we do with one file format. A codec has `decode`, `pipeline` or both. */
export interface Codec {
  /** Reads headers only. */
  probe(reader: Reader, limits: Limits, bytes: ByteSource): Promise<Probe>;
  /** The file's own compressed data, checked, if PDF can take it. It may point into `load()`, the whole file. */
  passThrough?(frame: FrameRef, load: () => Promise<Buffer>): Promise<EncodedImage | undefined>;
  /** `size` is what a vector image is drawn at. */
  decode?(frame: FrameRef, size: Size): Promise<Samples>;
  /** The frame as a sharp input, where sharp reads it. */
  pipeline?(frame: FrameRef, size: Size, options: { ignoreIcc: boolean }): Promise<Sharp | undefined>;
  /** EXIF data: a TIFF structure. */
  exif?(frame: FrameRef): Promise<{ bytes: ByteSource; offset?: number } | undefined>;
  /** Throws if the file is cut short or damaged, as far as that shows without decoding. */
  check?(file: Buffer): unknown;
}

/** One image that a page can show, from a file or from memory. */
export interface Picture {
  readonly name: string;
  readonly info: FrameInfo;
  readonly interpolate?: boolean;
  readonly intent?: RenderingIntent;
  /** Warnings about what decoding has found so far, such as damaged rows in a fax page. Each names the file. */
  readonly caveats?: readonly string[];
  /** Set for a PDF page or an EPS file, which some outputs take as they are. */
  readonly original?: { format: 'pdf' | 'eps'; frame: FrameRef };
  /** Set for an SVG, which can be drawn at any scale and offset. */
  readonly svg?: FrameRef;
  /** Call `release` once the data is written. */
  passThrough(): Promise<{ image: EncodedImage; release(): void } | undefined>;
  samples(size?: Size): Promise<Samples>;
  pipeline(size?: Size): Promise<Sharp>;
}
