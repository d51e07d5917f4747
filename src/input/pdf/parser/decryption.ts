// Opens an encrypted PDF with the standard security handler (ISO 32000-2, 7.6.4): RC4, AES-128 or AES-256.

import { crypto } from '../../../support/lazy.js';
import { ReadError, corrupt } from '../../../support/read-errors.js';
import { mention } from '../../../support/mention.js';
import { BLOCK, digest, hardenedHash, passwordsToTry } from '../passwords.js';
import { filtersOf } from './filters.js';
import type { Dict, Stream } from './objects.js';

const HOW_TO_GIVE = mention('inputPassword');
const NOTHING = Buffer.alloc(0);
/** What fills a password up to 32 bytes before revision 5. */
const PADDING = Buffer.from('28bf4e5e4e758a4164004e56fffa01082e2e00b6d0683e802f0ca9fe6453697a', 'hex');
/** From revision 5 on, /U and /O hold a hash, a salt for checking the password, and a salt for the key. */
const [HASH_END, CHECK_SALT_END, KEY_SALT_END] = [32, 40, 48];
const BYTE_VALUES = Uint8Array.from({ length: 256 }, (_, index) => index);

/** Decrypts one string or stream. */
export type Decrypt = (data: Buffer) => Buffer;

/** OpenSSL 3, and so Node, has RC4 only with a flag. */
function rc4(key: Uint8Array, data: Buffer): Buffer {
  const state = BYTE_VALUES.slice();
  const swap = (i: number, j: number): void => {
    const held = state[i];
    state[i] = state[j];
    state[j] = held;
  };
  for (let i = 0, j = 0; i < 256; i++) {
    j = (j + state[i] + key[i % key.length]) & 255;
    swap(i, j);
  }
  const result = Buffer.allocUnsafe(data.length);
  for (let at = 0, j = 0; at < data.length; at++) {
    const i = (at + 1) & 255;
    j = (j + state[i]) & 255;
    swap(i, j);
    result[at] = data[at] ^ state[(state[i] + state[j]) & 255];
  }
  return result;
}

function decryptBlocks(key: Buffer, vector: Buffer, data: Buffer): Buffer {
  const decipher = crypto().createDecipheriv(`aes-${8 * key.length}-cbc`, key, vector);
  return decipher.setAutoPadding(false).update(data);
}

/** The data starts with its vector. Some writers leave empty strings as they are, or do not pad. */
function aes(key: Buffer, data: Buffer): Buffer {
  if (data.length < BLOCK) return data;
  const padded = decryptBlocks(key, data.subarray(0, BLOCK), data.subarray(BLOCK));
  const count = padded.at(-1) ?? 0;
  const isPadded = count <= BLOCK && padded.subarray(-count).every((byte) => byte === count);
  return isPadded ? padded.subarray(0, padded.length - count) : padded;
}

function littleEndian(value: number, length: number): Buffer {
  return Buffer.from(Array.from({ length }, (_, index) => value >> (8 * index)));
}

/** The first bytes of an entry, with zeros for any that it lacks. */
function entry(encryption: Dict, key: string, length: number): Buffer {
  return Buffer.concat([encryption.bytes(key) ?? NOTHING], length);
}

function md5KeyLength(encryption: Dict): number {
  const [version, stated] = [encryption.number('V') ?? 0, encryption.number('Length') ?? 40];
  if (version < 2) return 5;
  if (version >= 4) return BLOCK;
  // Some writers give it in bytes, not in bits.
  return Math.max(5, Math.min(BLOCK, stated < 40 ? Math.floor(stated) : stated >> 3));
}

/** The file's key in revisions 2 to 4, if the password is the user's or the owner's. Algorithms 2 to 7. */
function md5Key(encryption: Dict, revision: number, password: Buffer, fileId: Buffer): Buffer | undefined {
  const [hashRounds, cipherRounds] = revision === 2 ? [1, 1] : [51, 20];
  const length = md5KeyLength(encryption);
  const hash = (...parts: Buffer[]): Buffer => {
    let key: Buffer = Buffer.concat(parts);
    for (let round = 0; round < hashRounds; round++) key = digest('md5', key).subarray(0, length);
    return key;
  };
  // RC4 is its own inverse, and the order of the rounds makes no difference.
  const scramble = (key: Buffer, data: Buffer): Buffer => {
    const keys = Array.from({ length: cipherRounds }, (_, round) => key.map((byte) => byte ^ round));
    return keys.reduce<Buffer>((result, roundKey) => rc4(roundKey, result), data);
  };
  const ownerEntry = entry(encryption, 'O', PADDING.length);
  const permissions = littleEndian(encryption.number('P') ?? 0, 4);
  const metadataMark = revision === 4 && encryption.get('EncryptMetadata') === false ? littleEndian(-1, 4) : NOTHING;
  const proof = revision === 2 ? PADDING : digest('md5', PADDING, fileId);
  const asUser = (padded: Buffer): Buffer | undefined => {
    const key = hash(padded, ownerEntry, permissions, fileId, metadataMark);
    return scramble(key, proof).equals(entry(encryption, 'U', proof.length)) ? key : undefined;
  };
  const padded = Buffer.concat([password, PADDING], PADDING.length);
  // The owner's password decrypts the user's.
  return asUser(padded) ?? asUser(scramble(hash(padded), ownerEntry));
}

