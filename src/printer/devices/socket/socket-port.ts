// A raw printer's TCP port, and how long to wait on it for things that have no event.
import { placeOf } from '../../../ipp/address.js';
import { connect } from '../../../ipp/connect.js';
import { now } from '../../../support/async.js';
import { PrinterError, systemCode } from '../../../support/errors.js';
import type { Channel, Port } from '../raw/port.js';
import { socketUri, type SocketAddress } from './address.js';
import { SocketChannel } from './socket-channel.js';

/** All in seconds. A printer gets the longest time to hang up, until it has taken several jobs in a row without. */
const LONGEST_HANG_UP = 0.03;
const SHORTEST_HANG_UP = 0.005;
const HANG_UP_DECAY = 0.8;
const LONGEST_ROUND_TRIP = 1;
/** Jobs that are further apart than this are not in a row. */
const GAP = 1;

/** What the jobs in a row have shown of a port. */
interface Streak {
  jobs: number;
  endedAt: number;
  /** The least time that a connection took. The others include time in which the host was busy. */
  connectTime: number;
}

const streaks = new Map<string, Streak>();
const portsThatHangUp = new Set<string>();

export class SocketPort implements Port {
  readonly uri: string;
  readonly host: string;
  readonly place: string;

  constructor(
    private readonly address: SocketAddress,
    private readonly connectTimeout: number,
  ) {
    this.uri = socketUri(address);
    this.host = address.host;
    this.place = placeOf(address);
  }

  async open(signal: AbortSignal | undefined): Promise<Channel> {
    const { uri, address } = this;
    const start = now();
    const { socket } = await connect(address, 'none', this.connectTimeout, signal);
    const last = streaks.get(uri);
    const streak = last && start - last.endedAt < GAP ? last : { jobs: 0, connectTime: Infinity };
    const connectTime = Math.min(streak.connectTime, now() - start);
    const roundTrip = Math.min(LONGEST_ROUND_TRIP, 2 * connectTime);
    const trust = portsThatHangUp.has(uri) ? 1 : HANG_UP_DECAY ** streak.jobs;
    const hangUp = roundTrip + Math.max(SHORTEST_HANG_UP, LONGEST_HANG_UP * trust);
    const watch = {
      onHungUp: () => void portsThatHangUp.add(uri),
      onFinished: () => void streaks.set(uri, { jobs: streak.jobs + 1, endedAt: now(), connectTime }),
    };
    return new SocketChannel(
      socket,
      address.port,
      { roundTrip, hangUp, waitsForEof: address.waitsForEof },
      watch,
      signal,
    );
  }

  isTurnedAway(error: unknown): boolean {
    return error instanceof PrinterError && ['ECONNREFUSED', 'ECONNRESET'].includes(systemCode(error.cause) ?? '');
  }
}
