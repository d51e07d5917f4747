import { scaling } from '../geometry/matrix.js';
import { inSlices } from '../support/async.js';
import type { ByteSource } from '../image/bytes.js';
import { checkPageCount, corrupt, truncated } from '../image/read-errors.js';
import { PdfDocument } from './pdfium.js';
import type { Codec, FrameInfo } from '../image/types.js';

const TAIL = 16 << 10;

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
  async probe(reader, limits, bytes) {
    // PDFium would rebuild half a file and show what is left, with no word of the rest.
    const tail = await reader.peek(Math.max(0, reader.size - TAIL), TAIL);
    if (!tail.includes('%%EOF')) throw truncated('the PDF has no end marker');
    return withPdf(bytes, async (document) => {
      if (document.pageCount === 0) throw corrupt('the PDF has no pages');
      checkPageCount(document.pageCount, limits);
      const frames: FrameInfo[] = [];
      await inSlices(document.pageCount, 4096, (from, to) => {
        for (let index = from; index < to; index++) {
          frames.push({ ...document.pageSize(index), color: 'rgb', depth: 8, hasAlpha: false, isVector: true });
        }
      });
      const caveats = [
        ...(document.wasRepaired ? ['its structure is damaged, so parts of it may be missing.'] : []),
        ...(document.hasUserUnit ? ['its UserUnit is ignored, so its pages count as smaller than they are.'] : []),
      ];
      return { frames, caveats, isEncrypted: document.isEncrypted };
    });
  },

  decode: ({ bytes, index, info }, size) =>
    withPdf(bytes, (document) =>
      document.render(index, size, scaling(size.width / info.width, size.height / info.height), false),
    ),
};
