import { IDENTITY } from '../../geometry/matrix.js';
import { Reader } from '../bytes.js';
import { PER_METRE, densityOf } from '../density.js';
import { corrupt, truncated, unsupported } from '../read-errors.js';
import { PdfDocument } from '../../document/pdfium.js';
import { PlainPdf, imageName } from '../../document/plain-pdf.js';
import { channelsOf } from '../pixels/samples.js';
import type { Codec, ColorModel, FrameInfo, Samples } from '../types.js';

const CONTAINERS = ['jp2h', 'res '];
const ENUMERATED_COLORS: Record<number, ColorModel | undefined> = { 12: 'cmyk', 16: 'rgb', 17: 'gray', 18: 'rgb' };
const PROFILE_COLORS: Record<string, ColorModel | undefined> = { GRAY: 'gray', 'RGB ': 'rgb', CMYK: 'cmyk' };
const SIZE_SEGMENT = 45;

interface Structure {
  boxes: Map<string, Buffer>;
  codestream: { start: number; end: number };
}

/** The header boxes of a JP2 file and the place of its codestream. A bare codestream has no boxes. */
async function readStructure(reader: Reader): Promise<Structure> {
  const boxes = new Map<string, Buffer>();
  if ((await reader.read(0, 1))[0] === 0xff) return { boxes, codestream: { start: 0, end: reader.size } };
  for (let at = 0; ;) {
    const head = await reader.read(at, 16);
    const type = head.toString('latin1', 4, 8);
    const isLong = head.readUInt32BE(0) === 1;
    const start = at + (isLong ? 16 : 8);
    const end = at + (isLong ? Number(head.readBigUInt64BE(8)) : head.readUInt32BE(0) || reader.size - at);
    if (end < start) throw corrupt('a JPEG 2000 box has an impossible length');
    if (type === 'jp2c') return { boxes, codestream: { start, end } };
    if (['colr', 'pclr', 'resc', 'resd'].includes(type) && !boxes.has(type))
      boxes.set(type, await reader.read(start, end - start));
    at = CONTAINERS.includes(type) ? start : end;
  }
}

function densityIn(box: Buffer | undefined): Partial<FrameInfo> {
  if (!box) return {};
  const perMetre = (axis: number): number =>
    (box.readUInt16BE(axis * 4) / box.readUInt16BE(axis * 4 + 2)) * 10 ** box.readInt8(8 + axis);
  return densityOf(perMetre(1), perMetre(0), PER_METRE);
}

function profileIn(boxes: Structure['boxes']): Buffer | undefined {
  const box = boxes.get('colr');
  return box && box[0] > 1 ? box.subarray(3) : undefined;
}

async function checkWhole(file: Buffer): Promise<Structure> {
  const structure = await readStructure(Reader.of(file));
  const { end } = structure.codestream;
  if (end > file.length || !file.subarray(Math.max(0, end - 16), end).includes('\xff\xd9', 0, 'latin1')) {
    throw truncated('the JPEG 2000 codestream has no end marker');
  }
  return structure;
}

export const jpeg2000: Codec = {
  async probe(reader) {
    const { boxes, codestream } = await readStructure(reader);
    const size = await reader.read(codestream.start, SIZE_SEGMENT);
    if (size.readUInt32BE(0) !== 0xff4fff51) throw corrupt('its JPEG 2000 codestream has no header');
    const palette = boxes.get('pclr');
    const channels = palette ? palette.readUInt8(2) : size.readUInt16BE(40);
    const profile = profileIn(boxes);
    const declared = profile
      ? PROFILE_COLORS[profile.toString('latin1', 16, 20)]
      : ENUMERATED_COLORS[boxes.get('colr')?.readUInt32BE(3) ?? 0];
    const color = channels < 3 ? 'gray' : declared === 'cmyk' ? 'cmyk' : 'rgb';
    const hasAlpha = channels > channelsOf({ color, hasAlpha: false });
    if (channelsOf({ color, hasAlpha }) !== channels) throw unsupported(`A JPEG 2000 image with ${channels} channels`);
    const info: FrameInfo = {
      width: size.readUInt32BE(8) - size.readUInt32BE(16),
      height: size.readUInt32BE(12) - size.readUInt32BE(20),
      color,
      depth: (size[42] & 0x7f) + 1,
      hasAlpha,
      hasProfile: !!profile,
      ...densityIn(boxes.get('resc') ?? boxes.get('resd')),
    };
    return { frames: [info] };
  },

  async passThrough({ info }, load) {
    const file = await load();
    const { boxes } = await checkWhole(file);
    const { width, height, color, depth, hasAlpha } = info;
    return {
      width,
      height,
      filter: 'JPXDecode',
      color,
      depth,
      chunks: [file],
      hasOwnAlpha: hasAlpha,
      icc: profileIn(boxes),
    };
  },

  /** sharp has no JPEG 2000 decoder and PDFium has, so the image is drawn as a page of its own size. */
  async decode({ bytes, info }) {
    const file = await bytes.all();
    const { boxes, codestream } = await checkWhole(file);
    if (file.readUInt16BE(codestream.start + 43) !== 0x0101)
      throw unsupported('Decoding JPEG 2000 whose first channel is subsampled');
    if (info.hasAlpha && info.color !== 'rgb')
      throw unsupported(`Decoding ${info.color} JPEG 2000 with alpha, which only a PDF can take as it is,`);
    const icc = info.color === 'rgb' ? profileIn(boxes) : undefined;
    const color = await draw(file, info, false);
    if (!info.hasAlpha) return { ...color, icc };
    // With its alpha, PDFium also blends the colours into white; so the alpha comes from a second drawing.
    const masked = await draw(file, info, true);
    for (let from = 0, to = 0; from < color.data.length; to++) {
      for (let channel = 0; channel < 3; channel++) masked.data[to++] = color.data[from++];
    }
    return { ...masked, icc };
  },

  check: async (file) => void (await checkWhole(file)),
};

async function draw(file: Buffer, { width, height, color }: FrameInfo, hasAlpha: boolean): Promise<Samples> {
  const pdf = new PlainPdf();
  const space = { gray: 'DeviceGray', rgb: 'DeviceRGB', cmyk: 'DeviceCMYK' }[color];
  const fields = `/Width ${width} /Height ${height} /ColorSpace /${space} /SMaskInData ${Number(hasAlpha)}`;
  const image = pdf.add(`/Subtype /Image ${fields} /Filter /JPXDecode`, file);
  pdf.addPage({ width, height }, [image], `${width} 0 0 ${height} 0 0 cm ${imageName(0, 1)} Do`);
  pdf.finish();
  const document = await PdfDocument.open(Buffer.concat(pdf.take()));
  return document.render(0, { width, height }, IDENTITY, hasAlpha).finally(() => document.close());
}
