import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { fileFailure, systemCode } from './errors.js';

const QUOTED_LENGTH = 40;

/** UTF-8 or UTF-16, with or without a mark; nothing if it is neither. */
export function decodeUnicode(bytes: Uint8Array): string | undefined {
  const encoding = utf16Order(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  return encoding && new TextDecoder(encoding).decode(bytes);
}

/** For text where a wrong guess at a code page does no silent harm: a path that is not found, say. */
export function decodeText(bytes: Uint8Array): string {
  // Outside streaming mode, Node 20 decodes this label as Latin-1 and so loses "€" and curly quotes.
  return decodeUnicode(bytes) ?? new TextDecoder('windows-1252').decode(bytes, { stream: true });
}

export function utf16Order(bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const zeros = [0, 0];
  const sample = bytes.subarray(0, 512);
  for (const [index, byte] of sample.entries()) if (byte === 0) zeros[index % 2]++;
  const [even, odd] = zeros;
  // UTF-16 puts its zero bytes on one side; a NUL-separated list has a few on both.
  if (sample.length % 2 === 1 || Math.abs(even - odd) < sample.length / 8) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** The trimmed, non-empty lines, whatever ends them. */
export function linesOf(text: string): string[] {
  return text
    .split(/[\r\n\0]+/)
    .map((line) => line.trim())
    .filter(Boolean);
}

export async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if (systemCode(error) === 'ENOENT' || systemCode(error) === 'ENOTDIR') return undefined;
    throw fileFailure('unreadable', path, error);
  }
}

/** Text from elsewhere, made safe for one line of a terminal, a header or a comment. */
export function plainText(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu, ' ').trim();
}

/** The start of a user's text, in quotes, for a message. */
export function inQuotes(text: string): string {
  const letters = [...plainText(text)];
  return `"${letters.slice(0, QUOTED_LENGTH).join('')}${letters.length > QUOTED_LENGTH ? '…' : ''}"`;
}
