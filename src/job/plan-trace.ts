// Tells a trace what a plan chose, and why.

import { formatSize } from '../geometry/length.js';
import { isVector, type OutputFormat } from '../model/formats.js';
import type { Paper } from '../model/paper.js';
import type { Terms } from '../printer/negotiation/terms.js';
import type { Printer } from '../printer/printer.js';
import { currentTrace } from '../printer/trace/trace.js';
import type { PlanRequest } from './request.js';

interface Chosen {
  printer: Printer;
  terms: Terms;
  untouched: unknown;
}

/** A sentence for each topic that has one. */
type Choices = Record<string, string | false | undefined>;

function formatLine({ printer, terms, untouched }: Chosen, { format, readyMade }: PlanRequest): string {
  const listed = printer.reported.strings('document-format-supported').join(', ');
  let why = 'the first choice among those with the fewest drawbacks';
  if (readyMade) why = 'as the data was said to be';
  else if (untouched) why = 'sent untouched, since no option changes the PDF';
  else if (format === terms.format) why = 'as asked';
  return `The format is ${terms.mimeType}, ${why}. The printer lists ${listed}.`;
}

function paperLine({ paper, tray }: Terms, asked: Paper | undefined): string {
  const { top, right, bottom, left } = paper.margins;
  const margins = [top, right, bottom, left].map((points) => Number(((points * 25.4) / 72).toFixed(1))).join(', ');
  const why = asked ? `for the ${asked.name} that was asked for` : "which is loaded, or is the printer's default";
  const from = tray ? ` It comes from the tray ${tray}.` : '';
  return `The paper is ${paper.name} (${formatSize(paper)}), ${why}. Its margins are ${margins} mm.${from}`;
}

function choicesOf(job: Chosen, request: PlanRequest): Choices {
  const { printer, terms } = job;
  const { settings } = request;
  const { resolution, color, sides, printerCopies, ownCopies, outputOrder } = terms;
  const isPixels = terms.isPrepared && !isVector(terms.format);
  const origin = <T>(asked: T | undefined, chosen: T): string => {
    if (asked === undefined) return "by the printer's defaults and what it can do";
    return JSON.stringify(asked) === JSON.stringify(chosen) ? 'as asked' : 'the nearest to what was asked';
  };
  const orderReason = settings.outputOrder ? 'as asked' : 'since the printer stacks them face up';
  return {
    printer: `The printer is ${printer.id}${printer.makeAndModel ? ` (${printer.makeAndModel})` : ''}.`,
    format: formatLine(job, request),
    compression: terms.compression === 'gzip' && 'The printer lists gzip, which is used if it saves enough.',
    paper: paperLine(terms, request.paper),
    color: `The colour mode is ${color}, ${origin(settings.color, color)}.`,
    sides: `The job is ${sides}, ${origin(settings.sides, sides)}.`,
    backs: isPixels && sides !== 'one-sided' && `The backs are drawn ${terms.sheetBack}.`,
    resolution:
      isPixels && `The resolution is ${resolution.x}x${resolution.y} dpi, ${origin(settings.resolution, resolution)}.`,
    order: outputOrder === 'reverse' && `The sheets go last first, ${orderReason}.`,
    printerCopies: printerCopies > 1 && `The printer makes the ${printerCopies} copies.`,
    ownCopies: ownCopies > 1 && `Platen makes the ${ownCopies} copies, since the printer is not relied on for them.`,
    notes: terms.notes.join(' '),
  };
}

export function tracePlan(
  { job, file, pageCount }: { job?: Chosen; file?: { format: OutputFormat }; pageCount?: number },
  request: PlanRequest,
): void {
  const trace = currentTrace();
  if (!trace) return;
  if (job) trace.planned(job.printer.reported.list, [...job.terms.operationAttributes, ...job.terms.jobAttributes]);
  const choices: Choices = {
    ...(job && choicesOf(job, request)),
    pages: pageCount !== undefined && `One copy has ${pageCount} ${pageCount === 1 ? 'side' : 'sides'}.`,
    file: file && `The output is ${file.format}, and nothing is printed.`,
  };
  for (const [topic, message] of Object.entries(choices)) if (message) trace.choice(topic, message);
}
