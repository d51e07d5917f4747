// Makes one JPEG of the strips, tiles or planes of a picture, without loss. One image has no seams in any reader.
import type { Size } from '../../../geometry/rect.js';
import { inSlices } from '../../../support/async.js';
import { MARKER, MAX_JPEG_SIDE, restartMarker } from '../containers/jpeg-segments.js';
import { ScanReader, endOfScan, trimmed } from './scan-reader.js';
import { ScanWriter } from './scan-writer.js';
import { BLOCK_LENGTH, blockOwners, unitSize, unitsIn, type Component, type SequentialJpeg } from './sequential.js';

const MAX_RESTART_INTERVAL = 0xffff;
/** The largest coefficient of an 8-bit JPEG (T.81, F.1.2). */
const MAX_COEFFICIENT = 1023;

/** JPEGs that together make a picture of this size. */
export interface Mosaic extends Size {
  /** The part of the picture that each piece fills. Those on the right and at the bottom may be cut. */
  cell: Size;
  /** Each plane's pieces, row by row. There is one plane, or one for each channel. */
  planes: SequentialJpeg[][];
}

/** Gives undefined where the pieces differ in their sampling, or meet in the middle of a coded unit. */
export async function joinMosaic(mosaic: Mosaic): Promise<SequentialJpeg | undefined> {
  const { width, height, cell, planes } = mosaic;
  const [[first]] = planes;
  const unit = unitSize(first.components);
  const fits = (side: keyof Size): boolean => cell[side] >= mosaic[side] || cell[side] % unit[side] === 0;
  if (Math.max(width, height) > MAX_JPEG_SIDE || !fits('width') || !fits('height')) return undefined;
  if (!planes.flat().every((piece) => agree(piece, first, haveSameSampling))) return undefined;
  if (planes.flat().some((piece) => unitsAcross(piece) < unitsAcross({ ...piece, width: Math.min(cell.width, width) })))
    return undefined;
  return canChain(mosaic) ? chain(mosaic) : recode(mosaic);
}

function unitsAcross(jpeg: SequentialJpeg): number {
  return unitsIn(jpeg, jpeg.components).across;
}

function agree(a: SequentialJpeg, b: SequentialJpeg, test: (a: Component, b: Component) => boolean): boolean {
  return a.components.length === b.components.length && a.components.every((each, at) => test(each, b.components[at]));
}

function haveSameSampling(a: Component, b: Component): boolean {
  return a.across === b.across && a.down === b.down;
}

function haveSameTables(a: Component, b: Component): boolean {
  return a.dc.equals(b.dc) && a.ac.equals(b.ac) && a.quantizer.every((step, at) => step === b.quantizer[at]);
}

function canChain({ width, cell, planes }: Mosaic): boolean {
  const [strips] = planes;
  const [first] = strips;
  const units = unitsIn({ width, height: cell.height }, first.components);
  if (planes.length > 1 || cell.width < width || strips.some((strip) => unitsAcross(strip) !== units.across))
    return false;
  const restarts = ({ restartInterval }: SequentialJpeg): boolean =>
    restartInterval > 0 && restartInterval < units.count;
  const isPlain = (strip: SequentialJpeg): boolean => !restarts(strip) && agree(strip, first, haveSameTables);
  return strips.length === 1 || (units.count <= MAX_RESTART_INTERVAL && strips.every(isPlain));
}

