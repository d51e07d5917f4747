// A TCP relay between Platen and a real server, which breaks one request in a chosen way.

import { once } from 'node:events';
import net from 'node:net';
import { OP, STATUS, replyBytes } from '../../src/testing/protocol.js';
import { until } from './tools.js';

export interface Fault {
  /**
   * - cut, reset: the request ends there, with a FIN or an RST.
   * - stall: nothing more is passed on, and nobody is told.
   * - truncate: the server gets an orderly end there, and its answer is passed back.
   * - lost-reply: the request arrives whole, and the reply is cut.
   * - late-503: the request arrives whole, and the reply becomes an HTTP 503, as from a proxy.
   * - busy, early-503: the relay itself turns the request away, `times` times.
   * - call: `onStrike` is called there, and then the request goes on for as long as the client lives.
   */
  kind: 'cut' | 'reset' | 'stall' | 'truncate' | 'lost-reply' | 'late-503' | 'busy' | 'early-503' | 'call';
  /** It strikes the first request with one of these operations. */
  operations: number[];
  /** Where, as a share of the request's body or of the reply. */
  at?: number;
  times?: number;
  /** For `call`: strike when the server has answered, before the client hears of it. */
  isAtReply?: boolean;
  onStrike?: () => unknown;
  /** How many connections after it are hung up on. */
  outage?: number;
}

export const DOCUMENT = [OP.sendDocument, OP.printJob];

const CONTINUE = 'HTTP/1.1 100 Continue\r\n\r\n';
const UNAVAILABLE = 'HTTP/1.1 503 Service Unavailable\r\nContent-Length: 0\r\n\r\n';

function ippReply(code: number) {
  const body = replyBytes({ code });
  const head = `HTTP/1.1 200 OK\r\nContent-Type: application/ipp\r\nContent-Length: ${body.length}\r\n\r\n`;
  return Buffer.concat([Buffer.from(head), body]);
}

/** Where a message's body starts and how long it is, once its head is there. */
function framingOf(bytes: Buffer) {
  const end = bytes.indexOf('\r\n\r\n');
  const length = Number(/content-length: *(\d+)/i.exec(bytes.toString('latin1', 0, end))?.[1] ?? 0);
  return end < 0 ? undefined : { start: end + 4, length };
}

export class Relay {
  uri = '';
  /** Has Platen fall back to Print-Job, as for a printer that has no Create-Job. */
  hidesCreateJob = false;
  hasStruck = false;
  /** New connections wait for this. */
  gate: Promise<unknown> | undefined;
  #fault: Fault | undefined;
  #strikesLeft = 0;
  #outage = 0;
  readonly #open = new Set<net.Socket>();
  readonly #server = net.createServer({ noDelay: true }, (client) => void this.#accept(client));

  private constructor(private readonly target: URL) {}

