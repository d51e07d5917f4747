// Whether the process that holds a key is still at work. This only decides between waiting and taking over: a holder
// that is wrongly taken for dead can no longer write the record (see folder.ts), and so sends nothing more.

import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { systemCode } from '../../support/errors.js';
import { crypto, once } from '../../support/lazy.js';

export interface Holder {
  pid: number;
  /** Stands for the machine, its boot and the container: all that it takes for the pid to mean the same process. */
  system: string;
}

/** A holder touches its record this often, and counts as dead when it has not for that long. */
export const HEARTBEAT_MS = 1000;
const DEAD_AFTER_MS = 10_000;

/** Only Linux has /proc. */
function fromProc(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}

export const thisProcess = once((): Holder => {
  const boot = fromProc(() => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1'));
  const container = fromProc(() => readlinkSync('/proc/self/ns/pid'));
  const digest = crypto().createHash('sha256').update([hostname(), boot, container].join('\n')).digest('hex');
  return { pid: process.pid, system: digest.slice(0, 16) };
});

function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) !== 'ESRCH';
  }
  // A killed process stays as a zombie until its parent asks after it.
  return !/\) Z [^)]*$/.test(fromProc(() => readFileSync(`/proc/${pid}/stat`, 'latin1')));
}

/** `touchedAt` is when its record was last touched. A time in the future comes from a clock that was set back. */
export function isAtWork(holder: Holder | undefined, touchedAt: number): boolean {
  if (!holder || Math.abs(Date.now() - touchedAt) > DEAD_AFTER_MS) return false;
  return holder.system !== thisProcess().system || isRunning(holder.pid);
}
