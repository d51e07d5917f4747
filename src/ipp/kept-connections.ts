// While several calls are under way for one server, a connection is kept from each request for the next.
import type { Socket } from 'node:net';
import { now } from '../support/async.js';
import { placeOf, type Address } from './address.js';
import type { Security } from './connect.js';

/** Both in seconds. A connection is given up long before a server would, and some serve nobody else while it lasts. */
const LONGEST_IDLE = 0.5;
const DEMAND_LASTS = 5;
/** After this many kept connections in a row have failed, each request gets its own. */
const MAX_FAILURES = 2;

const servers = new Map<string, KeptConnections>();

export class KeptConnections {
  /** The server has taken a document that came with `Expect`, so other requests may come with it too. */
  knowsExpect = false;
  #wantedUntil = 0;
  #failures = 0;
  #idle: { socket: Socket; security: Security; wake: () => void } | undefined;

  /** Nothing unless more requests are expected. */
  static of(address: Address): KeptConnections | undefined {
    const kept = servers.get(placeOf(address));
    if (!kept || now() < kept.#wantedUntil) return kept;
    servers.delete(placeOf(address));
    return undefined;
  }

  static expectMore(address: Address): void {
    const kept = KeptConnections.of(address) ?? new KeptConnections();
    kept.#wantedUntil = now() + DEMAND_LASTS;
    servers.set(placeOf(address), kept);
  }

  get isWorthKeeping(): boolean {
    return this.#failures < MAX_FAILURES;
  }

  /** The idle connection, if it is of this kind. Any other is closed, to make room for a new one. */
  take(security: Security | undefined): Socket | undefined {
    const idle = this.#idle;
    idle?.wake();
    if (idle && idle.security === security) return idle.socket;
    idle?.socket.destroy();
    return undefined;
  }

  /** An idle connection does not keep the process alive. */
  keep(socket: Socket, security: Security): void {
    const drop = (): void => void this.take(undefined);
    drop();
    const timer = setTimeout(drop, LONGEST_IDLE * 1000).unref();
    const wake = (): void => {
      this.#idle = undefined;
      clearTimeout(timer);
      socket.ref().off('data', drop).off('end', drop).off('close', drop);
    };
    socket.unref().on('data', drop).on('end', drop).on('close', drop).resume();
    this.#idle = { socket, security, wake };
  }

  /** Told how each request on a kept connection went. */
  note(hasWorked: boolean): void {
    this.#failures = hasWorked ? 0 : this.#failures + 1;
  }
}
