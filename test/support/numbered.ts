import { documentOf } from './documents.js';
import { tool } from './tools.js';

/** A PDF of A4 pages that read A1, A2 and so on, and have no background. */
export function numbered(letter: string, count: number) {
  return documentOf(Array(count).fill({ width: 595, height: 842 }), (page) =>
    page.drawText(`${letter}${page.number}`, { x: 200, y: 400 }, { size: 60 }),
  );
}

/** The words that Poppler finds on each side, joined by "+". A blank side is "-". */
export function sidesOf(pdf: string | Uint8Array) {
  const text =
    typeof pdf === 'string' ? tool('pdftotext', ['-raw', pdf, '-']) : tool('pdftotext', ['-raw', '-', '-'], pdf);
  return String(text)
    .split('\f')
    .slice(0, -1)
    .map((side) => side.match(/[A-Z]\d+|\S+/g)?.join('+') ?? '-');
}
