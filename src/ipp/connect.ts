import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { abortable } from '../support/async.js';
import { PlatenError, PrinterError, messageOf, systemCode } from '../support/errors.js';
import { lazy } from '../support/lazy.js';
import { authority, placeOf, type Address } from './address.js';
import type { Certificate } from './trust.js';

const net = lazy<typeof import('node:net')>('node:net');
const tls = lazy<typeof import('node:tls')>('node:tls');
export const http = lazy<typeof import('node:http')>('node:http');

/** TLS from the first byte, or by RFC 2817's upgrade of a plain connection. */
export type Security = 'none' | 'tls' | 'upgrade';

export interface OpenSocket {
  socket: Socket;
  certificate?: Certificate;
}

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

export function networkReason(error: unknown): string {
  return REASONS[systemCode(error) ?? ''] ?? (messageOf(error).split('\n')[0] || 'the connection failed');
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
    const secure: TLSSocket = (socket = tls().connect({ socket, host, servername, rejectUnauthorized: false }));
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
  try {
    return await abortable(establish(), signal);
  } catch (cause) {
    socket.destroy();
    if (cause instanceof PlatenError) throw cause;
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
