// Names the sound TIFFs that we can't read. A decoder would call some of them damaged, and draw others in wrong colours.
import { TAG } from '../containers/tiff-directory.js';
import { corrupt, unsupported } from '../../../support/read-errors.js';
import { COMPRESSION, PHOTOMETRIC, PREDICTOR, SAMPLE_FORMAT } from './page.js';
import { isFax, isJpeg, isLab, subsamplingOf, type TiffPage } from './page.js';

const RARE_COMPRESSIONS = { next: 32766, thunderScan: 32809, sgiLog: 34676, sgiLog24: 34677 };
const READABLE_COMPRESSIONS: number[] = [...Object.values(COMPRESSION), ...Object.values(RARE_COMPRESSIONS)];
const COMPRESSION_NAMES: Record<number, string | undefined> = {
  9: 'JBIG',
  10: 'JBIG',
  32909: 'PixarLog',
  33003: 'JPEG 2000',
  33005: 'JPEG 2000',
  34661: 'JBIG',
  34712: 'JPEG 2000',
  34715: 'JBIG2',
  34887: 'LERC',
  34925: 'LZMA',
  34933: 'PNG',
  50000: 'Zstandard',
  50002: 'JPEG XL',
  52546: 'JPEG XL',
};
const PHOTOMETRIC_NAMES: Record<number, string | undefined> = {
  4: 'a transparency mask alone',
  10: 'ITU Lab colour',
  32803: "a camera's raw data",
  34892: "a camera's raw data",
};
const CMYK_INKS = 1;
const FLOAT_DEPTHS = [16, 24, 32, 64];

function hasReadableDepth(page: TiffPage): boolean {
  const { depth, sampleFormat, photometric } = page;
  const isUnsigned = sampleFormat === SAMPLE_FORMAT.unsigned;
  if (isFax(page)) return depth === 1 && page.channels === 1;
  if (isJpeg(page) || photometric === PHOTOMETRIC.yCbCr) return depth === 8 && isUnsigned;
  if (photometric === PHOTOMETRIC.palette) return depth <= 16 && isUnsigned;
  if (isLab(page)) return (depth === 8 || depth === 16) && sampleFormat !== SAMPLE_FORMAT.float;
  return sampleFormat === SAMPLE_FORMAT.float ? FLOAT_DEPTHS.includes(depth) : depth <= 32 || depth === 64;
}

function hasReadablePredictor({ predictor, depth, sampleFormat }: TiffPage): boolean {
  if (predictor === PREDICTOR.horizontal) return [8, 16, 32, 64].includes(depth);
  return (
    predictor === PREDICTOR.none || (predictor === PREDICTOR.floatingPoint && sampleFormat === SAMPLE_FORMAT.float)
  );
}

async function checkColor(page: TiffPage): Promise<void> {
  const { directory, photometric, channels, colorChannels, planes } = page;
  if (!Object.values<number>(PHOTOMETRIC).includes(photometric))
    throw unsupported(`A TIFF of ${PHOTOMETRIC_NAMES[photometric] ?? `photometric interpretation ${photometric}`}`);
  if (photometric === PHOTOMETRIC.separated) {
    const isCmyk = channels >= colorChannels && (await directory.number(TAG.inkSet, CMYK_INKS)) === CMYK_INKS;
    if (!isCmyk) throw unsupported('A TIFF with inks other than CMYK');
  }
  if (isLab(page) && channels < colorChannels) throw unsupported("A TIFF with only Lab's lightness");
  if (channels < colorChannels) throw corrupt('a TIFF page has too few channels for its colours');
  if (photometric === PHOTOMETRIC.palette && !directory.has(TAG.colorMap)) throw corrupt('its palette is missing');
  // Old-style JPEG gives its subsampling in its own header.
  if (page.compression === COMPRESSION.oldJpeg) return;
  if (photometric !== PHOTOMETRIC.yCbCr || (planes === 1 && channels === 3)) return;
  const { across, down } = await subsamplingOf(page);
  if (across * down > 1) throw unsupported('A TIFF of subsampled YCbCr in separate planes or with extra channels');
}

export async function checkSupported(page: TiffPage): Promise<void> {
  const { compression, sampleFormat, depth, predictor } = page;
  if (!READABLE_COMPRESSIONS.includes(compression))
    throw unsupported(`A TIFF compressed with ${COMPRESSION_NAMES[compression] ?? `method ${compression}`}`);
  await checkColor(page);
  if (sampleFormat > SAMPLE_FORMAT.float) throw unsupported('A TIFF of complex numbers');
  if (!hasReadableDepth(page)) {
    const kind = Object.entries(SAMPLE_FORMAT).find(([, value]) => value === sampleFormat)?.[0];
    const within = isJpeg(page) ? 'JPEG data' : 'this kind of colour or compression';
    throw unsupported(`A TIFF with ${depth}-bit ${kind} samples in ${within}`);
  }
  if (!hasReadablePredictor(page)) throw unsupported(`A TIFF with predictor ${predictor} on ${depth}-bit samples`);
  if (compression === COMPRESSION.jpeg && page.channels / page.planes > 4)
    throw unsupported(`A TIFF with ${page.channels} channels in JPEG data`);
}
