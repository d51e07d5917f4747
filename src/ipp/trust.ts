// Trust on first use, for printers' self-signed certificates.

import { flag, record, satisfying } from '../support/check.js';
import { FileError, PrinterError } from '../support/errors.js';
import { configPath, fileNameFor, loadStored, saveStored, type StoredKind } from '../support/stored.js';
import type { Warn } from '../support/warnings.js';
import { authority, toUri, type Address } from './address.js';

export interface Certificate {
  /** SHA-256, as colon-separated hexadecimal. */
  fingerprint: string;
  /** Signed for this host by a known authority. */
  isVerified: boolean;
}

const checkFingerprint = satisfying<string>('a SHA-256 fingerprint', (value) =>
  /^[\dA-F]{2}(:[\dA-F]{2}){31}$/.test(String(value)),
);

const STORED: StoredKind<{ fingerprint: string; isVerified?: boolean }> = {
  format: 'platen-trusted-certificate',
  version: 1,
  read: record({ fingerprint: checkFingerprint, isVerified: flag }, ['fingerprint']),
};

/** A file for each host and port, so that jobs running at once never overwrite each other's. */
function pathFor(address: Address): string | undefined {
  return configPath('certificates', fileNameFor(authority(address)));
}

export function remember(address: Address, certificate: Certificate): Promise<void> {
  return saveStored(STORED, pathFor(address), certificate);
}

/**
 * Accepts a certificate from a known authority, the one remembered, or the first one seen. Verified ones are remembered
 * too, so that a self-signed one can't take their place unnoticed.
 */
export async function checkTrust(address: Address, seen: Certificate, note: Warn): Promise<void> {
  const known = await loadStored(STORED, pathFor(address));
  if (known?.fingerprint === seen.fingerprint) return;
  if (known && !seen.isVerified) {
    const uri = toUri({ ...address, isSecure: true, path: '' });
    const call = `\`Printer.trust('${uri}', { fingerprint: '${seen.fingerprint}' })\``;
    throw new PrinterError(
      'certificate-changed',
      `The certificate of ${authority(address)} has changed from ${known.fingerprint} to ${seen.fingerprint}. If you expect that, run: ${call}`,
    );
  }
  await remember(address, seen).catch((error: unknown) => {
    if (!(error instanceof FileError)) throw error;
    if (!seen.isVerified)
      note(
        `The certificate of ${authority(address)} can't be remembered, so a change will go unnoticed: ${error.message}`,
      );
  });
}
