import { descriptionIn, readExif } from '../input/image/containers/exif.js';
import { Frame } from '../input/image/frame.js';

import type { RunContext } from '../job/context.js';
import type { Destination } from '../session/destination.js';
import { newPage, type DocumentResult } from '../session/document.js';
import { openDocument } from '../session/open-document.js';
import { mapAhead } from '../support/async.js';
import { SheetPainter } from './draw-sheet.js';
import type { InputPage } from './inputs/input-pages.js';
import type { TaskPlan } from './plan.js';

const PAGES_AHEAD = 3;

/** Runs the plan's sheets through the page loop. */
export async function render(plan: TaskPlan, destination: Destination, given: RunContext): Promise<DocumentResult> {
  if (plan.ticket.tagged && plan.ticket.alt === undefined) await mapAhead(plan.pages, PAGES_AHEAD, describeFromExif);
  const painter = new SheetPainter(plan);
  const stop = new AbortController();
  const signal = AbortSignal.any([given.signal, stop.signal]);
  const context = { ...given, signal, connection: { ...given.connection, signal } };
  const encode = { ...plan.document.encode, signal };
  const document = await openDocument({ ...plan.document, encode }, destination, context);
  try {
    await mapAhead(plan.sheets, PAGES_AHEAD, async (sheet) => {
      painter.draw(document.beginPage(sheet.format), sheet);
      await document.endPage();
    });
    return await document.end();
  } catch (error) {
    stop.abort();
    await document.settled();
    throw error;
  }
}

/** Draws the sheets and drops them unencoded, so that a dry run warns of text and sizes as the job would. */
export function rehearse(plan: TaskPlan): void {
  const painter = new SheetPainter(plan);
  for (const [index, sheet] of plan.sheets.entries()) {
    const page = newPage(plan.document, sheet.format, index + 1);
    painter.draw(page, sheet);
    plan.document.toSheet(page.close(), sheet.format);
  }
}

async function describeFromExif(page: InputPage): Promise<void> {
  if (page.picture instanceof Frame) page.description ??= descriptionIn(await page.picture.fromExif(readExif));
}
