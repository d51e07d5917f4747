// Turns a call's inputs into whole jobs. A job and its dry run differ only in what is done with those.
import { basename } from 'node:path';
import { reportPdfLosses } from '../input/pdf/codec.js';
import { ImageSource } from '../input/source.js';
import type { RunContext } from '../job/context.js';
import type { ReadyJob } from '../job/delivery.js';
import { makePlan, type Plan } from '../job/plan.js';
import { JobSpool } from '../job/spool.js';
import { isRaster } from '../model/formats.js';
import type { Printer } from '../printer/printer.js';
import { expectDrawing } from '../raster/pool.js';
import { mapAhead } from '../support/async.js';
import type { ByteSource } from '../support/bytes.js';
import { FileError, invalidOption } from '../support/errors.js';
import { compose } from './compose.js';
import { drawSheets } from './draw-sheets.js';
import { documentsIn, inputPages } from './inputs/input-pages.js';
import { bytesOf, isOpen, openInputs, type Listed, type OpenedInput } from './inputs/inputs.js';
import { planRequestOf, type Task, type Ticket } from './ticket.js';

export type Spooled = ReadyJob & { plan: Plan };

/** Yields each job once its data is in the spool. */
type Filling = AsyncGenerator<Pick<Spooled, 'plan' | 'pages'>>;
type Fill = (printer: Printer, spool: JobSpool) => Filling;

export class InputSpooler {
  #spool: JobSpool | undefined;

  private constructor(private readonly fill: Fill) {}

  /** Bad input is found here, before any printer is asked. */
  static async open(listed: Listed[], task: Task): Promise<InputSpooler> {
    if (task.early.mime) {
      const files = await openReadyMade(listed, task.context);
      return new InputSpooler((printer, spool) => spoolReadyMade(files, task, printer, spool));
    }
    if (isRaster(task.early.format))
      expectDrawing(listed.flatMap(({ source }) => (typeof source === 'string' ? source : [])));
    const { opened } = await openInputs(listed, task.early, task.context);
    return new InputSpooler((printer, spool) => spoolPages(opened, task, printer, spool));
  }

  /** Plans the jobs and spools all of them, in place of any that were spooled before. */
  async spoolFor(printer: Printer): Promise<Spooled[]> {
    await this.discard();
    const spool = new JobSpool();
    this.#spool = spool;
    const jobs: Spooled[] = [];
    for await (const { plan, pages } of this.fill(printer, spool))
      jobs.push({ plan, pages, job: plan.job!, spooled: spool.takeParts() });
    // The last sheet of all comes first, which the backs of a batch need when they are printed by hand.
    return jobs[0].plan.settings.outputOrder === 'reverse' ? jobs.reverse() : jobs;
  }

  async discard(): Promise<void> {
    await this.#spool?.discard();
  }
}

async function* spoolPages(opened: OpenedInput[], task: Task, printer: Printer, spool: JobSpool): Filling {
  const { context } = task;
  const ticket = task.ticket(printer, false);
  const all = inputPages(opened, ticket, context);
  const batch = ticket.documents === 'jobs' ? documentsIn(all).map((run) => run.map((index) => all[index])) : [all];
  for (const [index, pages] of batch.entries()) {
    const names = pages.map(({ name }) => name);
    const jobName = titleOf(names, ticket, batch.length);
    // Only the first job starts on a part-used sheet.
    const own = index === 0 ? ticket : { ...ticket, startCell: undefined };
    const composition = await compose(pages, own, { printer, jobName }, context);
    const { plan } = composition;
    const { untouched } = plan.job!;
    if (untouched) {
      const pictures = pages.map(({ picture }) => picture);
      await reportPdfLosses(pictures, { isForPaper: true }, context.warnings);
      await spool.copy(untouched, context.signal);
      yield { plan };
    } else yield { plan, pages: (await drawSheets(composition, () => spool, context)).pages };
  }
}

function openReadyMade(listed: Listed[], context: RunContext): Promise<ByteSource[]> {
  return mapAhead(listed, 1, async (entry): Promise<ByteSource> => {
    if (isOpen(entry.source) && !(entry.source instanceof ImageSource))
      throw invalidOption('mime', 'it is for ready-made data, not for a Bitmap or an Image.');
    if (entry.pages) throw invalidOption('mime', "it sends the data as it is, so an input's pages can't be chosen.");
    const bytes = entry.source instanceof ImageSource ? entry.source.bytes : await bytesOf(entry, context);
    if (bytes.size === 0) throw new FileError('unknown-format', bytes.name, 'is empty.');
    return bytes;
  });
}

async function* spoolReadyMade(all: ByteSource[], task: Task, printer: Printer, spool: JobSpool): Filling {
  const { context } = task;
  const ticket = task.ticket(printer, false);
  if (ticket.documents === 'joined' && all.length > 1)
    context.warnings.warn("Ready-made files can't be joined, so each goes as a job of its own.");
  const batch = ticket.documents === 'jobs' ? all.map((file) => [file]) : [all];
  for (const files of batch) {
    const names = files.map(({ name }) => basename(name));
    const jobName = titleOf(names, ticket, batch.length);
    const readyMade = { mimeType: ticket.mime!, files };
    const plan = makePlan({ ...planRequestOf(ticket, jobName), printer, readyMade }, context);
    await spool.copy(files, context.signal);
    yield { plan };
  }
}

function titleOf(names: string[], { title }: Ticket, jobCount: number): string {
  if (title !== undefined) return jobCount > 1 ? `${title}: ${names[0]}` : title;
  const others = new Set(names).size - 1;
  return others > 0 ? `${names[0]} and ${others} more` : names[0];
}
