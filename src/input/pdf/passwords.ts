// What reading, drawing and writing an encrypted PDF have in common (ISO 32000-2, 7.6.4).

import { crypto } from '../../support/lazy.js';
import { encodePdfDoc } from './parser/objects.js';

/** The size of an AES block. */
export const BLOCK = 16;
/** In bytes, for AES-256. The older ciphers look at the first 32. */
export const LONGEST_PASSWORD = 127;

const IGNORED = /\u00ad|\u034f|\u1806|[\u180b-\u180d]|[\u200c\u200d]|\u2060|[\ufe00-\ufe0f]|\ufeff/g;

/** The password as SASLprep (RFC 4013) maps it. */
export function saslPrepared(password: string): string {
  return password
    .replace(/[\p{Zs}\u200b]/gu, ' ')
    .replace(IGNORED, '')
    .normalize('NFKC');
}

/**
 * The bytes to try. Revisions 5 and 6 take a password prepared and in UTF-8, and the earlier ones take PDFDocEncoding,
 * but writers mix these up or use Latin-1. The last is empty, since one password serves all of a job's files.
 */
export function passwordsToTry(password = ''): Buffer[] {
  const spellings = [
    Buffer.from(password),
    Buffer.from(saslPrepared(password)),
    encodePdfDoc(password.normalize()) ?? Buffer.from(password),
    Buffer.from(password.normalize(), 'latin1'),
    Buffer.alloc(0),
  ];
  return spellings
    .filter((spelling, index) => spellings.findIndex((other) => other.equals(spelling)) === index)
    .map((spelling) => spelling.subarray(0, LONGEST_PASSWORD));
}

/** The hash of the parts, one after another. */
export function digest(algorithm: string, ...parts: Buffer[]): Buffer {
  return crypto().createHash(algorithm).update(Buffer.concat(parts)).digest();
}

/** Encrypts whole blocks, with no padding. */
export function encryptBlocks(algorithm: string, key: Buffer, vector: Buffer | null, data: Buffer): Buffer {
  return crypto().createCipheriv(algorithm, key, vector).setAutoPadding(false).update(data);
}

/** Algorithm 2.B, the hash of revision 6. */
export function hardenedHash(password: Buffer, salt: Buffer, userEntry: Buffer): Buffer {
  let key = digest('sha256', password, salt, userEntry);
  for (let round = 1; ; round++) {
    const repeated = Buffer.concat(Array<Buffer>(64).fill(Buffer.concat([password, key, userEntry])));
    const mixed = encryptBlocks('aes-128-cbc', key.subarray(0, BLOCK), key.subarray(BLOCK, 2 * BLOCK), repeated);
    const remainder = mixed.subarray(0, BLOCK).reduce((sum, byte) => sum + byte, 0) % 3;
    key = digest(['sha256', 'sha384', 'sha512'][remainder], mixed);
    if (round >= 64 && mixed.at(-1)! <= round - 32) return key.subarray(0, 2 * BLOCK);
  }
}
