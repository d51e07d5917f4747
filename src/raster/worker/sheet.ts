// Draws one sheet's bands: paper, then each layer in turn, then black and white and the coding.

import { CONTEXT, drawnRows, isPassed, needsContext, rowsWithin } from '../messages.js';
import type { BandRequest, DrawnBand, PdfLayer, Seams, SheetSpec } from '../messages.js';
import type { Rows } from '../image-piece.js';
import { paintWhite, type Band } from './band.js';
import { bandToBilevel, codeRows } from './finish-band.js';
import { paintImage } from './paint-image.js';
import { PdfLayerPainter } from './pdf-layer.js';
import { pdfWorkspace, plainWorkspace, type Workspace } from './workspace.js';

/** Copies the parts out of the workspace, into `buffer` if they fit. */
function copyOut(parts: Uint8Array[], buffer: ArrayBuffer): Uint8Array[] {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const all = new Uint8Array(size <= buffer.byteLength ? buffer : new ArrayBuffer(Math.ceil(size * 1.25)));
  let end = 0;
  return parts.map((part) => {
    all.set(part, end);
    end += part.length;
    return all.subarray(end - part.length, end);
  });
}

export class SheetDrawer {
  readonly #painters = new Map<number, PdfLayerPainter>();

  /** `onLayer` is told which PDF layer is being worked on, and -1 when none is. */
  constructor(
    private readonly spec: SheetSpec,
    private readonly onLayer: (index: number) => void,
  ) {}

  get usesPdfium(): boolean {
    return this.spec.layers.some(({ kind }) => kind === 'pdf');
  }

  get workspace(): Workspace {
    return this.usesPdfium ? pdfWorkspace() : plainWorkspace();
  }

  draw({ top, pieces, seams, buffer }: BandRequest): DrawnBand {
    const { spec, workspace } = this;
    const rows = { from: top, to: Math.min(spec.height, top + spec.bandHeight) };
    return workspace.scope(() => {
      const band = this.#blankBand(workspace, top);
      const caveats: DrawnBand['caveats'] = [];
      let isBlank = spec.channels !== 4;
      for (const [index, layer] of spec.layers.entries()) {
        if (!rowsWithin(layer.clip, band)) continue;
        if (layer.kind === 'image') paintImage(band, pieces.get(index)!);
        else {
          if (layer.isOpaque && !isBlank) paintWhite(band, layer.clip);
          caveats.push(...this.#paintPdf(band, top, layer, index).map((caveat) => ({ layer: index, caveat })));
        }
        isBlank = false;
      }
      return { parts: copyOut(this.#finish(band, rows, seams), buffer), caveats };
    });
  }

  close(): void {
    for (const painter of this.#painters.values()) painter.close();
    this.#painters.clear();
  }

  #finish(band: Band, rows: Rows, seams: Seams): Uint8Array[] {
    const { isInverted, bilevel, coding } = this.spec;
    const drawn = { address: band.address, rowBytes: band.stride, count: band.height, unit: band.channels };
    const tight = bilevel ? bandToBilevel(band, rows, this.spec, seams) : drawn;
    if (isInverted && !bilevel?.packsBits)
      band.workspace.kernels.invertBytes(tight.address, tight.rowBytes * tight.count);
    return codeRows(band.workspace, tight, coding);
  }

  #blankBand(workspace: Workspace, top: number): Band {
    const { width, channels } = this.spec;
    const rows = drawnRows(this.spec, top);
    const height = rows.to - rows.from;
    const border = needsContext(this.spec) ? CONTEXT : 0;
    const stride = (width + 2 * border) * channels;
    const address = workspace.allocate((height + 2 * border) * stride) + border * stride + border;
    workspace.bytes(address, height * stride).fill(channels === 4 ? 0 : 255);
    return { ...rows, width, height, channels, stride, address, workspace };
  }

  /** A page is loaded when the bands reach it, and closed when they have passed. Gives its caveats, once. */
  #paintPdf(band: Band, top: number, layer: PdfLayer, index: number): string[] {
    this.onLayer(index);
    const known = this.#painters.get(index);
    const painter = known ?? new PdfLayerPainter(layer, this.spec);
    this.#painters.set(index, painter);
    painter.paint(band);
    if (isPassed(layer.clip, this.spec, top)) {
      this.#painters.delete(index);
      painter.close();
    }
    this.onLayer(-1);
    return known ? [] : painter.caveats;
  }
}
