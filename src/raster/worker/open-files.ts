// The PDFs that this worker has been given, each opened when a page of it is first wanted.

import { PdfDocument, type PdfToDraw } from '../pdfium/document.js';

/** Closes its document when the last user has let go. Whoever makes it is the first. */
export class Loan {
  #users = 1;

  constructor(readonly document: PdfDocument) {}

  share(): this {
    this.#users++;
    return this;
  }

  release(): void {
    if (--this.#users === 0) this.document.close();
  }
}

const files = new Map<number, { file: PdfToDraw; shared?: Loan }>();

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
  entry.shared ??= new Loan(new PdfDocument(entry.file));
  return entry.shared.share();
}
