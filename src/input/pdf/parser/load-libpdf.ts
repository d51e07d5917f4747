// The parser, the filters and the security handler of @libpdf/core. The whole package takes 280 ms to import, so
// build/libpdf.js bundles just these modules of it.

import type * as Core from '@libpdf/core';
import { lazy } from '../../../support/lazy.js';

/** An object as the library's parser gives it. */
export type Parsed =
  | Core.PdfNull
  | Core.PdfBool
  | Core.PdfNumber
  | Core.PdfName
  | Core.PdfString
  | Core.PdfRef
  | Core.PdfArray
  | Core.PdfDict
  | Core.PdfStream;

interface Scanner {
  readonly isAtEnd: boolean;
}

interface TokenReader {
  nextToken(): { type: string; value?: unknown };
}

interface ObjectParser {
  recoveryMode: boolean;
  onWarning: (() => void) | null;
  parseObject(): { object: Parsed; streamKeywordPosition?: number } | null;
}

interface XRefParser {
  parseTable(): { entries: Map<number, { type: string; offset: number; generation: number }>; trailer: Core.PdfDict };
}

type Filter = new () => { decode(data: Uint8Array, parameters?: Core.PdfDict): Uint8Array };

/** Finds a file's key from a password, and decrypts with it. */
export interface SecurityHandler {
  authenticate(password: Uint8Array): { authenticated: boolean };
  decryptString(data: Uint8Array, number: number, generation: number): Uint8Array;
  decryptStream(data: Uint8Array, number: number, generation: number): Uint8Array;
}

interface LibPdf extends Pick<typeof Core, 'PdfBool' | 'PdfDict' | 'PdfName' | 'PdfNumber' | 'PdfString'> {
  Scanner: new (bytes: Uint8Array) => Scanner;
  TokenReader: new (scanner: Scanner) => TokenReader;
  ObjectParser: new (reader: TokenReader) => ObjectParser;
  XRefParser: new (scanner: Scanner) => XRefParser;
  ByteWriter: { prototype: { position: number; grow: (needed: number) => void } };
  ASCII85Filter: Filter;
  ASCIIHexFilter: Filter;
  LZWFilter: Filter;
  RunLengthFilter: Filter;
  applyPredictor: (data: Uint8Array, parameters: Core.PdfDict) => Uint8Array;
  decodeTextString: (bytes: Uint8Array) => string;
}

interface LibPdfSecurity {
  parseEncryptionDict: (dictionary: Core.PdfDict) => object;
  StandardSecurityHandler: new (encryption: object, fileId: Uint8Array) => SecurityHandler;
}

interface LibPdfFontMetrics {
  getGlyphName: (character: string) => string;
  getStandard14GlyphWidth: (font: string, glyph: string) => number | undefined;
}

/** What reading any PDF needs. */
export const libpdf = lazy<LibPdf>('#vendor/libpdf');

/** What only an encrypted PDF needs. */
export const libpdfSecurity = lazy<LibPdfSecurity>('#vendor/libpdf-security');

/** The widths of the standard fonts, for a form field that we must draw. */
export const libpdfFontMetrics = lazy<LibPdfFontMetrics>('#vendor/libpdf-font-metrics');
