import { authority, parseHost, withoutCredentials, type Address } from '../../../ipp/address.js';
import { UsageError, invalid, invalidOption } from '../../../support/errors.js';

/** The port of AppSocket, also called JetDirect. */
const RAW_PORT = 9100;

const SCHEME = /^socket:\/\//i;
/** A host and a port, and nothing else. */
const HOST_AND_PORT = /^[^/?#@\s]+$/;

export interface SocketAddress extends Address {
  /** CUPS's `waiteof`: whether to wait for the printer to close the connection after a job. */
  waitsForEof?: boolean;
  /** CUPS's `contimeout`, in seconds. */
  connectTimeout?: number;
  /** These options as they were written, from the "?" on. */
  query: string;
}

export function isSocketUri(text: string): boolean {
  return SCHEME.test(text);
}

export function socketUri(address: Address): string {
  const { host, port } = address;
  // Unlike a Host header, this must open the printer again, so an IPv6 address keeps its zone.
  return host.includes('%') ? `socket://[${host.replace('%', '%25')}]:${port}` : `socket://${authority(address)}`;
}

/** Reads the options of CUPS's socket backend as it does. Platen uses no SNMP, so `snmp` has nothing to turn off. */
function parseQuery(query: string): Omit<SocketAddress, keyof Address> {
  const options: ReturnType<typeof parseQuery> = { query };
  for (const pair of query.toLowerCase().split(/[?&+]/).filter(Boolean)) {
    const [name, value = ''] = pair.split('=');
    if (name === 'waiteof') options.waitsForEof = ['', 'on', 'yes', 'true'].includes(value);
    else if (name === 'contimeout') options.connectTimeout = Number(/^\d{1,6}/.exec(value)?.[0]) || undefined;
    else if (name !== 'snmp')
      throw invalidOption('printer', `a socket address takes waiteof, contimeout and snmp, and not "${name}".`);
  }
  return options;
}

export function parseSocketUri(uri: string): SocketAddress {
  const [, place, query = ''] = /^(.*?)\/?(\?[\w=&+-]*)?$/s.exec(uri.replace(SCHEME, ''))!;
  const options = parseQuery(query);
  try {
    if (HOST_AND_PORT.test(place)) return { ...parseHost(place, RAW_PORT), ...options };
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
