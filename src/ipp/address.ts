// Printers' addresses: reading URIs and host names, and writing them without their passwords.

import { invalid } from '../support/errors.js';

/** Where a printer or a CUPS server listens. It never holds a password. */
export interface Address {
  isSecure: boolean;
  /** A name or an IP address, without brackets. */
  host: string;
  port: number;
  path: string;
  /** CUPS's local socket, used in place of host and port. */
  socket?: string;
}

export interface Credentials {
  user?: string;
  password?: string;
}

export const IPP_PORT = 631;
const DEFAULT_PORTS: Record<string, number> = { ipp: IPP_PORT, ipps: IPP_PORT, http: 80, https: 443 };
// URL can't parse the zone of a link-local IPv6 address.
const URI = /^([a-z][a-z\d+.-]*):\/\/(?:\[([^\]]+)\]|([\p{L}\d._-]+))(?::(\d+))?([/?][^#]*)?(?:#.*)?$/isu;
const SCHEME = /^\s*[a-z][a-z\d+.-]*:\/\//i;

export function isUri(text: string): boolean {
  return SCHEME.test(text);
}

/** An "@" after the host is part of the path, as in a CUPS queue's name. A password may hold a bare "/" or "@". */
function splitCredentials(uri: string): { userInfo?: string; rest: string } {
  const scheme = SCHEME.exec(uri)?.[0] ?? '';
  const body = uri.slice(scheme.length);
  const [authority] = body.split('/');
  const isHost = /^(\[.*\]|[^:]*)(:\d+)?$/.test(authority);
  const end = authority.includes('@') || isHost ? authority.lastIndexOf('@') : body.indexOf('@');
  // Without a scheme, "name@host" is a queue.
  if (end < 0 || (!scheme && !body.slice(0, end).includes(':'))) return { rest: uri };
  return { userInfo: body.slice(0, end), rest: scheme + body.slice(end + 1) };
}

export function withoutCredentials(uri: string): string {
  return splitCredentials(uri).rest;
}

export function parseUri(uri: string): Address & { credentials: Credentials } {
  const { userInfo, rest } = splitCredentials(uri.trim());
  const [user, password] = userInfo?.split(/:(.*)/s) ?? [];
  const [, scheme, literal, name, port, path = '/'] = URI.exec(rest) ?? [];
  const defaultPort = DEFAULT_PORTS[scheme?.toLowerCase()];
  if (!defaultPort || Number(port) > 65535 || Number(port) === 0) {
    throw invalid(
      `"${withoutCredentials(uri)}" is not a printer's address. Expected one such as ipp://host/ipp/print (or ipps, http, https).`,
    );
  }
  return {
    isSecure: /s$/i.test(scheme),
    host: literal?.replace(/%25|\+/, '%') ?? name.toLowerCase(),
    port: port ? Number(port) : defaultPort,
    path: path.replace(/^\?/, '/?').replace(/[^!-~]+/g, encodeURIComponent),
    credentials: { user: decoded(user), password: decoded(password) },
  };
}

/** `host`, `host:port`, `[v6]:port` or a bare IPv6 address, each with an optional path. */
export function parseHost(text: string, defaultPort = IPP_PORT): ReturnType<typeof parseUri> {
  const isBareIpv6 = /^[\da-f]*:[\da-f]*:[\da-f:.]*(%.+)?$/i.test(text);
  const address = parseUri(`ipp://${isBareIpv6 ? `[${text}]` : text}`);
  return !isBareIpv6 && /:\d+(\/|$)/.test(text) ? address : { ...address, port: defaultPort };
}

function decoded(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Host and port as an HTTP Host header has them. A zone means nothing to the other side. */
export function authority({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host.replace(/%.*/, '')}]` : host.replace(/[^!-~]+/g, encodeURIComponent)}:${port}`;
}

/** The value of printer-uri, which is always ipp or ipps. */
export function toUri(address: Address): string {
  return `${address.isSecure ? 'ipps' : 'ipp'}://${authority(address)}${address.path}`;
}

/** The address for a message. */
export function placeOf(address: Address): string {
  return address.socket ?? authority(address);
}
