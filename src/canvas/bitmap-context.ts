import { IDENTITY } from '../geometry/matrix.js';
import type { Size } from '../geometry/rect.js';
import { fitBarcodes } from '../graphics/barcode-fit.js';
import { DrawingContext } from '../graphics/context.js';
import { Bitmap } from '../input/image/bitmap.js';
import { reportPdfLosses } from '../input/pdf/codec.js';
import { FILE_DEFAULTS } from '../output/defaults.js';
import type { EncodeOptions } from '../output/encoder.js';
import { Rasterizer } from '../raster/rasterize.js';
import * as check from '../support/check.js';
import { invalid } from '../support/errors.js';
import { checkLimits, overLimit, type Limits } from '../support/limits.js';

/** The size and look of a new `BitmapContext`. */
export interface BitmapContextInit {
  /** In points, which are pixels at a scale of 1. */
  width: number;
  /** In points. */
  height: number;
  /** Pixels to a point. Default 1. @example 2 for an @2x icon */
  scale?: number;
  /** Default: transparent. */
  background?: string;
  /** Raises or lowers the guards, such as the most pixels that the bitmap may have. */
  limits?: Partial<Limits>;
  /** Called with each thing that can't be drawn as it was asked for. */
  onWarning?: (message: string) => void;
}

const checkInit = check.record(
  {
    width: check.number(0.01),
    height: check.number(0.01),
    scale: check.number(0.001),
    background: check.text,
    limits: checkLimits,
    onWarning: check.callback<(message: string) => void>(),
  },
  ['width', 'height'],
);

/** Draws as a page does, into pixels. */
export class BitmapContext extends DrawingContext {
  /** In points. */
  readonly width: number;
  /** In points. */
  readonly height: number;
  readonly #options: EncodeOptions;

  /** Starts an empty drawing. @example new BitmapContext({ width: 64, height: 64, scale: 2 }) */
  constructor(init: BitmapContextInit) {
    const {
      width,
      height,
      scale = 1,
      background,
      limits = FILE_DEFAULTS.limits,
      onWarning: warn = FILE_DEFAULTS.warn,
    } = checkInit(init);
    if (width * height * scale ** 2 > limits.pixels) {
      throw invalid(overLimit(`A bitmap of ${width * scale} x ${height * scale} pixels`, 'pixels', limits.pixels));
    }
    super({ size: { width, height }, matrix: IDENTITY, pixelsPerPoint: scale, warn });
    this.width = width;
    this.height = height;
    this.#options = { ...FILE_DEFAULTS, resolution: { x: 72 * scale, y: 72 * scale }, limits, warn };
    // A point more on each side, because the pixel size is rounded.
    if (background)
      this.fillRect({ x: 0, y: 0, width: width + 1 / scale, height: height + 1 / scale }, { color: background });
  }

  /** What has been drawn so far, as 8-bit RGBA. Drawing can go on afterwards. */
  async makeImage(options: { signal?: AbortSignal } = {}): Promise<Bitmap> {
    const rasterizer = new Rasterizer({ ...this.#options, signal: options.signal });
    const { resolution, warn } = this.#options;
    const drawn = { width: this.width, height: this.height, operations: this.recorded(false) };
    const page = fitBarcodes(drawn, { resolution, isVector: false, onTooSmall: warn, warn });
    const pictures = page.operations.map((operation) => ('picture' in operation ? operation.picture : undefined));
    await reportPdfLosses(pictures, { isForPaper: true }, { warn, note: warn });
    const size: Size = rasterizer.pixelSize(page);
    const data = await rasterizer.start(page, { channels: 4 }).whole();
    return Bitmap.adopt({ ...size, color: 'rgb', hasAlpha: true, data }, { dpi: resolution });
  }
}
