// Cuts from a decoded image the piece that one band needs, so that a worker never holds a copy of the whole.

import type { Matrix } from '../geometry/matrix.js';
import type { Rect, Size } from '../geometry/rect.js';
import { channelsOf, viewThrough, type View } from '../input/image/pixels/samples.js';
import type { Samples } from '../input/types.js';

/** Rows from `from` up to, and not including, `to`. */
export interface Rows {
  from: number;
  to: number;
}

/** How an image's pixels, as it is turned, are spread over dots along one axis. */
export interface Stretch {
  firstDot: number;
  pixels: number;
  /** Not always a whole number: bars keep their widths only at the true scale. */
  dots: number;
  /** Bilinear, or else each dot takes the pixel at its centre. */
  isSmooth: boolean;
}

/** The greys in a picture of line art that stand for black and for white. */
export interface Levels {
  ink: number;
  paper: number;
}

interface Painting {
  across: Stretch;
  down: Stretch;
  clip: Rect;
  opacity: number;
  levels?: Levels;
}

export interface PlacedImage extends Painting {
  /** 8-bit grey or RGB. */
  image: Samples;
  /** Only its directions count. */
  matrix: Matrix;
}

export interface ImagePiece extends Painting {
  data: Uint8Array;
  channels: number;
  /** Pixels are counted as in the whole image, so `start` may lie before the data. */
  view: Omit<View, keyof Size>;
}

/** A dot whose centre falls on the line between two pixels would take either, by the error of a float. */
const OFF_THE_LINE = 0.07;

/** The pixels that a dot is made of. `weight`, 0 to 256, is the share of the second. */
export function tapAt(
  { firstDot, pixels, dots, isSmooth }: Stretch,
  dot: number,
): { first: number; second: number; weight: number } {
  const scale = pixels / dots;
  const centre = (dot - firstDot + 0.5) * scale;
  const wanted = isSmooth ? centre - 0.5 : Math.floor(centre + OFF_THE_LINE * Math.min(1, scale));
  const position = Math.min(pixels - 1, Math.max(0, wanted));
  const first = Math.floor(position);
  return { first, second: Math.min(pixels - 1, first + 1), weight: Math.round((position - first) * 256) };
}

/** The first and last pixel of the piece, in the image as it is turned and as it is stored. */
function intervalOf(
  { image, matrix, across, down, clip }: PlacedImage,
  rows: Rows,
): { x: number; y: number; stored: Rect } {
  const { start, stepX, stepY } = viewThrough(image, matrix);
  const x = tapAt(across, clip.x).first;
  const y = tapAt(down, rows.from).first;
  const lastX = tapAt(across, clip.x + clip.width - 1).second;
  const lastY = tapAt(down, rows.to - 1).second;
  const corners = [start + x * stepX + y * stepY, start + lastX * stepX + lastY * stepY].map(
    (at) => at / channelsOf(image),
  );
  const columns = corners.map((pixel) => pixel % image.width).sort((a, b) => a - b);
  const lines = corners.map((pixel) => Math.floor(pixel / image.width)).sort((a, b) => a - b);
  const stored = { x: columns[0], y: lines[0], width: columns[1] - columns[0] + 1, height: lines[1] - lines[0] + 1 };
  return { x, y, stored };
}

export function pieceBytes(placed: PlacedImage, rows: Rows): number {
  const { width, height } = intervalOf(placed, rows).stored;
  return width * height * channelsOf(placed.image);
}

/** `data` has room for `pieceBytes`. */
export function cutPiece(placed: PlacedImage, rows: Rows, data: Uint8Array): ImagePiece {
  const { image, matrix, ...painting } = placed;
  const { x, y, stored } = intervalOf(placed, rows);
  const channels = channelsOf(image);
  // Whole rows follow one another, and so are one run.
  const rowsInRun = stored.width === image.width ? stored.height : 1;
  const rowBytes = stored.width * channels;
  // A turned image has thousands of short rows in each piece, and this copies them without making a view of each.
  const pixels = Buffer.from(image.data.buffer, image.data.byteOffset, image.data.length);
  for (let row = 0; row < stored.height; row += rowsInRun) {
    const at = ((stored.y + row) * image.width + stored.x) * channels;
    pixels.copy(data, row * rowBytes, at, at + rowsInRun * rowBytes);
  }
  const { start, stepX, stepY } = viewThrough({ ...image, width: stored.width, height: stored.height }, matrix);
  return { ...painting, data, channels, view: { start: start - x * stepX - y * stepY, stepX, stepY } };
}
