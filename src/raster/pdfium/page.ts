// A page of a PDF, loaded for drawing at one place on a sheet.

import { chain, pageTurn, scaling, type Matrix } from '../../geometry/matrix.js';
import type { Rect, Size } from '../../geometry/rect.js';
import type { PdfDocument } from './document.js';
import type { Pdfium } from './module.js';
import { objectsOn, type PageObject } from './page-objects.js';

/** Rows of grey, RGB or RGBA in PDFium's memory. */
export interface PageBitmap extends Size {
  address: number;
  stride: number;
  channels: 1 | 3 | 4;
}

export interface DrawStyle {
  smoothsText: boolean;
  hasAnnotations: boolean;
  /** False for an image that is drawn pixel for pixel. */
  smoothsImages?: boolean;
}

const BITMAP_FORMAT = { 1: 1, 3: 2, 4: 4 };
const FLAG = { annotations: 0x01, rgbOrder: 0x10, printing: 0x800, jaggedText: 0x1000, jaggedImages: 0x2000 };

export class PdfPage {
  readonly pdfium: Pdfium;
  readonly handle: number;
  readonly objects: PageObject[];
  /** From points, counted from the top left of the page as it is shown, to dots. */
  readonly #shownToDots: Matrix;

  /** `placement` takes the unit square, which the page fills, to dots. So the page's UserUnit plays no part. */
  constructor(
    readonly document: PdfDocument,
    index: number,
    placement: Matrix,
  ) {
    this.pdfium = document.pdfium;
    const { api } = this.pdfium;
    this.handle = document.loadPage(index);
    const toUnit = scaling(1 / api.FPDF_GetPageWidthF(this.handle), 1 / api.FPDF_GetPageHeightF(this.handle));
    this.#shownToDots = chain(toUnit, placement);
    this.objects = objectsOn(this.pdfium, this.handle, chain(this.#userToShown(), this.#shownToDots));
  }

  /** Draws the active objects over what the canvas holds. `toCanvas` takes dots to its pixels, in which `clip` is. */
  draw(canvas: PageBitmap, toCanvas: Matrix, clip: Rect, style: DrawStyle): void {
    const { api } = this.pdfium;
    const { width, height, channels, address, stride } = canvas;
    let flags = FLAG.printing;
    // PDFium draws nothing into a grey bitmap when it is told the order of colours.
    if (channels > 1) flags |= FLAG.rgbOrder;
    if (style.hasAnnotations) flags |= FLAG.annotations;
    if (!style.smoothsText) flags |= FLAG.jaggedText;
    if (style.smoothsImages === false) flags |= FLAG.jaggedImages;
    const matrix = chain(this.#shownToDots, toCanvas);
    const bitmap = api.FPDFBitmap_CreateEx(width, height, BITMAP_FORMAT[channels], address, stride);
    if (!bitmap) throw new RangeError(`The PDF renderer can't draw on ${width} x ${height} pixels.`);
    const geometry = this.pdfium.floats([...matrix, clip.x, clip.y, clip.x + clip.width, clip.y + clip.height]);
    api.FPDF_RenderPageBitmapWithMatrix(bitmap, this.handle, geometry, geometry + matrix.length * 4, flags);
    api.FPDFBitmap_Destroy(bitmap);
  }

  /** An object that is not active is left out of `draw`. */
  setActive(objects: readonly PageObject[], isActive: boolean): void {
    for (const { handle } of objects) this.pdfium.api.FPDFPageObj_SetIsActive(handle, Number(isActive));
  }

  close(): void {
    this.pdfium.api.FPDF_ClosePage(this.handle);
  }

  #userToShown(): Matrix {
    const { pdfium } = this;
    pdfium.api.FPDF_GetPageBoundingBox(this.handle, pdfium.scratch);
    const [left, top, right, bottom] = [0, 1, 2, 3].map((index) => pdfium.floatAt(index));
    const turn = pageTurn(
      { width: right - left, height: top - bottom },
      pdfium.api.FPDFPage_GetRotation(this.handle) * 90,
    );
    return chain([1, 0, 0, -1, -left, top], turn);
  }
}
