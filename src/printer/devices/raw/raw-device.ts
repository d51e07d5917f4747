// A raw printer, which prints whatever it is sent and says nothing of jobs.
import type { AttributeSet } from '../../../ipp/attributes.js';
import { networkReason } from '../../../ipp/connect.js';
import type { Timeouts } from '../../../ipp/transport.js';
import { OUTPUT_FORMATS, type OutputFormat } from '../../../model/formats.js';
import { languageOf } from '../../../output/encoders.js';
import type { HeadStatus, StatusQuery } from '../../../output/thermal/language.js';
import { Slots, now } from '../../../support/async.js';
import { AbortError, OutcomeUnknownError, PrinterError, invalidOption } from '../../../support/errors.js';
import { once } from '../../../support/lazy.js';
import { tracing } from '../../../support/trace.js';
import { rawPortAttributes, withHeadStatus } from '../../capabilities/raw.js';
import type { Device, Order, Payload } from '../device.js';
import { NO_ID, plainStatus, type JobStatus } from '../job-status.js';
import { withRetries, type RetryOptions } from '../retry.js';
import type { Channel, Port } from './port.js';
import { openTapped } from './tap.js';

/** The longest wait for an answer to the status query, in seconds. */
const STATUS_WAIT = 1;
/** For this many seconds after it has taken a job, a printer that turns us away is taken to be printing it. */
const JUST_AFTER = 30;
/** Small enough for each write to be a sign of progress on a slow printer. */
const WRITE_SIZE = 64 << 10;

/** What this process has seen of a printer. */
interface History {
  /** A question of ours must not take the port from a job of ours. */
  port: Slots;
  tookJobAt: number;
  /** The status queries that it has left unanswered. They are still sent, but not waited for. */
  unanswered: Set<StatusQuery>;
}

const histories = new Map<string, History>();

/** A channel that the printer has not hung up on. */
interface Greeted {
  channel: Channel;
  status?: HeadStatus;
}

export class RawDevice implements Device {
  readonly uri: string;
  readonly host: string;

  constructor(
    private readonly port: Port,
    private readonly timeouts: Timeouts,
  ) {
    this.uri = port.uri;
    this.host = port.host;
  }

  get #history(): History {
    if (!histories.has(this.uri))
      histories.set(this.uri, { port: new Slots(1), tookJobAt: -Infinity, unanswered: new Set() });
    return histories.get(this.uri)!;
  }

  get #statusWait(): number {
    return Math.min(STATUS_WAIT, this.timeouts.silence);
  }

  describe(): Promise<AttributeSet> {
    return Promise.resolve(rawPortAttributes(this.uri));
  }

  async describeState(format: OutputFormat, options: RetryOptions): Promise<AttributeSet> {
    const query = languageOf(format)?.status;
    if (!query) {
      const choices = OUTPUT_FORMATS.filter((each) => languageOf(each)?.status).join(', ');
      throw invalidOption('format', `${format} has no status query. These have one: ${choices}.`);
    }
    const ask = async (): Promise<HeadStatus | undefined> => {
      const { channel, status } = await this.#reach(query, this.#statusWait, options);
      channel.abandon();
      return status;
    };
    const status = await this.#history.port.run(ask, options.signal);
    if (status) this.#history.unanswered.delete(query);
    return withHeadStatus(await this.describe(), status);
  }

  send(document: Payload, order: Order): Promise<JobStatus> {
    return this.#history.port.run(() => this.#send(document, order), order.signal);
  }

  async #send(document: Payload, order: Order): Promise<JobStatus> {
    const { terms } = order;
    const history = this.#history;
    const query = terms.asksStatus === false ? undefined : languageOf(terms.format)?.status;
    const isSilent = !!query && history.unanswered.has(query);
    const { channel, status } = await this.#reach(query, isSilent ? 0 : this.#statusWait, order);
    try {
      if (query && channel.ask) this.#heed(status, query, order);
      await order.checkpoint({ stage: 'sending', bytes: document.length });
      await this.#transfer(channel, document, order);
    } catch (error) {
      channel.abandon();
      throw error;
    }
    history.tookJobAt = now();
    // It has found its voice since, so the next job waits for its answer again.
    if (isSilent && query.read(channel.reply)) history.unanswered.delete(query);
    return plainStatus(NO_ID, 'sent', order.jobName);
  }

  /** A printer takes one connection at a time, and turns others away. Nothing that prints is sent here. */
  #reach(
    query: StatusQuery | undefined,
    seconds: number,
    options: RetryOptions & { jobName?: string },
  ): Promise<Greeted> {
    const { port } = this;
    const isPrinting = now() - this.#history.tookJobAt < JUST_AFTER;
    let wasTurnedAway: boolean;
    const attempt = async (): Promise<Greeted> => {
      let channel: Channel | undefined;
      try {
        channel = await openTapped(port, options.signal, options.jobName);
        return { channel, status: await greet(channel, query, seconds) };
      } catch (cause) {
        channel?.abandon();
        if (cause instanceof AbortError) throw cause;
        wasTurnedAway = !!channel || port.isTurnedAway(cause);
        if (wasTurnedAway && isPrinting)
          throw new PrinterError('busy', `${port.place} is still busy after its last job.`, { cause });
        if (!channel) throw cause;
        throw new PrinterError('unreachable', `Nothing was sent to ${port.place}: ${networkReason(cause)}.`, { cause });
      }
    };
    return withRetries(attempt, options, () => wasTurnedAway);
  }

  #heed(status: HeadStatus | undefined, query: StatusQuery, { note }: Order): void {
    const { unanswered } = this.#history;
    if (!status) {
      const silence = unanswered.has(query) ? 'gives no status' : `gave no status within ${this.#statusWait} s`;
      unanswered.add(query);
      tracing()?.step('Later jobs of this process will not wait for its status until it has answered.');
      return note(`The printer ${silence}, so its paper and print head were not checked.`);
    }
    unanswered.delete(query);
    if (status.faults.length > 0) {
      const message = `${this.port.place} is not ready, so the job was not sent. ${status.faults.join(' ')}`;
      throw new PrinterError('refused', message);
    }
    for (const caution of status.cautions) note(caution);
  }

  async #transfer(channel: Channel, document: Payload, order: Order): Promise<void> {
    const stall = {
      seconds: Math.min(this.timeouts.upload, order.waitTimeout ?? Infinity),
      onStall: once(() =>
        order.onWait('Waiting, because the printer has stopped taking data. It may be out of paper.'),
      ),
    };
    let sent = 0;
    try {
      for await (const chunk of document.read()) {
        for (let start = 0; start < chunk.length; start += WRITE_SIZE) {
          const piece = chunk.subarray(start, start + WRITE_SIZE);
          await channel.write(piece, stall);
          sent += piece.length;
          order.onSent(sent, document.length);
        }
      }
      await channel.finish(stall, order.note);
    } catch (cause) {
      const reason = cause instanceof AbortError ? 'it was stopped on request' : networkReason(cause);
      const message = `Sending to ${this.port.place} broke off: ${reason}. Some or all of the job may have been printed.`;
      throw new OutcomeUnknownError(message, undefined, { cause });
    }
  }
}

/** Gives the printer's status, if it tells it. Throws if it hangs up, unless it has named a fault first. */
async function greet(
  channel: Channel,
  query: StatusQuery | undefined,
  seconds: number,
): Promise<HeadStatus | undefined> {
  if (query) await channel.ask?.(query.query, query.isWhole, seconds);
  if (!query?.read(channel.reply)?.faults.length) await channel.checkOpen?.();
  return query?.read(channel.reply);
}
