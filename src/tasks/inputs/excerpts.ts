// Cropping and trimming. Both only choose the part of a page that shows; its pixels and its PDF content stay whole.
import { BitmapContext } from '../../canvas/bitmap-context.js';
import type { Image } from '../../canvas/image.js';
import { formatSize } from '../../geometry/length.js';
import { UNIT_SQUARE, mapRect, rectToRect, unitTo } from '../../geometry/matrix.js';
import { atOrigin, contains, intersect, isEmpty, scaled, type Rect, type Size } from '../../geometry/rect.js';
import { toUpright, uprightSize } from '../../input/image/pixels/samples.js';
import { toSrgb } from '../../input/image/pixels/srgb.js';
import type { Samples } from '../../input/types.js';
import { cropRect, type Crop } from '../../layout/crop.js';
import type { RunContext } from '../../job/context.js';
import { mapAhead, throwIfAborted } from '../../support/async.js';
import { invalidOption } from '../../support/errors.js';
import type { Warn } from '../../support/warnings.js';
import { contentBounds } from './content-bounds.js';
import type { InputPage } from './input-pages.js';

/** Points by which a crop may overshoot a page whose size was rounded. */
const OVERSHOOT = 1;
const SEARCH = { dpi: 300, longestSide: 2400 };
const PAGES_AHEAD = 2;

/** Widens a part of the unit square to whole pixels. */
function toPixels(part: Rect, pixels: Size): Rect {
  const { x, y, width, height } = mapRect(unitTo(atOrigin(pixels)), part);
  const slack = 0.01;
  const [left, top] = [Math.floor(x + slack), Math.floor(y + slack)];
  const [right, bottom] = [Math.ceil(x + width - slack), Math.ceil(y + height - slack)];
  const widened = { x: left, y: top, width: Math.max(1, right - left), height: Math.max(1, bottom - top) };
  return intersect(widened, atOrigin(pixels));
}

function shareOf(rect: Rect, whole: Size): Rect {
  return mapRect(rectToRect(atOrigin(whole), UNIT_SQUARE), rect);
}

/** A bitmap is cut between its pixels, so that it can still land dot for dot. */
function showing(page: InputPage, part: Rect): InputPage {
  const info = page.picture?.info;
  if (!info || info.isVector) return { ...page, part };
  const pixels = uprightSize(info, info.orientation);
  return { ...page, part: shareOf(toPixels(part, pixels), pixels) };
}

function cropped(page: InputPage, wanted: Crop, warn: Warn): InputPage {
  const whole = atOrigin(page.size);
  const rect = cropRect(wanted, whole);
  const inside = intersect(rect, whole);
  if (isEmpty(inside)) throw invalidOption('crop', `it lies outside ${page.label}, which is ${formatSize(whole)}.`);
  if (!contains(whole, rect, OVERSHOOT))
    warn(`${page.label}: the crop reaches past its ${formatSize(whole)}, so ${formatSize(inside)} is taken.`);
  return showing(page, shareOf(inside, whole));
}

/** A barcode's quiet zone is content too, so each is blacked out whole. */
async function drawnPixels(image: Image, scale: number): Promise<Samples> {
  const context = new BitmapContext({ ...image.size, scale });
  context.drawImage(image, atOrigin(image.size));
  for (const operation of context.recorded(false))
    if (operation.kind === 'path' && operation.barcode)
      context.fillRect(mapRect(operation.matrix, atOrigin(operation.barcode)));
  return (await context.makeImage()).picture.samples();
}

async function uprightPixels({ image, picture, size }: InputPage, longestSide: number): Promise<Samples> {
  const perPoint = Math.min(SEARCH.dpi / 72, longestSide / Math.max(size.width, size.height));
  if (!picture) return drawnPixels(image as Image, perPoint);
  const { info } = picture;
  const factor = info.isVector ? perPoint : longestSide / Math.max(info.width, info.height);
  return toUpright(await toSrgb(picture, scaled(info, factor), false), info.orientation);
}

/** The content within what shows of the page, as a part of the whole page; nothing if that is blank. */
export async function contentOf(page: InputPage, longestSide = SEARCH.longestSide): Promise<Rect | undefined> {
  const pixels = await uprightPixels(page, longestSide);
  const searched = toPixels(page.part ?? UNIT_SQUARE, pixels);
  const isScanLike = page.picture?.info.depth === 1 || !!page.picture?.info.isLossy;
  const found = await contentBounds(pixels, searched, pixels.width / page.size.width, isScanLike);
  const part = found && shareOf(found, pixels);
  return part && intersect(part, page.part ?? UNIT_SQUARE);
}

export async function takeExcerpts(
  pages: InputPage[],
  options: { crop?: Crop; trim?: boolean },
  { warnings, signal }: RunContext,
): Promise<InputPage[]> {
  const parts = pages.map((page) => (options.crop ? cropped(page, options.crop, warnings.warn) : page));
  if (!options.trim) return parts;
  return mapAhead(parts, PAGES_AHEAD, async (page) => {
    throwIfAborted(signal);
    const content = await contentOf(page);
    if (content) return showing(page, content);
    warnings.warn(`${page.label}: ${page.part ? 'the cropped part' : 'it'} is blank, so there is nothing to trim to.`);
    return page;
  });
}
