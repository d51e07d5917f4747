import { atOrigin, checkRect, intersect, isEmpty, type Rect } from '../../geometry/rect.js';
import * as check from '../../support/check.js';
import { invalidOption } from '../../support/errors.js';
import { profileSuits } from './containers/icc.js';
import { RAW_FIELDS, normalizePixels, type RawPixels } from './pixels/raw-pixels.js';
import { allocate, channelsOf, crop, depthOf, luma, maxValueOf } from './pixels/samples.js';
import { pipelineOf } from './pixels/sharp.js';
import { COLOR_CHANNELS, RENDERING_INTENTS } from '../types.js';
import type { ColorModel, Density, Picture, RenderingIntent, Samples } from '../types.js';

/** The pixels that a `Bitmap` is made of, and how they are to be shown. */
export interface BitmapInit extends RawPixels {
  /** Default: none, which counts as 96. */
  dpi?: number | Density;
  /** False keeps hard pixel edges when the bitmap is scaled; true asks PDF readers to smooth it. */
  interpolate?: boolean;
  /** Written into PDFs for their colour conversion. */
  intent?: RenderingIntent;
  /** An ICC profile for the colour model. Default: sRGB, or the device's grey or CMYK. */
  icc?: Uint8Array;
}

type Hints = { dpi?: Density; interpolate?: boolean; intent?: RenderingIntent; isIndexed?: boolean };

export const checkDensity: check.Check<Density> = (value, field) => {
  const dpi = check.number(0.01, 1e6, 'dpi');
  if (typeof value === 'object') return check.record({ x: dpi, y: dpi }, ['x', 'y'])(value, field);
  return { x: dpi(value, field), y: dpi(value, field) };
};

const checkInit = check.record(
  {
    ...RAW_FIELDS,
    dpi: checkDensity,
    interpolate: check.flag,
    intent: check.oneOf(RENDERING_INTENTS),
    icc: check.bytes,
  },
  ['data', 'width', 'height'],
);

/** Lets `adopt` hand over samples that need no copy. */
class Adopted {
  constructor(
    readonly samples: Samples,
    readonly hints: Hints,
  ) {}
}

function fromInit(init: BitmapInit): Adopted {
  // A canvas's ImageData has its fields on its prototype.
  const fields = check.isPlainObject(init) ? init : { data: init?.data, width: init?.width, height: init?.height };
  const { dpi, interpolate, intent, icc, ...raw } = checkInit(fields);
  const samples = normalizePixels(raw);
  const isIndexed = raw.layout === 'indexed' || (raw.depth ?? 8) < 8;
  return new Adopted({ ...samples, icc: checkProfile(icc, samples.color) }, { dpi, interpolate, intent, isIndexed });
}

function checkProfile(icc: Uint8Array | undefined, color: ColorModel): Uint8Array | undefined {
  if (icc && !profileSuits(icc, color)) throw invalidOption('icc', `this is not an ICC profile for ${color} pixels.`);
  return icc && Uint8Array.from(icc);
}

/** Pixels in memory, held as 8 or 16 bits a channel with alpha last and not premultiplied. Methods return new bitmaps. */
export class Bitmap {
  /** In pixels. */
  readonly width: number;
  /** In pixels. */
  readonly height: number;
  /** The channels of each pixel in `data`. */
  readonly layout: 'gray' | 'graya' | 'rgb' | 'rgba' | 'cmyk' | 'cmyka';
  /** Bits in each channel. */
  readonly depth: 8 | 16;
  /** Rows from the top, without padding. Do not change it. */
  readonly data: Uint8Array | Uint16Array;
  /** The density, which gives the size on paper. None counts as 96 dpi. */
  readonly dpi: Density | undefined;
  /** The ICC profile that gives the numbers their colours, if there is one. */
  readonly icc: Uint8Array | undefined;
  /** Whether it is smoothed when scaled. Undefined leaves that to Platen and to the PDF reader. */
  readonly interpolate: boolean | undefined;
  /** The rendering intent that is written into PDFs, if any. */
  readonly intent: RenderingIntent | undefined;
  /** @internal */
  readonly picture: Picture;
  readonly #samples: Samples;
  readonly #hints: Hints;

