import {
  IDENTITY,
  axisLengths,
  chain,
  mapRect,
  rectToRect,
  rotation,
  scaling,
  translation,
  unitTo,
  type Matrix,
} from '../geometry/matrix.js';
import {
  atOrigin,
  checkPoint,
  checkRect,
  contains,
  isEmpty,
  type Point,
  type Rect,
  type Size,
} from '../geometry/rect.js';
import { Bitmap } from '../input/image/bitmap.js';
import { orientationMatrix, uprightSize } from '../input/image/pixels/samples.js';
import { ImageSource } from '../input/source.js';
import type { Picture } from '../input/types.js';
import * as check from '../support/check.js';
import { UsageError, invalid, invalidOption } from '../support/errors.js';
import type { Warn } from '../support/warnings.js';
import { cutOffMessage, outlineOf, placeIn, tooSmallMessage } from './barcode-fit.js';
import { encodeBarcode } from './barcode.js';
import { BLACK, WHITE, type Color } from './color.js';
import { pictureOperation, type BlendMode, type Clip, type DrawOperation, type Stroke } from './display-list.js';
import { EDGE_TOLERANCE, overflowWarning, type Surface } from './extent.js';
import { checkBarcodeOptions, checkFill, checkImageOptions, checkRule, checkStroke, checkText } from './paint.js';
import type {
  BarcodeOptions,
  CheckedPaint,
  DrawImageOptions,
  FillOptions,
  FillRule,
  StrokeOptions,
  TextOptions,
} from './paint.js';
import { Path } from './path.js';
import { layOutText, type TextMetrics, type TextSetting } from './text-layout.js';

/** Draws into the rectangle from the origin to `size`. */
export type DrawFunction = (context: DrawingContext, size: Size) => void;

/** An image with a size in points that picks what to draw for a resolution. `Image` is the one that users make. */
export abstract class ScalableImage {
  /** In points. */
  abstract readonly size: Size;
  /** Alternative text in a tagged PDF. */
  abstract readonly description: string | undefined;

  /** What is drawn at `scale` device pixels to a point. */
  abstract bestRepresentation(scale: number): Bitmap | ImageSource | DrawFunction;
}

/** What `drawImage` takes. */
export type Drawable = ImageSource | Bitmap | ScalableImage;

export function pictureOf(image: unknown, index = 0): Picture {
  if (image instanceof ImageSource) return image.frame(index);
  if (image instanceof Bitmap) return image.picture;
  throw check.expected(
    'image',
    `an ImageSource or a Bitmap${image instanceof ScalableImage ? ' (an Image has toBitmap)' : ''}`,
    image,
  );
}

export function runDrawing(draw: DrawFunction, context: DrawingContext, size: Size): void {
  if ((draw(context, size) as unknown) instanceof Promise)
    throw invalidOption('draw', "an Image's function must not be async.");
}

interface State {
  matrix: Matrix;
  clips: readonly Clip[];
  alpha: number;
  blend: BlendMode;
  hasClearPaper?: boolean;
}

/** What a context draws for. */
export interface Canvas extends TextSetting {
  /** The paper's size in points. */
  size: Size;
  /** From the user's starting coordinates to the paper. */
  matrix: Matrix;
  /** Infinity for an output with no resolution of its own. */
  pixelsPerPoint: number;
  /** Its points are those of real paper, and nothing will enlarge what is drawn. */
  isPaper?: boolean;
  warn: Warn;
}

const checkNumber = check.number(-1e9, 1e9);

/** Draws on a page or a bitmap. Calls are recorded and carried out when the page ends or the image is made. */
export class DrawingContext {
  readonly #canvas: Canvas;
  readonly #operations: DrawOperation[] = [];
  readonly #saved: State[] = [];
  #state: State;
  #surface: Surface;
  #isClosed = false;

  /** @internal */
  constructor(canvas: Canvas) {
    this.#canvas = canvas;
    this.#state = { matrix: canvas.matrix, clips: [], alpha: 1, blend: 'normal' };
    this.#surface = { name: 'page', rect: atOrigin(canvas.size), clipsBefore: 0 };
  }

  /** Remembers the transform and the clip. */
  save(): void {
    this.#saved.push(this.#state);
  }

  /** Goes back to the transform and the clip of the last `save`. */
  restore(): void {
    const state = this.#saved.pop();
    if (!state) throw new UsageError('out-of-order', 'restore() was called without a save().');
    this.#state = state;
  }

  /** Moves the origin. */
  translate(x: number, y: number): void {
    this.transform(translation(x, y));
  }

  /** Enlarges what is drawn from now on, about the origin. */
  scale(x: number, y = x): void {
    this.transform(scaling(x, y));
  }

