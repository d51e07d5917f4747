import { chain, translation, type Matrix } from '../geometry/matrix.js';
import { atOrigin, type Rect, type Size } from '../geometry/rect.js';
import { breathe } from '../support/async.js';
import { once, require } from '../support/lazy.js';
import { asBuffer } from '../image/bytes.js';
import { ReadError, corrupt } from '../image/read-errors.js';
import type { Samples } from '../image/types.js';

type Native = (...values: number[]) => number;
type Pdfium = Record<`_${'FPDF' | 'FORM'}${string}`, Native> & {
  wasmExports: { malloc: Native; free: Native };
  HEAPU8: Uint8Array;
};

const BITMAP_FORMAT = { 3: 2, 4: 4 };
const FLAG = { annotations: 0x01, rgbOrder: 0x10, printing: 0x800, jaggedText: 0x1000, jaggedPaths: 0x4000 };
const PASSWORD_ERRORS = [4, 5];
const FOR_PRINTING = 1;
const FORM_INFO_SIZE = 256;
const LARGER_UNIT = /\/UserUnit\s+(?!1(\.0*)?[^\d.])/;
const BAND_PIXELS = 1_500_000;

// The package's own API draws whole pages only, so we call the WebAssembly module it wraps.
const loadPdfium = once(async (): Promise<Pdfium> => {
  const { PDFiumModule } = require('@hyzyla/pdfium') as { PDFiumModule: (options: object) => Promise<Pdfium> };
  const silent = (): void => undefined;
  const pdfium = await PDFiumModule({ print: silent, printErr: silent });
  pdfium._FPDF_InitLibrary();
  return pdfium;
});

/** Rows of 8-bit RGB or RGBA that are drawn on. */
export interface Surface extends Size {
  data: Uint8Array;
  channels: 3 | 4;
}

/** Rows in a band of a page this wide: a multiple of 16, as JPEG blocks need. */
export function bandHeightFor(width: number): number {
  return Math.max(16, Math.floor(BAND_PIXELS / width / 16) * 16);
}

/** A PDF open in PDFium. Its memory is outside JavaScript's, so it must be closed. */
export class PdfDocument {
  readonly #pages = new Map<number, number>();
  readonly #flattened = new Set<number>();

  private constructor(
    private readonly pdfium: Pdfium,
    private readonly handle: number,
    private readonly memory: number,
    private readonly length: number,
  ) {}

  static async open(file: Uint8Array): Promise<PdfDocument> {
    const pdfium = await loadPdfium();
    const memory = reserve(pdfium, file.length);
    pdfium.HEAPU8.set(file, memory);
    const handle = pdfium._FPDF_LoadMemDocument(memory, file.length, 0);
    if (handle) return new PdfDocument(pdfium, handle, memory, file.length);
    pdfium.wasmExports.free(memory);
    if (!PASSWORD_ERRORS.includes(pdfium._FPDF_GetLastError())) throw corrupt("the PDF's structure can't be read");
    throw new ReadError(
      'encrypted',
      'is encrypted and needs a password. Decrypt it first, for example with qpdf --decrypt.',
    );
  }

  get pageCount(): number {
    return this.pdfium._FPDF_GetPageCount(this.handle);
  }

  /** True for a file that is encrypted but opens without a password. */
  get isEncrypted(): boolean {
    return this.pdfium._FPDF_GetSecurityHandlerRevision(this.handle) >= 0;
  }

  /** True if PDFium had to guess where the objects are. */
  get wasRepaired(): boolean {
    return !this.pdfium._FPDF_DocumentHasValidCrossReferenceTable(this.handle);
  }

  /** PDFium draws such a page at the wrong size. Searches the whole file. */
  get hasUserUnit(): boolean {
    const file = asBuffer(this.pdfium.HEAPU8.subarray(this.memory, this.memory + this.length));
    return file.includes('/UserUnit ') && LARGER_UNIT.test(file.toString('latin1'));
  }

