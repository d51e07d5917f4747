// Takes two kinds of image off a PDF page, to be painted by our own loops: black and white art, which PDFium would blur
// and stretch to whole dots, and large photographs, which it enlarges several times more slowly.
// PDFium still decodes each, by drawing it alone pixel for pixel, and so applies its colour space, masks, clip and layer.

import { mayBlendAnnotations } from '../pdfium/annotations.js';
import type { UprightImage } from '../pdfium/grid-fit.js';
import { clipOf, isTransparent } from '../pdfium/page-objects.js';
import type { PdfPage } from '../pdfium/page.js';
import { chain, invert, unitTo } from '../../geometry/matrix.js';
import { atOrigin, inset, intersect, isEmpty, turned, type Rect, type Size } from '../../geometry/rect.js';
import { viewThrough } from '../../input/image/pixels/samples.js';
import type { Samples } from '../../input/types.js';
import { cutPiece, pieceBytes, type Stretch } from '../image-piece.js';
import { bandHeightFor, rowsWithin, type SheetSpec } from '../messages.js';
import type { Band } from './band.js';
import { tooFineInImage } from './fine-bars.js';
import { paintImage } from './paint-image.js';
import { paintTwoTones } from './paint-two-tones.js';
import type { Workspace } from './workspace.js';

/** Each costs a pass over the page's objects for every band, and memory until the page is done. */
const MOST_IMAGES = 64;
const MOST_PIXELS = 80e6;
/** Below these, PDFium's own enlarging takes no longer than lifting would. */
const PHOTO = { pixels: 250_000, dots: 4e6, zoom: 1.5 };
const LOSSY_FILTERS = ['DCTDecode', 'DCT', 'JPXDecode'];
/** In pixels; see the same in grid-fit.ts. */
const HAIR = 0.02;

export interface LiftedImage {
  /** Its place among the page's objects. */
  position: number;
  paint(band: Band): void;
  /** Looks in black and white art for a barcode that may not scan, and gives the dots in its module. */
  tooFine?(): number | undefined;
}

function storedSize({ pdfium }: PdfPage, { object }: UprightImage): Size {
  const isKnown = pdfium.api.FPDFImageObj_GetImagePixelSize(object.handle, pdfium.scratch, pdfium.scratch + 4);
  return isKnown ? { width: pdfium.integerAt(0), height: pdfium.integerAt(1) } : { width: 0, height: 0 };
}

function isLossy({ pdfium }: PdfPage, { object }: UprightImage): boolean {
  const last = pdfium.api.FPDFImageObj_GetImageFilterCount(object.handle) - 1;
  const filter = pdfium.stringFrom((buffer, size) =>
    pdfium.api.FPDFImageObj_GetImageFilter(object.handle, last, buffer, size),
  );
  return LOSSY_FILTERS.includes(filter);
}

/** PDFium blends only with what it has drawn itself, so nothing is lifted from under what might blend. */
function firstLiftable({ pdfium, handle, objects }: PdfPage): number {
  if (mayBlendAnnotations(pdfium, handle)) return Infinity;
  return objects.findLastIndex((object) => isTransparent(pdfium, object)) + 1;
}

/** Draws the image alone as RGBA. `narrow` leaves `channels` bytes of each pixel of a strip, or refuses the image. */
function pixelsOf(
  page: PdfPage,
  image: UprightImage,
  workspace: Workspace,
  channels: number,
  narrow: (strip: number, pixels: number) => number,
): Uint8Array | undefined {
  const size = storedSize(page, image);
  const { width, height } = size;
  const toPixels = chain(invert(image.matrix), unitTo(inset(atOrigin(size), HAIR)));
  const stripHeight = Math.min(height, bandHeightFor(width));
  const data = new Uint8Array(width * height * channels);
  const style = { smoothsText: false, hasAnnotations: false, smoothsImages: false };
  return workspace.scope(() => {
    const address = workspace.allocate(width * stripHeight * 4);
    for (let top = 0; top < height; top += stripHeight) {
      const strip = {
        width,
        height: Math.min(stripHeight, height - top),
        address,
        stride: width * 4,
        channels: 4 as const,
      };
      workspace.bytes(address, width * strip.height * 4).fill(0);
      page.draw(strip, chain(toPixels, [1, 0, 0, 1, 0, -top]), atOrigin(strip), style);
      if (!narrow(address, width * strip.height)) return undefined;
      data.set(workspace.bytes(address, width * strip.height * channels), top * width * channels);
    }
    return data;
  });
}