  /** Turns what is drawn from now on clockwise about the origin. */
  rotate(degrees: number): void {
    this.transform(rotation(checkNumber(degrees, 'degrees')));
  }

  /** Applies a matrix `[a, b, c, d, e, f]` to what is drawn from now on, as a canvas or a PDF does. */
  transform(matrix: Matrix): void {
    if (check.listOf(checkNumber)(matrix, 'matrix').length !== 6) throw check.expected('matrix', 'six numbers', matrix);
    this.#state = { ...this.#state, matrix: chain(matrix, this.#state.matrix) };
  }

  /** Narrows the area that drawing reaches, until `restore`. */
  clip(shape: Rect | Path, options: { rule?: FillRule } = {}): void {
    const rect = shape instanceof Path ? undefined : checkRect(shape, 'rect');
    const { segments } =
      shape instanceof Path && shape.segments.length > 0
        ? shape
        : new Path().rect(rect ?? atOrigin({ width: 0, height: 0 }));
    const evenOdd = check.record({ rule: checkRule })(options).rule === 'evenodd';
    const { matrix, clips } = this.#state;
    this.#state = { ...this.#state, clips: [...clips, { segments: [...segments], matrix, evenOdd, rect }] };
  }

  /** Fills a rectangle. */
  fillRect(rect: Rect, options: FillOptions = {}): void {
    const path = new Path().rect(rect);
    if (!isEmpty(rect)) this.fillPath(path, options);
  }

  /** Draws a rectangle's outline, centred on its edge. */
  strokeRect(rect: Rect, options: StrokeOptions = {}): void {
    this.strokePath(new Path().rect(rect), options);
  }

  /** Fills the inside of a path. */
  fillPath(path: Path, options: FillOptions = {}): void {
    const { rule, ...paint } = checkFill(options);
    this.#addPath(path, paint, rule === 'evenodd');
  }

  /** Draws a line along a path. */
  strokePath(path: Path, options: StrokeOptions = {}): void {
    const { width = 1, cap = 'butt', join = 'miter', dash = [], ...paint } = checkStroke(options);
    this.#addPath(path, paint, false, { width, cap, join, dash: dash.some(Boolean) ? dash : [] });
  }

