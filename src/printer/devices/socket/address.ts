import { authority, parseHost, withoutCredentials, type Address } from '../../../ipp/address.js';
import { UsageError, invalid, invalidOption } from '../../../support/errors.js';

/** The port of AppSocket, also called JetDirect. */
export const RAW_PORT = 9100;

const SCHEME = /^socket:\/\//i;
/** A host and a port, and nothing else. */
const HOST_AND_PORT = /^[^/?#@\s]+$/;

export function isSocketUri(text: string): boolean {
  return SCHEME.test(text);
}

export function socketUri(address: Address): string {
  const { host, port } = address;
  // Unlike a Host header, this must open the printer again, so an IPv6 address keeps its zone.
  return host.includes('%') ? `socket://[${host.replace('%', '%25')}]:${port}` : `socket://${authority(address)}`;
}

export function parseSocketUri(uri: string): Address {
  const place = uri.replace(SCHEME, '').replace(/\/$/, '');
  try {
    if (HOST_AND_PORT.test(place)) return parseHost(place, RAW_PORT);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
  }
  throw invalidOption('printer', `expected socket://HOST or socket://HOST:PORT, got "${withoutCredentials(uri)}".`);
}

/** A raw port prints whatever it is sent, so it must not be sent a request. `option` is where the address came from. */
export function refuseRawPort(address: Address, option: string): void {
  if (address.socket || address.port !== RAW_PORT) return;
  throw invalid(
    (nameOf) =>
      `${nameOf(option)}: port ${RAW_PORT} is a raw port, which would print an IPP request as junk. ` +
      `Use ${nameOf('printer')} ${socketUri(address)} with ${nameOf('format')}, or leave the port out for IPP.`,
  );
}