function stretches(pixels: Size, dots: Rect, isSmooth: boolean): Record<'across' | 'down', Stretch> {
  return {
    across: { firstDot: dots.x, pixels: pixels.width, dots: dots.width, isSmooth },
    down: { firstDot: dots.y, pixels: pixels.height, dots: dots.height, isSmooth },
  };
}

function lift(
  page: PdfPage,
  image: UprightImage,
  clip: Rect,
  spec: SheetSpec,
  workspace: Workspace,
): Omit<LiftedImage, 'position'> | undefined {
  const { matrix, rect, exact } = image;
  const stored = storedSize(page, image);
  const shown = Math.abs(matrix[1]) > Math.abs(matrix[0]) ? turned(stored) : stored;
  const pixels = stored.width * stored.height;
  if (pixels <= 1 || (shown.width === rect.width && shown.height === rect.height)) return undefined;
  const { kernels } = workspace;

  if (spec.bilevel && !isLossy(page, image)) {
    const data = pixelsOf(page, image, workspace, 1, (strip, count) => kernels.toTwoTones(strip, count));
    const view = data && viewThrough({ ...stored, color: 'gray', hasAlpha: false, data }, matrix);
    const { width, height } = shown === stored ? exact : turned(exact);
    if (view)
      return {
        paint: (band) => paintTwoTones(band, { data, view, clip, ...stretches(shown, exact, false) }),
        tooFine: () => tooFineInImage({ ...stored, data }, { x: width / stored.width, y: height / stored.height }),
      };
  }

  const dots = clip.width * clip.height;
  if (pixels < PHOTO.pixels || dots < Math.max(PHOTO.dots, pixels * PHOTO.zoom)) return undefined;
  if (!isLossy(page, image)) return undefined;
  const data = pixelsOf(page, image, workspace, 3, (strip, count) => kernels.dropAlpha(strip, count));
  if (!data) return undefined;
  const samples: Samples = { ...stored, color: 'rgb', hasAlpha: false, data };
  const placed = { image: samples, matrix, clip, opacity: 1, ...stretches(shown, rect, true) };
  let buffer = new Uint8Array(0);
  const paint = (band: Band): void => {
    const rows = rowsWithin(clip, band);
    if (!rows) return;
    const size = pieceBytes(placed, rows);
    if (size > buffer.length) buffer = new Uint8Array(Math.ceil(size * 1.1));
    paintImage(band, cutPiece(placed, rows, buffer.subarray(0, size)));
  };
  return { paint };
}

/** In the order of painting. The page's objects are all active afterwards, as before. */
export function liftImages(
  page: PdfPage,
  images: UprightImage[],
  clip: Rect,
  spec: SheetSpec,
  workspace: Workspace,
): LiftedImage[] {
  if (images.length === 0) return [];
  const first = firstLiftable(page);
  const lifted: LiftedImage[] = [];
  let pixelsLeft = MOST_PIXELS;
  page.setActive(page.objects, false);
  for (const image of images.slice(0, MOST_IMAGES)) {
    const position = page.objects.indexOf(image.object);
    // Drawn alone, it is clipped only to the nearest of its own pixels.
    const visible = clipOf(page.pdfium, image.object, intersect(clip, image.rect));
    const { width, height } = storedSize(page, image);
    if (position < first || !visible || isEmpty(visible) || width * height > pixelsLeft) continue;
    page.setActive([image.object], true);
    const painter = lift(page, image, visible, spec, workspace);
    page.setActive([image.object], false);
    if (!painter) continue;
    lifted.push({ position, ...painter });
    pixelsLeft -= width * height;
  }
  page.setActive(page.objects, true);
  return lifted;
}
