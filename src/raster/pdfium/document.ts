// A PDF that is open in PDFium. Its memory is outside JavaScript's, so it must be closed.

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { extentOf } from '../../input/pdf/parser/extent.js';
import { passwordsToTry } from '../../input/pdf/passwords.js';
import { ReadError, corrupt } from '../../support/read-errors.js';
import { messageOf } from '../../support/errors.js';
import { once } from '../../support/lazy.js';
import { showFields } from './annotations.js';
import { FontMapper, type NeededCharacters } from './font-mapper.js';
import { loadPdfium, type Pdfium } from './module.js';

/** A PDF's bytes, or the file to read them from as they are needed. */
export type PdfContent = Uint8Array | { path: string; size: number; modified: number };

export interface PdfToDraw {
  content: PdfContent;
  password?: string;
}

const PASSWORD_ERRORS = [4, 5];
const FORM_INFO_SIZE = 256;
/** Line breaks after the PDF. Without them, PDFium overlooks the last lines of one that has no end marker. */
const BLANK_END = 16;
/** PDFium keeps all that it has read until the document is closed, so a long scan is opened again and again. */
const MOST_BYTES_READ = 8 << 20;

/** The open documents, by the number that PDFium hands back when it wants their bytes. */
const documents = new Map<number, PdfDocument>();
let lastId = 0;

/** PDFium, with the callbacks that all documents share. */
export const startPdfium = once(() => {
  const pdfium = loadPdfium();
  const getBlock = pdfium.pointerTo({ parameters: 4, results: 1 }, (id, position, buffer, size) =>
    Number(documents.get(id)!.read(position >>> 0, pdfium.bytes(buffer, size))),
  );
  return { pdfium, getBlock, fonts: new FontMapper(pdfium) };
});

export class PdfDocument {
  readonly pdfium: Pdfium = startPdfium().pdfium;
  readonly #familiesKnown = startPdfium().fonts.knownFamilies.size;
  readonly #id = ++lastId;
  readonly #allocations: number[] = [];
  /** Where the PDF begins and ends in its file. */
  #start = 0;
  #end = Infinity;
  #bytesRead = 0;
  #handle = 0;
  #form = 0;
  #descriptor: number | undefined;
  #readFailure: ReadError | undefined;

  constructor(
    readonly file: PdfToDraw,
    private readonly needed: NeededCharacters = new Map(),
  ) {
    documents.set(this.#id, this);
    try {
      this.use(() => this.#open());
    } catch (error) {
      if (error instanceof ReadError) this.close();
      throw error;
    }
  }

  /** PDFium has since learnt of font families, and would now ask for them in the right weight and slant. */
  get hasStaleFonts(): boolean {
    return startPdfium().fonts.knownFamilies.size > this.#familiesKnown;
  }

  /** True when further pages had better come from a fresh opening of the file. */
  get isSpent(): boolean {
    return this.#bytesRead > MOST_BYTES_READ || this.hasStaleFonts || this.#readFailure !== undefined;
  }

  /** Runs work that may read the file or load its fonts. The file is not kept open between such calls. */
  use<T>(work: () => T): T {
    startPdfium().fonts.needed = this.needed;
    try {
      const result = work();
      // PDFium takes a failed read for a missing object, and draws the page without it.
      if (this.#readFailure) throw this.#readFailure;
      return result;
    } catch (error) {
      throw error instanceof ReadError ? (this.#readFailure ?? error) : error;
    } finally {
      if (this.#descriptor !== undefined) closeSync(this.#descriptor);
      this.#descriptor = undefined;
    }
  }

  /** Each call gives a copy of the page of its own. Form fields that lack an appearance are given one. */
  loadPage(index: number): number {
    const { api } = this.pdfium;
    const page = api.FPDF_LoadPage(this.#handle, index);
    if (!page) throw corrupt(`page ${index + 1} can't be read`);
    if (this.#form) {
      api.FORM_OnAfterLoadPage(page, this.#form);
      api.FORM_OnBeforeClosePage(page, this.#form);
    }
    showFields(this.pdfium, page);
    return page;
  }

  /** Its pages must be closed first. */
  close(): void {
    const { api } = this.pdfium;
    if (this.#form) api.FPDFDOC_ExitFormFillEnvironment(this.#form);
    api.FPDF_CloseDocument(this.#handle);
    for (const address of this.#allocations) this.pdfium.free(address);
    documents.delete(this.#id);
  }

  /** Called by PDFium, through which no exception may pass. */
  read(offset: number, block: Buffer): boolean {
    const position = this.#start + offset;
    const into = block.subarray(0, Math.max(0, this.#end - position));
    block.fill('\n', into.length);
    const { content } = this.file;
    this.#bytesRead += into.length;
    if (content instanceof Uint8Array) {
      into.set(content.subarray(position, position + into.length));
      return true;
    }
    try {
      if (this.#descriptor === undefined) {
        this.#descriptor = openSync(content.path, 'r');
        const { size, mtimeMs } = fstatSync(this.#descriptor);
        if (size !== content.size || mtimeMs !== content.modified) throw new Error('it changed meanwhile');
      }
      if (readSync(this.#descriptor, into, 0, into.length, position) < into.length) throw new Error('it ends early');
    } catch (cause) {
      this.#readFailure ??= new ReadError('unreadable', `can't be read: ${messageOf(cause)}.`);
    }
    return !this.#readFailure;
  }

  #open(): void {
    const { pdfium } = this;
    const { api } = pdfium;
    const { password } = this.file;
    const length = this.#trim();
    const access = pdfium.struct({ length, getBlock: startPdfium().getBlock, parameter: this.#id });
    this.#allocations.push(access);
    for (const bytes of passwordsToTry(password)) {
      this.#handle = api.FPDF_LoadCustomDocument(access, this.#copyIn(Buffer.concat([bytes], bytes.length + 1)));
      if (this.#handle) break;
      if (!PASSWORD_ERRORS.includes(api.FPDF_GetLastError())) throw corrupt("the PDF's structure can't be read");
    }
    if (!this.#handle) {
      throw new ReadError('encrypted', 'is encrypted, and the PDF renderer could not open it with the password given.');
    }
    if (!api.FPDF_GetFormType(this.#handle)) return;
    // Version 1 of FPDF_FORMFILLINFO, with no callbacks.
    const formInfo = Buffer.alloc(FORM_INFO_SIZE);
    formInfo.writeUInt32LE(1);
    this.#form = api.FPDFDOC_InitFormFillEnvironment(this.#handle, this.#copyIn(formInfo));
  }

  /** Hides what is around the PDF, since PDFium looks only near a file's ends. Gives the length of what is left. */
  #trim(): number {
    const { content } = this.file;
    const size = content instanceof Uint8Array ? content.length : content.size;
    const read = (offset: number, length: number): Buffer => {
      const piece = Buffer.alloc(Math.min(length, size - offset));
      this.read(offset, piece);
      return piece;
    };
    const { start, end } = extentOf({ size, read });
    [this.#start, this.#end, this.#bytesRead] = [start, end, 0];
    return end - start + BLANK_END;
  }

  #copyIn(data: Buffer): number {
    const address = this.pdfium.allocate(data.length);
    this.#allocations.push(address);
    data.copy(this.pdfium.bytes(address, data.length));
    return address;
  }
}
