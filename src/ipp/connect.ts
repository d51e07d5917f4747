// Opens a connection to a printer, with TLS if need be, and says in plain words why that failed.

import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { abortable, now } from '../support/async.js';
import { PlatenError, PrinterError, messageOf, systemCode } from '../support/errors.js';
import { lazy } from '../support/lazy.js';
import { tracing } from '../support/trace.js';
import { authority, placeOf, type Address } from './address.js';
import type { Certificate } from './trust.js';

const net = lazy<typeof import('node:net')>('node:net');
const tls = lazy<typeof import('node:tls')>('node:tls');
export const http = lazy<typeof import('node:http')>('node:http');

/** TLS from the first byte, or by RFC 2817's upgrade of a plain connection. */
export type Security = 'none' | 'tls' | 'upgrade';

interface OpenSocket {
  socket: Socket;
  certificate?: Certificate;
}

const OVER: Record<Security, string> = { none: '', tls: ' with TLS', upgrade: ' with an upgrade to TLS' };

const REASONS: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'there is no such host',
  EAI_AGAIN: "its name can't be looked up",
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'the network is unreachable',
  ENOENT: 'CUPS is not running',
  EACCES: 'permission denied',
  ECONNRESET: 'the connection was cut',
  EPIPE: 'the connection was cut',
  ERR_SSL_WRONG_VERSION_NUMBER: 'it does not speak TLS there',
};

/** OpenSSL's words for a server whose TLS is older than 1.2, or is set up in a way that it no longer allows. */
const OLD_PROTOCOL = /unsupported[ _]protocol|alert[ _]protocol[ _]version|version[ _]too[ _]low/i;
const OLD_CIPHERS =
  /legacy[ _](renegotiation|sigalg)|key[ _]too[ _]small|alert[ _](handshake[ _]failure|insufficient)/i;
const OLD_TLS_ADVICE = "Update the printer's firmware, or use ipp:// on a network that you trust";

function oldTlsReason(error: unknown): string | undefined {
  const said = `${systemCode(error)} ${messageOf(error)}`;
  if (OLD_PROTOCOL.test(said))
    return `it offers only an old version of TLS, before 1.2, which is not safe. ${OLD_TLS_ADVICE}`;
  if (OLD_CIPHERS.test(said))
    return `it offers only old TLS ciphers or keys that are not safe, or wants a client certificate. ${OLD_TLS_ADVICE}`;
  return undefined;
}

export function isOldTls(error: unknown): boolean {
  return oldTlsReason(error) !== undefined;
}

export function networkReason(error: unknown): string {
  return (
    REASONS[systemCode(error) ?? ''] ??
    oldTlsReason(error) ??
    (messageOf(error).split('\n')[0] || 'the connection failed')
  );
}

export async function connect(
  address: Address,
  security: Security,
  seconds: number,
  signal?: AbortSignal,
): Promise<OpenSocket> {
  const { host, port } = address;
  let socket = address.socket ? net().connect(address.socket) : net().connect({ host, port, noDelay: true });
  const establish = async (): Promise<OpenSocket> => {
    // Errors reach us through `once`, and later through the request.
    await once(
      socket.on('error', () => undefined),
      'connect',
    );
    if (security === 'none') return { socket };
    if (security === 'upgrade') await askForUpgrade(socket, address);
    // Printers' certificates are nearly all self-signed; the caller decides by the fingerprint before sending anything.
    const servername = net().isIP(host.replace(/%.*/, '')) ? undefined : host;
    const secure: TLSSocket = tls().connect({ socket, host, servername, rejectUnauthorized: false });
    socket = secure;
    await once(
      secure.on('error', () => undefined),
      'secureConnect',
    );
    if (security === 'upgrade') await skipUpgradeReply(secure);
    return {
      socket,
      certificate: { fingerprint: secure.getPeerCertificate().fingerprint256, isVerified: secure.authorized },
    };
  };
  const timer = setTimeout(() => socket.destroy(new Error(`no answer within ${seconds} s`)), seconds * 1000);
  const start = now();
  const tell = (outcome: string): void => {
    const took = now() - start;
    const message = `Connection to ${placeOf(address)}${OVER[security]}: ${outcome} in ${Math.round(took * 1000)} ms.`;
    tracing()?.tell({ type: 'connection', message, seconds: took });
  };
  try {
    const opened = await abortable(establish(), signal);
    tell('made');
    return opened;
  } catch (cause) {
    socket.destroy();
    if (cause instanceof PlatenError) throw cause;
    tell(`failed (${networkReason(cause)})`);
    throw new PrinterError('unreachable', `Can't reach ${placeOf(address)}: ${networkReason(cause)}.`, { cause });
  } finally {
    clearTimeout(timer);
  }
}

function askForUpgrade(socket: Socket, address: Address): Promise<void> {
  const headers = { Host: authority(address), Connection: 'Upgrade', Upgrade: 'TLS/1.2,TLS/1.1,TLS/1.0' };
  return new Promise((resolve, reject) => {
    http()
      .request({ method: 'OPTIONS', path: '*', headers, createConnection: () => socket })
      .on('upgrade', () => resolve())
      .on('response', (response: IncomingMessage) =>
        reject(new Error(`it asks for TLS, then answers HTTP ${response.statusCode} to the upgrade`)),
      )
      .on('error', reject)
      .end();
  });
}

/** After an upgrade, the answer to the OPTIONS request arrives over TLS and must be got out of the way. */
async function skipUpgradeReply(socket: Socket): Promise<void> {
  for (let head = ''; !head.includes('\r\n\r\n');) {
    await once(socket, 'readable');
    const piece = socket.read() as Buffer | null;
    if (!piece || head.length > 16_384) throw new Error('the upgrade to TLS was not completed');
    head += piece.toString('latin1');
  }
}
