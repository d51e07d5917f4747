// AES-256 encryption, revision 6 (ISO 32000-2, 7.6.4). pdfkit has only revision 5, which is deprecated because it
// lets passwords be guessed quickly.

import type { Cipher } from 'node:crypto';
import { invalidOption } from '../../support/errors.js';
import { crypto } from '../../support/lazy.js';

const BLOCK = 16;
const KEY_BYTES = 32;
const SALT_BYTES = 8;
const LONGEST_PASSWORD = 127;
/** Every permission: the password guards opening, and nothing else. */
const PERMIT_ALL = -4;
const NOTHING = Buffer.alloc(0);

/** SASLprep (RFC 4013): what it drops, and what it forbids or its version of Unicode does not have. */
const IGNORED = /\u00ad|\u034f|\u1806|[\u180b-\u180d]|[\u200c\u200d]|\u2060|[\ufe00-\ufe0f]|\ufeff/g;
const FORBIDDEN = /[\p{C}\p{Zl}\p{Zp}\u{fffd}\u{1f000}-\u{1ffff}]/u;

function preparePassword(password: string): Buffer {
  const prepared = password
    .replace(/[\p{Zs}\u200b]/gu, ' ')
    .replace(IGNORED, '')
    .normalize('NFKC');
  if (prepared === '' || FORBIDDEN.test(prepared)) {
    throw invalidOption('pdfPassword', 'it has a character that PDF does not allow in a password, such as an emoji.');
  }
  return Buffer.from(prepared).subarray(0, LONGEST_PASSWORD);
}

function encryptBlocks(algorithm: string, key: Buffer, vector: Buffer | null, data: Buffer): Buffer {
  return crypto().createCipheriv(algorithm, key, vector).setAutoPadding(false).update(data);
}

/** Algorithm 2.B. */
function hardenedHash(password: Buffer, salt: Buffer, userEntry: Buffer): Buffer {
  const digest = (algorithm: string, data: Buffer): Buffer => crypto().createHash(algorithm).update(data).digest();
  let key = digest('sha256', Buffer.concat([password, salt, userEntry]));
  for (let round = 1; ; round++) {
    const repeated = Buffer.concat(Array<Buffer>(64).fill(Buffer.concat([password, key, userEntry])));
    const mixed = encryptBlocks('aes-128-cbc', key.subarray(0, BLOCK), key.subarray(BLOCK, 2 * BLOCK), repeated);
    const remainder = mixed.subarray(0, BLOCK).reduce((sum, byte) => sum + byte, 0) % 3;
    key = digest(['sha256', 'sha384', 'sha512'][remainder], mixed);
    if (round >= 64 && mixed.at(-1)! <= round - 32) return key.subarray(0, KEY_BYTES);
  }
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
