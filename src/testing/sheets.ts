// Turns a job's document into one PNG for each printed side.

import type { Sharp } from 'sharp';
import { Reader } from '../support/bytes.js';
import { ImageSource } from '../index.js';
import type { AttributeSet } from '../ipp/attributes.js';
import { SHEET_BACKS } from '../model/keywords.js';
import { readSide, type RasterSide } from '../input/image/codecs/printer-raster.js';

interface PrintedDocument {
  /** What errors call it. */
  name: string;
  data: Buffer;
  printer: AttributeSet;
}

/** `dpi` is what a PDF is drawn at. */
export async function sheetsOf({ name, data, printer }: PrintedDocument, dpi: number): Promise<Buffer[]> {
  const sheets: Buffer[] = [];
  const source = await ImageSource.open(data, { name });
  const isRaster = ['pwg', 'urf'].includes(source.type.format);
  for (const [index, { info }] of source.frames.entries()) {
    const bitmap = await source.image(index, { dpi });
    const pipeline = await bitmap.picture.pipeline();
    const side = isRaster && index % 2 === 1 ? await readSide(Reader.of(data), info.offset!) : undefined;
    sheets.push(await toPng(side?.isDuplex ? turnedAsPrinted(pipeline, side, printer) : pipeline, bitmap.dpi?.x));
  }
  return sheets;
}

function toPng(pipeline: Sharp, dpi: number | undefined): Promise<Buffer> {
  const onPaper = pipeline.flatten({ background: 'white' }).png();
  return (dpi ? onPaper.withDensity(dpi) : onPaper).toBuffer();
}

/**
 * A raster's back sides are sent turned, to make up for how the printer turns the paper (PWG 5102.4).
 * This turns them as the printer says it would, so a back that was sent wrongly comes out wrongly.
 */
function turnedAsPrinted(pipeline: Sharp, { isTumbled }: RasterSide, printer: AttributeSet): Sharp {
  const urfMode = printer.keywords('urf-supported').find((keyword) => /^dm[1-4]$/.test(keyword));
  const back = printer.string('pwg-raster-document-sheet-back') ?? SHEET_BACKS[Number(urfMode?.slice(2)) - 1];
  if (back === 'flipped') return isTumbled ? pipeline.flop() : pipeline.flip();
  return back === (isTumbled ? 'manual-tumble' : 'rotated') ? pipeline.rotate(180) : pipeline;
}
