import type { Size } from '../geometry/rect.js';
import { Bitmap } from '../input/image/bitmap.js';
import { ImageSource } from '../input/source.js';
import type { Picture } from '../input/types.js';
import { expected } from '../support/check.js';
import type { DrawingContext } from './context.js';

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
  throw expected(
    'image',
    `an ImageSource or a Bitmap${image instanceof ScalableImage ? ' (an Image has toBitmap)' : ''}`,
    image,
  );
}
