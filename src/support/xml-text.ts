import { isUtf8 } from 'node:buffer';
import { decodeText, inQuotes, utf16Order } from './text-file.js';

export interface XmlText {
  /** Without its XML declaration. */
  text: string;
  /** Says why some of its letters may be wrong. */
  doubt?: string;
}

const DECLARATION = /^\s*<\?xml\s[^>]*>/;
const DECLARED_ENCODING = /^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']\s*([^"'>]*?)\s*["']/;
/** A letter and its accents, or the parts of a Korean syllable. Text from macOS has them so. */
const TAKEN_APART = /\p{L}[\p{M}\u1100-\u11ff]+/gu;
const BAD_BYTE = '\ufffd';
/** Western text in a code page has an accent here and there. Other scripts have nothing else. */
const NOT_WESTERN = /[^\0-\x7f]{4}/;

/** By a byte order mark, or else by the declared encoding. */
export function decodeXml(bytes: Uint8Array): XmlText {
  const { text, doubt } = decodeAsMarked(bytes);
  const composed = text.replace(TAKEN_APART, (letter) => letter.normalize());
  return { text: composed.replace(DECLARATION, '').trimStart(), doubt };
}

function decodeAsMarked(bytes: Uint8Array): XmlText {
  const guessed = decodeText(bytes);
  // A byte order mark stands before the declaration, and so hides it.
  const label = DECLARED_ENCODING.exec(Buffer.from(bytes.subarray(0, 256)).toString('latin1'))?.[1];
  if (utf16Order(bytes)) return { text: guessed };
  const encoding = encodingNamed(label ?? 'utf-8');
  if (encoding === undefined) {
    const doubt = `its encoding ${inQuotes(label!)} is not known, so some letters may be wrong. Save it as UTF-8.`;
    return { text: guessed, doubt: isUtf8(bytes) ? undefined : doubt };
  }
  // Editors save as UTF-8 and leave the declaration as it was. Latin-1 is hardly ever valid UTF-8 by chance.
  if (encoding === 'windows-1252') return { text: guessed };

  const declared = encoding.startsWith('utf') ? 'utf-8' : encoding;
  const text = new TextDecoder(declared).decode(bytes);
  if (!text.includes(BAD_BYTE)) return { text };
  if (isUtf8(bytes)) return { text: guessed };
  const isWestern = declared === 'utf-8' && !/[^\0-\x7f\ufffd]/.test(text) && !NOT_WESTERN.test(guessed);
  if (isWestern) return { text: guessed };
  const line = text.slice(0, text.indexOf(BAD_BYTE)).split('\n').length;
  const remedy = 'Save it as UTF-8, or declare its encoding.';
  return {
    text,
    doubt: `line ${line} has bytes that are not ${declared.toUpperCase()}, so letters are lost. ${remedy}`,
  };
}

function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}
