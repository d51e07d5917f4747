import { stat } from 'node:fs/promises';
import { extname } from 'node:path';
import { atOrigin, scaled, type Size } from '../geometry/rect.js';
import { ScalableImage, pictureOf, type DrawFunction } from '../graphics/context.js';
import type { Bitmap } from '../input/image/bitmap.js';
import { naturalSize } from '../input/image/density.js';
import { toPath } from '../input/input.js';
import { uprightSize } from '../input/image/pixels/samples.js';
import { ImageSource } from '../input/source.js';
import * as check from '../support/check.js';
import { invalid } from '../support/errors.js';
import { BitmapContext } from './bitmap-context.js';
import { ImageDestination } from '../output/images/destination.js';

/** What an Image is made from: representations, or a size and a function that draws it. */
export interface ImageInit {
  /** In points. Default: that of the first representation, by its density. */
  size?: Size;
  /** The same picture at several resolutions. */
  representations?: readonly (Bitmap | ImageSource)[];
  /** Draws it afresh each time, so that it stays vector. Needs `size`. */
  draw?: DrawFunction;
  /** Makes it available through `Image.named`. */
  name?: string;
  /** Alternative text in a tagged PDF. */
  description?: string;
}

const checkInit = check.record({
  size: check.record({ width: check.number(0.01), height: check.number(0.01) }, ['width', 'height']),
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
    this.size = Object.freeze(size ?? naturalSize(pictureOf(representations[0])));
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

function pixelSizeOf(image: Bitmap | ImageSource): Size {
  const { info } = pictureOf(image);
  return uprightSize(info, info.orientation);
}
