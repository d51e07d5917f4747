// What every local device provides, and how long to wait for one that takes no data.
import { now, sleep, throwIfAborted } from '../support/async.js';

/** What to do about a printer that takes no more data. */
export interface StallLimit {
  /** How long to wait for it. */
  seconds: number;
  /** Called again and again while it lasts. */
  onStall: () => void;
}

/** Its methods throw plain errors, whose meaning is the caller's to say. */
export interface OpenDevice {
  /** What the printer has said since the last call. A device that can't be read leaves this out. */
  read?: () => Promise<Buffer>;
  write(chunk: Uint8Array, stall: StallLimit): Promise<void>;
  /** Closes the device when all data has left this machine. */
  finish(stall: StallLimit): Promise<void>;
  abandon(): void;
}

/** All in seconds. Node has no event for a device that is ready again. */
const SHORTEST_PAUSE = 0.001;
const LONGEST_PAUSE = 0.05;
const STALL_NOTICE = 2;

/** Gives a function to tell whether the data has moved. That gives the seconds since it did, or throws if they are too many. */
export function stallWatch(stall: StallLimit): (hasMoved: boolean) => number {
  let movedAt = now();
  return (hasMoved) => {
    if (hasMoved) movedAt = now();
    const still = now() - movedAt;
    if (still > STALL_NOTICE) stall.onStall();
    if (still > stall.seconds) throw new Error(`it took no data for ${stall.seconds} s`);
    return still;
  };
}

/** Repeats `step`, which gives how far the work has come, until that is done or has stood still for too long. */
export async function whileMoving(
  stall: StallLimit,
  signal: AbortSignal | undefined,
  step: () => Promise<number | 'done'> | number | 'done',
): Promise<void> {
  const watch = stallWatch(stall);
  let last: number | undefined;
  for (;;) {
    throwIfAborted(signal);
    const reached = await step();
    if (reached === 'done') return;
    const still = watch(reached !== last);
    if (reached === last) await sleep(Math.min(LONGEST_PAUSE, Math.max(SHORTEST_PAUSE, still / 4)), signal);
    last = reached;
  }
}
