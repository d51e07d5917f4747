import { decodeText } from '../support/text-file.js';
import { startsWith } from '../support/bytes.js';
import { bmp, isBmp } from './image/codecs/bmp.js';
import { DOS_EPS_SIGNATURE, eps } from './image/codecs/eps.js';
import { avif, heic } from './image/codecs/heif.js';
import { jpeg } from './image/codecs/jpeg.js';
import { jpeg2000 } from './image/codecs/jpeg2000.js';
import { pdf } from './pdf/codec.js';
import { findHeader } from './pdf/parser/extent.js';
import { png } from './image/codecs/png.js';
import { pnm } from './image/codecs/pnm.js';
import { printerRaster } from './image/codecs/printer-raster.js';
import { svg } from './image/codecs/svg.js';
import { tiff } from './image/codecs/tiff.js';
import { web } from './image/codecs/web.js';
import { ReadError, unsupported } from '../support/read-errors.js';
import { mention } from '../support/mention.js';
import type { Codec } from './types.js';

/** The formats that can be read. */
export type ImageFormat =
  | 'jpeg'
  | 'png'
  | 'tiff'
  | 'webp'
  | 'gif'
  | 'avif'
  | 'heic'
  | 'jpeg2000'
  | 'bmp'
  | 'pnm'
  | 'eps'
  | 'svg'
  | 'pdf'
  | 'pwg'
  | 'urf';

/** The names of one format. */
export interface ImageType {
  /** Platen's own short name. */
  readonly format: ImageFormat;
  /** The MIME type, such as `image/png`. */
  readonly mime: string;
  /** Apple's Uniform Type Identifier. */
  readonly uti: string;
}

export interface FormatEntry {
  type: ImageType;
  codec: Codec;
  matches(head: Buffer): boolean;
}

/** Enough for an SVG's licence comment and DTD. */
export const SNIFF_LENGTH = 8192;

function entry(
  format: ImageFormat,
  mime: string,
  uti: string,
  codec: Codec,
  test: RegExp | FormatEntry['matches'],
): FormatEntry {
  const matches = test instanceof RegExp ? (head: Buffer) => test.test(head.toString('latin1', 0, 64)) : test;
  return { type: Object.freeze({ format, mime, uti }), codec, matches };
}

function signatures(...options: string[]): FormatEntry['matches'] {
  return (head) => options.some((signature) => startsWith(head, signature));
}

function brands(pattern: RegExp): FormatEntry['matches'] {
  return (head) => startsWith(head, 'ftyp', 4) && pattern.test(head.toString('latin1', 8, head.readUInt32BE(0)));
}

function isEps(head: Buffer): boolean {
  return startsWith(head, DOS_EPS_SIGNATURE) || /^%!PS-Adobe-[\d.]+ EPSF/.test(head.toString('latin1', 0, 64));
}

function isSvg(head: Buffer): boolean {
  const text = decodeText(head).replace(/^ï»¿/, '');
  return (
    /^\s*</.test(text) && /^(\w+:)?svg$/.test(/<([A-Za-z][\w:]*)/.exec(text.replace(/<!--.*?-->/gs, ''))?.[1] ?? '')
  );
}

