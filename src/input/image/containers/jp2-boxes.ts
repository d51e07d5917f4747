// The header of a JPEG 2000 file (ITU-T T.800, annexes A and I).
import type { Size } from '../../../geometry/rect.js';
import type { Reader } from '../../../support/bytes.js';
import { corrupt, unsupported } from '../../../support/read-errors.js';
import { COLOR_CHANNELS, type ColorModel } from '../../types.js';
import { FieldReader, LONG_HEADER, boxHeader, encodeBox } from './boxes.js';
import { colorOfProfile } from './icc.js';
import { uint16 } from './jpeg-segments.js';
import { uint32s } from './png-chunks.js';

const CONTAINERS = ['jp2h', 'res '];
const WANTED = ['colr', 'pclr', 'cmap', 'cdef', 'resc', 'resd'];
const SIZE_SEGMENT_LENGTH = 45;
const START_AND_SIZE_MARKERS = 0xff4fff51;
const SIGNED_BIT = 0x80;
const UNSPECIFIED = 0xffff;
const ENUMERATED = 1;
/** A colour box starts with its method, its precedence and how exact it is. */
const COLOR_HEADER = 3;
export const COLOR_SPACE = { cmyk: 12, rgb: 16, gray: 17, yCbCr: 18 } as const;
const CHANNEL_TYPE = { color: 0, alpha: 1, premultipliedAlpha: 2 };

export interface Jp2Header extends Size {
  /** A bare codestream has none. */
  boxes: Map<string, Buffer>;
  codestream: { start: number; end: number };
  components: number;
  depth: number;
  isSubsampled: boolean;
}

export interface Jp2Channels {
  color: ColorModel;
  /** The channels that hold the colours, in the colour model's order. */
  colors: number[];
  alpha?: { channel: number; isPremultiplied: boolean };
}

async function readBoxes(reader: Reader): Promise<Pick<Jp2Header, 'boxes' | 'codestream'>> {
  const boxes = new Map<string, Buffer>();
  if ((await reader.read(0, 1))[0] === 0xff) return { boxes, codestream: { start: 0, end: reader.size } };
  for (let at = 0; ;) {
    const { type, headerLength, length } = boxHeader(await reader.read(at, LONG_HEADER), reader.size - at);
    const [start, end] = [at + headerLength, at + length];
    if (type === 'jp2c') return { boxes, codestream: { start, end } };
    if (WANTED.includes(type) && !boxes.has(type)) boxes.set(type, await reader.read(start, end - start));
    at = CONTAINERS.includes(type) ? start : end;
  }
}

export async function readJp2Header(reader: Reader): Promise<Jp2Header> {
  const found = await readBoxes(reader);
  const fields = new FieldReader(await reader.read(found.codestream.start, SIZE_SEGMENT_LENGTH));
  if (fields.uint(4) !== START_AND_SIZE_MARKERS) throw corrupt('its JPEG 2000 codestream has no header');
  const lengthAndCapabilities = 4;
  fields.bytes(lengthAndCapabilities);
  const [right, bottom, left, top] = [4, 4, 4, 4].map((size) => fields.uint(size));
  const tileSizeAndOffset = 16;
  fields.bytes(tileSizeAndOffset);
  const [components, precision, stepAcross, stepDown] = [2, 1, 1, 1].map((size) => fields.uint(size));
  const depth = (precision & ~SIGNED_BIT) + 1;
  const isSubsampled = stepAcross * stepDown !== 1;
  return { ...found, width: right - left, height: bottom - top, components, depth, isSubsampled };
}

export function profileIn({ boxes }: Jp2Header): Buffer | undefined {
  const box = boxes.get('colr');
  return box && box[0] > ENUMERATED ? box.subarray(COLOR_HEADER) : undefined;
}

export function colorSpaceIn({ boxes }: Jp2Header): number | undefined {
  const box = boxes.get('colr');
  return box?.[0] === ENUMERATED ? box.readUInt32BE(COLOR_HEADER) : undefined;
}

function definitionsIn(box: Buffer | undefined): { channel: number; type: number; position: number }[] {
  if (!box) return [];
  const fields = new FieldReader(box);
  const count = fields.uint(2);
  return Array.from({ length: count }, () => ({
    channel: fields.uint(2),
    type: fields.uint(2),
    position: fields.uint(2),
  }));
}

/** A palette, whose box gives its length and then its columns, makes several channels of one component. */
function channelCount({ boxes, components }: Jp2Header): number {
  return boxes.get('pclr')?.readUInt8(2) ?? components;
}

export function channelsIn(header: Jp2Header): Jp2Channels {
  const count = channelCount(header);
  const profile = profileIn(header);
  const isCmyk = profile ? colorOfProfile(profile) === 'cmyk' : colorSpaceIn(header) === COLOR_SPACE.cmyk;
  const colorful = isCmyk ? 'cmyk' : 'rgb';
  const color = count < 3 ? 'gray' : colorful;
  const colorCount = COLOR_CHANNELS[color];
  if (count < colorCount || count > colorCount + 1) throw unsupported(`A JPEG 2000 image with ${count} channels`);
  const defined = definitionsIn(header.boxes.get('cdef')).filter(({ channel }) => channel < count);
  const colors = Array.from({ length: colorCount }, (_, index) => {
    const own = defined.find(({ type, position }) => type === CHANNEL_TYPE.color && position === index + 1);
    return own?.channel ?? index;
  });
  if (count === colorCount) return { color, colors };
  const alpha = defined.find(({ type }) => type === CHANNEL_TYPE.alpha || type === CHANNEL_TYPE.premultipliedAlpha);
  const isPremultiplied = alpha?.type === CHANNEL_TYPE.premultipliedAlpha;
  return { color, colors, alpha: { channel: alpha?.channel ?? colorCount, isPremultiplied } };
}

/** A JP2 file with the same codestream, in which these channels are the colours and the others have no meaning. */
export function withColorChannels(file: Buffer, header: Jp2Header, colors: number[], colorSpace: number): Buffer {
  const [compression, isColorUnknown, hasRights] = [7, 0, 0];
  const imageHeader = [
    uint32s(header.height, header.width),
    uint16(header.components),
    Buffer.of(header.depth - 1, compression, isColorUnknown, hasRights),
  ];
  const palette = [...header.boxes].filter(([type]) => type === 'pclr' || type === 'cmap');
  const count = channelCount(header);
  const definitions = Array.from({ length: count }, (_, channel) => {
    const position = colors.indexOf(channel) + 1;
    return position > 0 ? [channel, CHANNEL_TYPE.color, position] : [channel, UNSPECIFIED, UNSPECIFIED];
  });
  return Buffer.concat([
    encodeBox('jP  ', Buffer.from('\r\n\x87\n', 'latin1')),
    encodeBox('ftyp', Buffer.from('jp2 \0\0\0\0jp2 ')),
    encodeBox(
      'jp2h',
      encodeBox('ihdr', ...imageHeader),
      encodeBox('colr', Buffer.of(ENUMERATED, 0, 0), uint32s(colorSpace)),
      ...palette.map(([type, data]) => encodeBox(type, data)),
      encodeBox('cdef', ...[count, ...definitions.flat()].map(uint16)),
    ),
    encodeBox('jp2c', file.subarray(header.codestream.start, header.codestream.end)),
  ]);
}
