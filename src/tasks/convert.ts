import { BitmapContext } from '../canvas/bitmap-context.js';
import { Image } from '../canvas/image.js';
import { atOrigin, fitFactor, scaled, type Size } from '../geometry/rect.js';
import { Bitmap } from '../input/image/bitmap.js';
import { toSrgb } from '../input/image/pixels/srgb.js';
import { toPath } from '../input/input.js';
import { ImageSource } from '../input/source.js';
import { ImageDestination, type DestinationOptions, type WritableFormat } from '../output/images/destination.js';
import { refuseToReplaceImage } from '../output/overwrite.js';
import * as check from '../support/check.js';
import { checkLimits, type Limits } from '../support/limits.js';
import { createContext, type RunContext } from '../job/context.js';
import { toDestination, type Output } from './export.js';
import { inputPages } from './inputs/input-pages.js';
import { guardStreams, listInputs, openInputs, protectInputs, type Input, type InputOptions } from './inputs/inputs.js';
import { INPUT_FIELDS } from './options.js';

/** The options of `convert`. */
export interface ConvertOptions extends InputOptions, DestinationOptions {
  /** Makes sRGB thumbnails whose longer side is at most this many pixels. */
  maxSize?: number;
  /** Raises or lowers the guards against input that is too large. */
  limits?: Partial<Limits>;
  /** The command's PLATEN_PDF_PASSWORD: like `pdfPassword`, but no error where the output is not a PDF. @internal */
  passwordIfPdf?: string;
}

const DRAWING_DPI = 300;
const OWN_FIELDS = { ...INPUT_FIELDS, maxSize: check.integer(1), limits: checkLimits, passwordIfPdf: check.secret };

/** Image to image, keeping what the new format can hold. Several pages need TIFF, GIF, WebP or PDF. */
export async function convert(
  inputs: Input | readonly Input[],
  to: Output,
  given: ConvertOptions = {},
): Promise<{ count: number; format: WritableFormat; skipped: string[] }> {
  guardStreams(inputs);
  const options = check.record(OWN_FIELDS)(check.pick(given, OWN_FIELDS));
  const properties = Object.fromEntries(
    Object.entries(given).filter(([name]) => !(name in OWN_FIELDS)),
  ) as DestinationOptions & { format: WritableFormat };
  const { file, stream } = toDestination(to);
  const isPdf = /^\s*pdf\s*$|\.pdf$/i.test(properties.format ?? (file ? toPath(file) : ''));
  if (isPdf) properties.pdfPassword ??= options.passwordIfPdf;
  const destination = file ? ImageDestination.toFile(file, properties) : ImageDestination.toStream(stream!, properties);
  const context = createContext({ limits: options.limits, signal: given.signal, onWarning: given.onWarning });
  const listed = await listInputs(inputs, options.fromFile, context);
  if (file) {
    await protectInputs(listed, options.fromFile)(toPath(file));
    await refuseToReplaceImage(toPath(file), destination.format);
  }
  const { opened, skipped } = await openInputs(listed, options, context);
  const pages = inputPages(opened, options, context);
  const { maxSize } = options;
  const drawingScale = (typeof given.dpi === 'number' ? given.dpi : DRAWING_DPI) / 72;
  for (const { image, index } of pages) {
    const source = image instanceof ImageSource ? image : undefined;
    const timing = {
      delay: given.delay ?? source?.probe.delays?.[index],
      loopCount: given.loopCount ?? source?.probe.loopCount,
    };
    if (image instanceof Image)
      destination.add(await drawn(image, Math.min(drawingScale, factorFor(image.size, maxSize)), context), timing);
    else if (maxSize) destination.add(await thumbnailOf(image, index, maxSize), timing);
    else destination.add(image, { index, ...timing });
  }
  await destination.finalize();
  return { count: pages.length, format: destination.format, skipped };
}

function factorFor(size: Size, maxSize = Infinity): number {
  return fitFactor(size, { width: maxSize, height: maxSize });
}

function drawn(image: Image, scale: number, { limits, signal, warnings }: RunContext): Promise<Bitmap> {
  const context = new BitmapContext({ ...image.size, scale, limits, onWarning: warnings.warn });
  context.drawImage(image, atOrigin(image.size));
  return context.makeImage({ signal });
}

async function thumbnailOf(image: ImageSource | Bitmap, index: number, maxSize: number): Promise<Bitmap> {
  if (image instanceof ImageSource) return image.thumbnail(index, { maxSize, embedded: 'never' });
  return Bitmap.adopt(await toSrgb(image.picture, scaled(image, factorFor(image, maxSize)), false));
}
