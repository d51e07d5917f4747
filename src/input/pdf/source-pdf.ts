// An input PDF with its pages, as the probe and the PDF encoder share it.

import type { ByteSource } from '../../support/bytes.js';
import { naming } from '../../support/read-errors.js';
import type { FrameRef, Probe } from '../types.js';
import { breathe } from '../../support/async.js';
import type { Limits } from '../../support/limits.js';
import { readPages, type SourcePage } from './page-tree.js';
import { PdfFile } from './parser/pdf-file.js';

/** Both sides of a booklet's sheet may come from different files. A merge of thousands must not hold them all. */
const KEPT_OPEN = 4;

/** The end of the warning about a file that had to be repaired. */
export const DAMAGE_CAVEAT = 'its structure is damaged, so parts of it may be missing.';

/** An input PDF. */
export interface SourcePdf {
  file: PdfFile;
  pages: SourcePage[];
}

/** Weak, so that a file held in memory is let go with its ImageSource. */
const kept = new WeakMap<ByteSource, SourcePdf>();
let recent: WeakRef<ByteSource>[] = [];
/** Until they are collected. Many jobs at once push each other's files out of `kept`, page after page. */
const opened = new WeakMap<ByteSource, WeakRef<SourcePdf>>();

/** Opens the PDF, unless it is still open. The last few that were used always are. */
export async function openSourcePdf(bytes: ByteSource, limits: Limits): Promise<SourcePdf> {
  let pdf = opened.get(bytes)?.deref();
  if (!pdf) {
    const file = await PdfFile.open(bytes);
    // Jobs that start together would otherwise all parse in one turn of the event loop.
    await breathe();
    pdf = { file, pages: await readPages(file, limits) };
    opened.set(bytes, new WeakRef(pdf));
  }
  kept.set(bytes, pdf);
  recent = [new WeakRef(bytes), ...recent.filter((each) => each.deref() !== bytes)];
  for (const oldest of recent.splice(KEPT_OPEN)) {
    const source = oldest.deref();
    if (source) kept.delete(source);
  }
  return pdf;
}

/** Does the work on the PDF that a page is in. Whatever goes wrong is an error that names the file. */
export function withSourcePdf<T>(page: Omit<FrameRef, 'info'>, work: (pdf: SourcePdf) => Promise<T> | T): Promise<T> {
  return naming(page.bytes.name, async () => work(await openSourcePdf(page.bytes, page.limits)));
}

/** The size of each page as it is shown. */
export async function probePdf(bytes: ByteSource, limits: Limits): Promise<Probe> {
  const { file, pages } = await openSourcePdf(bytes, limits);
  return {
    frames: pages.map(({ size }) => ({ ...size, color: 'rgb', depth: 8, hasAlpha: false, isVector: true })),
    caveats: file.isDamaged ? [DAMAGE_CAVEAT] : [],
    isEncrypted: file.isEncrypted,
    hasLooseEnds: file.hasLooseEnds,
  };
}
