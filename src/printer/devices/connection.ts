// The options that say how to reach a printer and how long to wait for it.

import type { Credentials } from '../../ipp/address.js';
import type { Timeouts, TransportOptions } from '../../ipp/transport.js';
import * as check from '../../support/check.js';
import { DEFAULT_LIMITS, checkLimits, type Limits } from '../../support/limits.js';
import { TRACE_FIELDS, type TraceOptions } from '../trace/trace.js';

/** How to reach a printer. Times are in seconds. */
export interface ConnectionOptions extends TraceOptions {
  /** The CUPS server: `host`, `host:port` or a socket's path. Default: CUPS_SERVER, client.conf, or the local one. */
  server?: string;
  /** Default: CUPS_USER, client.conf, or the current user. */
  user?: string;
  /** Default: PLATEN_PASSWORD. */
  password?: string;
  /** Sets each of the four limits below that is not given. */
  timeout?: number;
  /**
   * For the connection and its TLS handshake, and for a printer that drops connections as it wakes. Default 10 for the
   * first, and `silenceTimeout` for the second.
   */
  connectTimeout?: number;
  /** How long nothing may move. Default 30, and 300 while a document is being sent. */
  silenceTimeout?: number;
  /** How long to keep trying a busy printer. Default 120, and 10 for one that is not accepting jobs. */
  busyTimeout?: number;
  /** How long to wait for a job to finish, or for a printer that has stopped reading one. Default: no limit. */
  waitTimeout?: number;
  /** Replaces some of the limits on the size of inputs and replies. */
  limits?: Partial<Limits>;
  /** Stops the call, which then rejects. A job that is being sent is cancelled. */
  signal?: AbortSignal;
  /** Told of each thing that could not be done as asked, and of risks to security. */
  onWarning?: (message: string) => void;
}

/** Node's timers hold no more than this. */
export const checkSeconds = check.number(0.001, 2_000_000, 's');

const SILENCE_SECONDS = 30;
const UPLOAD_SILENCE_SECONDS = 300;
const CONNECT_SECONDS = 10;

export const CONNECTION_FIELDS = {
  server: check.text,
  user: (value: unknown, field: string) =>
    check.satisfying<string>('a user name', (name) => /^\P{Cc}+$/u.test(name as string))(
      check.text(value, field),
      field,
    ),
  // Not through `text`, whose error would show the value.
  password: (value: unknown) => String(value),
  timeout: checkSeconds,
  connectTimeout: checkSeconds,
  silenceTimeout: checkSeconds,
  busyTimeout: check.number(0, Infinity, 's'),
  waitTimeout: checkSeconds,
  limits: checkLimits,
  ...TRACE_FIELDS,
  signal: check.signal,
  onWarning: check.callback<(message: string) => void>(),
};

export const checkConnection = check.record(CONNECTION_FIELDS);
export type Connection = ReturnType<typeof checkConnection>;

/** The limits on a connection to any kind of device, with the defaults filled in. */
export function timeoutsOf(options: Connection): Timeouts {
  const silence = options.silenceTimeout ?? options.timeout;
  return {
    connect: options.connectTimeout ?? options.timeout ?? CONNECT_SECONDS,
    wake: Math.min(options.connectTimeout ?? silence ?? SILENCE_SECONDS, options.busyTimeout ?? Infinity),
    silence: silence ?? SILENCE_SECONDS,
    upload: silence ?? UPLOAD_SILENCE_SECONDS,
  };
}

/** `fallback` holds what a URI or CUPS's configuration said. */
export function transportOptions(options: Connection, fallback: Credentials = {}): TransportOptions {
  return {
    user: options.user ?? (fallback.user || undefined),
    password: options.password ?? fallback.password ?? (process.env.PLATEN_PASSWORD || undefined),
    timeouts: timeoutsOf(options),
    limits: options.limits ?? DEFAULT_LIMITS,
  };
}
