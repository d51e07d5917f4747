import { JOB_RULES, OptionMerge } from '../model/option-merge.js';
import type { JobFields } from '../model/named-options.js';
import type { NamedOptions } from '../model/job-options.js';
import { commonPages, type PageSelection } from '../model/page-selection.js';
import type { Paper } from '../model/paper.js';
import { JOB_FIELDS, PrintSettings } from '../model/print-settings.js';
import { defined, pick } from '../support/check.js';
import { invalidOption } from '../support/errors.js';
import { overLimit } from '../support/limits.js';
import type { RunContext } from './context.js';
import type { PlanRequest } from './request.js';

const EVERY_PAGE: PageSelection = { text: 'all', runs: [{ first: 1, last: Infinity, step: 1 }] };

/** The page loop's counterpart of a ticket, merged by the same rules. */
export function resolveSettings(
  given: PrintSettings,
  paper: Paper | undefined,
  saved: NamedOptions,
  context: RunContext,
): Pick<PlanRequest, 'settings' | 'paper' | 'selection' | 'savedLayout'> {
  const { jobName, firstPage, lastPage, pageRange } = given.given;
  const merge = new OptionMerge(JOB_RULES);
  const own = { ...pick(given.given, JOB_FIELDS), option: undefined } as JobFields;
  const hasOwnRange = (firstPage ?? lastPage) !== undefined;
  merge.addBeneath({ ...own, paper, title: jobName, pages: hasOwnRange ? EVERY_PAGE : undefined }, given.option);
  merge.addSaved(saved);
  for (const problem of merge.problems) context.warnings.warn(problem);

  // In a page loop each page is a side.
  const { title, sideSet, pages: chosen = EVERY_PAGE, orientation, fit } = merge.fields;
  const pages = (!hasOwnRange && sideSet && commonPages(chosen, sideSet)) || chosen;
  if (pages.runs.length === 0) throw invalidOption('option', 'page-ranges and page-set have no page in common.');
  if (orientation ?? fit)
    context.warnings.warn('The page format decides how pages lie, so landscape and fit-to-page are not applied.');
  const last = Math.min(Math.max(...pages.runs.map((run) => run.last)), pageRange?.max ?? Infinity);
  const range = pages !== EVERY_PAGE && {
    firstPage: Math.min(...pages.runs.map((run) => run.first)),
    lastPage: last < Infinity ? last : undefined,
  };
  const settings = given.with(
    defined({ ...pick(merge.fields, JOB_FIELDS), jobName: title, option: merge.named, ...range }),
  );
  checkCopies(settings.copies, context);
  const isOneRun = pages.runs.length === 1 && pages.runs[0].step === 1;
  return {
    settings,
    paper: merge.fields.paper,
    selection: isOneRun ? undefined : pages,
    savedLayout: merge.savedLayout,
  };
}

export function checkCopies(copies: number, { limits }: RunContext): void {
  if (copies > limits.copies) throw invalidOption('copies', overLimit(String(copies), 'copies', limits.copies));
}
