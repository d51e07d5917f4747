import { UsageError, type Wording } from '../../support/errors.js';
import type { KeyStatus } from './keys.js';

type Outcome = Exclude<KeyStatus['outcome'], 'not-printed'>;

/** No advice here may lead to a second print unless it says so. */
const ADVICE: Record<Outcome, Wording> = {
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
