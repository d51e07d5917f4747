import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import { checkLength, checkSize, type Length } from '../geometry/length.js';
import { IDENTITY } from '../geometry/matrix.js';
import { atOrigin, scaled, type Size } from '../geometry/rect.js';
import { DrawingContext, ScalableImage, pictureOf, runDrawing, type DrawFunction } from '../graphics/context.js';
import { bottomOf } from '../graphics/extent.js';
import type { Bitmap } from '../input/image/bitmap.js';
import { naturalSize } from '../input/image/density.js';
import { toPath } from '../input/input.js';
import { uprightSize } from '../input/image/pixels/samples.js';
import { ImageSource } from '../input/source.js';
import * as check from '../support/check.js';
import { invalid, invalidOption } from '../support/errors.js';
import { BitmapContext } from './bitmap-context.js';
import { ImageDestination } from '../output/images/destination.js';

/** What an Image is made from: representations, or a size and a function that draws it. */
export interface ImageInit {
  /**
   * In points, or with units. With no height, it is as tall as what `draw` draws, or else keeps the picture's shape.
   * Default: that of the first representation, by its density.
   * @example { width: '72mm' }, '4x3in'
   */
  size?: { width: Length; height?: Length } | string;
  /** The same picture at several resolutions. */
  representations?: readonly (Bitmap | ImageSource)[];
  /**
   * Draws it afresh each time, so that it stays vector. Needs `size`. If that has no height, it is first called with a
   * height of 0, to find one.
   */
  draw?: DrawFunction;
  /** Makes it available through `Image.named`. */
  name?: string;
  /** Alternative text in a tagged PDF. */
  description?: string;
}

const checkSide: check.Check<number> = (value, field) => check.number(0.01)(checkLength(value, field), field);
const checkSides = check.record({ width: checkSide, height: checkSide }, ['width']);

const checkInit = check.record({
  size: (value, field): { width: number; height?: number } =>
    typeof value === 'string' ? checkSize(value, field) : checkSides(value, field),
  representations: check.listOf((value) => (pictureOf(value), value as Bitmap | ImageSource)),
  draw: check.callback<DrawFunction>(),
  name: check.text,
  description: check.text,
});

const ASSET_SCALES = [1, 2, 3, 4];
const byName = new Map<string, Image>();

/** A picture with a size in points, drawn from whichever representation suits the output's resolution. */
export class Image extends ScalableImage {
  readonly size: Size;
  /** The same picture at each resolution that it was given in. */
  readonly representations: readonly (Bitmap | ImageSource)[];
  /** What `Image.named` finds it by. */
  readonly name: string | undefined;
  readonly description: string | undefined;
  readonly #draw: DrawFunction | undefined;

  /** Makes an image from pixels that you have, or from a function that draws it. */
  constructor(init: ImageInit) {
    super();
    const { representations = [], size, draw, name, description } = checkInit(init);
    if (draw ? !size : representations.length === 0)
      throw invalid('An Image needs representations, or a size and a draw function.');
    const natural = (): Size => naturalSize(pictureOf(representations[0]));
    const { width, height } = size ?? natural();
    const heightFor = (): number =>
      draw ? drawnHeight(draw, width) : scaled(natural(), width / natural().width).height;
    this.size = Object.freeze({ width, height: height ?? heightFor() });
    this.representations = Object.freeze(representations);
    this.name = name;
    this.description = description;
    this.#draw = draw;
    if (name !== undefined) byName.set(name, this);
  }

  /** The last Image made with this name. */
  static named(name: string): Image | undefined {
    return byName.get(name);
  }

  /** Opens `logo.png` with whichever of `logo@2x.png` to `logo@4x.png` lie beside it. A 1x pixel counts as a point. */
  static async open(file: string | URL, init: Pick<ImageInit, 'size' | 'name' | 'description'> = {}): Promise<Image> {
    const path = toPath(file);
    const stem = path.slice(0, path.length - extname(path).length).replace(/@\dx$/, '');
    const found: { scale: number; source: ImageSource }[] = [];
    for (const scale of ASSET_SCALES) {
      const candidate = `${stem}${scale > 1 ? `@${scale}x` : ''}${extname(path)}`;
      if (await stat(candidate).catch(() => false)) found.push({ scale, source: await ImageSource.open(candidate) });
    }
    if (found.length === 0) found.push({ scale: 1, source: await ImageSource.open(path) });
    const size = scaled(pixelSizeOf(found[0].source), 1 / found[0].scale);
    return new Image({ size, ...init, representations: found.map(({ source }) => source) });
  }

  /** Vector content if there is any; else the smallest with enough pixels for `scale` to a point; else the largest. */
  bestRepresentation(scale: number): Bitmap | ImageSource | DrawFunction {
    const widthOf = (image: Bitmap | ImageSource): number =>
      pictureOf(image).info.isVector ? Infinity : pixelSizeOf(image).width;
    const sorted = this.representations.toSorted((a, b) => widthOf(a) - widthOf(b));
    const needed = sorted.some((image) => widthOf(image) === Infinity) ? Infinity : this.size.width * scale - 0.5;
    return this.#draw ?? sorted.find((image) => widthOf(image) >= needed) ?? sorted.at(-1)!;
  }

  /** Drawn at `scale` pixels to a point. */
  toBitmap(scale = 1): Promise<Bitmap> {
    const context = new BitmapContext({ ...this.size, scale });
    context.drawImage(this, atOrigin(this.size));
    return context.makeImage();
  }

  /** A TIFF with a page for each representation, each at the density that gives this image's size. */
  async toTiff(): Promise<Buffer> {
    const destination = ImageDestination.toBytes({ format: 'tiff' });
    for (const image of this.#draw ? [await this.toBitmap()] : this.representations) {
      const { width, height } = pixelSizeOf(image);
      const dpi = { x: (width * 72) / this.size.width, y: (height * 72) / this.size.height };
      destination.add(image, pictureOf(image).info.isVector ? {} : { dpi, upright: true });
    }
    return destination.finalize();
  }
}

function drawnHeight(draw: DrawFunction, width: number): number {
  const size = { width, height: 0 };
  const context = new DrawingContext({ size, matrix: IDENTITY, pixelsPerPoint: Infinity, warn: () => undefined });
  runDrawing(draw, context, size);
  const height = bottomOf(context.recorded(true));
  if (height > 0) return height;
  throw invalidOption('size', 'it needs a height, since the function draws nothing to take one from.');
}

function pixelSizeOf(image: Bitmap | ImageSource): Size {
  const { info } = pictureOf(image);
  return uprightSize(info, info.orientation);
}