  /** In points, as the page is shown: cropped and turned. */
  pageSize(index: number): Size {
    return this.#withMemory(8, (memory) => {
      if (!this.pdfium._FPDF_GetPageSizeByIndexF(this.handle, index, memory)) throw unreadablePage(index);
      const [width, height] = new Float32Array(this.pdfium.HEAPU8.buffer, memory, 2);
      return { width, height };
    });
  }

  /** Draws over what the surface holds. `matrix` takes points from the page's top left to pixels. */
  draw(index: number, surface: Surface, matrix: Matrix, clip: Rect, smooth = true): void {
    const { pdfium } = this;
    const { width, height, channels, data } = surface;
    const page = this.#pages.get(index) ?? this.#loadPage(index);
    const geometry = [...matrix, clip.x, clip.y, clip.x + clip.width, clip.y + clip.height];
    const flags = FLAG.annotations | FLAG.rgbOrder | FLAG.printing | (smooth ? 0 : FLAG.jaggedText | FLAG.jaggedPaths);
    this.#withMemory(40 + data.length, (memory) => {
      const pixels = memory + 40;
      new Float32Array(pdfium.HEAPU8.buffer, memory, 10).set(geometry);
      pdfium.HEAPU8.set(data, pixels);
      const bitmap = pdfium._FPDFBitmap_CreateEx(width, height, BITMAP_FORMAT[channels], pixels, width * channels);
      pdfium._FPDF_RenderPageBitmapWithMatrix(bitmap, page, memory, memory + 24, flags);
      pdfium._FPDFBitmap_Destroy(bitmap);
      data.set(pdfium.HEAPU8.subarray(pixels, pixels + data.length));
    });
  }

  /** A whole page, on white or on nothing. PDFium sees one band at a time, because its memory never shrinks. */
  async render(index: number, { width, height }: Size, matrix: Matrix, hasAlpha: boolean): Promise<Samples> {
    const channels = hasAlpha ? 4 : 3;
    const data = new Uint8Array(width * height * channels).fill(hasAlpha ? 0 : 255);
    try {
      for (let top = 0; top < height; top += bandHeightFor(width)) {
        const size = { width, height: Math.min(bandHeightFor(width), height - top) };
        const rows = data.subarray(top * width * channels, (top + size.height) * width * channels);
        this.draw(index, { ...size, channels, data: rows }, chain(matrix, translation(0, -top)), atOrigin(size));
        await breathe();
      }
    } finally {
      this.closePage(index);
    }
    return { width, height, color: 'rgb', hasAlpha, data };
  }

  /** Frees what drawing the page parsed and decoded. */
  closePage(index: number): void {
    const page = this.#pages.get(index);
    if (page) this.pdfium._FPDF_ClosePage(page);
    this.#pages.delete(index);
  }

  close(): void {
    for (const index of [...this.#pages.keys()]) this.closePage(index);
    this.pdfium._FPDF_CloseDocument(this.handle);
    this.pdfium.wasmExports.free(this.memory);
  }

  #loadPage(index: number): number {
    const { pdfium } = this;
    const load = (): number => {
      const page = pdfium._FPDF_LoadPage(this.handle, index);
      if (!page) throw unreadablePage(index);
      return page;
    };
    if (pdfium._FPDF_GetFormType(this.handle) && !this.#flattened.has(index)) this.#flattenForm(load());
    this.#flattened.add(index);
    return this.#pages.set(index, load()).get(index)!;
  }

  /** Form fields are not drawn with the page, so their values are first made part of it. Closes the page. */
  #flattenForm(page: number): void {
    const { pdfium } = this;
    this.#withMemory(FORM_INFO_SIZE, (info) => {
      // Version 1 of FPDF_FORMFILLINFO, with no callbacks.
      pdfium.HEAPU8.fill(0, info, info + FORM_INFO_SIZE)[info] = 1;
      const form = pdfium._FPDFDOC_InitFormFillEnvironment(this.handle, info);
      pdfium._FORM_OnAfterLoadPage(page, form);
      pdfium._FPDFPage_Flatten(page, FOR_PRINTING);
      pdfium._FORM_OnBeforeClosePage(page, form);
      pdfium._FPDF_ClosePage(page);
      pdfium._FPDFDOC_ExitFormFillEnvironment(form);
    });
  }

  #withMemory<T>(size: number, work: (memory: number) => T): T {
    const memory = reserve(this.pdfium, size);
    try {
      return work(memory);
    } finally {
      this.pdfium.wasmExports.free(memory);
    }
  }
}

function reserve(pdfium: Pdfium, size: number): number {
  const memory = pdfium.wasmExports.malloc(size);
  if (!memory) throw new ReadError('limit-exceeded', 'needs more memory than the PDF renderer has.');
  return memory;
}

function unreadablePage(index: number): ReadError {
  return corrupt(`page ${index + 1} can't be read`);
}
