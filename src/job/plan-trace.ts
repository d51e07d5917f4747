// Tells a trace what a plan chose, and why.

import { formatSize } from '../geometry/length.js';
import { isVector } from '../model/formats.js';
import type { PrintSettings } from '../model/print-settings.js';
import type { Terms } from '../printer/negotiation/terms.js';
import { currentTrace } from '../printer/trace/trace.js';
import type { Plan, PlanRequest, PlannedJob } from './plan.js';

/** For a setting that the printer's default decides when nothing is asked. */
function origin<T>(asked: T | undefined, chosen: T): string {
  if (asked === undefined) return "which is the printer's default";
  return JSON.stringify(asked) === JSON.stringify(chosen) ? 'as asked' : 'which is the nearest to what was asked';
}

function formatLine({ printer, terms, untouched }: PlannedJob, { format, readyMade }: PlanRequest): string {
  const listed = printer.reported.strings('document-format-supported').join(', ');
  let why = 'which suits the job best of those that Platen writes';
  if (readyMade) why = 'as the data was said to be';
  else if (untouched) why = 'sent untouched, since no option changes the PDF';
  else if (format === terms.format) why = 'as asked';
  const packing = terms.compression === 'gzip' ? ' It takes gzip.' : '';
  return `The format is ${terms.mimeType}, ${why}. The printer lists ${listed}.${packing}`;
}

function paperLine({ paper, tray }: Terms, asked: PlanRequest['paper']): string {
  const { top, right, bottom, left } = paper.margins;
  const margins = [top, right, bottom, left].map((points) => Number(((points * 25.4) / 72).toFixed(1))).join(', ');
  const why = asked ? `for the ${asked.name} that was asked for` : 'which the printer has loaded or as its default';
  const from = tray ? ` It comes from the tray ${tray}.` : '';
  return `The paper is ${paper.name} (${formatSize(paper)}), ${why}. Its margins are ${margins} mm.${from}`;
}

function settingLines(terms: Terms, settings: PrintSettings): (string | false)[] {
  const { resolution, color, sides, printerCopies, ownCopies } = terms;
  const isPixels = terms.isPrepared && !isVector(terms.format);
  const pixels = settings.resolution ? origin(settings.resolution, resolution) : 'which it lists for this format';
  return [
    `The colour mode is ${color}, ${origin(settings.color, color)}.`,
    `The job is ${sides}, ${origin(settings.sides, sides)}.`,
    isPixels && sides !== 'one-sided' && `The backs are drawn ${terms.sheetBack}.`,
    isPixels && `The printer gets ${resolution.x}x${resolution.y} dpi, ${pixels}.`,
    printerCopies > 1 && `The printer makes the ${printerCopies} copies.`,
    ownCopies > 1 && `Platen makes the ${ownCopies} copies, since the printer is not relied on to make them as asked.`,
  ];
}

export function tracePlan({ job, file, pageCount }: Plan, request: PlanRequest): void {
  const trace = currentTrace();
  if (!trace) return;
  const lines: (string | false | undefined)[] = [];
  if (job) {
    const { printer, terms } = job;
    trace.planned(printer.reported.list, [...terms.operationAttributes, ...terms.jobAttributes]);
    lines.push(
      `The printer is ${printer.id}${printer.makeAndModel ? ` (${printer.makeAndModel})` : ''}.`,
      formatLine(job, request),
      paperLine(terms, request.paper),
      ...settingLines(terms, request.settings),
      ...terms.warnings,
      ...terms.notes,
    );
  }
  lines.push(
    pageCount !== undefined && `One copy has ${pageCount} ${pageCount === 1 ? 'side' : 'sides'}.`,
    file && `The output is ${file.format}, and nothing is printed.`,
  );
  for (const message of lines) if (message) trace.tell({ type: 'plan', message });
}
