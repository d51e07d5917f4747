// Sends one part of a job under an idempotency key, writing down each step before it is taken.

import { JobError, OutcomeUnknownError, PrinterError, messageOf } from '../../support/errors.js';
import { NO_ID } from '../../printer/devices/job-status.js';
import type { JobPart, Checkpoint, Device, JobIdentity, Order, Payload } from '../../printer/devices/device.js';
import { acceptedPart } from '../../printer/devices/device.js';
import type { Journal } from './journal.js';
import { partRecordOf, statusOfPart, type PartRecord } from './record.js';

/** A part that an earlier run got accepted. */
export function recalledPart(part: PartRecord): JobPart {
  return { job: part.job ?? { id: NO_ID }, status: statusOfPart(part), needsProof: true };
}

export function failedPart(job: JobIdentity | undefined, { code, jobId, printedNothing }: JobError): PartRecord {
  const state = code === 'job-canceled' ? 'canceled' : 'aborted';
  if (printedNothing) return { stage: 'unsent', state };
  return { stage: 'failed', job: job ?? (jobId ? { id: jobId } : undefined), state };
}

/** A part that is on record as accepted is not sent again. */
export async function sendRecorded(
  device: Device,
  document: Payload,
  order: Order,
  journal: Journal,
  index: number,
): Promise<JobPart> {
  const earlier = journal.record.parts.at(index);
  if (earlier?.stage === 'accepted') return recalledPart(earlier);
  if (earlier?.stage === 'sending')
    throw new OutcomeUnknownError(
      `Part ${index + 1} may have printed in an earlier run, so it was not sent again.`,
      earlier.job?.id,
    );
  let reached: Checkpoint = { stage: 'unsent' };
  const checkpoint = async (next: Checkpoint): Promise<void> => {
    await journal.write(index, next);
    reached = next;
    await order.checkpoint(next);
  };
  let part: JobPart;
  try {
    const leftover = journal.isResumed ? { ...reached, job: earlier?.job } : undefined;
    part = acceptedPart(await device.send(document, { ...order, checkpoint, isRecorded: true, earlier: leftover }));
  } catch (error) {
    // If this can't be written, the part stays in doubt, which is safe.
    const ended = reached.stage === 'sending' ? recordAfter(error, reached) : undefined;
    if (ended) await journal.write(index, ended).catch(() => undefined);
    throw error;
  }
  const keep = ({ job, status }: JobPart): Promise<void> =>
    journal.write(index, partRecordOf(job, status)).catch((error: unknown) => {
      order.note(`The job was accepted, but its idempotency key does not say so. ${messageOf(error)}`);
    });
  await keep(part);
  const known = (await device.mark?.(part, order.jobName)) ?? part;
  if (known !== part) await keep(known);
  return known;
}

/** What the kind of a device's error says of the part that it was sending. */
function recordAfter(error: unknown, { job }: Checkpoint): PartRecord | undefined {
  if (error instanceof JobError) return failedPart(job, error);
  return error instanceof PrinterError ? { stage: 'unsent', job } : undefined;
}
