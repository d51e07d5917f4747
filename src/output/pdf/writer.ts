// pdfkit's document, with what we need of its insides: output that waits for the sink, streams that are not copied,
// objects that are already text, and our own encryption. No other file may touch those insides, and
// test/package/pdfkit.test.ts holds what this one assumes of them.

import type PDFDocument from 'pdfkit';
import { lazy } from '../../support/lazy.js';
import { totalLength, type Sink } from '../../support/sink.js';
import { Encryption } from './encryption.js';

const pdfkit = lazy<{ PDFDocument: typeof PDFDocument }>('pdfkit');

/** A dictionary as pdfkit takes it: a string is a name, and a String object is a string. */
export type Dictionary = Record<string, unknown>;

/** An indirect object. As a string, it is the reference to it. */
export interface Reference {
  readonly id: number;
  toString(): string;
}

interface PdfkitReference extends Reference {
  data: Dictionary;
  /** A stream's data so far. */
  buffer: Uint8Array[];
  end(): void;
}

/** The page that pdfkit is drawing on. Its dictionaries may be added to until `endPage`. */
export interface OpenPage {
  reference: Reference;
  entries: Dictionary;
  xobjects: Dictionary;
  graphicsStates: Dictionary;
}

/** A font that pdfkit embeds. Lengths are for a size of 1000. */
export interface PdfkitFont {
  ref(): Reference;
  /** Each glyph's code in hexadecimal, with its own width and the place that shaping gave it. */
  encode(
    text: string,
    features: string[],
  ): [string[], Record<'advanceWidth' | 'xAdvance' | 'xOffset' | 'yOffset', number>[]];
}

/** The parts of pdfkit that its guide leaves out. They are why its version is pinned. */
interface Internals {
  _offset: number;
  _root: PdfkitReference;
  _id: Uint8Array;
  _font: PdfkitFont;
  _objectStreams: object | undefined;
  _security: { dictionary: Reference; getEncryptFn(): Encryption['encrypt']; end(): void } | undefined;
  _write(data: string | Uint8Array): void;
  compress: boolean;
  page: { dictionary: PdfkitReference; content: PdfkitReference; xobjects: Dictionary; ext_gstates: Dictionary };
  ref(data: Dictionary): PdfkitReference;
  appendXML(xml: string): void;
}

export type PdfkitDocument = Omit<PDFKit.PDFDocument, keyof Internals>;

const REMEMBERED_CONTENTS = 16;

/** PDF syntax that pdfkit writes as it is. */
export class Verbatim {
  /** pdfkit takes any object without a tag for a dictionary. */
  readonly [Symbol.toStringTag] = 'Verbatim';

  constructor(private readonly text: string) {}

  /** One character to a byte. */
  toString(): string {
    return this.text;
  }
}

/** Writes one PDF to a sink. */
export class PdfWriter {
  readonly #document: PdfkitDocument & Internals;
  readonly #recentContents = new Map<string, Reference>();
  readonly #pending: Uint8Array[] = [];
  readonly #encryption: Encryption | undefined;
  readonly #objectStreams: object | undefined;

