// What is kept for an idempotency key. It holds no document, no setting and no password, and not the key itself.

import * as check from '../../support/check.js';
import type { StoredKind } from '../../support/stored.js';
import type { Checkpoint, JobIdentity } from '../../printer/devices/device.js';
import { inPlainWords } from '../../printer/capabilities/reasons.js';
import {
  JOB_STATES,
  NO_ID,
  hasFailed,
  plainStatus,
  type JobState,
  type JobStatus,
} from '../../printer/devices/job-status.js';
import type { Holder } from './holder.js';

/** Where the parts go. A job is only ever continued with the same. */
export interface Recipient {
  /** The printer's name or URI, as it opens again. */
  printer: string;
  uri: string;
  format: string;
  partCount: number;
}

/** A checkpoint while the part is on its way. Then "accepted", or "failed" if it ended unfinished. */
export interface PartRecord extends Omit<Checkpoint, 'stage'> {
  stage: Checkpoint['stage'] | 'accepted' | 'failed';
  state?: JobState;
  reasons?: string[];
}

export interface KeyRecord {
  /** Stands for the inputs and the settings. */
  fingerprint: string;
  expiresAt: Date;
  /** The process that is working on the job, or was when it died. */
  holder?: Holder;
  target?: Recipient;
  /** In order, as far as they have been begun. */
  parts: PartRecord[];
}

/** A record lasts this long after its last change. */
export const LIFETIME_MS = 7 * 24 * 60 * 60 * 1000;

const count = check.integer(0);
const checkJob = check.record(
  { id: count, uuid: check.text, name: check.text, upTime: check.number(), createdAt: check.number() },
  ['id'],
);
const checkPart = check.record(
  {
    stage: check.oneOf(['unsent', 'sending', 'accepted', 'failed']),
    job: checkJob,
    bytes: count,
    packedBytes: count,
    isCut: check.flag,
    state: check.oneOf(JOB_STATES),
    reasons: check.listOf(check.text),
  },
  ['stage'],
);
const checkRecipient = check.record(
  { printer: check.text, uri: check.text, format: check.text, partCount: check.integer(1) },
  ['printer', 'uri', 'format', 'partCount'],
);

export const STORED: StoredKind<KeyRecord> = {
  format: 'platen-idempotency-record',
  version: 1,
  read: check.record(
    {
      fingerprint: check.text,
      expiresAt: check.date,
      holder: check.record({ pid: check.integer(1), system: check.text }, ['pid', 'system']),
      target: checkRecipient,
      parts: check.listOf(checkPart),
    },
    ['fingerprint', 'expiresAt', 'parts'],
  ),
};

export function isExpired({ expiresAt }: KeyRecord): boolean {
  return expiresAt.getTime() <= Date.now();
}

export type Outcome = 'accepted' | 'failed' | 'in-doubt' | 'partly-sent' | 'not-printed';

export function outcomeOf({ parts, target }: KeyRecord): Outcome {
  const stages = parts.map(({ stage }) => stage);
  const accepted = stages.filter((stage) => stage === 'accepted').length;
  if (stages.includes('sending')) return 'in-doubt';
  if (stages.includes('failed')) return 'failed';
  if (accepted === 0) return 'not-printed';
  return accepted === target?.partCount ? 'accepted' : 'partly-sent';
}

/** The numbers of the jobs that got, or may have got, a document. */
export function jobIdsOf({ parts }: KeyRecord): number[] {
  return parts.flatMap(({ stage, job }) => (stage !== 'unsent' && job?.id ? job.id : []));
}

/** The record of a part that the printer has told of. */
export function partRecordOf(job: JobIdentity | undefined, status: JobStatus): PartRecord {
  // A job that ended before it started is as good as unsent, and has left nothing to clear away.
  if (status.printedNothing) return { stage: 'unsent', state: status.state };
  return { stage: hasFailed(status) ? 'failed' : 'accepted', job, state: status.state, reasons: status.reasons };
}

export function statusOfPart({ job, state = 'unknown', reasons = [] }: PartRecord): JobStatus {
  return { ...plainStatus(job?.id ?? NO_ID, state, job?.name), reasons, problems: inPlainWords(reasons) };
}