  /**
   * Copies the pixels, from any of the layouts that `RawPixels` describes.
   * @example new Bitmap({ data: Uint8Array.of(0, 255), width: 2, height: 1, layout: 'gray' })
   */
  constructor(init: BitmapInit) {
    const { samples, hints } = init instanceof Adopted ? init : fromInit(init);
    const { width, height, color, hasAlpha, data, icc } = samples;
    this.#samples = samples;
    this.#hints = hints;
    this.width = width;
    this.height = height;
    this.layout = hasAlpha ? `${color}a` : color;
    this.depth = depthOf(samples);
    this.data = data;
    this.icc = icc;
    this.dpi = hints.dpi;
    this.interpolate = hints.interpolate;
    this.intent = hints.intent;
    this.picture = {
      name: 'bitmap',
      info: {
        width,
        height,
        color,
        hasAlpha,
        depth: this.depth,
        dpi: hints.dpi,
        isIndexed: hints.isIndexed,
        hasProfile: !!icc,
      },
      interpolate: hints.interpolate,
      intent: hints.intent,
      passThrough: () => Promise.resolve(undefined),
      samples: () => Promise.resolve(samples),
      pipeline: () => Promise.resolve(pipelineOf(samples)),
    };
  }

  /** @internal */
  static adopt(samples: Samples, hints: Hints = {}): Bitmap {
    return new Bitmap(new Adopted(samples, hints) as never);
  }

  /** The part inside `rect`, which grows to whole pixels. */
  crop(rect: Rect): Bitmap {
    const { x, y, width, height } = checkRect(rect, 'rect');
    const [left, top] = [Math.floor(x), Math.floor(y)];
    const part = intersect(
      { x: left, y: top, width: Math.ceil(x + width) - left, height: Math.ceil(y + height) - top },
      atOrigin(this),
    );
    if (isEmpty(part)) throw check.expected('rect', `a part of the ${this.width} x ${this.height} bitmap`, rect);
    return Bitmap.adopt(crop(this.#samples, part), this.#hints);
  }

  /** Shows this bitmap where the mask is white and opaque. The mask is stretched to fit. */
  mask(mask: Bitmap): Bitmap {
    if (!(mask instanceof Bitmap) || mask.#samples.color === 'cmyk')
      throw check.expected('mask', 'a grey or RGB Bitmap', mask);
    const { data, width, height, color, hasAlpha } = mask.#samples;
    const [step, max] = [channelsOf(mask.#samples), maxValueOf(mask.#samples)];
    return this.#withCoverage((pixel) => {
      const x = Math.floor((((pixel % this.width) + 0.5) * width) / this.width);
      const y = Math.floor(((Math.floor(pixel / this.width) + 0.5) * height) / this.height);
      const at = (y * width + x) * step;
      const brightness = color === 'gray' ? data[at] : luma(data[at], data[at + 1], data[at + 2]);
      return (brightness / max) * (hasAlpha ? data[at + step - 1] / max : 1);
    });
  }

  /** Hides the pixels whose every channel lies in its range. @example bitmap.maskColors([250, 255, 250, 255, 250, 255]) */
  maskColors(ranges: readonly number[]): Bitmap {
    const count = COLOR_CHANNELS[this.#samples.color];
    const step = channelsOf(this.#samples);
    const bounds = check.listOf(check.number(0, maxValueOf(this.#samples)))(ranges, 'ranges');
    if (bounds.length !== count * 2)
      throw check.expected('ranges', `a lowest and a highest value for each of ${count} channels`, ranges);
    return this.#withCoverage((pixel) => {
      for (let channel = 0; channel < count; channel++) {
        const value = this.data[pixel * step + channel];
        if (value < bounds[channel * 2] || value > bounds[channel * 2 + 1]) return 1;
      }
      return 0;
    });
  }

  /** The same numbers in another colour space of the same model; `undefined` removes the profile. */
  withProfile(icc: Uint8Array | undefined): Bitmap {
    return Bitmap.adopt({ ...this.#samples, icc: checkProfile(icc, this.#samples.color) }, this.#hints);
  }

  #withCoverage(coverage: (pixel: number) => number): Bitmap {
    const source = this.#samples;
    const [count, step, max] = [COLOR_CHANNELS[source.color], channelsOf(source), maxValueOf(source)];
    const data = allocate(this.depth, this.width * this.height * (count + 1));
    for (let pixel = 0, out = 0; out < data.length; pixel++) {
      for (let channel = 0; channel < count; channel++) data[out++] = source.data[pixel * step + channel];
      data[out++] = Math.round((source.hasAlpha ? source.data[pixel * step + count] : max) * coverage(pixel));
    }
    return Bitmap.adopt({ ...source, hasAlpha: true, data }, this.#hints);
  }
}
