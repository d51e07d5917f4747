import { formatSize } from '../../geometry/length.js';
import type { Size } from '../../geometry/rect.js';
import type { Warn } from '../../support/warnings.js';
import { mention } from '../../support/mention.js';
import { uprightSize } from './pixels/samples.js';
import type { Density, FrameInfo, Picture } from '../types.js';

const DEFAULT_DPI = 96;
const MIN_DPI = 10;
const MAX_DPI = 20_000;

export const PER_INCH = 1;
export const PER_CENTIMETRE = 2.54;
export const PER_METRE = 0.0254;

/** The density fields of a header. `unit` converts to dots per inch; without one the two numbers are only a ratio. */
export function densityOf(x: number, y: number, unit: number | undefined): Pick<FrameInfo, 'dpi' | 'densityRatio'> {
  if (!(x > 0 && y > 0 && Number.isFinite(x + y))) return {};
  if (unit) return { dpi: { x: snap(x * unit), y: snap(y * unit) } };
  return x === y ? {} : { densityRatio: x / y };
}

/** PNG and BMP store whole dots per metre, so 203 dpi comes back as 202.997. It is rounded, or a label would miss the printer's dots. */
function snap(dpi: number): number {
  return dpi >= 1 && Math.abs(dpi - Math.round(dpi)) < 0.026 ? Math.round(dpi) : dpi;
}

/** The density a header states, with a bare ratio taken around the default. */
export function statedDensity({ dpi, densityRatio: ratio }: FrameInfo): Density | undefined {
  return dpi ?? (ratio ? { x: DEFAULT_DPI * Math.max(1, ratio), y: DEFAULT_DPI * Math.max(1, 1 / ratio) } : undefined);
}

/** The density of pixels that cover a size in points. */
export function densityOver(pixels: Size, points: Size): Density {
  return { x: (pixels.width * 72) / points.width, y: (pixels.height * 72) / points.height };
}

/** The density once the image has been turned from that EXIF orientation. */
export function uprightDensity(dpi: Density | undefined, orientation: number): Density | undefined {
  return dpi && orientation > 4 ? { x: dpi.y, y: dpi.x } : dpi;
}

/** The upright size on paper, in points. `imageDpi` replaces a raster image's own density. */
export function naturalSize({ name, info }: Pick<Picture, 'name' | 'info'>, imageDpi?: number, warn?: Warn): Size {
  const sizeAt = ({ x, y }: Density): Size =>
    uprightSize({ width: (info.width * 72) / x, height: (info.height * 72) / y }, info.orientation);
  if (info.isVector) return sizeAt({ x: 72, y: 72 });
  if (imageDpi) return sizeAt({ x: imageDpi, y: imageDpi });
  const fallback = { x: DEFAULT_DPI, y: DEFAULT_DPI };
  const dpi = statedDensity(info) ?? fallback;
  if ([dpi.x, dpi.y].every((value) => value >= MIN_DPI && value <= MAX_DPI)) return sizeAt(dpi);
  const claimed = `${Number(dpi.x.toPrecision(6))} x ${Number(dpi.y.toPrecision(6))} dpi`;
  warn?.(
    `${name}: its density of ${claimed} is not believable, so it counts as ${DEFAULT_DPI} dpi (${formatSize(sizeAt(fallback))}). ${mention('imageDpi')} sets another.`,
  );
  return sizeAt(fallback);
}
