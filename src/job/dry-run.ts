// Jobs that are made and not sent, so that a dry run and a preview warn of and refuse all that the job would.
import { describe, AttributeSet } from '../ipp/attributes.js';
import { isVector } from '../model/formats.js';
import type { ColorMode, OutputOrder, Resolution, SheetBack, Sides } from '../model/keywords.js';
import type { Paper } from '../model/paper.js';
import type { Payload } from '../printer/devices/device.js';
import { explain } from '../printer/devices/job-status.js';
import { totalLength, type Sink } from '../support/sink.js';
import type { RunContext } from './context.js';
import { orderFor, refuseTooLarge } from './delivery.js';
import { isJobData } from './encoding.js';
import type { Plan } from './plan.js';
import { SheetWriter } from './sheet-writer.js';

/** What would be sent, as a dry run reports it. */
export interface PrintPlan {
  /** The printer's name or URI. */
  printer: string;
  /** The MIME type. */
  format: string;
  /** The input goes as it is. */
  isUntouched: boolean;
  /** Sides in one copy; unknown for ready-made data. */
  pages: number | undefined;
  /** As the printer feeds it, with its margins. */
  paper: Paper;
  /** An IPP media-source keyword. Absent if the printer chooses. */
  tray: string | undefined;
  /** An IPP media-type keyword. Absent if the printer chooses. */
  mediaType: string | undefined;
  /** Set when the pages go as pixels. */
  resolution: Resolution | undefined;
  /** What comes out of the printer, which is not always what was asked for. */
  color: ColorMode;
  /** One-sided, or the edge on which a two-sided job is bound. */
  sides: Sides;
  /** Set for a two-sided raster. */
  sheetBack: SheetBack | undefined;
  /** Whether the first sheet or the last is sent first. */
  outputOrder: OutputOrder;
  /** How many copies come out. */
  copies: number;
  /** Who makes the copies. Platen does so by repeating the pages, or the job. */
  copiesBy: 'printer' | 'platen';
  /** With `gzip`, the document is compressed if that saves enough. */
  compression: 'gzip' | 'none';
  /** The IPP job attributes, as `lp -o` would write their values. They never hold a PIN. */
  attributes: Record<string, string>;
  /** False if the printer has no Validate-Job. */
  isValidated: boolean;
  /** What can't be done as it was asked for. With `strict`, the first of these is an error. */
  warnings: string[];
  /** What is worth knowing, though nothing is lost. */
  notes: string[];
}

/** What a dry run reports when a trusted key's job was sent earlier. Nothing would be made, so there is no more to plan. */
export interface RepeatPlan extends Pick<PrintPlan, 'printer' | 'format' | 'warnings' | 'notes'> {
  /** Test for it with `'isRepeat' in plan`. The printer and the format are those of the earlier job. */
  isRepeat: true;
}

/** Refuses what `deliver` would, and asks the printer whether it would accept the job. */
export async function dryRun(plan: Plan, spooled: Payload[], context: RunContext): Promise<PrintPlan> {
  const { printer, terms } = plan.job!;
  refuseTooLarge(spooled, terms);
  const isValidated = (await printer.device.validate?.(orderFor(plan.job!, context))) ?? false;
  const { queue, message } = printer.status;
  if (!queue.isAcceptingJobs)
    context.warnings.note(`The printer is not accepting jobs at the moment.${explain({ problems: [], message })}`);
  const isPixels = terms.isPrepared && !isVector(terms.format);
  const attributes = Object.entries(new AttributeSet(terms.jobAttributes).toJSON()).map(
    ([name, value]) => [name, describe(value)] as const,
  );
  return {
    printer: printer.id,
    format: terms.mimeType,
    isUntouched: !terms.isPrepared,
    paper: terms.paper,
    tray: terms.tray,
    mediaType: terms.mediaType,
    resolution: isPixels ? terms.resolution : undefined,
    color: terms.color,
    sides: terms.sides,
    sheetBack: isPixels && terms.sides !== 'one-sided' ? terms.sheetBack : undefined,
    outputOrder: terms.outputOrder,
    copies: terms.printerCopies * terms.ownCopies,
    copiesBy: terms.ownCopies > 1 ? 'platen' : 'printer',
    compression: terms.compression,
    attributes: Object.fromEntries(attributes),
    notes: terms.notes,
    pages: plan.pageCount,
    isValidated,
    warnings: context.warnings.list(),
  };
}

export type Rehearsal = Pick<SheetWriter, 'prepare' | 'add' | 'finish'>;

/** Encodes the job that a preview shows, and drops its bytes. Gives nothing if the plan has no such job to make. */
export async function rehearse(plan: Plan, context: RunContext): Promise<Rehearsal | undefined> {
  const { file, job } = plan;
  // The generic printer, which has no address, takes no jobs.
  if (!job?.encoding || job.printer.uri === undefined || isJobData(job.printer, file?.format)) return undefined;
  const parts: Sink[] = [];
  const openSink = (): Promise<Sink> => {
    const sink = {
      length: 0,
      write(chunks: readonly Uint8Array[]): Promise<void> {
        sink.length += totalLength(chunks);
        return Promise.resolve();
      },
      patch: () => Promise.resolve(),
    };
    parts.push(sink);
    return Promise.resolve(sink);
  };
  // The order of bytes that are dropped does not matter.
  const encoding = { ...job.encoding, options: { ...job.encoding.options, outputOrder: undefined } };
  const writer = await SheetWriter.open(plan, encoding, openSink, { ...context, progress: () => undefined });
  return {
    prepare: (sheet) => writer.prepare(sheet),
    add: (sheet) => writer.add(sheet),
    finish: () => writer.finish().then(() => refuseTooLarge(parts, job.terms)),
  };
}
