import { authority, isUri, parseHost, parseUri } from '../../ipp/address.js';
import { connect } from '../../ipp/connect.js';
import { remember } from '../../ipp/trust.js';
import { PrinterError } from '../../support/errors.js';
import { refuseRawPort } from '../devices/socket/address.js';
import { timeoutsOf, type Connection } from '../devices/connection.js';

/** Remembers the certificate that a host shows now, and resolves to its fingerprint. */
export async function trustCurrent(
  printer: string,
  expected: string | undefined,
  options: Connection,
): Promise<string> {
  const address = isUri(printer) ? parseUri(printer) : parseHost(printer);
  // A TLS greeting would print as junk there.
  refuseRawPort(address, 'printer');
  const attempt = (security: 'tls' | 'upgrade'): ReturnType<typeof connect> =>
    connect(address, security, timeoutsOf(options).connect, options.signal);
  const { socket, certificate } = await attempt('tls').catch((error: unknown) =>
    attempt('upgrade').catch(() => Promise.reject(error as Error)),
  );
  socket.destroy();
  const { fingerprint } = certificate!;
  const digits = (text: string): string => text.toUpperCase().replace(/^SHA-?256|[^\dA-F]/g, '');
  if (expected !== undefined && digits(expected) !== digits(fingerprint)) {
    throw new PrinterError(
      'certificate-changed',
      `The certificate of ${authority(address)} is ${fingerprint}, not ${expected}. It was not trusted.`,
    );
  }
  await remember(address, certificate!);
  return fingerprint;
}
