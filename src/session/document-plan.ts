import type { RecordedPage } from '../graphics/display-list.js';
import { toPath } from '../image/input.js';
import { FORMATS, isRaster, traitsOf, type OutputFormat } from '../model/formats.js';
import { PageFormat } from '../model/page-format.js';
import type { PrintSettings } from '../model/print-settings.js';
import { FILE_DEFAULTS } from '../output/defaults.js';
import type { EncodeOptions } from '../output/encoder.js';

import { fileTarget, memoryTarget, streamTarget, type Target, type Written } from '../output/targets.js';
import type { PrintJob } from '../printer/jobs/job.js';
import type { Plan } from '../printer/negotiation/negotiate.js';
import type { Printer } from '../printer/printer.js';
import { defined, pick } from '../support/check.js';
import { invalid } from '../support/errors.js';
import { Spool } from '../support/temporary.js';
import type { RunContext } from './context.js';
import { deliver, partsOf } from './delivery.js';
import { fileFormatOf, goesToPrinter, type Destination } from './destination.js';
import { forFeed, forFile, forPrinter } from './sheet-turns.js';
import { formatToAsk, planJob } from '../printer/negotiation/planning.js';
import { liftOptions } from '../model/named-options.js';
import { workflowTarget } from './workflow.js';

export type Delivered = Written & { job?: PrintJob };

/** How one document gets from its pages to its destination. */
export interface Route {
  format: OutputFormat;
  encode: EncodeOptions;
  /** With saved and free options sorted in. */
  settings: PrintSettings;
  pageFormat: PageFormat;
  /** The copies that we make. */
  copies: number;
  toSheet(page: RecordedPage, format: PageFormat): RecordedPage;
  target: Target<Delivered>;
}

export interface RouteRequest {
  destination: Destination;
  printer: Printer | undefined;
  settings: PrintSettings;
  format: PageFormat | undefined;
  pdfBytes?: number;
}

const UNTITLED = 'Untitled';

const ENCODER_SETTINGS = {
  resolution: 1,
  color: 1,
  threshold: 1,
  sides: 1,
  sheetBack: 1,
  quality: 1,
  tray: 1,
  mediaType: 1,
};

export function pageCountOf({ firstPage, lastPage, pageRange }: PrintSettings): number | undefined {
  const last = lastPage ?? pageRange?.max;
  return last && last - firstPage + 1;
}

export async function routeFor(request: RouteRequest, context: RunContext): Promise<Route> {
  const { destination, printer } = request;
  const { warn } = context.warnings;
  const isForFile = !goesToPrinter(destination);
  const fileFormat = isForFile ? fileFormatOf(destination) : undefined;
  if (context.pdf.pdfPassword && !traitsOf(fileFormat).holdsDocumentInfo)
    throw invalid((nameOf) => `${nameOf('pdfPassword')} is for PDF files; this output can't hold it.`);
  const common = (settings: PrintSettings): EncodeOptions => {
    const { limits, signal, pdf } = context;
    return {
      ...FILE_DEFAULTS,
      ...defined({ title: settings.jobName }),
      ...pdf,
      ...pick(settings, ENCODER_SETTINGS),
      limits,
      signal,
      warn,
    } as EncodeOptions;
  };

  if (!printer) {
    const { settings, paper } = liftOptions(request.settings);
    const pageFormat = request.format ?? new PageFormat({ paper });
    const target = await targetFor(destination, fileFormat!, settings, context);
    return {
      format: fileFormat!,
      encode: common(settings),
      settings,
      pageFormat,
      copies: settings.copies,
      toSheet: isRaster(fileFormat) ? forFeed : forFile,
      target,
    };
  }

  const asked = formatToAsk(printer, fileFormat ?? destination.format, isForFile);
  const job = {
    settings: request.settings,
    paper: request.format?.paper,
    format: asked,
    pageCount: pageCountOf(request.settings),
    pdfBytes: request.pdfBytes,
  };
  const { plan, settings } = planJob(printer, job);
  plan.warnings.forEach((message) => warn(message));
  const format = fileFormat ?? plan.format!;
  const isAsSent = !isForFile || asked !== undefined;
  const color = isAsSent ? { color: plan.pixels, monoAsGray: plan.monoAsGray } : { color: plan.color };
  const { resolution, sides, sheetBack, quality, tray, mediaType, pclm } = plan;
  return {
    format,
    encode: {
      ...common(settings),
      ...color,
      resolution,
      sides,
      sheetBack,
      quality,
      tray,
      mediaType,
      pclm,
      mediaName: plan.paper.id,
    },
    settings,
    pageFormat: request.format ?? new PageFormat({ paper: plan.paper }),
    copies: isForFile ? settings.copies : plan.ownCopies,
    toSheet: (page, pageFormat) => forPrinter(page, pageFormat, plan, printer.catalog, warn),
    target: isForFile
      ? await targetFor(destination, format, settings, context)
      : printerTarget(printer, plan, settings.jobName ?? UNTITLED, context),
  };
}

async function targetFor(
  destination: Destination,
  format: OutputFormat,
  settings: PrintSettings,
  context: RunContext,
): Promise<Target> {
  const { file, stream, buffered = false, workflow } = destination;
  const { signal } = context;
  if (file) return fileTarget(toPath(file), signal, context.approveFile);
  if (stream) return streamTarget(stream, buffered || !!FORMATS[format].needsPatching, signal);
  return workflow === undefined ? memoryTarget() : workflowTarget(workflow, settings, signal);
}

/** The job is spooled whole, and only then sent. */
function printerTarget(printer: Printer, plan: Plan, jobName: string, context: RunContext): Target<Delivered> {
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
