import { defined } from '../../support/check.js';
import { cannotCombine } from '../../support/errors.js';
import { plainText } from '../../support/text-file.js';
import { documentDate, type PdfOptions } from './options.js';
import type { PdfWriter } from './writer.js';

const DUPLEX = { simplex: 'Simplex', 'short-edge': 'DuplexFlipShortEdge', 'long-edge': 'DuplexFlipLongEdge' };
const PAGE_LAYOUT = { single: 'SinglePage', continuous: 'OneColumn', 'two-up': 'TwoPageLeft', book: 'TwoPageRight' };

/** What pdfkit is told when the document begins. */
export function documentOptions(options: PdfOptions): PDFKit.PDFDocumentOptions {
  const { pdfPassword, pdfa, creationDate, modificationDate } = options;
  if (pdfa && pdfPassword) throw cannotCombine('pdfa', 'pdfPassword', 'PDF/A forbids encryption');
  // The texts are repeated in XML, which can't hold control characters.
  const clean = (text: PdfOptions['keywords']): string | undefined => (text && plainText(String(text))) || undefined;
  const info = {
    Producer: 'Platen',
    Creator: clean(options.creator) ?? 'Platen',
    Title: clean(options.title),
    Author: clean(options.author),
    Subject: clean(options.subject),
    Keywords: clean(options.keywords),
    CreationDate: creationDate ? new Date(creationDate) : documentDate(),
    ModDate: modificationDate ? new Date(modificationDate) : undefined,
  };
  return {
    info: defined(info),
    pdfVersion: '1.7',
    subset: pdfa ? 'PDF/A-2b' : undefined,
    tagged: options.tagged,
    lang: options.lang,
  };
}

/** What pdfkit has no option for. */
export function completeCatalog(writer: PdfWriter, options: PdfOptions): void {
  const { viewer = {}, modificationDate } = options;
  const { catalog } = writer;
  const preferences = defined({
    PrintScaling: viewer.printScaling && (viewer.printScaling === 'none' ? 'None' : 'AppDefault'),
    Duplex: viewer.duplex && DUPLEX[viewer.duplex],
    DisplayDocTitle: viewer.displayTitle ?? (options.tagged && options.title ? true : undefined),
    FitWindow: viewer.fitWindow,
    HideToolbar: viewer.hideToolbar,
    PickTrayByPDFSize: viewer.pickTrayBySize,
    Direction: viewer.rightToLeft ? 'R2L' : undefined,
  });
  if (Object.keys(preferences).length > 0) writer.setViewerPreferences(preferences);
  catalog.PageLayout = viewer.pageLayout && PAGE_LAYOUT[viewer.pageLayout];
  // Adobe's name for revision 6 of the encryption, which PDF 2.0 then took in.
  if (options.pdfPassword) catalog.Extensions = { ADBE: { BaseVersion: '1.7', ExtensionLevel: 8 } };
  if (!modificationDate) return;
  const stamp = new Date(modificationDate).toISOString().replace(/\.\d+/, '');
  const description = `<xmp:ModifyDate>${stamp}</xmp:ModifyDate>`;
  writer.addXmp(
    `<rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/">${description}</rdf:Description>`,
  );
}
