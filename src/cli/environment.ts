import type { ConnectionOptions } from '../index.js';
import type { Terminal } from './terminal.js';

export interface Environment {
  terminal: Terminal;
  /** Fires on Ctrl-C. */
  signal: AbortSignal;
}

/** Parsed flags. The library checks their values, and its errors name them. */
export type Flags = Record<string, unknown> & { json?: boolean; output?: string };

const CONNECTION_FLAG = /^(server|user|limits|signal|onWarning)$|^timeout$|Timeout$/;

/** The flags as library options, without those that only the command knows. */
export function libraryOptions<Options>(flags: Flags, { terminal, signal }: Environment): Options {
  const options = Object.entries(flags).filter(([name]) => !['json', 'output', 'limit'].includes(name));
  return { ...Object.fromEntries(options), limits: flags.limit, signal, onWarning: terminal.warn } as Options;
}

export function connectionOptions(flags: Flags, environment: Environment): ConnectionOptions {
  return Object.fromEntries(
    Object.entries(libraryOptions<object>(flags, environment)).filter(([name]) => CONNECTION_FLAG.test(name)),
  );
}
