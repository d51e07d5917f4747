// Where a TIFF page's strips or tiles are. Both are called blocks here.
import { TAG } from '../containers/tiff-directory.js';
import { corrupt, truncated } from '../../../support/read-errors.js';
import { totalLength } from '../../../support/sink.js';
import { COMPRESSION, subsamplingOf, type TiffPage } from './page.js';

const MAX_PAGE_BYTES = 2 ** 31;

export interface Block {
  offset: number;
  length: number;
}

export function blocksAcross({ width, block }: TiffPage): number {
  return Math.ceil(width / block.width);
}

export function blocksInPlane(page: TiffPage): number {
  return blocksAcross(page) * Math.ceil(page.height / page.block.height);
}

/** The last strip of a plane may be short. Tiles are always whole. */
export function rowsInBlock(page: TiffPage, index: number): number {
  const top = (index % blocksInPlane(page)) * page.block.height;
  return page.isTiled ? page.block.height : Math.min(page.block.height, page.height - top);
}

/** The length of one row of a block, once it is decompressed. */
export function rowBytesOf({ block, channels, planes, depth }: TiffPage): number {
  return Math.ceil((block.width * (channels / planes) * depth) / 8);
}

/** The blocks as the directory gives them. A length that it lacks is 0. */
export async function statedBlocks({ directory }: TiffPage): Promise<Block[]> {
  const hasTileTags = directory.has(TAG.tileOffsets);
  const offsets = await directory.numbers(hasTileTags ? TAG.tileOffsets : TAG.stripOffsets);
  const lengths = await directory.numbers(hasTileTags ? TAG.tileByteCounts : TAG.stripByteCounts);
  if (![...offsets, ...lengths].every(Number.isInteger)) throw corrupt('a TIFF strip has no valid position');
  return offsets.map((offset, index) => ({ offset, length: lengths[index] ?? 0 }));
}

async function withPlainLengths(page: TiffPage, blocks: Block[]): Promise<Block[]> {
  const { across, down } = page.planes === 1 ? await subsamplingOf(page) : { across: 1, down: 1 };
  // Subsampled YCbCr comes in groups: the luma samples of a small rectangle, and then two for its chroma.
  const rowBytes = across * down > 1 ? Math.ceil(page.block.width / across) * (across * down + 2) : rowBytesOf(page);
  return blocks.map(({ offset, length }, index) => {
    const needed = rowBytes * Math.ceil(rowsInBlock(page, index) / down);
    // As in libtiff, the length of a lone strip is not believed, because writers often get it wrong.
    if (length > 0 && length < needed && blocks.length > 1) throw truncated('a TIFF strip is too short for its rows');
    return { offset, length: needed };
  });
}

/** A compressed block without a length runs up to the next thing in the file. Its decoder knows where to stop. */
function withEstimatedLengths({ directory }: TiffPage, blocks: Block[]): Block[] {
  if (blocks.every(({ length }) => length > 0)) return blocks;
  const { size } = directory.file.reader;
  const starts = [...new Set([...blocks.map(({ offset }) => offset), directory.offset, directory.next, size])];
  starts.sort((a, b) => a - b);
  const ends = new Map(starts.map((start, index) => [start, Math.min(size, starts[index + 1] ?? size)]));
  return blocks.map(({ offset, length }) => ({ offset, length: length || Math.max(1, ends.get(offset)! - offset) }));
}

/** Each plane's blocks in turn, row by row, all inside the file. */
export async function blocksOf(page: TiffPage): Promise<Block[]> {
  const count = blocksInPlane(page) * page.planes;
  const stated = (await statedBlocks(page)).slice(0, count);
  if (stated.length === 0) throw corrupt('a TIFF page has no image data');
  if (stated.length < count || stated.some(({ offset }) => offset === 0))
    throw corrupt('a TIFF page lacks some of its strips or tiles');
  const blocks =
    page.compression === COMPRESSION.none ? await withPlainLengths(page, stated) : withEstimatedLengths(page, stated);
  if (blocks.some(({ offset, length }) => offset + length > page.directory.file.reader.size))
    throw truncated('a TIFF strip lies past the end of the file');
  return blocks;
}

export async function readBlocks(page: TiffPage): Promise<Buffer[]> {
  const blocks = await blocksOf(page);
  if (totalLength(blocks) > MAX_PAGE_BYTES) throw corrupt('a TIFF page holds more than 2 GiB');
  const data: Buffer[] = [];
  for (const { offset, length } of blocks) data.push(await page.directory.file.reader.read(offset, length));
  return data;
}
