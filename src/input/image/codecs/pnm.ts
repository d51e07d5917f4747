// Netpbm's formats: PBM, PGM and PPM, each as text or binary, and PAM. sharp does not read them.
import { inSlices } from '../../../support/async.js';
import type { Reader } from '../../../support/bytes.js';
import { checkPageCount, corrupt, truncated, unsupported } from '../../../support/read-errors.js';
import { allocate, channelsOf, unpack } from '../pixels/samples.js';
import type { Codec, FrameInfo, Samples } from '../../types.js';

const LONGEST_HEADER = 16 << 10;
const [HASH, ZERO, NINE, SPACE, LINE_FEED, RETURN, LETTER_P] = Buffer.from('#09 \n\rP');
/** The digit after "P". */
const KIND = { textBits: 1, textGray: 2, textRgb: 3, bits: 4, gray: 5, rgb: 6, pam: 7 };
const END_OF_PAM_HEADER = 'ENDHDR\n';

interface HeaderFields {
  width: number;
  height: number;
  channels: number;
  max: number;
  dataOffset: number;
  isCmyk?: boolean;
}

interface Header {
  info: FrameInfo;
  kind: number;
  max: number;
  dataOffset: number;
  /** Where the next image may start. For one in text, it is infinite unless another is in sight. */
  end: number;
}

function isComment(byte: number, followsComment: boolean): boolean {
  return byte === HASH || (followsComment && byte !== LINE_FEED && byte !== RETURN);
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
      inComment = isComment(byte, inComment);
      if (!inComment && byte > SPACE) break;
    }
    if (this.at >= file.length) throw truncated('the PNM file ends too soon');
    let [value, digits] = [0, 0];
    while (digits < maxDigits && file[this.at] >= ZERO && file[this.at] <= NINE) {
      value = value * 10 + file[this.at] - ZERO;
      digits++;
      this.at++;
    }
    if (digits === 0) throw corrupt('the PNM file holds something that is not a number');
    return value;
  }
}

function pamFields(file: Buffer): HeaderFields {
  const end = file.subarray(0, LONGEST_HEADER).indexOf(END_OF_PAM_HEADER);
  if (end < 0) throw truncated('the PAM header has no end');
  const text = file.toString('latin1', 0, end);
  const field = (name: string): number => Number(new RegExp(`^${name}\\s+(\\d+)`, 'm').exec(text)?.[1]);
  return {
    width: field('WIDTH'),
    height: field('HEIGHT'),
    channels: field('DEPTH'),
    max: field('MAXVAL'),
    dataOffset: end + END_OF_PAM_HEADER.length,
    isCmyk: /^TUPLTYPE CMYK/m.test(text),
  };
}

function classicFields(file: Buffer, kind: number): HeaderFields {
  const scanner = new NumberScanner(file, 2);
  const width = scanner.next();
  const height = scanner.next();
  const max = kind === KIND.textBits || kind === KIND.bits ? 1 : scanner.next();
  const channels = kind === KIND.textRgb || kind === KIND.rgb ? 3 : 1;
  return { width, height, channels, max, dataOffset: scanner.at + 1 };
}

function parseHeader(file: Buffer): Header {
  const kind = file[1] - ZERO;
  const { width, height, channels, max, dataOffset, isCmyk } =
    kind === KIND.pam ? pamFields(file) : classicFields(file, kind);
  if (!(max >= 1 && max <= 65535)) throw corrupt(`its largest value is given as ${max}`);
  const grayOrRgb = channels < 3 ? 'gray' : 'rgb';
  const color = isCmyk ? 'cmyk' : grayOrRgb;
  const hasAlpha = channels > channelsOf({ color, hasAlpha: false });
  if (channelsOf({ color, hasAlpha }) !== channels) throw unsupported(`A PAM file with ${channels} channels`);
  const depth = [1, 8, 16].find((bits) => max < 2 ** bits)!;
  const rowBytes = kind === KIND.bits ? Math.ceil(width / 8) : width * channels * Math.ceil(depth / 8);
  const end = kind < KIND.bits ? endOfText(file, dataOffset - 1) : dataOffset + rowBytes * height;
  return { info: { width, height, color, hasAlpha, depth }, kind, max, dataOffset, end };
}

/** Ghostscript and scanners write their pages one after another. */
function startsImage(data: Buffer): boolean {
  return /^P[1-7]\s/.test(data.toString('latin1', 0, 3));
}

/** Text has no stated length, so it runs to the next header that is not in a comment. */
function endOfText(file: Buffer, from: number): number {
  for (let at = from, inComment = false; at < file.length; at++) {
    inComment = isComment(file[at], inComment);
    if (!inComment && file[at] === LETTER_P && startsImage(file.subarray(at))) return at;
  }
  return Infinity;
}

/** Reads on until the image's end is known. */
async function headerAt(reader: Reader, offset: number): Promise<Header> {
  for (let length = LONGEST_HEADER; ; length *= 4) {
    const header = parseHeader(await reader.peek(offset, length));
    if (header.end < Infinity || offset + length >= reader.size) return header;
  }
}

/** A function that gives the next value, with 0 as black. */
function valueReader(file: Buffer, { info, kind, max, dataOffset, end }: Header): (index: number) => number {
  const rowBytes = Math.ceil(info.width / 8);
  // As text, each value takes at least a byte.
  const needed = kind < KIND.bits ? dataOffset + info.width * info.height * channelsOf(info) : end;
  if (needed > file.length) throw truncated('the PNM file ends inside its pixels');
  const scanner = new NumberScanner(file, dataOffset - 1);
  if (kind === KIND.textBits) return () => 1 - Math.min(1, scanner.next(1));
  if (kind <= KIND.textRgb) return () => scanner.next();
  if (kind === KIND.bits)
    return (index) => 1 - unpack(file, dataOffset + Math.floor(index / info.width) * rowBytes, index % info.width, 1);
  return max > 255 ? (index) => file.readUInt16BE(dataOffset + index * 2) : (index) => file[dataOffset + index];
}

export const pnm: Codec = {
  async probe(reader, limits) {
    const frames: FrameInfo[] = [];
    let offset = 0;
    do {
      const { info, end } = await headerAt(reader, offset);
      checkPageCount(frames.push({ ...info, offset }), limits);
      offset += end;
    } while (startsImage(await reader.peek(offset, 3)));
    return { frames };
  },

  async decode({ bytes, info }): Promise<Samples> {
    const header = await bytes.withReader((reader) => headerAt(reader, info.offset!));
    const file = await bytes.withReader((reader) => reader.peek(info.offset!, header.end));
    const { width, height, color, hasAlpha, depth } = header.info;
    const read = valueReader(file, header);
    const data = allocate(depth, width * height * channelsOf(header.info));
    const scale = (depth > 8 ? 65535 : 255) / header.max;
    await inSlices(data.length, 1, (from, to) => {
      for (let index = from; index < to; index++) data[index] = Math.round(Math.min(read(index), header.max) * scale);
    });
    return { width, height, color, hasAlpha, data };
  },

  check(file) {
    for (let rest = file; startsImage(rest);) {
      const header = parseHeader(rest);
      valueReader(rest, header);
      rest = rest.subarray(header.end);
    }
  },
};
