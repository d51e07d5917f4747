// A page's annotations and form fields.

import type { Pdfium } from './module.js';

const SUBTYPE = { freeText: 3, highlight: 9, widget: 20 };
const PRINT_FLAG = 4;

export function eachAnnotation<T>({ api }: Pdfium, page: number, work: (annotation: number) => T): T[] {
  return Array.from({ length: api.FPDFPage_GetAnnotCount(page) }, (_, index) => {
    const annotation = api.FPDFPage_GetAnnot(page, index);
    const result = work(annotation);
    api.FPDFPage_CloseAnnot(annotation);
    return result;
  });
}

/**
 * PDFium draws every printable annotation with the page, except form fields; so those are renamed as stamps, which are
 * drawn from their appearance in the same way. Its other way, flattening, loses a MediaBox or Resources that the page
 * inherits.
 */
export function showFields(pdfium: Pdfium, page: number): void {
  const { api, scratch } = pdfium;
  const key = 'Subtype\0';
  eachAnnotation(pdfium, page, (annotation) => {
    if (api.FPDFAnnot_GetSubtype(annotation) !== SUBTYPE.widget) return;
    Buffer.concat([Buffer.from(key), Buffer.from('Stamp\0', 'utf16le')]).copy(pdfium.bytes(scratch, 32));
    api.FPDFAnnot_SetStringValue(annotation, scratch, scratch + key.length);
  });
}

export function objectsOf({ api }: Pdfium, annotation: number): number[] {
  return Array.from({ length: api.FPDFAnnot_GetObjectCount(annotation) }, (_, index) =>
    api.FPDFAnnot_GetObject(annotation, index),
  );
}

/** What a printable field or note says: a field's value, or else the annotation's contents. */
export function wordsOf(pdfium: Pdfium, annotation: number): string {
  const { api, scratch } = pdfium;
  if (!(api.FPDFAnnot_GetFlags(annotation) & PRINT_FLAG)) return '';
  const key = api.FPDFAnnot_GetSubtype(annotation) === SUBTYPE.freeText ? 'Contents' : 'V';
  pdfium.bytes(scratch, 16).write(`${key}\0`);
  const size = api.FPDFAnnot_GetStringValue(annotation, scratch, 0, 0);
  const buffer = pdfium.allocate(size + 2);
  api.FPDFAnnot_GetStringValue(annotation, scratch, buffer, size);
  const words = pdfium.bytes(buffer, size).toString('utf16le');
  pdfium.free(buffer);
  return words;
}

/** A highlight multiplies its colour with what is beneath, and so may any annotation with a transparent part. */
export function mayBlendAnnotations(pdfium: Pdfium, page: number): boolean {
  const { api } = pdfium;
  const mayBlend = (annotation: number): boolean =>
    api.FPDFAnnot_GetSubtype(annotation) === SUBTYPE.highlight ||
    objectsOf(pdfium, annotation).some((object) => api.FPDFPageObj_HasTransparency(object));
  return eachAnnotation(pdfium, page, mayBlend).includes(true);
}
