import type PDFDocument from 'pdfkit';
import { lazy } from '../../support/lazy.js';

const bundle = lazy<{ PDFDocument: typeof PDFDocument }>('#vendor/pdfkit');

/** pdfkit, bundled by build/vendor.js without what it needs to open fonts, wrap text and read PNG files. */
export function pdfkit(): typeof PDFDocument {
  return bundle().PDFDocument;
}
