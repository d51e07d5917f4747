import type { Rect } from '../../../geometry/rect.js';
import { startsWith } from '../../../support/bytes.js';
import { ReadError, corrupt, truncated } from '../../../support/read-errors.js';
import { unpack } from '../pixels/samples.js';
import { readSamples, sharp } from '../pixels/sharp.js';
import type { Codec, Samples } from '../../types.js';

export const DOS_EPS_SIGNATURE = '\xc5\xd0\xd3\xc6';
/** Where the header of a DOS EPS file gives each part. */
const SECTION = { program: 4, tiffPreview: 20 };

/** A part of a DOS EPS file, whose header gives each part's offset and length. */
function section(file: Buffer, at: number): Buffer {
  const [start, length] = [file.readUInt32LE(at), file.readUInt32LE(at + 4)];
  if (start + length > file.length) throw truncated('a part of the EPS lies past the end of the file');
  return file.subarray(start, start + length);
}

/** The PostScript program and its bounding box, whose y grows upwards. */
export function parseEps(file: Buffer): { program: Buffer; box: Rect } {
  const program = startsWith(file, DOS_EPS_SIGNATURE) ? section(file, SECTION.program) : file;
  const text = program.toString('latin1');
  const numbers = String.raw`BoundingBox:[ \t]*((?:[-+]?[\d.]+[ \t]+){3}[-+]?[\d.]+)`;
  const [coarse, fine] = ['', 'HiRes'].map((prefix) => new RegExp(`^%%${prefix}${numbers}`, 'm').exec(text));
  // A finer box far from the first one belongs to some embedded file.
  const found = fine && coarse && Math.abs(fine.index - coarse.index) < 512 ? fine : coarse;
  if (!found) throw corrupt('the EPS has no bounding box');
  const [left, bottom, right, top] = found[1].split(/\s+/).map(Number);
  if (!(right > left && top > bottom)) throw corrupt("the EPS's bounding box is empty");
  return { program, box: { x: left, y: bottom, width: right - left, height: top - bottom } };
}

/** An EPSI preview: rows of hexadecimal digits in comments, with 0 as white. */
function textPreview(program: Buffer): Samples | undefined {
  const match = /^%%BeginPreview:\s*(\d+)\s+(\d+)\s+([1248])[^\r\n]*([^]*?)%%EndPreview/m.exec(
    program.toString('latin1'),
  );
  if (!match) return undefined;
  const [width, height, depth] = match.slice(1, 4).map(Number);
  const packed = Buffer.from(match[4].replace(/[^\da-f]/gi, ''), 'hex');
  const rowBytes = Math.ceil((width * depth) / 8);
  if (width * height === 0 || packed.length < rowBytes * height) throw corrupt("the EPS's preview is incomplete");
  const data = new Uint8Array(width * height).map(
    (_, at) => 255 - (unpack(packed, Math.floor(at / width) * rowBytes, at % width, depth) * 255) / (2 ** depth - 1),
  );
  return { width, height, color: 'gray', hasAlpha: false, data };
}

export const eps: Codec = {
  async probe(_reader, _limits, bytes) {
    const { width, height } = parseEps(await bytes.all()).box;
    return { frames: [{ width, height, color: 'rgb', depth: 8, hasAlpha: false, isVector: true }] };
  },

  async decode({ bytes, limits }) {
    const file = await bytes.all();
    const tiff = startsWith(file, DOS_EPS_SIGNATURE) ? section(file, SECTION.tiffPreview) : undefined;
    if (tiff?.length) return readSamples(sharp(tiff, { limitInputPixels: limits.pixels }), 'rgb', 8, false);
    const preview = textPreview(parseEps(file).program);
    if (!preview)
      throw new ReadError('missing-decoder', 'is an EPS with no preview, so it can only go into PostScript output.');
    return preview;
  },
};