/** Strips with the same tables are one JPEG once a restart marker stands between each two. Their bytes stay as they are. */
async function chain({ width, height, cell, planes: [strips] }: Mosaic): Promise<SequentialJpeg> {
  const chunks: Buffer[] = [];
  for (const [index, strip] of strips.entries()) {
    if (index > 0) chunks.push(restartMarker(index));
    const rows = Math.min(cell.height, height - index * cell.height);
    const end = endOfScan(strip.data, 0);
    const isExact = strip.height === rows && end >= 0 && strip.data[end + 1] === MARKER.end;
    chunks.push(isExact ? strip.data.subarray(0, end) : (await trimmed({ ...strip, height: rows })).data);
  }
  const [first] = strips;
  const restartInterval = strips.length > 1 ? unitsIn(cell, first.components).count : first.restartInterval;
  return { ...first, width, height, restartInterval, data: Buffer.concat(chunks) };
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** A plane's components, with steps that divide those of every piece, so that each coefficient stays exact. */
function commonComponents(pieces: SequentialJpeg[]): Component[] {
  return pieces[0].components.map((component, index) => {
    const stepsAt = (at: number): number[] => pieces.map((piece) => piece.components[index].quantizer[at]);
    const quantizer = component.quantizer.map((_, at) => stepsAt(at).reduce(greatestCommonDivisor) || 1);
    return { ...component, quantizer };
  });
}

/** Reads a piece's coded units in the steps of `common`. */
class PieceReader {
  readonly #scan: ScanReader;
  readonly #factors: Int32Array;
  readonly #unitsAcross: number;

  constructor(piece: SequentialJpeg, common: Component[]) {
    this.#scan = new ScanReader(piece);
    this.#unitsAcross = unitsAcross(piece);
    this.#factors = Int32Array.from(
      blockOwners(common).flatMap((owner) =>
        piece.components[owner].quantizer.map((step, at) => step / common[owner].quantizer[at]),
      ),
    );
  }

  /** Units must be asked for in order. Those between, which lie beyond the picture's edge, are passed over. */
  read(x: number, y: number, blocks: Int16Array, firstBlock: number): void {
    while (this.#scan.unitsRead <= y * this.#unitsAcross + x) this.#scan.readUnit(blocks, firstBlock);
    const factors = this.#factors;
    for (let index = 0, at = firstBlock * BLOCK_LENGTH; index < factors.length; index++, at++) {
      if (blocks[at] === 0) continue;
      // Only the first coefficient of a black block reaches one further.
      const lowest = index % BLOCK_LENGTH === 0 ? -MAX_COEFFICIENT - 1 : -MAX_COEFFICIENT;
      blocks[at] = Math.max(lowest, Math.min(MAX_COEFFICIENT, blocks[at] * factors[index]));
    }
  }
}

/** Reads the pieces' coefficients and writes them again in the order of the whole picture. */
async function recode(mosaic: Mosaic): Promise<SequentialJpeg> {
  const { width, height, cell, planes } = mosaic;
  const common = planes.map(commonComponents);
  const components = common.flat();
  const owners = blockOwners(components);
  const units = unitsIn(mosaic, components);
  const cellUnits = unitsIn(cell, components);
  const cellsAcross = Math.ceil(width / cell.width);
  const blocks = new Int16Array(owners.length * BLOCK_LENGTH);
  const writer = new ScanWriter();
  let readers: PieceReader[][] = [];

  const addRow = (y: number): void => {
    if (y % cellUnits.down === 0) {
      const first = (y / cellUnits.down) * cellsAcross;
      readers = planes.map((pieces, plane) =>
        pieces.slice(first, first + cellsAcross).map((piece) => new PieceReader(piece, common[plane])),
      );
    }
    for (let x = 0; x < units.across; x++) {
      const column = Math.floor(x / cellUnits.across);
      for (let plane = 0; plane < planes.length; plane++)
        readers[plane][column].read(x % cellUnits.across, y % cellUnits.down, blocks, plane);
      for (let block = 0; block < owners.length; block++) writer.addBlock(owners[block], blocks, block * BLOCK_LENGTH);
    }
  };
  const addAllRows = (): Promise<void> =>
    inSlices(units.down, units.across * blocks.length, (top, bottom) => {
      for (let y = top; y < bottom; y++) addRow(y);
    });

  await addAllRows();
  const [firstTables, otherTables] = writer.startWriting();
  await addAllRows();
  return {
    width,
    height,
    components: components.map((component, index) => ({ ...component, ...(index === 0 ? firstTables : otherTables) })),
    restartInterval: 0,
    data: writer.finish(),
  };
}
