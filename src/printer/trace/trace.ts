// The trace of one call: it takes the secrets out of each step, and hands the rest to `onTrace` and to the folder.

import { fileURLToPath } from 'node:url';
import type { Attribute } from '../../ipp/attributes.js';
import { encodeMessage } from '../../ipp/encode.js';
import { now, sleep } from '../../support/async.js';
import * as check from '../../support/check.js';
import { PlatenError, messageOf } from '../../support/errors.js';
import { plainText } from '../../support/text-file.js';
import { Tracer, tracing, withTracer, type TraceEvent, type WireExchange } from '../../support/trace.js';
import { adviseTrace } from './advice.js';
import { TraceFolder } from './folder.js';
import { Redaction } from './redaction.js';

/** How to see what a call did. The printer or job that the call gives goes on with the same trace. */
export interface TraceOptions {
  /** Told of each step: what the plan chose and why, each connection, each operation and each retry. */
  onTrace?: (event: TraceEvent) => void;
  /**
   * A folder in which to keep each exchange with the printer, and a text to paste into a report. It holds no document,
   * password or PIN. Default: PLATEN_TRACE.
   */
  trace?: string | URL;
}

export const TRACE_FIELDS = {
  onTrace: check.callback<(event: TraceEvent) => void>(),
  trace: check.satisfying<string | URL>(
    "a folder's path",
    (value) => (typeof value === 'string' && value !== '') || (value instanceof URL && value.protocol === 'file:'),
  ),
};

const MAX_MESSAGE = 2000;
/** In seconds. A disk that hangs must not keep a job's outcome from its caller. */
const LONGEST_FINISH = 5;

class Trace extends Tracer {
  readonly #startedAt = now();
  readonly #redaction = new Redaction();
  readonly #folder: TraceFolder | undefined;
  #lastAside = '';
  #onTrace: TraceOptions['onTrace'];

  constructor(
    private readonly options: TraceOptions,
    private readonly onWarning: unknown,
  ) {
    super();
    const { onTrace, trace = process.env.PLATEN_TRACE } = options;
    const parent = trace instanceof URL ? fileURLToPath(trace) : trace;
    this.#folder = parent ? new TraceFolder(parent, (message) => this.#warn(message)) : undefined;
    this.#onTrace = onTrace;
    this.hide(process.env.PLATEN_PASSWORD);
  }

  /** Whether a call with these options wants nothing that this trace does not do. */
  serves({ onTrace = this.options.onTrace, trace = this.options.trace }: TraceOptions): boolean {
    return onTrace === this.options.onTrace && trace === this.options.trace;
  }

  tell(event: Omit<TraceEvent, 'time'>): void {
    const [message, time] = [this.#clean(event.message), this.#time];
    this.#folder?.addStep(time, message);
    const giveUp = (error: unknown): void => {
      if (this.#onTrace) this.#warn(`onTrace threw, and is told no more: ${messageOf(error)}`);
      this.#onTrace = undefined;
    };
    try {
      const result: unknown = this.#onTrace?.({ ...event, message, time });
      if (result instanceof Promise) result.catch(giveUp);
    } catch (error) {
      giveUp(error);
    }
  }

  keep(exchange: WireExchange): void {
    this.#safely(() => {
      const clean = this.#redaction.exchange(exchange);
      this.#folder?.addExchange(this.#time - exchange.seconds, clean);
    });
  }

  aside(message: string): void {
    if (message !== this.#lastAside) this.#folder?.addStep(this.#time, this.#clean(message));
    this.#lastAside = message;
  }

  hide(secret: string | undefined): void {
    this.#redaction.add(secret);
  }

  /** Notes what a plan was made from, and the secrets among the attributes that it will send. */
  planned(printer: readonly Attribute[], sent: readonly Attribute[]): void {
    this.#redaction.learn(sent);
    const groups = [{ tag: 'printer-attributes-tag', attributes: [...printer] }];
    this.#safely(() =>
      this.#folder?.describe(this.#redaction.message(encodeMessage({ version: '2.0', code: 0, requestId: 1, groups }))),
    );
  }

  /** Options go only into the folder, since the listener's owner has them. */
  noteOptions(heading: string, options: unknown): void {
    this.#safely(() => {
      const text = JSON.stringify(this.#redaction.options(options));
      this.#folder?.addStep(this.#time, this.#clean(`${heading} ${text}`));
    });
  }

  async run<T>(call: string, options: unknown, work: () => Promise<T>): Promise<T> {
    this.#folder?.begin();
    this.noteOptions(`Called ${call} with`, options);
    try {
      const result = await withTracer(this, work);
      await this.#finish('succeeded', `${call} succeeded.`);
      return result;
    } catch (error) {
      const [code, reason] =
        error instanceof PlatenError
          ? [error.code as string, `${error.name} (${error.code}): ${error.message}`]
          : ['error', String((error as Error | undefined)?.stack ?? error)];
      await this.#finish(code, `${call} failed with ${reason}`);
      throw adviseTrace(error, this.#folder?.isWritten ? this.#folder.path : undefined);
    }
  }

  async #finish(outcome: string, message: string): Promise<void> {
    if (!this.#folder) return;
    this.#folder.addStep(this.#time, this.#clean(message));
    // PLATEN_TRACE may be set for a whole service, whose calls that only write files are of no interest.
    const written = this.#folder.finish(outcome, this.options.trace !== undefined);
    const patience = new AbortController();
    await Promise.race([written, sleep(LONGEST_FINISH, patience.signal)]).finally(() => patience.abort());
  }

  get #time(): number {
    return now() - this.#startedAt;
  }

  #clean(message: string): string {
    return plainText(this.#redaction.line(message)).slice(0, MAX_MESSAGE);
  }

  /** A reply may be strange enough to break what describes it, and that must not stop the job. */
  #safely(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.step(`Something is left out of the trace: ${messageOf(error)}`);
    }
  }

  #warn(message: string): void {
    try {
      if (typeof this.onWarning === 'function') (this.onWarning as (message: string) => void)(message);
      else process.emitWarning(message, 'PlatenWarning');
    } catch {
      // Not even a listener that throws at every warning may let a trace stop a job.
    }
  }
}

/** The trace of the call that is running, for the printer or job that it makes to go on with. */
export function currentTrace(): Trace | undefined {
  const tracer = tracing();
  return tracer instanceof Trace ? tracer : undefined;
}

/**
 * Runs a public call under the trace that its options ask for. They are not checked yet, and `work` must do that.
 * `earlier` is the trace of the call that made the printer or job whose method this is.
 */
export async function traced<T>(call: string, given: unknown, work: () => Promise<T>, earlier?: Trace): Promise<T> {
  const { onTrace, trace, onWarning } = (given ?? {}) as Record<string, unknown>;
  const isAsked = onTrace !== undefined || trace !== undefined;
  const options = isAsked ? check.record(TRACE_FIELDS)({ onTrace, trace }) : {};
  if (currentTrace()?.serves(options)) return work();
  if (earlier?.serves(options)) return earlier.run(call, given, work);
  if (isAsked || process.env.PLATEN_TRACE) return new Trace(options, onWarning).run(call, given, work);
  try {
    return await work();
  } catch (error) {
    throw adviseTrace(error, undefined);
  }
}