  /**
   * Draws text, which stays searchable in a PDF. It wraps if it has a `width`, and a newline always starts a line.
   * With a `height` too, it shrinks to fit. Text that runs off the page is reported as a warning.
   * @example page.drawText(address, { x: 10, y: 10 }, { width: 160, align: 'center', lineHeight: 1.3 })
   */
  drawText(text: string, at: Point, options: TextOptions = {}): void {
    const checked = checkText(options);
    const { x, y } = checkPoint(at, 'at');
    const layout = layOutText(text, checked, this.#canvas);
    const overflow = overflowWarning(layout, this.#painted(translation(x, y), checked), this.#surface);
    if (overflow) this.#canvas.warn(overflow);
    const { size } = layout.metrics;
    for (const line of layout.lines) {
      for (const [index, piece] of line.pieces.filter((each) => each.text).entries()) {
        const painted = this.#painted(translation(x + piece.x, y + line.y), checked);
        const continuesLine = index > 0 || undefined;
        this.#add({ kind: 'text', text: piece.text, font: piece.font, size, continuesLine, ...painted });
      }
    }
  }

  /**
   * The lines that `drawText` would draw with the same options, and the room that they take.
   * @example y += page.measureText(note, { width: 160 }).height
   */
  measureText(text: string, options: TextOptions = {}): TextMetrics {
    return layOutText(text, checkText(options), { listedFontsOnly: this.#canvas.listedFontsOnly }).metrics;
  }

  /**
   * Draws a barcode as large as fits in `rect` with its quiet zone, and with modules that are whole dots on the device.
   * Text that the type can't hold is an error, and so is a barcode that is too small to scan.
   * @example page.drawBarcode('https://example.com/t/1042', { x: 10, y: 10, width: 72, height: 72 }, { type: 'qr' })
   */
  drawBarcode(text: string, rect: Rect, options: BarcodeOptions): void {
    const { type, color, background = WHITE } = checkBarcodeOptions(options);
    const barcode = encodeBarcode(check.text(text, 'text'), type);
    const place = placeIn(checkRect(rect, 'rect'), barcode);
    if (isEmpty(place)) throw check.expected('rect', 'room for the barcode', rect);
    const painted = this.#painted(rectToRect(atOrigin(barcode), place), { color });
    const tooSmall = this.#canvas.isPaper && tooSmallMessage(barcode, painted.matrix);
    if (tooSmall) throw invalid(tooSmall);
    if (!contains(this.#surface.rect, mapRect(this.#state.matrix, place), EDGE_TOLERANCE))
      this.#canvas.warn(cutOffMessage(barcode));
    if (background.alpha > 0) this.#addPath(new Path().rect(place), { color: background }, false);
    this.#add({ kind: 'path', segments: outlineOf(barcode), evenOdd: false, barcode, ...painted });
  }

  /** Draws the image upright, stretched to fill `rect`. */
  drawImage(image: Drawable, rect: Rect, options: DrawImageOptions = {}): void {
    const { index, source, opacity = 1, blend = this.#state.blend, flipped, description } = checkImageOptions(options);
    const target = checkRect(rect, 'rect');
    const info = image instanceof ScalableImage ? undefined : pictureOf(image, index).info;
    const size = info ? uprightSize(info, info.orientation) : (image as ScalableImage).size;
    if (isEmpty(target) || (source && isEmpty(source))) return;
    this.#within(() => {
      this.#state = { ...this.#state, alpha: this.#state.alpha * opacity, blend };
      if (source) this.clip(target);
      if (flipped) this.transform([1, 0, 0, -1, 0, 2 * target.y + target.height]);
      this.transform(rectToRect(source ?? atOrigin(size), target));
      if (!(image instanceof ScalableImage)) return this.#addPicture(image, size, index, description);
      const { width, height } = axisLengths(this.#state.matrix);
      const best = image.bestRepresentation(Math.max(width, height) * this.#canvas.pixelsPerPoint);
      if (typeof best === 'function') this.#callDrawing(best, size);
      else this.#addPicture(best, size, 0, description ?? image.description);
    });
  }

  /**
   * Puts PostScript code on the page as it is; other formats leave it out, with a warning. It runs inside save and
   * restore, in PostScript's own coordinates: points from the bottom left of the paper, with y upwards.
   */
  drawPostScript(code: string): void {
    const matrix: Matrix = [1, 0, 0, -1, 0, this.#canvas.size.height];
    this.#add({ kind: 'postscript', code: check.text(code, 'code'), ...this.#state, matrix });
  }

  /** From here on, PDF pages are drawn without their white paper. @internal */
  clearPaper(): void {
    this.#state = { ...this.#state, hasClearPaper: true };
  }

  /** What has been drawn so far. With `close`, further drawing is an error. @internal */
  recorded(close: boolean): DrawOperation[] {
    this.#isClosed ||= close;
    return [...this.#operations];
  }

  #callDrawing(draw: DrawFunction, size: Size): void {
    this.clip(atOrigin(size));
    const { matrix, clips } = this.#state;
    this.#surface = { name: 'image', rect: mapRect(matrix, atOrigin(size)), clipsBefore: clips.length };
    runDrawing(draw, this, size);
  }

  /** Runs `work` and puts the state back, however unevenly `work` saved. */
  #within(work: () => void): void {
    const [state, surface, depth] = [this.#state, this.#surface, this.#saved.length];
    try {
      work();
    } finally {
      this.#state = state;
      this.#surface = surface;
      this.#saved.splice(depth);
    }
  }

  #addPicture(image: Drawable, size: Size, index: number | undefined, description: string | undefined): void {
    const picture = pictureOf(image, index);
    const matrix = chain(orientationMatrix(picture.info.orientation), unitTo(atOrigin(size)), this.#state.matrix);
    this.#add(pictureOperation(picture, { description, ...this.#state, matrix }));
  }

  #addPath(path: Path, paint: CheckedPaint, evenOdd: boolean, stroke?: Stroke): void {
    if (!(path instanceof Path)) throw check.expected('path', 'a Path', path);
    if (path.segments.length === 0) return;
    this.#add({ kind: 'path', segments: [...path.segments], evenOdd, stroke, ...this.#painted(IDENTITY, paint) });
  }

  #painted(local: Matrix, { color = BLACK, alpha = 1, blend }: CheckedPaint): State & { color: Color['rgb'] } {
    const state = this.#state;
    const matrix = chain(local, state.matrix);
    return {
      ...state,
      matrix,
      color: color.rgb,
      alpha: state.alpha * alpha * color.alpha,
      blend: blend ?? state.blend,
    };
  }

  #add(operation: DrawOperation): void {
    if (this.#isClosed) throw new UsageError('out-of-order', 'This page has ended; begin another to draw on.');
    const [a, b, c, d] = operation.matrix;
    // Nothing shows through a transform that flattens, and some readers refuse one.
    if (a * d !== b * c) this.#operations.push(operation);
  }
}