/** The file's key in revisions 5 and 6, if the password is the user's or the owner's. Algorithm 2.A. */
function shaKey(encryption: Dict, revision: number, password: Buffer): Buffer | undefined {
  const hash = revision === 5 ? digest.bind(null, 'sha256') : hardenedHash;
  for (const role of ['U', 'O']) {
    const own = entry(encryption, role, KEY_SALT_END);
    const userEntry = role === 'O' ? entry(encryption, 'U', KEY_SALT_END) : NOTHING;
    if (!hash(password, own.subarray(HASH_END, CHECK_SALT_END), userEntry).equals(own.subarray(0, HASH_END))) continue;
    const wrappingKey = hash(password, own.subarray(CHECK_SALT_END), userEntry);
    return decryptBlocks(wrappingKey, Buffer.alloc(BLOCK), entry(encryption, `${role}E`, 2 * BLOCK));
  }
  return undefined;
}

function fileKey(encryption: Dict, fileId: Buffer, password: string | undefined): Buffer {
  if (encryption.name('Filter') !== 'Standard') {
    throw new ReadError('encrypted', 'is encrypted with a certificate or a plug-in. Only passwords are supported.');
  }
  const revision = encryption.number('R') ?? 0;
  if (![2, 3, 4, 5, 6].includes(revision)) throw unknownCipher(`revision ${revision}`);
  for (const bytes of passwordsToTry(password)) {
    const key = revision < 5 ? md5Key(encryption, revision, bytes, fileId) : shaKey(encryption, revision, bytes);
    if (key) return key;
  }
  if (password) throw new ReadError('encrypted', `is encrypted, and the password in ${HOW_TO_GIVE} does not open it.`);
  throw new ReadError('encrypted', `is encrypted and needs a password. Give it in ${HOW_TO_GIVE}.`);
}

function unknownCipher(what: string): ReadError {
  return new ReadError('encrypted', `is encrypted in a way that is not supported (${what}).`);
}

/** A file's key and its ciphers. */
export class Decryption {
  readonly #key: Buffer;
  /** The method of each crypt filter, by its name. */
  readonly #methods = new Map([['Identity', 'None']]);
  readonly #forStrings: string;
  readonly #forStreams: string;
  readonly #hasPlainMetadata: boolean;

  /** Throws unless the file needs no password, or `password` is the user's or the owner's. */
  constructor(trailer: Dict, password: string | undefined) {
    const encryption = trailer.dict('Encrypt');
    if (!encryption) throw corrupt('it is encrypted, and the description of its encryption is missing');
    const [fileId] = trailer.list('ID');
    this.#key = fileKey(encryption, fileId instanceof Buffer ? fileId : NOTHING, password);
    const filters = encryption.dict('CF');
    for (const name of filters?.entries.keys() ?? [])
      this.#methods.set(name, filters!.dict(name)?.name('CFM') ?? 'None');
    // Crypt filters came with version 4. Before it, everything is in RC4.
    const hasFilters = (encryption.number('V') ?? 0) >= 4;
    this.#forStrings = hasFilters ? this.#method(encryption.name('StrF')) : 'V2';
    this.#forStreams = hasFilters ? this.#method(encryption.name('StmF')) : 'V2';
    this.#hasPlainMetadata = hasFilters && encryption.get('EncryptMetadata') === false;
  }

  /** For the strings in an object. Nothing if they are not encrypted. */
  ofStrings(id: number, generation: number): Decrypt | undefined {
    return this.#cipher(this.#forStrings, id, generation);
  }

  /** For a stream's data. Nothing if it is not encrypted. */
  ofStream(stream: Stream): Decrypt | undefined {
    if (this.#hasPlainMetadata && stream.name('Type') === 'Metadata') return undefined;
    const own = filtersOf(stream).find(({ name }) => name === 'Crypt');
    const method = own ? this.#method(own.parameters?.name('Name')) : this.#forStreams;
    return this.#cipher(method, stream.id, stream.generation);
  }

  #method(filter = 'Identity'): string {
    const method = this.#methods.get(filter) ?? '';
    const fitsKey = method === (this.#key.length === BLOCK ? 'AESV2' : 'AESV3');
    if (!fitsKey && method !== 'V2' && method !== 'None') throw unknownCipher('its crypt filter');
    return method;
  }

  /** Algorithms 1 and 1.A. */
  #cipher(method: string, id: number, generation: number): Decrypt | undefined {
    if (method === 'None') return undefined;
    if (method === 'AESV3') return (data) => aes(this.#key, data);
    const [cipher, salt] = method === 'V2' ? [rc4, NOTHING] : [aes, Buffer.from('sAlT')];
    return (data) => {
      const hash = digest('md5', this.#key, littleEndian(id, 3), littleEndian(generation, 2), salt);
      return cipher(hash.subarray(0, this.#key.length + 5), data);
    };
  }
}