export const INPUT_FORMATS: readonly FormatEntry[] = [
  entry('jpeg', 'image/jpeg', 'public.jpeg', jpeg, signatures('\xff\xd8\xff')),
  entry('png', 'image/png', 'public.png', png, signatures('\x89PNG\r\n\x1a\n')),
  entry('tiff', 'image/tiff', 'public.tiff', tiff, signatures('II*\0', 'MM\0*', 'II+\0', 'MM\0+')),
  entry('webp', 'image/webp', 'org.webmproject.webp', web, /^RIFF.{4}WEBP/s),
  entry('gif', 'image/gif', 'com.compuserve.gif', web, /^GIF8[79]a/),
  entry('avif', 'image/avif', 'public.avif', avif, brands(/avi[fs]/)),
  entry('heic', 'image/heic', 'public.heic', heic, brands(/he[iv][cx]|m[is]f1/)),
  entry('jpeg2000', 'image/jp2', 'public.jpeg-2000', jpeg2000, signatures('\0\0\0\x0cjP  ', '\xff\x4f\xff\x51')),
  entry('bmp', 'image/bmp', 'com.microsoft.bmp', bmp, isBmp),
  entry('pnm', 'image/x-portable-anymap', 'public.pbm', pnm, /^(P[1-6]\s+[\d#]|P7\n)/),
  entry('eps', 'image/x-eps', 'com.adobe.encapsulated-postscript', eps, isEps),
  entry('svg', 'image/svg+xml', 'public.svg-image', svg, isSvg),
  // Apple publishes no identifier for these two, so they have that of any image.
  entry('pwg', 'image/pwg-raster', 'public.image', printerRaster, signatures('RaS2')),
  entry('urf', 'image/urf', 'public.image', printerRaster, signatures('UNIRAST\0')),
  entry('pdf', 'application/pdf', 'com.adobe.pdf', pdf, (head) => findHeader(head) >= 0),
];

export function sniff(head: Buffer): FormatEntry | undefined {
  return INPUT_FORMATS.find((format) => format.matches(head));
}

/** Image formats that can be named, though not read. */
const UNSUPPORTED = [
  { name: 'JPEG XL', signature: /^(\xff\n|.{4}JXL )/s },
  { name: 'JPEG XR', signature: /^II\xbc/ },
  { name: 'JBIG2', signature: /^\x97JB2/ },
  { name: "CUPS's own raster format", signature: /^(RaS[t3]|[t23]SaR)/ },
  { name: 'DjVu', signature: /^AT&TFORM/ },
  { name: "Photoshop's own format", signature: /^8BPS/ },
];
const MAKE_A_PDF = 'Platen reads images and PDFs, so save it as a PDF first';
/** A whole page, a saved archive of one, or a fragment such as a template makes. */
const HTML =
  /<(!doctype html|html|head|body)\b|^\s*<(div|table|p|h[1-6]|style|meta|section|span)[\s>]|\nSnapshot-Content-Location:/i;
const ZPL_START = /^\s*(\^XA|~[A-Z]{2}|CT~~)/;

function isText(head: Buffer): boolean {
  // Tabs, line ends, form feeds and DOS's end of file are the only control characters that text has.
  return !/[^\t\n\f\r -~\x80-\uffff]/.test(decodeText(head).replaceAll('\x1a', ''));
}

/** Word, Excel and PowerPoint, old and new; OpenDocument; Apple's Pages, Numbers and Keynote; and RTF. */
function isOfficeDocument(head: Buffer): boolean {
  const text = head.toString('latin1');
  if (startsWith(head, 'PK\x03\x04'))
    return /\[Content_Types\]\.xml|_rels\/|docProps\/|(word|xl|ppt)\/\S+\.xml|vnd\.oasis\.opendocument|Index\/\S+\.iwa/.test(
      text,
    );
  return startsWith(head, '\xd0\xcf\x11\xe0') || /^\{\\rtf|<\?mso-application|<office:document\b/.test(text);
}

export function unknownFormat(head: Buffer): ReadError {
  const text = head.toString('latin1', 0, 1024);
  const problem = (reason: string): ReadError => new ReadError('unknown-format', reason);
  if (head.length === 0) return problem('is empty.');
  if (isOfficeDocument(head))
    return problem(`is an office document. ${MAKE_A_PDF}, as "soffice --convert-to pdf" does.`);
  if (HTML.test(decodeText(head).slice(0, 1024)))
    return problem(`is a web page. ${MAKE_A_PDF}, as a browser or "chromium --headless --print-to-pdf" does.`);
  if (text.startsWith('%!'))
    return problem(
      `is PostScript. To send it to a printer as it is, add ${mention('mime', 'application/postscript')}.`,
    );
  const sound = UNSUPPORTED.find(({ signature }) => signature.test(text));
  if (sound) return unsupported(sound.name);
  if (!isText(head))
    return problem(`is not in a format Platen reads (${INPUT_FORMATS.map(({ type }) => type.format).join(', ')}).`);
  if (ZPL_START.test(decodeText(head)))
    return problem(
      `is ZPL. To send it as it is, add ${mention('mime', 'application/vnd.zebra-zpl')} (for a CUPS queue, application/vnd.cups-raw).`,
    );
  return problem(
    `is text, which Platen does not lay out. To send it as it is to a printer or queue that takes text, add ${mention('mime', 'text/plain')}; if it lists files, use ${mention('fromFile')}.`,
  );
}
