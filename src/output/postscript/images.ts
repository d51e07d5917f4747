import { rectToRect, UNIT_SQUARE } from '../../geometry/matrix.js';
import type { ImageOperation, RecordedPage } from '../../graphics/display-list.js';
import { Reader, asBuffer } from '../../support/bytes.js';
import { parseEps } from '../../input/image/codecs/eps.js';
import { fromScanlines } from '../../input/image/pixels/compress.js';
import { MARKER, frameHeaderOf, headerSegments } from '../../input/image/containers/jpeg-segments.js';
import { COLOR_CHANNELS, DEVICE_SPACES, type EncodedImage, type FrameRef } from '../../input/types.js';
import { encodeAgain, embed, embeddedSize, placedBands } from '../embed.js';
import type { EncodeOptions } from '../encoder.js';
import { numbers } from '../operators.js';
import { rasterPageMaker } from '../raster/raster-page.js';
import { deflateSheet } from '../images/sheet-encoders.js';
import { ascii85 } from './ascii85.js';

export type Code = (string | Uint8Array)[];

/** Paints the image into the unit square. */
function imageCode(image: EncodedImage): Code {
  const { width, height, depth, palette } = image;
  const base = `/${DEVICE_SPACES[image.color]}`;
  const lookup = palette && asBuffer(palette).toString('hex').replace(/.{72}/g, '$&\n');
  const space = palette ? `[/Indexed ${base} ${palette.length / 3 - 1} <${lookup}>]` : base;
  const decode = palette
    ? `0 ${2 ** depth - 1}`
    : `${numbers([...(image.range ?? [0, 1])])} `.repeat(COLOR_CHANNELS[image.color]);
  const parameters = Object.entries(image.parameters ?? {}).map(([key, value]) => `/${key} ${value}`);
  const fields = `/Width ${width} /Height ${height} /BitsPerComponent ${depth} /Decode [${decode}] /ImageMatrix [${width} 0 0 ${height} 0 0]`;
  const filter = `<< ${parameters.join(' ')} >> /${image.filter}`;
  return [
    `${space} setcolorspace\n<< /ImageType 1 ${fields} >>\n${filter} PaintImage`,
    ascii85(Buffer.concat(image.chunks)),
  ];
}

/** PostScript gives each dot to one image or the other, so bands leave no seams. */
function bandedCode(image: EncodedImage): Code {
  const bands = placedBands(image).flatMap((band) => [
    `q [1 0 0 ${band.height} 0 ${band.top}] concat\n`,
    ...imageCode(band),
    'Q\n',
  ]);
  return [`1 1 ${image.height} div scale\n`, ...bands];
}

/** PostScript has no JPEG 2000, 16 bits or ICC profiles, and many printers fail on a progressive JPEG. */
async function suitsPostScript(image: EncodedImage): Promise<boolean> {
  if (image.filter === 'JPXDecode' || image.depth > 8 || (image.icc && image.color !== 'cmyk')) return false;
  if (image.filter !== 'DCTDecode') return true;
  for (const { chunks } of placedBands(image)) {
    const segments = await headerSegments(Reader.of(Buffer.concat(chunks)));
    if (frameHeaderOf(segments).marker === MARKER.progressive) return false;
  }
  return true;
}

async function epsCode({ bytes }: FrameRef): Promise<Code> {
  const { program, box } = parseEps(await bytes.all());
  const placement = `[1 0 0 -1 0 1] concat [${numbers(rectToRect(box, UNIT_SQUARE))}] concat`;
  return [
    `0 0 1 1 rectclip ${placement}\nBeginGuest\n%%BeginDocument: image.eps\n`,
    program,
    '\n%%EndDocument\nEndGuest\n',
  ];
}

export async function pictureCode(operation: ImageOperation, options: EncodeOptions): Promise<Code> {
  const { picture } = operation;
  if (picture.original?.format === 'eps') return epsCode(picture.original.frame);
  const size = embeddedSize(operation, options);
  const { image, release } = await embed(picture, size, options);
  const suitable = (await suitsPostScript(image)) ? image : await encodeAgain(picture, size, options);
  const code = suitable.bands ? bandedCode(suitable) : imageCode(suitable);
  release?.();
  return code;
}

/** The page as one opaque image. */
export async function flattenedCode(page: RecordedPage, options: EncodeOptions): Promise<Code> {
  const sheet = rasterPageMaker(options, true)(page);
  const { width, height } = sheet;
  const chunks: Buffer[] = [];
  await deflateSheet(sheet, (data) => void chunks.push(data));

  const size = numbers([(width * 72) / options.resolution.x, (height * 72) / options.resolution.y]);
  return [`q ${size} scale\n`, ...imageCode(fromScanlines(sheet, chunks)), 'Q\n'];
}
