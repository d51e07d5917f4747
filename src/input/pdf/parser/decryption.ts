// Opens an encrypted PDF with the standard security handler (ISO 32000-2, 7.6.4): RC4, AES-128 or AES-256.

import { ReadError, corrupt } from '../../../support/read-errors.js';
import { libpdfSecurity, type SecurityHandler } from './load-libpdf.js';
import { Dict, toLibraryDict } from './objects.js';

const HOW_TO_GIVE = 'PLATEN_INPUT_PASSWORD (inputPassword)';
const OLD_HASH_LENGTH = 32;

/** Evens out what writers differ in and the library is strict about. */
function normalized(encryption: Dict): Dict {
  const entries = new Map(encryption.entries);
  // /Length is optional from version 4 on, where the key has 128 bits; some writers give it in bytes.
  const length = encryption.number('V') === 4 ? 128 : (encryption.number('Length') ?? 40);
  entries.set('Length', length < 40 ? length * 8 : length);
  // Signed, though some writers give it unsigned.
  entries.set('P', (encryption.number('P') ?? 0) | 0);
  if ((encryption.number('R') ?? 0) < 5) {
    for (const key of ['O', 'U']) {
      entries.set(key, Buffer.concat([encryption.bytes(key) ?? Buffer.alloc(0)], OLD_HASH_LENGTH));
    }
  }
  return new Dict(entries, encryption.resolve);
}

/** AES-256 takes a password in UTF-8, normalised; the older ciphers take Latin-1. Writers mix these up. */
function spellings(password: string): Buffer[] {
  return [Buffer.from(password), Buffer.from(password.normalize('NFKC')), Buffer.from(password.normalize(), 'latin1')];
}

/** The handler for the file, opened with no password or with the user's or the owner's. */
export function unlock(trailer: Dict, password: string | undefined): SecurityHandler {
  const encryption = trailer.dict('Encrypt');
  if (!encryption) throw corrupt('it is encrypted, and the description of its encryption is missing');
  if (encryption.name('Filter') !== 'Standard') {
    throw new ReadError('encrypted', 'is encrypted with a certificate or a plug-in. Only passwords are supported.');
  }
  const { parseEncryptionDict, StandardSecurityHandler } = libpdfSecurity();
  const [fileId] = trailer.list('ID');
  const handler = new StandardSecurityHandler(
    parseEncryptionDict(toLibraryDict(normalized(encryption))),
    fileId instanceof Buffer ? fileId : Buffer.alloc(0),
  );
  const candidates = [...(password ? spellings(password) : []), Buffer.alloc(0)];
  if (candidates.some((candidate) => handler.authenticate(candidate).authenticated)) return handler;
  if (password) throw new ReadError('encrypted', `is encrypted, and the password in ${HOW_TO_GIVE} does not open it.`);
  throw new ReadError('encrypted', `is encrypted and needs a password. Give it in ${HOW_TO_GIVE}.`);
}
