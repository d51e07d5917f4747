import { toPath } from '../input/input.js';
import { FORMATS } from '../model/formats.js';
import { createEncoder } from '../output/encoders.js';
import { refuseToReplaceImage } from '../output/overwrite.js';
import { fileTarget, memoryTarget, streamTarget, type Target, type Written } from '../output/targets.js';
import type { PrintJob } from '../printer/devices/print-job.js';
import { throwIfAborted } from '../support/async.js';
import { Spool } from '../support/temporary.js';
import type { RunContext } from '../job/context.js';
import { deliver, partsOf } from '../job/delivery.js';
import type { Destination } from './destination.js';
import type { DocumentPlan, PlannedJob } from '../job/plan.js';
import { PrintDocument, type DocumentObserver } from './document.js';
import { workflowTarget } from './workflow.js';

export type Delivered = Written & { job?: PrintJob };

const UNTITLED = 'Untitled';
const UNOBSERVED: DocumentObserver = { failed: () => undefined, closed: () => undefined };

/** Starts a planned document at its destination. */
export async function openDocument(
  plan: DocumentPlan,
  destination: Destination,
  context: RunContext,
  observer = UNOBSERVED,
): Promise<PrintDocument> {
  const target = plan.delivery
    ? printerTarget(plan.delivery, plan.settings.jobName ?? UNTITLED, context)
    : await targetFor(destination, plan, context);
  try {
    const encoder = await createEncoder(plan.format, () => target.open(), plan.encode);
    throwIfAborted(context.signal);
    return new PrintDocument({ plan, target, encoder, context, observer });
  } catch (error) {
    await target.discard();
    throw error;
  }
}

async function targetFor(destination: Destination, plan: DocumentPlan, context: RunContext): Promise<Target> {
  const { file, stream, buffered = false, workflow } = destination;
  const { signal } = context;
  if (file) {
    const approve = async (path: string): Promise<void> => {
      await context.approveFile?.(path);
      await refuseToReplaceImage(path, plan.format);
    };
    await approve(toPath(file));
    return fileTarget(toPath(file), signal, approve);
  }
  if (stream) return streamTarget(stream, buffered || !!FORMATS[plan.format].needsPatching, signal);
  return workflow === undefined ? memoryTarget() : workflowTarget(workflow, plan.settings, signal);
}

/** The job is spooled whole, and only then sent. */
function printerTarget({ printer, plan }: PlannedJob, jobName: string, context: RunContext): Target<Delivered> {
  let spool: Spool | undefined;
  const starts: number[] = [];
  return {
    async open() {
      spool ??= await Spool.create();
      starts.push(spool.length);
      return spool;
    },
    async commit() {
      const job = await deliver(printer, plan, partsOf(spool!, starts), jobName, context);
      await spool!.discard();
      return { files: [], data: [], byteLength: spool!.length, job };
    },
    discard: async () => spool?.discard(),
  };
}
