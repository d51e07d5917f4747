// A key's record in the hands of the process that holds it.

import { JobError, OutcomeUnknownError } from '../../support/errors.js';
import type { JobStatus } from '../../printer/devices/job-status.js';
import type { KeyFolder, Revision } from './folder.js';
import { HEARTBEAT_MS, thisProcess } from './holder.js';
import { LIFETIME_MS, isExpired, jobIdsOf, outcomeOf, partRecordOf } from './record.js';
import type { KeyRecord, PartRecord, Recipient } from './record.js';

function renewed(record: Omit<KeyRecord, 'expiresAt'>): KeyRecord {
  return { ...record, expiresAt: new Date(Date.now() + LIFETIME_MS) };
}

export class Journal {
  #record: KeyRecord;
  #revision: number;
  #isReleased = false;
  readonly #heartbeat: NodeJS.Timeout;

  private constructor(
    private readonly folder: KeyFolder,
    revision: number,
    record: KeyRecord,
    /** An earlier run had the key. */
    readonly isResumed: boolean,
  ) {
    this.#record = record;
    this.#revision = revision;
    this.#heartbeat = setInterval(() => void folder.touch(this.#revision), HEARTBEAT_MS).unref();
  }

  /** Takes the key as it was `found`. Gives nothing if another process has changed it since. */
  static async take(folder: KeyFolder, found: Revision | undefined, fingerprint: string): Promise<Journal | undefined> {
    const earlier = found && !isExpired(found.record) ? found.record : undefined;
    const record = renewed({ parts: [], ...earlier, fingerprint, holder: thisProcess() });
    const revision = await folder.write(found?.number, record);
    return revision === undefined ? undefined : new Journal(folder, revision, record, !!earlier);
  }

  get record(): KeyRecord {
    return this.#record;
  }

  /** Says which inputs and settings are about to be sent. This is written with the first part. */
  standFor(fingerprint: string): void {
    this.#record = { ...this.#record, fingerprint };
  }

  /** Says where the parts go. This is written with the first of them. */
  aimAt(target: Recipient): void {
    const { target: earlier } = this.#record;
    const isSame =
      earlier?.uri === target.uri && earlier.format === target.format && earlier.partCount === target.partCount;
    if (!isSame && outcomeOf(this.#record) !== 'not-printed') {
      const now = `${target.partCount} ${target.partCount === 1 ? 'part' : 'parts'} of ${target.format} for ${target.uri}`;
      throw new JobError('job-aborted', `The job now comes out as ${now}, so the rest of it can't be sent.`, undefined);
    }
    // The empty job that an earlier run may have left is on that run's printer.
    this.#record = { ...this.#record, target, parts: isSame ? this.#record.parts : [] };
  }

  /** Resolves once it is on the disk. */
  async write(index: number, part: PartRecord): Promise<void> {
    const parts = [...this.#record.parts];
    parts[index] = part;
    if (await this.#save({ ...this.#record, parts })) return;
    const message = 'Another process has taken over this idempotency key, and may be printing the job.';
    throw new OutcomeUnknownError(message, jobIdsOf(this.#record).at(-1));
  }

  /** If this fails, the heartbeat stops all the same, and the next process takes over a little later. */
  async release(): Promise<void> {
    this.#isReleased = true;
    clearInterval(this.#heartbeat);
    await this.#save({ ...this.#record, holder: undefined }).catch(() => undefined);
  }

  /** Leaves the key as if it had never been used. */
  async discard(): Promise<void> {
    clearInterval(this.#heartbeat);
    // Writing first shows that the key is still ours.
    if (await this.#save(this.#record)) await this.folder.remove();
  }

  /** Keeps how a part ended, whether or not the key is still held. It never fails. */
  async noteEnd(index: number, status: JobStatus): Promise<void> {
    if (this.#isReleased) return noteEnd(this.folder, this.#record.fingerprint, index, status);
    await this.write(index, partRecordOf(this.#record.parts[index].job, status)).catch(() => undefined);
  }

  async #save(record: KeyRecord): Promise<boolean> {
    const next = renewed(record);
    const revision = await this.folder.write(this.#revision, next);
    if (revision === undefined) return false;
    this.#record = next;
    this.#revision = revision;
    return true;
  }
}

/** Keeps how a part ended, for a job whose key has been released. It is a convenience, so it never fails. */
export async function noteEnd(folder: KeyFolder, fingerprint: string, index: number, status: JobStatus): Promise<void> {
  try {
    const found = await folder.read();
    const part = found?.record.parts[index];
    if (!found || found.isHeld || found.record.fingerprint !== fingerprint) return;
    if (part?.stage !== 'accepted' || part.job?.id !== status.id || part.state === status.state) return;
    const parts = found.record.parts.with(index, partRecordOf(part.job, status));
    await folder.write(found.number, renewed({ ...found.record, parts, holder: undefined }));
  } catch {
    // A later run asks the printer instead.
  }
}
