import { inSlices } from '../../support/async.js';
import { corrupt, truncated, unsupported } from '../read-errors.js';
import { allocate, channelsOf, unpack } from '../pixels/samples.js';
import type { Codec, FrameInfo, Samples } from '../types.js';

const LONGEST_HEADER = 16 << 10;
const [HASH, ZERO, NINE] = Buffer.from('#09');

interface Header {
  info: FrameInfo;
  /** The digit after "P": 1 to 3 are text, 4 to 6 binary, 7 is PAM. */
  kind: number;
  max: number;
  dataOffset: number;
}

/** Reads decimal numbers, passing over white space and comments. */
class NumberScanner {
  constructor(
    private readonly file: Buffer,
    public at: number,
  ) {}

  next(maxDigits = Infinity): number {
    const { file } = this;
    for (let inComment = false; this.at < file.length; this.at++) {
      const byte = file[this.at];
      inComment = byte === HASH || (inComment && byte !== 10 && byte !== 13);
      if (!inComment && byte > 32) break;
    }
    if (this.at >= file.length) throw truncated('the PNM file ends too soon');
    let [value, digits] = [0, 0];
    while (digits < maxDigits && file[this.at] >= ZERO && file[this.at] <= NINE)
      [value, digits] = [value * 10 + file[this.at++] - ZERO, digits + 1];
    if (digits === 0) throw corrupt('the PNM file holds something that is not a number');
    return value;
  }
}

function pamFields(file: Buffer): number[] {
  const text = file.toString('latin1', 0, LONGEST_HEADER);
  const end = text.indexOf('ENDHDR\n');
  if (end < 0) throw truncated('the PAM header has no end');
  const field = (name: string): number => Number(new RegExp(`^${name}\\s+(\\d+)`, 'm').exec(text.slice(0, end))?.[1]);
  return [
    ...['WIDTH', 'HEIGHT', 'DEPTH', 'MAXVAL'].map(field),
    end + 7,
    Number(/^TUPLTYPE CMYK/m.test(text.slice(0, end))),
  ];
}

function classicFields(file: Buffer, kind: number): number[] {
  const scanner = new NumberScanner(file, 2);
  return [scanner.next(), scanner.next(), kind % 3 === 0 ? 3 : 1, kind % 3 === 1 ? 1 : scanner.next(), scanner.at + 1];
}

function parseHeader(file: Buffer): Header {
  const kind = file[1] - ZERO;
  const [width, height, channels, max, dataOffset, isCmyk] = kind === 7 ? pamFields(file) : classicFields(file, kind);
  if (!(max >= 1 && max <= 65535)) throw corrupt(`its largest value is given as ${max}`);
  const color = isCmyk ? 'cmyk' : channels < 3 ? 'gray' : 'rgb';
  const hasAlpha = channels > channelsOf({ color, hasAlpha: false });
  if (channelsOf({ color, hasAlpha }) !== channels) throw unsupported(`A PAM file with ${channels} channels`);
  return { info: { width, height, color, hasAlpha, depth: max === 1 ? 1 : max > 255 ? 16 : 8 }, kind, max, dataOffset };
}

/** A function that gives the next value, with 0 as black. */
function valueReader(file: Buffer, { info, kind, max, dataOffset }: Header): (index: number) => number {
  const count = info.width * info.height * channelsOf(info);
  const rowBytes = Math.ceil(info.width / 8);
  const needed = kind === 4 ? rowBytes * info.height : kind > 4 && max > 255 ? count * 2 : count;
  if (dataOffset + needed > file.length) throw truncated('the PNM file ends inside its pixels');
  const scanner = new NumberScanner(file, dataOffset - 1);
  if (kind === 1) return () => 1 - Math.min(1, scanner.next(1));
  if (kind <= 3) return () => scanner.next();
  if (kind === 4)
    return (index) => 1 - unpack(file, dataOffset + Math.floor(index / info.width) * rowBytes, index % info.width, 1);
  return max > 255 ? (index) => file.readUInt16BE(dataOffset + index * 2) : (index) => file[dataOffset + index];
}

export const pnm: Codec = {
  probe: async (reader) => ({ frames: [parseHeader(await reader.peek(0, LONGEST_HEADER)).info] }),

  async decode({ bytes }): Promise<Samples> {
    const file = await bytes.all();
    const header = parseHeader(file);
    const { width, height, color, hasAlpha, depth } = header.info;
    const read = valueReader(file, header);
    const data = allocate(depth, width * height * channelsOf(header.info));
    const scale = (depth > 8 ? 65535 : 255) / header.max;
    await inSlices(data.length, 1, (from, to) => {
      for (let index = from; index < to; index++) data[index] = Math.round(Math.min(read(index), header.max) * scale);
    });
    return { width, height, color, hasAlpha, data };
  },

  check: (file) => void valueReader(file, parseHeader(file)),
};
