// What a way of reaching a raw printer provides: a TCP port, a device or a Windows queue. `RawDevice` does the rest.
import type { StallLimit } from '../../../output/open-device.js';
import type { Warn } from '../../../support/warnings.js';

/** More than any status takes. The rest of what a printer says is read and dropped. */
export const MAX_REPLY = 4096;

/** A port, open for one job or one question. Its methods throw plain errors, whose meaning is the caller's to say. */
export interface Channel {
  /** All that the printer has said, as Latin-1 text. */
  readonly reply: string;
  /** Resolves when `isWhole` is content with the reply, or when the time is up. A one-way port leaves this out. */
  ask?(query: string, isWhole: (reply: string) => boolean, seconds: number): Promise<void>;
  /** Throws if the printer has hung up, as one may that is busy. */
  checkOpen?(): Promise<void>;
  write(chunk: Uint8Array, stall: StallLimit): Promise<void>;
  /** Ends the data, and closes the port when the printer has all of it. */
  finish(stall: StallLimit, note: Warn): Promise<void>;
  /** Closes the port at once. What is still unsent is dropped, so that it can't print later, beside a second attempt. */
  abandon(): void;
}

export interface Port {
  /** The same however the printer was spelled. */
  readonly uri: string;
  readonly host: string;
  /** Its name in a message. */
  readonly place: string;
  /** Rejects with a PrinterError. The signal stops all that the channel does. A question has no `jobName`. */
  open(signal: AbortSignal | undefined, jobName?: string): Promise<Channel>;
  /** Whether an error of `open` is how this port says that it is in use. */
  isTurnedAway(error: unknown): boolean;
}
