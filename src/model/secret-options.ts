// Named options whose values, such as a job's PIN, must never be shown or stored.
import { invalidOption } from '../support/errors.js';
import type { NamedOptions } from './job-options.js';

const SECRET_NAME = /^(job-)?pin$|password$/i;

export function withoutSecrets(options: NamedOptions): NamedOptions {
  return Object.fromEntries(Object.entries(options).filter(([name]) => !SECRET_NAME.test(name)));
}

export function refuseToStoreSecrets(options: NamedOptions): void {
  const secret = Object.keys(options).find((name) => SECRET_NAME.test(name));
  if (secret) throw invalidOption('option', `${secret} is not stored; give it with each job.`);
}

/** True for text that may hold a secret in a form that we could not take apart, and so must not be quoted in an error. */
export function mayHoldSecret(text: string): boolean {
  return /password|\bpin\b/i.test(text);
}
