// The parser, the filters and the security handler of @libpdf/core. The package exports them only behind a class
// that holds the whole file in memory and takes 280 ms to import, so we compile just these modules of its bundle.
// That is why its version is pinned.

import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import type * as Core from '@libpdf/core';
import { once, require } from '../../support/lazy.js';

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

const PARSER_MODULES =
  /^src\/(objects\/pdf-(?!raw|stream)|helpers\/(buffer|encoding|strings)|io\/(scanner|byte-writer)|filters\/(ascii|lzw|run-length|predictor)|parser\/(token-reader|errors|object-parser|xref-parser))/;
const PARSER_NAMES =
  'PdfBool, PdfDict, PdfName, PdfNumber, PdfString, Scanner, TokenReader, ObjectParser, XRefParser, ByteWriter, ' +
  'ASCII85Filter, ASCIIHexFilter, LZWFilter, RunLengthFilter, applyPredictor, decodeTextString';
const SECURITY_MODULES = /^src\/security\/(?!encryption-generator)/;
const SECURITY_NAMES = 'parseEncryptionDict, StandardSecurityHandler';

/** The library prints what it has worked around; a library of ours must not write to its host's terminal. */
const SILENT_CONSOLE = { warn: () => undefined };

/** Keeps each byte of a name. The library takes names for UTF-8, which ruins a font's name in Shift JIS or GBK. */
class ByteDecoder {
  decode(bytes: Uint8Array): string {
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
  }
}

/** We make our own references from the library's, so there is nothing to gain by caching them. */
class NoCache {
  get(): void {}
  set(): void {}
}

function compile<T>(modules: RegExp, names: string, scope: Record<string, unknown>): T {
  const filename = require.resolve('@libpdf/core');
  const regions = readFileSync(filename, 'latin1').split('//#region ');
  const code = regions.filter((region) => modules.test(region)).map((region) => `//${region}`);
  const run = compileFunction(`'use strict';\n${code.join('')}\nreturn { ${names} };`, Object.keys(scope));
  return Reflect.apply(run, undefined, Object.values(scope)) as T;
}

/** What reading any PDF needs. */
export const libpdf = once(() =>
  compile<LibPdf>(PARSER_MODULES, PARSER_NAMES, {
    console: SILENT_CONSOLE,
    TextDecoder: ByteDecoder,
    LRUCache: NoCache,
  }),
);

/** What only an encrypted PDF needs. */
export const libpdfSecurity = once(() => {
  const dependency = createRequire(require.resolve('@libpdf/core'));
  const { cbc, ecb } = dependency('@noble/ciphers/aes.js') as Record<string, unknown>;
  const { md5 } = dependency('@noble/hashes/legacy.js') as Record<string, unknown>;
  const { sha256, sha384, sha512 } = dependency('@noble/hashes/sha2.js') as Record<string, unknown>;
  const scope = { console: SILENT_CONSOLE, PdfDict: libpdf().PdfDict, cbc, ecb, md5, sha256, sha384, sha512 };
  return compile<LibPdfSecurity>(SECURITY_MODULES, SECURITY_NAMES, scope);
});

/** The widths of the standard fonts, for a form field that we must draw. */
export const libpdfFontMetrics = once(() =>
  compile<LibPdfFontMetrics>(/^src\/fonts\/standard-14\.ts/, 'getGlyphName, getStandard14GlyphWidth', {}),
);
