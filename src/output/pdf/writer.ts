import { invalidOption } from '../../support/errors.js';
import { totalLength, type Sink } from '../../support/sink.js';

import { pdfkit } from './load-pdfkit.js';

export type Dictionary = Record<string, unknown>;

export interface Reference {
  id: number;
  data: Dictionary;
  compress: boolean;
  end(chunk?: Uint8Array): void;
}

/** The parts of pdfkit that its types leave out. They are why its version is pinned. */
interface Internals {
  _offset: number;
  _root: Reference;
  page: { dictionary: Reference; xobjects: Dictionary; ext_gstates: Dictionary };
  ref(data: Dictionary): Reference;
  appendXML(xml: string): void;
}

export type PdfkitDocument = Omit<PDFKit.PDFDocument, keyof Internals> & Internals;

/** A pdfkit document whose output waits for the sink, which pdfkit's own stream does not. */
export class PdfWriter {
  readonly document: PdfkitDocument;
  readonly #pending: Uint8Array[] = [];
  readonly #isEncrypted: boolean;

  constructor(
    private readonly sink: Sink,
    options: PDFKit.PDFDocumentOptions,
  ) {
    const pending = this.#pending;
    class Captured extends pdfkit() {
      override push(chunk: Uint8Array | null): boolean {
        if (chunk) pending.push(chunk);
        return true;
      }
    }
    this.#isEncrypted = !!options.userPassword;
    // With no default font, pdfkit does not load Helvetica's metrics.
    try {
      this.document = new Captured({ ...options, autoFirstPage: false, font: '' }) as unknown as PdfkitDocument;
    } catch (error) {
      if (!this.#isEncrypted) throw error;
      throw invalidOption('pdfPassword', 'it has a character that PDF does not allow in a password, such as an emoji.');
    }
  }

  /** Adds a stream whose data is stored as it is. The chunks must stay unchanged until `flush` resolves. */
  addStream(dictionary: Dictionary, chunks: Uint8Array[]): Reference {
    const reference = this.document.ref({ ...dictionary, Length: totalLength(chunks) });
    reference.compress = false;
    if (this.#isEncrypted) reference.end(Buffer.concat(chunks));
    else {
      // pdfkit would copy the data. So it writes the dictionary alone, and the data goes in before "endobj".
      reference.end();
      const body = [Buffer.from('stream\n'), ...chunks, Buffer.from('\nendstream\n')];
      const endOfObject = this.#pending.pop()!;
      for (const chunk of body) this.#pending.push(chunk);
      this.#pending.push(endOfObject);
      this.document._offset += totalLength(body);
    }
    reference.data = {};
    return reference;
  }

  flush(): Promise<void> {
    return this.sink.write(this.#pending.splice(0));
  }
}
