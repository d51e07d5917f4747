import { scaling } from '../geometry/matrix.js';
import type { ByteSource } from '../image/bytes.js';
import { PdfDocument } from './pdfium.js';
import type { Codec } from '../image/types.js';

interface Shared {
  document: Promise<PdfDocument>;
  users: number;
}

const open = new Map<ByteSource, Shared>();

/** Opens an input PDF, or shares the open one. The last one used stays open, since its next page is usually wanted. */
export async function borrowPdf(bytes: ByteSource): Promise<{ document: PdfDocument; release: () => void }> {
  for (const [source, { document, users }] of open) {
    if (users > 0 || source === bytes) continue;
    open.delete(source);
    void document.then((idle) => idle.close());
  }
  const shared = open.get(bytes) ?? { document: bytes.all().then((file) => PdfDocument.open(file)), users: 0 };
  open.set(bytes, shared);
  shared.users++;
  try {
    return { document: await shared.document, release: () => void shared.users-- };
  } catch (error) {
    open.delete(bytes);
    throw error;
  }
}

async function withPdf<T>(bytes: ByteSource, work: (document: PdfDocument) => Promise<T>): Promise<T> {
  const { document, release } = await borrowPdf(bytes);
  return work(document).finally(release);
}

export const pdf: Codec = {
  probe: async (_, limits, bytes) => (await import('./source-pdf.js')).probePdf(bytes, limits),

  decode: ({ bytes, index, info }, size) =>
    withPdf(bytes, (document) =>
      document.render(index, size, scaling(size.width / info.width, size.height / info.height), false),
    ),
};
