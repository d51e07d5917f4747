// How any code says what it is doing: `tracing()?.step(text)` or `tracing()?.retry(reason)`. When nobody listens,
// `tracing()` is undefined and the text is never made.
//
// A trace follows its call through every await, so a connection or a description that calls share needs to know nothing
// of it. A callback that another call's work runs is outside it: take `tracing()` beforehand, and keep it.

import type { AsyncLocalStorage } from 'node:async_hooks';
import { lazy } from './lazy.js';

/** One step of a call, as `--verbose` shows it. */
export interface TraceEvent {
  /** What it is about. Later releases may add kinds. */
  type: 'step' | 'plan' | 'connection' | 'operation' | 'retry';
  /** One line for people, with no control characters. Its wording may change. */
  message: string;
  /** Seconds since the trace began. */
  time: number;
  /** The name of an IPP operation, such as `Create-Job`. */
  operation?: string;
  /** How an operation ended: an IPP status keyword, `http-503` and the like, or what happened in place of a reply. */
  status?: string;
  /** How long a connection or an operation took. */
  seconds?: number;
}

/** What can happen in place of a whole reply. `stopped` is our own doing, such as Ctrl-C. */
export const WIRE_FAULTS = ['no-connection', 'cut', 'silence', 'bad-reply', 'stopped'] as const;
export type WireFault = (typeof WIRE_FAULTS)[number];

/** An IPP request or a connection to a raw port, and what came of it. It never holds a document, but may hold secrets. */
export interface WireExchange {
  uri: string;
  /** Absent on a raw port. */
  operation?: string;
  seconds: number;
  /** The IPP message, or the status query. */
  request: Buffer;
  /** Each as a line, such as `Content-Length: 200`. */
  requestHeaders?: string[];
  document?: { bytes: number; sent: 'nothing' | 'part' | 'all' };
  http?: { status: number; headers: string[] };
  /** As much as came. */
  reply: Buffer;
  fault?: WireFault;
  /** It failed on a connection that was kept from another request, and so went again on a new one. */
  isStale?: boolean;
}

export abstract class Tracer {
  readonly #choices = new Map<string, string>();

  abstract tell(event: Omit<TraceEvent, 'time'>): void;

  abstract keep(exchange: WireExchange): void;

  /** For what the caller hears by another way, such as a warning. It goes only into a trace that is kept. */
  abstract aside(message: string): void;

  /** Names a password, so that the trace can leave it out wherever it turns up. */
  abstract hide(secret: string | undefined): void;

  /** Something that was decided, found out or waited for, as a sentence. */
  step(message: string): void {
    this.tell({ type: 'step', message });
  }

  /** A part of the plan, and its reason. A plan may be made several times, and only what changes is told again. */
  choice(topic: string, message: string): void {
    if (this.#choices.get(topic) !== message) this.tell({ type: 'plan', message });
    this.#choices.set(topic, message);
  }

  /** Something is tried again, or in another way. The sentences say what went wrong, and what comes next. */
  retry(message: string): void {
    this.tell({ type: 'retry', message });
  }
}

const asyncHooks = lazy<typeof import('node:async_hooks')>('node:async_hooks');

/** Empty once its call is over, since work that the call began may go on for others. */
interface Scope {
  tracer?: Tracer;
}

let scopes: AsyncLocalStorage<Scope> | undefined;
let openScopes = 0;

/** The trace of the call that is running, if anybody listens to it. */
export function tracing(): Tracer | undefined {
  return scopes?.getStore()?.tracer;
}

export async function withTracer<T>(tracer: Tracer, work: () => Promise<T>): Promise<T> {
  const scope: Scope = { tracer };
  scopes ??= new (asyncHooks().AsyncLocalStorage)();
  openScopes++;
  try {
    return await scopes.run(scope, work);
  } finally {
    scope.tracer = undefined;
    // Before Node 24, every promise of the host is slower while this is on.
    if (--openScopes === 0) scopes.disable();
  }
}
