import { UsageError } from './errors.js';
import { tracing } from './trace.js';

export type Warn = (message: string) => void;

/** Collects what could not be done as asked, each message once. */
export class Warnings {
  readonly #messages = new Set<string>();

  constructor(private readonly options: { strict?: boolean; onWarning?: Warn }) {}

  /** Reports a departure from what was asked. In strict mode, refuses it instead. */
  readonly warn: Warn = (message) => {
    if (this.options.strict) throw new UsageError('unsupported-setting', message);
    this.note(message);
  };

  /** Reports each warning of a job's terms, so that a strict refusal names the option at fault. */
  warnOfTerms({ warnings, optionsAtFault }: { warnings: string[]; optionsAtFault: Map<string, string> }): void {
    for (const message of warnings) {
      const options = [optionsAtFault.get(message) ?? []].flat();
      if (this.options.strict) throw new UsageError('unsupported-setting', message, { options });
      this.note(message);
    }
  }

  /** Reports what strict mode has no say in: it is no setting, or it is too late to refuse. */
  readonly note: Warn = (message) => {
    if (this.#messages.has(message)) return;
    this.#messages.add(message);
    tracing()?.aside(`Warning: ${message}`);
    this.options.onWarning?.(message);
  };

  list(): string[] {
    return [...this.#messages];
  }
}
