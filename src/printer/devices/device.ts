// What Platen needs of a printer, whatever it speaks. Jobs and sessions know only this interface.

import type { AttributeSet } from '../../ipp/attributes.js';
import type { Payload } from '../../ipp/upload.js';
import type { OutputFormat } from '../../model/formats.js';
import type { Warn } from '../../support/warnings.js';
import type { JobStatus, Trouble } from './job-status.js';
import type { RetryOptions } from './retry.js';
import type { Terms } from '../negotiation/terms.js';

export type { Payload };

/** Tells a job from any other. Printers use their numbers again after a restart, so the number alone does not. */
export interface JobIdentity {
  id: number;
  uuid?: string;
  name?: string;
  /** For how many seconds the printer had been up when it created the job. */
  upTime?: number;
  /** When that was, in seconds since 1970. */
  createdAt?: number;
}

/** Whether more is known of a job than the printer's answer to its creation gives, which is its number and UUID. */
export function isMarked({ name, upTime, createdAt }: JobIdentity): boolean {
  return [name, upTime, createdAt].some((mark) => mark !== undefined);
}

/** One job on the printer. A document that has to go in several parts takes one for each. */
export interface JobPart {
  job: JobIdentity;
  status: JobStatus;
  /** An earlier run sent it, so the printer has yet to show that its number still means this job. */
  needsProof?: boolean;
}

/** The status of a job whose document the printer has taken. */
export interface Accepted extends JobStatus {
  /** What is known so far to tell the job from others, if that is more than `id`. */
  job?: JobIdentity;
}

export function acceptedPart({ job, ...status }: Accepted): JobPart {
  return { job: job ?? { id: status.id }, status };
}

/** How far the sending of one document has come. */
export interface Checkpoint {
  /** "unsent": none of it can have printed. "sending": it may have, from now on. */
  stage: 'unsent' | 'sending';
  /** The job that is waiting for the document, or taking it. */
  job?: JobIdentity;
  /** The document's size, and its size as it travelled. */
  bytes?: number;
  packedBytes?: number;
  /** The upload is known to have ended early. */
  isCut?: boolean;
}

/** A document that an earlier run began to send, and never heard the end of. */
export interface Unsettled extends Omit<Checkpoint, 'stage'> {
  printer: AttributeSet;
  job: JobIdentity;
  bytes: number;
  /** What went wrong. It opens the message of any error. */
  cause: unknown;
}

export interface AskOptions {
  signal?: AbortSignal;
  /** We have not had our eyes on the job all along, so it is not found unless the printer shows that it is the same. */
  needsProof?: boolean;
  /** The job is being waited for, so the answer may take a moment longer, to share a request with other jobs. */
  isWaiting?: boolean;
}

export type Control = 'cancel' | 'hold' | 'release';

/** All that goes with a document to a device. */
export interface Order extends RetryOptions {
  /** What the printer can do. */
  printer: AttributeSet;
  terms: Terms;
  jobName: string;
  /** How many sides the document has, if we drew it. */
  pages?: number;
  strict?: boolean;
  /** Seconds for which the printer may stop reading the document. */
  waitTimeout?: number;
  note: Warn;
  onSent: (bytes: number, total: number) => void;
  /** Must be awaited before each step that can't be taken back. If it rejects, that step is not taken. */
  checkpoint: (reached: Checkpoint) => Promise<void>;
  /** The checkpoints are being kept, so their job must hold enough to be known again. */
  isRecorded?: boolean;
  /** Where an earlier run left this document, unprinted. It may have left an empty job behind. */
  earlier?: Checkpoint;
}

/** A printer at the end of a connection. A device leaves out the optional methods that it has no means for. */
export interface Device {
  /** Its address, with no password. */
  readonly uri: string;
  readonly host: string;

  /** What it can do and what state it is in, as IPP attributes. A device that can't be asked makes them up. */
  describe(options: { signal?: AbortSignal; note?: Warn }): Promise<AttributeSet>;

  /** As `describe`, with the state of a printer that tells it only when it is asked in its own language. */
  describeState?(format: OutputFormat, options: RetryOptions): Promise<AttributeSet>;

  /** Asks whether the job would be accepted. Resolves to false if the printer can't say. */
  validate?(order: Order): Promise<boolean>;

  /**
   * Hands a document over, at most once. The kind of error is a claim: a PrinterError or a UsageError says that nothing
   * was printed, a JobError that the job has ended unfinished, and an OutcomeUnknownError that nobody knows.
   */
  send(document: Payload, order: Order): Promise<Accepted>;

  /** Learns what tells a job that was just accepted from later ones, if that is not known yet. It never rejects. */
  mark?(part: JobPart, title: string): Promise<JobPart>;

  /** A job's state now, or a "not-found" error if its number has passed to another. Never called for one that is "sent". */
  ask?(job: JobIdentity, options: AskOptions): Promise<JobPart>;

  /** More jobs are on their way, so a connection is worth keeping. */
  expectMore?(): void;

  /** Finds evidence that the document arrived whole, or that it can never print. Without either, rejects as `send` does. */
  settle?(unsettled: Unsettled): Promise<JobStatus | 'unprinted'>;

  /** What is wrong with the printer itself, in plain words and in its own. */
  problems?(signal?: AbortSignal): Promise<Trouble>;

  control?(operation: Control, id: number, signal?: AbortSignal): Promise<void>;
}
