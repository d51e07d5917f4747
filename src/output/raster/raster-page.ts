// Gives a job's pages as rows of device pixels, in its colour mode and in the coding that its format uses.

import type { Point, Size } from '../../geometry/rect.js';
import type { RecordedPage } from '../../graphics/display-list.js';
import { bandHeightFor, type Coding } from '../../raster/messages.js';
import type { EncodeOptions } from '../encoder.js';
import { Rasterizer, type RasterRequest } from '../../raster/rasterize.js';
import { SheetsAhead } from '../../raster/sheets-ahead.js';

/** From here up, a printer gains nothing from the grey rims of smooth text, and they nearly triple the data. */
const SHARP_TEXT_DPI = 300;

/** One sheet as rows of device pixels. */
export interface RasterPage extends Size {
  color: 'gray' | 'rgb';
  /** Of each channel. At 1, a set bit is white, unless the format is inverted. */
  depth: 1 | 8;
  rowBytes: number;
  /** -1 where the sheet has been mirrored along that axis. */
  mirror: Point;
  /** Whole rows, in the format's coding unless another is given. Each band is overwritten by the next. */
  bands(coding?: Coding): AsyncGenerator<Uint8Array>;
  /** The same, with each band in the parts that its coding makes. */
  bandsInParts(): AsyncGenerator<Uint8Array[]>;
}

/** What a format wants besides plain rows. */
export interface RasterFormat {
  coding?: Coding;
  /** A band's height is a multiple of this. */
  stripHeight?: number;
  /** Ink has the highest value. */
  isInverted?: boolean;
  /** Back sides are mirrored as the printer needs them. */
  mirrorsBacks?: boolean;
  /** It is for a screen, so it is drawn as a PDF viewer would draw it, unless it is black and white. */
  isPicture?: boolean;
}

export interface RasterPageMaker {
  (page: RecordedPage): RasterPage;
  /** Starts drawing a page that will be asked for later, for `Encoder.prepare`. */
  prepare: (page: RecordedPage) => void;
}

/** How the page at `index` must be mirrored: PWG 5102.4's cross-feed (x) and feed (y) transforms for back sides. */
function sideMirror({ sides, sheetBack }: EncodeOptions, index: number): Point {
  if (sides === 'one-sided' || index % 2 === 0) return { x: 1, y: 1 };
  const isTumbled = sides === 'two-sided-short-edge';
  if (sheetBack === 'flipped') return isTumbled ? { x: -1, y: 1 } : { x: 1, y: -1 };
  return sheetBack === (isTumbled ? 'manual-tumble' : 'rotated') ? { x: -1, y: -1 } : { x: 1, y: 1 };
}

/** `packsBits` says that the format has 1-bit pixels. */
export function rasterPageMaker(
  options: EncodeOptions,
  packsBits: boolean,
  format: RasterFormat = {},
): RasterPageMaker {
  const { coding = { kind: 'rows' }, stripHeight = 1, isInverted, mirrorsBacks, isPicture } = format;
  const { resolution, threshold } = options;
  const rasterizer = new Rasterizer(options);
  const ahead = new SheetsAhead(rasterizer, options);
  const isMono = options.color === 'mono';
  const channels = options.color === 'color' ? 3 : 1;
  const depth = isMono && packsBits && !options.monoAsGray ? 1 : 8;
  const requestFor = (page: RecordedPage, index: number): Required<Pick<RasterRequest, 'mirror'>> & RasterRequest => ({
    channels,
    coding,
    isInverted,
    bandHeight: Math.ceil(bandHeightFor(rasterizer.pixelSize(page).width) / stripHeight) * stripHeight,
    mirror: sideMirror(options, mirrorsBacks ? index : 0),
    bilevel: isMono ? { threshold, packsBits: depth === 1 } : undefined,
    smoothsText: !isMono && (isPicture ?? Math.min(resolution.x, resolution.y) < SHARP_TEXT_DPI),
    fitsGrid: isMono || !isPicture,
  });
  let prepared = 0;
  let made = 0;

  const make = (page: RecordedPage): RasterPage => {
    const { width, height } = rasterizer.pixelSize(page);
    const request = requestFor(page, made++);
    return {
      width,
      height,
      color: channels === 3 ? 'rgb' : 'gray',
      depth,
      rowBytes: Math.ceil((width * channels * depth) / 8),
      mirror: request.mirror,
      bandsInParts: () => ahead.bands(page, request),
      async *bands(wanted = coding) {
        for await (const [band] of ahead.bands(page, { ...request, coding: wanted })) yield band;
      },
    };
  };
  return Object.assign(make, { prepare: (page: RecordedPage) => ahead.prepare(page, requestFor(page, prepared++)) });
}
