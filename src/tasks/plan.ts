// From a ticket and its pages to the one plan that the dry run reports, the preview shows and the job sends.
import { isZero } from '../geometry/rect.js';
import type { ByteSource } from '../support/bytes.js';
import { ImageSource } from '../input/source.js';
import { needsFixedLength, needsPaper, paperAskedFor } from '../layout/impose.js';
import { FORMATS, traitsOf, type OutputFormat } from '../model/formats.js';
import { Paper } from '../model/paper.js';
import type { PrintSettings } from '../model/print-settings.js';
import { PDF_FIELDS } from '../output/pdf/options.js';
import { pixelPagesWarning } from '../output/pdf/pixel-pages.js';
import { chooseMedia } from '../printer/negotiation/paper.js';
import type { Cutting } from '../printer/negotiation/roll.js';
import { planJob } from '../printer/negotiation/planning.js';
import type { Printer } from '../printer/printer.js';
import type { RunContext } from '../job/context.js';
import { isJobData, planDocument, type DocumentPlan, type PlannedJob } from '../job/plan.js';
import { describedBy } from '../job/raw-printer.js';
import { pick } from '../support/check.js';
import { invalid } from '../support/errors.js';
import { advise } from './advice.js';
import { compose, type Composition, type FileMedia } from './compose.js';
import { takeExcerpts } from './inputs/excerpts.js';
import { isPdfPage, toItem, type InputPage } from './inputs/input-pages.js';
import { settingsOf, type Ticket } from './ticket.js';
import { untouchedPdf } from './untouched.js';

export interface TaskPlan extends Composition {
  ticket: Ticket;
  document: DocumentPlan;
  job: PlannedJob | undefined;
  /** A PDF that the printer gets as it is. The sheets then show what the printer makes of it. */
  untouched: ByteSource | undefined;
}

export interface Goal {
  printer?: Printer;
  /** Without one, the sheets are printed. */
  fileFormat?: OutputFormat;
  jobName?: string;
}

export async function planTask(
  inputs: InputPage[],
  ticket: Ticket,
  goal: Goal,
  context: RunContext,
): Promise<TaskPlan> {
  const { fileFormat } = goal;
  const pages = await takeExcerpts(inputs, ticket, context);
  const printer = goal.printer && describedFor(goal.printer, pages, ticket, fileFormat);
  if (printer && (ticket.bleed !== undefined || ticket.cropMarks))
    throw invalid(
      (nameOf) =>
        `${nameOf('bleed')} and ${nameOf('cropMarks')} enlarge the page, so they can't be used with a printer.`,
    );

  const given = settingsOf(ticket, goal.jobName);
  const media =
    printer &&
    chooseMedia(printer.reported, {
      settings: given,
      paper: paperAskedFor(ticket),
      printer: printer.id,
      cutting: cuttingFor(ticket),
      ppd: printer.queuePpd,
    });
  const composition = compose(pages, ticket, media ?? mediaOfFile(ticket, fileFormat!), context);
  const settings = given.with({ pageRange: { min: 1, max: composition.sheets.length } });
  const { job, untouched } = printer ? negotiateFor(composition, ticket, settings, { printer, fileFormat }) : {};
  if (job) context.warnings.warnOfPlan(job.plan);

  await advise(composition, ticket, context.warnings);

  const tagged = ticket.tagged ?? ticket.alt !== undefined;
  const pdf = { ...pick(ticket, PDF_FIELDS), tagged, viewer: { ...viewerDefaults(ticket), ...ticket.viewer } };
  const document = planDocument({ fileFormat, job, settings }, { ...context, pdf });
  for (const { picture } of untouched ? [] : pages.filter(isPdfPage)) {
    const warning = pixelPagesWarning(picture!.name, document.format, document.encode);
    if (warning) context.warnings.warn(warning);
  }
  return { ...composition, ticket, document, job, untouched };
}

/** A raw printer is known only by what the ticket and the pages say of it. */
function describedFor(printer: Printer, pages: InputPage[], ticket: Ticket, fileFormat?: OutputFormat): Printer {
  // A file in a printer's raster format is the job. Any other shows it, and a picture says nothing of its format.
  const { kind } = traitsOf(fileFormat);
  const format = kind === 'raster' ? fileFormat : (ticket.format ?? (kind === 'vector' ? fileFormat : undefined));
  const { resolution } = ticket;
  return describedBy(printer, { format, paper: paperAskedFor(ticket), resolution, pages: pages.map(toItem) });
}

/** With no printer to ask, the format's own limits stand for one. */
function mediaOfFile(ticket: Ticket, format: OutputFormat): FileMedia {
  const { marginsFor, maxRows, defaultResolution } = FORMATS[format];
  const resolution = ticket.resolution ?? defaultResolution;
  const asked = paperAskedFor(ticket) ?? (needsPaper(ticket) ? Paper.default() : undefined);
  const margins = asked && isZero(asked.margins) && marginsFor?.(asked.width, resolution!);
  const maxLength = maxRows ? (maxRows * 72) / resolution!.y : Infinity;
  return {
    paper: margins ? asked.withMargins(margins) : asked,
    roll: asked?.isRoll || ticket.long === 'roll' ? { minLength: 0, maxLength } : undefined,
  };
}

function cuttingFor(ticket: Ticket): Cutting {
  if (ticket.long === 'roll') return 'always';
  return needsFixedLength(ticket) ? 'never' : 'rolls';
}

function negotiateFor(
  { pages, sheets, media }: Composition,
  ticket: Ticket,
  settings: PrintSettings,
  { printer, fileFormat }: Goal & { printer: Printer },
): Pick<TaskPlan, 'job' | 'untouched'> {
  // When the ticket's format is that of a preview, it says nothing about the job.
  const ticketsFormat = ticket.format === fileFormat ? undefined : ticket.format;
  const format = fileFormat && isJobData(printer, fileFormat) ? fileFormat : ticketsFormat;
  const untouched = (format ?? 'pdf') === 'pdf' ? untouchedPdf(pages, ticket, settings, printer, media!) : undefined;
  const sources = new Set(pages.map(({ image }) => image));
  const plan = planJob(printer, ticket.savedLayout, {
    settings: settings.with({ option: { ...untouched?.option, ...settings.option } }),
    media,
    format,
    mimeType: untouched && FORMATS.pdf.mimeType,
    pageCount: sheets.length,
    pin: ticket.pin,
    pdfBytes: [...sources].reduce((sum, image) => sum + (image instanceof ImageSource ? image.bytes.size : 0), 0),
  });
  return { job: { printer, plan }, untouched: untouched?.bytes };
}

/** Sheets whose size matters tell a viewer's print dialog to leave it alone. */
function viewerDefaults({ fit, size, labels, repeat, poster, booklet, binding }: Ticket): Ticket['viewer'] {
  const isExact = fit === 'actual' || !!(size ?? labels ?? poster ?? repeat);
  return {
    ...(isExact && { printScaling: 'none' }),
    ...(booklet && { duplex: 'short-edge', rightToLeft: binding === 'right' }),
  };
}
