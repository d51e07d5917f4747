// AES-256 encryption, revision 6 (ISO 32000-2, 7.6.4). pdfkit has only revision 5, which is deprecated because it
// lets passwords be guessed quickly.

import type { Cipher } from 'node:crypto';
import { BLOCK, LONGEST_PASSWORD, encryptBlocks, hardenedHash, saslPrepared } from '../../input/pdf/passwords.js';
import { invalidOption } from '../../support/errors.js';
import { crypto } from '../../support/lazy.js';

const KEY_BYTES = 32;
const SALT_BYTES = 8;
/** Every permission: the password guards opening, and nothing else. */
const PERMIT_ALL = -4;
const NOTHING = Buffer.alloc(0);

/** What SASLprep (RFC 4013) forbids, or its version of Unicode does not have. */
const FORBIDDEN = /[\p{C}\p{Zl}\p{Zp}\u{fffd}\u{1f000}-\u{1ffff}]/u;

function preparePassword(password: string): Buffer {
  const prepared = saslPrepared(password);
  if (prepared === '' || FORBIDDEN.test(prepared)) {
    throw invalidOption('pdfPassword', 'it has a character that PDF does not allow in a password, such as an emoji.');
  }
  return Buffer.from(prepared).subarray(0, LONGEST_PASSWORD);
}

/** One document's key. */
export class Encryption {
  /** The /Encrypt dictionary. */
  readonly dictionary: Record<string, unknown>;
  /** Random. pdfkit's is a hash of the title and the date, and the ID is the one thing that is not encrypted. */
  readonly fileId = crypto().randomBytes(BLOCK);
  readonly #key = crypto().randomBytes(KEY_BYTES);

  constructor(password: string) {
    const prepared = preparePassword(password);
    const user = this.#passwordEntries(prepared, NOTHING);
    const owner = this.#passwordEntries(prepared, user.check);
    this.dictionary = {
      Filter: 'Standard',
      V: 5,
      R: 6,
      Length: KEY_BYTES * 8,
      CF: { StdCF: { AuthEvent: 'DocOpen', CFM: 'AESV3', Length: KEY_BYTES } },
      StmF: 'StdCF',
      StrF: 'StdCF',
      U: user.check,
      UE: user.wrappedKey,
      O: owner.check,
      OE: owner.wrappedKey,
      P: PERMIT_ALL,
      Perms: this.#permissionsEntry(),
    };
  }

  /** How long `length` bytes are once encrypted: a vector, and then padded blocks. */
  encryptedLength(length: number): number {
    return BLOCK + (Math.floor(length / BLOCK) + 1) * BLOCK;
  }

  /** Starts a string or a stream. The vector is written first. */
  begin(): { vector: Buffer; cipher: Cipher } {
    const vector = crypto().randomBytes(BLOCK);
    return { vector, cipher: crypto().createCipheriv('aes-256-cbc', this.#key, vector) };
  }

  /** A whole string or stream. */
  readonly encrypt = (data: Uint8Array): Buffer => {
    const { vector, cipher } = this.begin();
    return Buffer.concat([vector, cipher.update(data), cipher.final()]);
  };

  /** Algorithms 8 and 9. */
  #passwordEntries(password: Buffer, userEntry: Buffer): { check: Buffer; wrappedKey: Buffer } {
    const checkSalt = crypto().randomBytes(SALT_BYTES);
    const keySalt = crypto().randomBytes(SALT_BYTES);
    const wrappingKey = hardenedHash(password, keySalt, userEntry);
    return {
      check: Buffer.concat([hardenedHash(password, checkSalt, userEntry), checkSalt, keySalt]),
      wrappedKey: encryptBlocks('aes-256-cbc', wrappingKey, Buffer.alloc(BLOCK), this.#key),
    };
  }

  /** Algorithm 10. */
  #permissionsEntry(): Buffer {
    const permissions = Buffer.alloc(8);
    permissions.writeBigInt64LE(BigInt(PERMIT_ALL));
    const [encryptsMetadata, marker] = [Buffer.from('T'), Buffer.from('adb')];
    const block = Buffer.concat([permissions, encryptsMetadata, marker, crypto().randomBytes(4)]);
    return encryptBlocks('aes-256-ecb', this.#key, null, block);
  }
}
