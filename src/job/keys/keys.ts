import * as check from '../../support/check.js';
import { FileError, UsageError, invalid, type Wording } from '../../support/errors.js';
import type { JobState } from '../../printer/devices/job-status.js';
import { KeyFolder } from './folder.js';
import { Journal } from './journal.js';
import { isExpired, jobIdsOf, outcomeOf } from './record.js';

/** What is on record for an idempotency key. */
export interface KeyStatus {
  /**
   * What `print` would do with the key now. "accepted": return the job. "not-printed": print it. "partly-sent": send the
   * remaining parts. "in-doubt": ask the printer. "failed": reject with a JobError. "in-progress": wait for the process
   * that is printing it.
   */
  outcome: 'accepted' | 'not-printed' | 'partly-sent' | 'in-doubt' | 'failed' | 'in-progress';
  /** The printer's name or URI, once sending has begun. */
  printer: string | undefined;
  /** The printer's numbers for the job's parts. */
  ids: number[];
  /** The state of the last part, as last heard. The printer is not asked. */
  state: JobState | undefined;
  /** After this, the key is as good as new. */
  expiresAt: Date;
}

type EarlierOutcome = Exclude<KeyStatus['outcome'], 'not-printed'>;

/** No advice here may lead to a second print unless it says so. */
const ADVICE: Record<EarlierOutcome, Wording> = {
  accepted: (nameOf) =>
    `That job was sent, and a new key would print it again. If this is the same job made anew, add ${nameOf('trustKey')}.`,
  'partly-sent': (nameOf) =>
    `Part of that job was sent. If this is the same job made anew, add ${nameOf('trustKey')} to send the rest.`,
  'in-doubt': (nameOf) =>
    `That job may have printed. If this is the same job made anew, add ${nameOf('trustKey')} to have the printer asked.`,
  'in-progress': (nameOf) =>
    `That job is being printed now. If this is the same job made anew, add ${nameOf('trustKey')} to wait for it.`,
  failed: () =>
    'That job failed, and part of it may have printed. Look at the printer, and forget the key to print anew.',
};

/**
 * An idempotency key was used before for other inputs or settings. This call sent nothing, but the earlier one may have
 * printed. As for any UsageError, its `name` is "UsageError".
 */
export class KeyConflictError extends UsageError {
  /** Always `['idempotencyKey']`. */
  override readonly options: readonly string[] = ['idempotencyKey'];
  /** What became of the earlier job. It is never "not-printed", since such a key is free again. */
  readonly outcome: Exclude<KeyStatus['outcome'], 'not-printed'>;
  /** The name or URI of the printer that it went to, once sending had begun. */
  readonly printer: string | undefined;
  /** The printer's numbers for its parts. */
  readonly ids: number[];

  /** The message is made to fit the outcome. */
  constructor(earlier: Pick<KeyConflictError, 'outcome' | 'printer' | 'ids'>) {
    const advice = ADVICE[earlier.outcome];
    super(
      'invalid-option',
      (nameOf) => `${nameOf('idempotencyKey')}: this key was used for other inputs or settings. ${advice(nameOf)}`,
    );
    this.outcome = earlier.outcome;
    this.printer = earlier.printer;
    this.ids = earlier.ids;
  }
}

/** An empty key is most likely a variable that was not set, and would make every job a repeat of the first. */
export const checkKey = check.satisfying<string>(
  'text of 1 to 1000 characters',
  (value) => typeof value === 'string' && value.trim() !== '' && value.length <= 1000 && !/\p{Cs}/u.test(value),
);

export function refuseTrustWithoutKey<T extends { idempotencyKey?: string; trustKey?: boolean }>(options: T): T {
  if (!options.trustKey || options.idempotencyKey !== undefined) return options;
  throw invalid((nameOf) => `${nameOf('trustKey')} needs ${nameOf('idempotencyKey')}.`);
}

/** The records behind the option `idempotencyKey`, under `$XDG_STATE_HOME/platen/keys`. Each lasts for seven days. */
export const IdempotencyKeys = {
  /**
   * Resolves to `undefined` for a key that was never used, or has expired.
   * @example const outcome = (await IdempotencyKeys.get('order-1042'))?.outcome
   */
  async get(key: string): Promise<KeyStatus | undefined> {
    const found = await KeyFolder.of(checkKey(key, 'key')).read();
    if (!found || isExpired(found.record)) return undefined;
    const { record, isHeld } = found;
    return {
      outcome: isHeld ? 'in-progress' : outcomeOf(record),
      printer: record.target?.printer,
      ids: jobIdsOf(record),
      state: record.parts.at(-1)?.state,
      expiresAt: record.expiresAt,
    };
  },

  /** Lets the key print again. Resolves to false if it was not on record, and rejects while a process is printing with it. */
  async forget(key: string): Promise<boolean> {
    const folder = KeyFolder.of(checkKey(key, 'key'));
    for (;;) {
      const found = await folder.read().catch((error: unknown) => {
        if (error instanceof FileError && error.code === 'corrupt') return 'damaged' as const;
        throw error;
      });
      if (!found || found === 'damaged') {
        if (found) await folder.remove();
        return !!found;
      }
      if (found.isHeld)
        throw invalid('Another process is printing with this key, so it can be forgotten only when that has ended.');
      const journal = await Journal.take(folder, found, found.record.fingerprint);
      if (!journal) continue;
      await journal.discard();
      return !isExpired(found.record);
    }
  },
};
