// The PDFs that this worker has been given, each opened when a page of it is first wanted.

import { PdfDocument, type PdfToDraw } from '../pdfium/document.js';

export interface Loan {
  document: PdfDocument;
  release(): void;
}

/** Closes its document when the last user, which may be the list of files itself, has let go. */
class Shared {
  #users = 1;

  constructor(readonly document: PdfDocument) {}

  borrow(): Loan {
    this.#users++;
    return { document: this.document, release: () => this.release() };
  }

  release(): void {
    this.#users--;
    if (this.#users === 0) this.document.close();
  }
}

const files = new Map<number, { file: PdfToDraw; shared?: Shared }>();

export function addFile(id: number, file: PdfToDraw): void {
  files.set(id, { file });
}

export function forgetFile(id: number): void {
  files.get(id)?.shared?.release();
  files.delete(id);
}

export function borrowDocument(id: number): Loan {
  const entry = files.get(id)!;
  if (entry.shared?.document.isSpent) {
    entry.shared.release();
    entry.shared = undefined;
  }
  entry.shared ??= new Shared(new PdfDocument(entry.file));
  return entry.shared.borrow();
}
