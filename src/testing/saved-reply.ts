// Reads what a real printer once said of itself: its IPP reply, or the JSON of `platen printers show --raw`.

import { readFile } from 'node:fs/promises';
import { AttributeSet, type Attribute } from '../ipp/attributes.js';
import { decodeMessage, looksLikeIpp } from '../ipp/decode.js';
import { isPlainObject } from '../support/check.js';
import { FileError, fileFailure, messageOf } from '../support/errors.js';
import { LoadFailure } from '../support/lazy.js';
import { decodeText } from '../support/text-file.js';
import { fromPlain } from './plain-attributes.js';

export type SavedReply = string | URL | Uint8Array | Record<string, unknown>;

export async function readSavedReply(reply: SavedReply): Promise<readonly Attribute[]> {
  const isPath = typeof reply === 'string' || reply instanceof URL;
  const name = isPath ? String(reply) : 'the saved reply';
  const content = isPath
    ? await readFile(reply).catch((cause: unknown) => Promise.reject(fileFailure('unreadable', name, cause)))
    : reply;
  const attributes = content instanceof Uint8Array ? parse(Buffer.from(content), name) : fromPlain(content, 'reply');
  if (new AttributeSet(attributes).has('document-format-supported')) return attributes;
  const advice = 'Save a Printer\'s `attributes` as JSON, as "platen printers show --raw" does.';
  throw new FileError('corrupt', name, `it describes no printer: it has no document-format-supported. ${advice}`);
}

function parse(bytes: Buffer, name: string): readonly Attribute[] {
  let plain: unknown;
  try {
    if (looksLikeIpp(bytes)) return AttributeSet.ofPrinter(decodeMessage(bytes)).list;
    plain = JSON.parse(decodeText(bytes));
  } catch (cause) {
    if (cause instanceof LoadFailure) throw cause;
    throw new FileError('corrupt', name, `it is neither a whole IPP reply nor JSON (${messageOf(cause)}).`, { cause });
  }
  return isPlainObject(plain) ? fromPlain(plain, 'reply') : [];
}
