// What PWG Raster, URF and PCLm share: each side is coded by itself, and two-sided sheets come in pairs.

import type { Size } from '../../geometry/rect.js';
import type { RecordedPage } from '../../graphics/display-list.js';
import { throwIfAborted } from '../../support/async.js';
import { Spool } from '../../support/temporary.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
import { lastSheetFirst } from '../reverse.js';
import type { RasterPage, RasterPageMaker } from './raster-page.js';

/** A side's size in points, and what its pixels are like. */
export interface Side {
  size: Size;
  raster: Omit<RasterPage, 'bands' | 'bandsInParts'>;
}

/** A side's coded data, a few pieces at a time. Each lot may be overwritten by the next. */
export type Coded = AsyncIterable<Uint8Array[]>;

export interface SideFormat {
  toRaster: RasterPageMaker;
  /** Default: the bands as they are drawn. */
  code?(raster: RasterPage): Coded;
  write(side: Side, coded: Coded): Promise<void>;
  finish(): Promise<void>;
}

/** Coded sides that wait in a spool, so that a job can go in reverse without its pages being held in memory. */
class WaitingSides {
  /** `bounds` has the position of each piece in the spool, and the end of the last. */
  readonly #sides: { side: Side; bounds: number[] }[] = [];
  readonly #spool = new Spool();

  async write(side: Side, coded: Coded): Promise<void> {
    const bounds = [this.#spool.length];
    for await (const pieces of coded) {
      for (const piece of pieces) bounds.push(bounds.at(-1)! + piece.length);
      await this.#spool.write(pieces);
    }
    this.#sides.push({ side, bounds });
  }

  async writeInReverse(format: SideFormat, options: EncodeOptions): Promise<void> {
    for (const { side, bounds } of lastSheetFirst(this.#sides, options)) {
      throwIfAborted(options.signal);
      await format.write(side, this.#read(bounds));
    }
    await this.discard();
  }

  discard(): Promise<void> {
    return this.#spool.discard();
  }

  async *#read(bounds: number[]): Coded {
    for (let index = 1; index < bounds.length; index++) {
      const chunks: Buffer[] = [];
      for await (const chunk of this.#spool.read(bounds[index - 1], bounds[index])) chunks.push(chunk);
      yield chunks.length === 1 ? chunks : [Buffer.concat(chunks)];
    }
  }
}

export function sideEncoder(options: EncodeOptions, format: SideFormat): Encoder {
  const waiting = options.outputOrder === 'reverse' ? new WaitingSides() : undefined;
  let lackingBack: Size | undefined;

  async function addPage(page: RecordedPage): Promise<void> {
    const drawn = format.toRaster(page);
    const { width, height, color, depth, rowBytes, mirror } = drawn;
    // A side that waits must not keep its page, and the page's images, alive.
    const raster = { width, height, color, depth, rowBytes, mirror };
    const size = { width: page.width, height: page.height };
    await (waiting ?? format).write({ size, raster }, format.code?.(drawn) ?? drawn.bandsInParts());
    const isFront = options.sides !== 'one-sided' && !lackingBack;
    lackingBack = isFront ? size : undefined;
  }

  return {
    prepare: format.toRaster.prepare,
    addPage,
    async finish() {
      // Some printers keep the last sheet until its back arrives, so CUPS and Android send a blank one.
      if (lackingBack) await addPage({ ...lackingBack, operations: [] });
      await waiting?.writeInReverse(format, options);
      await format.finish();
    },
    ordersSheets: true,
    discard: async () => waiting?.discard(),
  };
}