  constructor(
    private readonly sink: Sink,
    options: PDFKit.PDFDocumentOptions,
    password?: string,
  ) {
    const pending = this.#pending;
    class Captured extends pdfkit().PDFDocument {
      override push(chunk: Uint8Array | null): boolean {
        if (chunk) pending.push(chunk);
        return true;
      }
    }
    // With no default font, pdfkit does not load Helvetica's metrics.
    const settings = { ...options, autoFirstPage: false, font: '', objectStreams: true };
    this.#document = new Captured(settings) as unknown as PdfkitDocument & Internals;
    // Object streams can only be asked for now, and are put aside until `compressObjects`.
    this.#objectStreams = this.#document._objectStreams;
    this.#document._objectStreams = undefined;
    this.#encryption = password ? new Encryption(password) : undefined;
    if (this.#encryption) this.#encryptWith(this.#encryption);
  }

  /** For text, tags and operators. */
  get document(): PdfkitDocument {
    return this.#document;
  }

  /** It is written when the document ends. */
  get catalog(): Dictionary {
    return this.#document._root.data;
  }

  /** The pages so far, in order. */
  get pages(): readonly Reference[] {
    return (this.#document._root.data.Pages as PdfkitReference).data.Kids as Reference[];
  }

  /** If so, a string given as text is safe only inside an object stream. */
  get isEncrypted(): boolean {
    return !!this.#encryption;
  }

  /** From now on, objects other than streams go into object streams (PDF 1.5). */
  compressObjects(): void {
    this.#document._objectStreams = this.#objectStreams;
  }

  /** A number for an object that is written later. It must be written. */
  reserve(): Reference {
    return this.#document.ref({});
  }

  /** Adds a dictionary, or any object as text. */
  addObject(value: Dictionary | string, reference = this.reserve()): Reference {
    const object = reference as PdfkitReference;
    object.data = typeof value === 'string' ? (new Verbatim(value) as unknown as Dictionary) : value;
    object.end();
    object.data = {};
    return reference;
  }

  setViewerPreferences(preferences: Dictionary): void {
    // pdfkit ends this object itself.
    this.catalog.ViewerPreferences = this.#document.ref(preferences);
  }

  addXmp(description: string): void {
    this.#document.appendXML(description);
  }

  /** For text that is written outside any page. */
  embedFont(face: object): PdfkitFont {
    this.#document.font(face as never);
    return this.#document._font;
  }

  /** Begins a page for pdfkit to draw on. */
  beginPage(width: number, height: number, isDeflated: boolean): OpenPage {
    const document = this.#document;
    document.compress = isDeflated;
    document.addPage({ size: [width, height], margin: 0 });
    document.compress = true;
    const { page } = document;
    return {
      reference: page.dictionary,
      entries: page.dictionary.data,
      // pdfkit adds each of these to the page's resources when it is first read.
      get xobjects() {
        return page.xobjects;
      },
      get graphicsStates() {
        return page.ext_gstates;
      },
    };
  }

  /** Takes back the page's operators so far, which begin with pdfkit's flip of the y axis. */
  clearContent(): void {
    this.#document.page.content.buffer = [];
  }

  /** If a recent page that was shared has the very same operators, this page uses its stream. */
  shareContent(): void {
    const { content, dictionary } = this.#document.page;
    const operators = Buffer.concat(content.buffer).toString('latin1');
    const earlier = this.#recentContents.get(operators);
    if (earlier) {
      dictionary.data.Contents = earlier;
      Object.assign(content, { buffer: [], data: {} });
      return;
    }
    if (this.#recentContents.size === REMEMBERED_CONTENTS) this.#recentContents.clear();
    this.#recentContents.set(operators, content);
  }

  endPage(): void {
    const { dictionary } = this.#document.page;
    this.#document.flushPages();
    // pdfkit keeps every page's dictionary, and through it all its resources, until the end.
    dictionary.data = {};
  }

  /** Adds a page on which pdfkit has nothing to draw. */
  addPage(dictionary: Dictionary, reference: Reference): void {
    const tree = this.#document._root.data.Pages as PdfkitReference;
    const pages = tree.data as { Kids: Reference[]; Count: number };
    pages.Count = pages.Kids.push(reference);
    this.addObject({ Type: 'Page', Parent: tree, ...dictionary }, reference);
  }

  /** Adds a stream whose data is stored as it is. The chunks must stay unchanged until `flush` resolves. */
  addStream(dictionary: Dictionary, chunks: Uint8Array[]): Reference {
    const reference = this.reserve();
    const stream = this.#beginStream(reference, dictionary, totalLength(chunks));
    for (const chunk of chunks) stream.write(chunk);
    stream.end();
    return reference;
  }

  /** Adds a stream of `length` bytes, each piece of which is written out before the next is asked for. */
  async copyStream(
    dictionary: Dictionary,
    length: number,
    pieces: Iterable<Uint8Array>,
    reference = this.reserve(),
  ): Promise<Reference> {
    const stream = this.#beginStream(reference, dictionary, length);
    for (const piece of pieces) {
      stream.write(piece);
      await this.flush();
    }
    stream.end();
    return reference;
  }

  /** Hands what has been written to the sink. */
  flush(): Promise<void> {
    return this.sink.write(this.#pending.splice(0));
  }

  /** pdfkit would copy the data. So it writes the dictionary alone, and the data goes in before "endobj". */
  #beginStream(
    reference: Reference,
    dictionary: Dictionary,
    length: number,
  ): { write: (data: Uint8Array) => void; end: () => void } {
    const document = this.#document;
    const objectStreams = document._objectStreams;
    document._objectStreams = undefined;
    this.addObject({ ...dictionary, Length: this.#encryption?.encryptedLength(length) ?? length }, reference);
    document._objectStreams = objectStreams;
    const endOfObject = this.#pending.pop()!;
    document._offset -= endOfObject.length;
    document._write('stream');
    const encrypting = this.#encryption?.begin();
    if (encrypting) document._write(encrypting.vector);
    return {
      write: (data) => document._write(encrypting?.cipher.update(data) ?? data),
      end: () => {
        if (encrypting) document._write(encrypting.cipher.final());
        document._write('\nendstream');
        document._write(endOfObject);
      },
    };
  }

  #encryptWith(encryption: Encryption): void {
    const document = this.#document;
    const dictionary = this.addObject(encryption.dictionary);
    document._id = encryption.fileId;
    document._security = { dictionary, getEncryptFn: () => encryption.encrypt, end: () => undefined };
    // pdfkit does not expect encryption with object streams. Their index comes last, and is itself not encrypted.
    const makeReference = document.ref.bind(document);
    document.ref = (data) => {
      if (data?.Type !== 'XRef') return makeReference(data);
      document._security = undefined;
      return makeReference({ ...data, Encrypt: dictionary });
    };
  }
}
