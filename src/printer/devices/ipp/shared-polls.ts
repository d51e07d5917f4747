// When many jobs on one printer are waited for, one list of its jobs answers for all that have not ended. Only a job
// that has left the list is asked about by itself, and the questions go one at a time.
import type { AttributeSet } from '../../../ipp/attributes.js';
import type { IppClient } from '../../../ipp/client.js';
import { KeptConnections } from '../../../ipp/kept-connections.js';
import { failedWith } from '../../../ipp/refusal.js';
import { Slots, now, sleep } from '../../../support/async.js';
import { PrinterError } from '../../../support/errors.js';
import { tracing } from '../../../support/trace.js';
import type { AskOptions, JobIdentity } from '../device.js';
import { isOver, type Trouble } from '../job-status.js';
import { getSameJob, isSameJob } from './identity.js';
import { getJobs, toJobStatus } from './job-queries.js';
import { getProblems } from './query.js';

/** Fewer jobs than this are asked about one by one, which costs the printer less than a list. */
const CROWD = 3;
/** In seconds. A job that has not been asked about for this long is no longer waited for. */
const GIVEN_UP = 2;
const SHORTEST_GAP = 0.25;
/** The printer rests this many times as long as it took over its list. */
const REST = 4;

/** The printer's answer to one Get-Jobs, or the reason why it gives none. */
interface Round {
  askedAt: number;
  nextAt: number;
  jobs: Map<number | undefined, AttributeSet>;
  failure?: PrinterError;
  trouble?: Promise<Trouble>;
}

const printers = new Map<string, SharedPolls>();

export class SharedPolls {
  /** When each job was last asked about, by its number. */
  readonly #polledAt = new Map<number, number>();
  readonly #turns = new Slots(1);
  #round: Round = { askedAt: -Infinity, nextAt: 0, jobs: new Map() };

  /** What a printer tells of its jobs depends on who asks. */
  static of({ uri, transport }: IppClient): SharedPolls {
    const key = `${uri} ${transport.user}`;
    if (!printers.has(key)) printers.set(key, new SharedPolls());
    return printers.get(key)!;
  }

  get #isCrowded(): boolean {
    let count = 0;
    for (const [id, at] of this.#polledAt) {
      if (now() - at > GIVEN_UP) this.#polledAt.delete(id);
      else if (++count === CROWD) return true;
    }
    this.#round.jobs.clear();
    return false;
  }

  /** As `getSameJob`. The answer is never older than the question. */
  async job(client: IppClient, known: JobIdentity, options: AskOptions): Promise<AttributeSet> {
    const since = now();
    const alone = (): Promise<AttributeSet> => getSameJob(client, known, options);
    const together = async (): Promise<AttributeSet> => {
      KeptConnections.expectMore(client.transport.address);
      // A trace must hold the answers that its call went by.
      if (tracing()) return alone();
      if (this.#round.askedAt < since) await this.#list(client, options.signal);
      const round = this.#round;
      if (round.failure) throw round.failure;
      const listed = round.jobs.get(known.id);
      if (listed?.has('job-state') && !options.needsProof && isSameJob(known, listed)) return listed;
      return alone().catch((error: unknown) => {
        if (failedWith(error, 'unreachable', 'busy')) round.failure = error;
        throw error;
      });
    };
    let job: AttributeSet | undefined;
    this.#polledAt.set(known.id, Infinity);
    try {
      job = await (this.#isCrowded ? this.#turns.run(together, options.signal) : alone());
      return job;
    } finally {
      if (job && isOver(toJobStatus(job))) this.#polledAt.delete(known.id);
      else this.#polledAt.set(known.id, now());
    }
  }

  /** As `getProblems`, but asked once for each list. */
  problems(client: IppClient, signal: AbortSignal | undefined): Promise<Trouble> {
    if (!this.#isCrowded) return getProblems(client, signal);
    const round = this.#round;
    const ask = (): Promise<Trouble> => {
      if (tracing()) return getProblems(client, signal);
      round.trouble ??= getProblems(client, signal);
      return round.trouble;
    };
    return this.#turns.run(ask, signal);
  }

  async #list(client: IppClient, signal: AbortSignal | undefined): Promise<void> {
    await sleep(Math.max(0, this.#round.nextAt - now()), signal);
    const round: Round = { askedAt: now(), nextAt: 0, jobs: new Map() };
    try {
      for (const job of await getJobs(client, 'not-completed', { signal })) round.jobs.set(job.number('job-id'), job);
    } catch (error) {
      if (!(error instanceof PrinterError)) throw error;
      // A printer that will not list its jobs may still tell of each.
      if (failedWith(error, 'unreachable', 'busy')) round.failure = error;
    }
    const rest = round.failure ? 0 : REST * (now() - round.askedAt);
    round.nextAt = now() + Math.max(SHORTEST_GAP, rest);
    this.#round = round;
  }
}
