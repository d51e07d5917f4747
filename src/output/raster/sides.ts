// What PWG Raster, URF and PCLm share: each side is coded by itself, and two-sided sheets come in pairs.

import type { Size } from '../../geometry/rect.js';
import type { RecordedPage } from '../../graphics/display-list.js';
import type { EncodeOptions, Encoder } from '../encoder.js';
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

export function sideEncoder(options: EncodeOptions, format: SideFormat): Encoder {
  let lackingBack: Size | undefined;

  async function addPage(page: RecordedPage): Promise<void> {
    const raster = format.toRaster(page);
    const size = { width: page.width, height: page.height };
    await format.write({ size, raster }, format.code?.(raster) ?? raster.bandsInParts());
    const isFront = options.sides !== 'one-sided' && !lackingBack;
    lackingBack = isFront ? size : undefined;
  }

  return {
    prepare: format.toRaster.prepare,
    addPage,
    async finish() {
      // Some printers keep the last sheet until its back arrives, so CUPS and Android send a blank one.
      if (lackingBack) await addPage({ ...lackingBack, operations: [] });
      await format.finish();
    },
  };
}
