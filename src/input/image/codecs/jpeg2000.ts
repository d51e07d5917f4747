// JPEG 2000. It goes into a PDF as it is, unless it has alpha: readers draw that as noise or black, and PDF/A-2 does not
// allow two channels. sharp has no decoder for it and PDFium has, so pixels come from drawing it as a page of its own size.
import { PlainPdf, imageName } from '../../pdf/plain-pdf.js';
import type { Size } from '../../../geometry/rect.js';
import { inSlices } from '../../../support/async.js';
import { ByteSource, Reader } from '../../../support/bytes.js';
import {
  COLOR_SPACE,
  channelsIn,
  colorSpaceIn,
  profileIn,
  readJp2Header,
  withColorChannels,
} from '../containers/jp2-boxes.js';
import type { Jp2Header } from '../containers/jp2-boxes.js';
import { END_OF_IMAGE } from '../containers/jpeg-segments.js';
import { PER_METRE, densityOf } from '../density.js';
import { channelsOf } from '../pixels/samples.js';
import { corrupt, truncated, unsupported } from '../../../support/read-errors.js';
import { COLOR_CHANNELS, DEVICE_SPACES } from '../../types.js';
import type { Codec, ColorModel, FrameInfo, FrameRef, Samples } from '../../types.js';
import { readingWorkers } from '../../workers.js';

const MOST_PADDING = 14;
/** PDFium draws nothing for data that it can't decode. This colour, which is painted first, then shows everywhere. */
const BACKDROP = [1, 254, 3];

/** The box holds a fraction for down, one for across, and then a power of ten for each. */
function densityIn(box: Buffer | undefined): Partial<FrameInfo> {
  if (!box) return {};
  const [down, across] = [0, 1].map(
    (axis) => (box.readUInt16BE(axis * 4) / box.readUInt16BE(axis * 4 + 2)) * 10 ** box.readInt8(8 + axis),
  );
  return densityOf(across, down, PER_METRE);
}

async function checkWhole(file: Buffer): Promise<Jp2Header> {
  const header = await readJp2Header(Reader.of(file));
  const { end } = header.codestream;
  const tail = file.subarray(Math.max(0, end - END_OF_IMAGE.length - MOST_PADDING), end);
  if (end > file.length || !tail.includes(END_OF_IMAGE)) throw truncated('the JPEG 2000 codestream has no end marker');
  return header;
}

/** Makes one image of drawings in RGB: one of the colours, and perhaps one of the alpha. */
async function combine(drawn: Samples, color: ColorModel, mask?: Samples, isPremultiplied = false): Promise<Samples> {
  if (color === 'rgb' && !mask) return drawn;
  const shape = { width: drawn.width, height: drawn.height, color, hasAlpha: !!mask };
  const [colors, step] = [COLOR_CHANNELS[color], channelsOf(shape)];
  const data = new Uint8Array(drawn.width * drawn.height * step);
  await inSlices(drawn.width * drawn.height, 1, (from, to) => {
    for (let pixel = from; pixel < to; pixel++) {
      const alpha = mask ? mask.data[pixel * 3] : 255;
      const factor = isPremultiplied && alpha > 0 ? 255 / alpha : 1;
      for (let channel = 0; channel < colors; channel++)
        data[pixel * step + channel] = Math.min(255, Math.round(drawn.data[pixel * 3 + channel] * factor));
      if (mask) data[pixel * step + colors] = alpha;
    }
  });
  return { ...shape, data };
}

export const jpeg2000: Codec = {
  async probe(reader) {
    const header = await readJp2Header(reader);
    const { width, height, depth, boxes } = header;
    const { color, alpha } = channelsIn(header);
    const density = densityIn(boxes.get('resc') ?? boxes.get('resd'));
    return {
      frames: [{ width, height, color, depth, hasAlpha: !!alpha, hasProfile: !!profileIn(header), ...density }],
    };
  },

  async passThrough({ info }, load) {
    if (info.hasAlpha) return undefined;
    const file = await load();
    const { width, height, color, depth } = info;
    return { width, height, filter: 'JPXDecode', color, depth, chunks: [file], icc: profileIn(await checkWhole(file)) };
  },

  async decode(frame) {
    const file = await frame.bytes.all();
    const header = await checkWhole(file);
    if (header.isSubsampled) throw unsupported('Decoding JPEG 2000 whose first channel is subsampled');
    const { color, colors, alpha } = channelsIn(header);
    // PDFium turns CMYK into RGB as it draws.
    const [model, icc] = color === 'cmyk' ? (['rgb', undefined] as const) : [color, profileIn(header)];
    if (!alpha) return { ...(await combine(await draw(frame, file, header, color), model)), icc };
    const space =
      colorSpaceIn(header) === COLOR_SPACE.yCbCr && color === 'rgb' ? COLOR_SPACE.yCbCr : COLOR_SPACE[color];
    const drawn = await draw(frame, withColorChannels(file, header, colors, space), header, color);
    // PDFium would blend the alpha into the colours, so it is drawn apart, as grey or as the red of an RGB image.
    const maskColor = color === 'gray' ? 'gray' : 'rgb';
    const mask = await draw(
      frame,
      withColorChannels(file, header, [alpha.channel], COLOR_SPACE[maskColor]),
      header,
      maskColor,
    );
    return { ...(await combine(drawn, model, mask, alpha.isPremultiplied)), icc };
  },

  check: checkWhole,
};

/** An image without alpha, in 8-bit RGB. */
async function draw(
  { bytes, limits }: FrameRef,
  file: Buffer,
  { width, height }: Size,
  color: ColorModel,
): Promise<Samples> {
  const pdf = new PlainPdf();
  const fields = `/Width ${width} /Height ${height} /ColorSpace /${DEVICE_SPACES[color]}`;
  const image = pdf.add(`/Subtype /Image ${fields} /Filter /JPXDecode`, file);
  const backdrop = `${BACKDROP.map((value) => (value / 255).toFixed(4)).join(' ')} rg 0 0 1 1 re f`;
  pdf.addPage({ width, height }, [image], `${width} 0 0 ${height} 0 0 cm ${backdrop} ${imageName(0, 1)} Do`);
  pdf.finish();
  const page = { bytes: ByteSource.of(Buffer.concat(pdf.take()), bytes.name), index: 0, limits };
  const drawn = await readingWorkers().drawPdfPage(page, { width, height });
  if (drawn.data.every((value, at) => value === BACKDROP[at % 3])) throw corrupt("its JPEG 2000 data can't be decoded");
  return drawn;
}
