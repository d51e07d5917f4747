// While several calls are under way for one server, a connection is kept from each request for the next.
import type { Socket } from 'node:net';
import { now } from '../support/async.js';
import { placeOf, type Address } from './address.js';
import type { Security } from './connect.js';

/** Both in seconds. A connection is given up long before a server would, and some serve nobody else while it lasts. */
const LONGEST_IDLE = 0.5;
const DEMAND_LASTS = 5;
/** One for the jobs, and one for the polling beside them. */
const MAX_IDLE = 2;
/** After this many kept connections in a row have failed, each request gets its own. */
const MAX_FAILURES = 2;

const servers = new Map<string, KeptConnections>();

export class KeptConnections {
  #wantedUntil = 0;
  #failures = 0;
  readonly #idle = new Set<{ socket: Socket; security: Security; wake: () => void }>();

  /** Nothing unless more requests are expected. */
  static of(address: Address): KeptConnections | undefined {
    const kept = servers.get(placeOf(address));
    if (!kept || now() < kept.#wantedUntil) return kept;
    servers.delete(placeOf(address));
    return undefined;
  }

  /** Has each connection kept for the next request, for a few seconds from now. */
  static expectMore(address: Address): void {
    const kept = KeptConnections.of(address) ?? new KeptConnections();
    kept.#wantedUntil = now() + DEMAND_LASTS;
    servers.set(placeOf(address), kept);
  }

  get isWorthKeeping(): boolean {
    return this.#failures < MAX_FAILURES;
  }

  /** An idle connection of this kind. If there is none, the others are closed, to make room for a new one. */
  take(security: Security | undefined): Socket | undefined {
    for (const idle of this.#idle) {
      idle.wake();
      if (idle.security === security) return idle.socket;
      idle.socket.destroy();
    }
    return undefined;
  }

  /** An idle connection does not keep the process alive. */
  keep(socket: Socket, security: Security): void {
    const drop = (): void => {
      idle.wake();
      socket.destroy();
    };
    const timer = setTimeout(drop, LONGEST_IDLE * 1000).unref();
    const wake = (): void => {
      this.#idle.delete(idle);
      clearTimeout(timer);
      socket.ref().off('data', drop).off('end', drop).off('close', drop);
    };
    const idle = { socket, security, wake };
    socket.unref().on('data', drop).on('end', drop).on('close', drop).resume();
    if (this.#idle.add(idle).size > MAX_IDLE) drop();
  }

  /** Told how each request on a kept connection went. */
  note(hasWorked: boolean): void {
    this.#failures = hasWorked ? 0 : this.#failures + 1;
  }
}