  static async to(uri: string) {
    const relay = new Relay(new URL(uri));
    await once(relay.#server.listen(0, '127.0.0.1').unref(), 'listening');
    relay.uri = `ipp://127.0.0.1:${(relay.#server.address() as net.AddressInfo).port}${relay.target.pathname}`;
    return relay;
  }

  /** Without a fault, it passes everything on again. */
  arm(fault?: Fault) {
    this.#fault = fault;
    this.#strikesLeft = fault?.times ?? 1;
    this.#outage = 0;
    this.hasStruck = false;
  }

  /** Resolves when the server has dealt with all that was passed on. */
  async quiet() {
    await until('the relay to empty', () => this.#open.size === 0);
  }

  close() {
    for (const socket of this.#open) socket.destroy();
    this.#server.close();
  }

  async #accept(client: net.Socket) {
    client.on('error', () => undefined);
    if (this.gate) await this.gate;
    if (this.#outage > 0) {
      this.#outage--;
      client.destroy();
      return;
    }
    let head = Buffer.alloc(0);
    const onData = (chunk: Buffer) => {
      head = Buffer.concat([head, chunk]);
      const framing = framingOf(head);
      // Only a request with a document asks first, and its message may wait for the answer.
      const asksFirst = head.includes('Expect: 100-continue');
      if (!framing || (!asksFirst && head.length < framing.start + 4)) return;
      client.off('data', onData);
      const withDocument = this.hidesCreateJob ? OP.printJob : OP.sendDocument;
      const operation = asksFirst ? withDocument : head.readUInt16BE(framing.start + 2);
      if (this.hidesCreateJob && operation === OP.createJob) return void client.end(ippReply(STATUS.noOperation));
      const fault = this.#strikesLeft > 0 && this.#fault?.operations.includes(operation) ? this.#fault : undefined;
      if (fault) this.#strikesLeft--;
      if (fault?.kind !== 'busy' && fault?.kind !== 'early-503') return this.#pass(client, head, framing, fault);
      this.hasStruck = true;
      client.end(fault.kind === 'busy' ? ippReply(STATUS.busy) : UNAVAILABLE);
    };
    client.on('data', onData);
  }

  #pass(client: net.Socket, head: Buffer, body: { start: number; length: number }, fault: Fault | undefined) {
    const server = net.connect({ port: Number(this.target.port), host: '127.0.0.1', noDelay: true });
    this.#open.add(server);
    server.on('error', () => undefined);
    server.on('close', () => {
      this.#open.delete(server);
      client.end();
    });
    client.on('close', () => server.end());
    const strike = () => {
      this.hasStruck = true;
      this.#outage = fault?.outage ?? 0;
      return fault?.onStrike?.();
    };
    const isAtReply = fault?.isAtReply || fault?.kind === 'lost-reply' || fault?.kind === 'late-503';
    // One byte is always held back, or the request would be whole.
    const limit = fault && !isAtReply ? body.start + Math.floor((fault.at ?? 0.5) * (body.length - 1)) : Infinity;
    passRequest(client, server, head, limit, fault, strike);
    if (fault && isAtReply) breakReply(client, server, fault, strike);
    else server.on('data', (chunk) => client.write(chunk));
  }
}

function passRequest(
  client: net.Socket,
  server: net.Socket,
  head: Buffer,
  limit: number,
  fault: Fault | undefined,
  strike: () => unknown,
) {
  let left = limit;
  const onData = (chunk: Buffer) => {
    const [passed, rest] = [chunk.subarray(0, left), chunk.subarray(left)];
    left -= passed.length;
    if (rest.length === 0) return void server.write(passed);
    client.off('data', onData);
    if (fault?.kind === 'call') client.pause();
    server.write(passed, async () => {
      await strike();
      if (fault?.kind === 'call') {
        server.write(rest);
        client.on('data', (more) => server.write(more)).resume();
      }
      if (fault?.kind === 'truncate') server.end();
      if (fault?.kind === 'cut') client.destroy();
      if (fault?.kind === 'reset') for (const socket of [server, client]) socket.resetAndDestroy();
    });
  };
  client.on('data', onData);
  onData(head);
}

function breakReply(client: net.Socket, server: net.Socket, fault: Fault, strike: () => unknown) {
  let reply = Buffer.alloc(0);
  const onData = async (chunk: Buffer) => {
    reply = Buffer.concat([reply, chunk]);
    if (reply.toString('latin1', 0, CONTINUE.length) === CONTINUE) {
      client.write(CONTINUE);
      reply = reply.subarray(CONTINUE.length);
    }
    const framing = framingOf(reply);
    if (!framing || reply.length < framing.start + framing.length) return;
    server.off('data', onData);
    await strike();
    if (fault.kind === 'late-503') client.end(UNAVAILABLE);
    else
      client.end(fault.kind === 'call' ? reply : reply.subarray(0, Math.floor((fault.at ?? 0) * (reply.length - 1))));
  };
  server.on('data', onData);
}
