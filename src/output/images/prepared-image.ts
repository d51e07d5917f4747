import type { Color } from '../../graphics/color.js';
import { densityOver, statedDensity, uprightDensity } from '../../input/image/density.js';
import { TEXT_TAGS, readExif } from '../../input/image/containers/exif.js';
import { Frame } from '../../input/image/frame.js';
import { suitableProfile } from '../../input/image/containers/icc.js';
import { depthOf, toUpright } from '../../input/image/pixels/samples.js';
import { rawPipeline, readSamples, spaceOf } from '../../input/image/pixels/sharp.js';
import { toSrgb } from '../../input/image/pixels/srgb.js';
import { TAG } from '../../input/image/containers/tiff-directory.js';
import type { Density, Picture, Samples } from '../../input/types.js';
import { TiffBuilder, type Exif } from '../../input/image/containers/tiff-writer.js';
import type { CheckedProperties } from './properties.js';

/** An image with its properties settled, ready for a format's writer. */
export interface PreparedImage {
  samples: Samples;
  hasFewColors: boolean;
  dpi: Density | undefined;
  /** Without density, and with the orientation if it is not upright. */
  exif: Exif;
  quality: number | undefined;
  delay: number;
  loopCount: number;
}

/** What a format can hold. */
export interface Abilities {
  alpha: boolean;
  cmyk: boolean;
  deep: boolean;
  grayProfile: boolean;
  /** An ICC profile and EXIF data, orientation among them. */
  metadata: boolean;
}

const VECTOR_DPI: Density = { x: 300, y: 300 };
const WHITE: Color = { rgb: [255, 255, 255], alpha: 1 };
const NO_EXIF: Exif = { isLittleEndian: true, image: [], photo: [], gps: [] };

/** The EXIF orientation that the stored pixels count as having. */
export function orientationOf({ info }: Picture, { orientation }: CheckedProperties): number {
  return (orientation === undefined ? info.orientation : orientation) ?? 1;
}

export async function prepareImage(
  picture: Picture,
  properties: CheckedProperties,
  can: Abilities,
): Promise<PreparedImage> {
  const { info } = picture;
  const orientation = orientationOf(picture, properties);
  const turn = properties.upright || !can.metadata ? orientation : 1;
  const drawAt = properties.dpi ?? VECTOR_DPI;
  const size = info.isVector ? { width: info.width * (drawAt.x / 72), height: info.height * (drawAt.y / 72) } : info;

  const background = properties.background ?? (can.alpha ? undefined : WHITE);
  const isFlattened = info.hasAlpha && background;
  const losesProfile =
    properties.icc === null || !can.metadata || (info.color === 'gray' && (!can.grayProfile || isFlattened));
  const needsSrgb =
    (info.hasProfile && losesProfile) ||
    (info.color === 'cmyk' && (!can.cmyk || isFlattened)) ||
    (info.depth > 8 && !can.deep);
  let samples = needsSrgb ? await toSrgb(picture, size) : await picture.samples(size);
  // Lab has 16 bits as sRGB, even when it is stored in 8.
  if (depthOf(samples) > 8 && !can.deep) samples = await toSrgb(picture, size);
  samples = { ...samples, icc: suitableProfile(samples.icc, samples.color) };
  if (samples.hasAlpha && background) samples = await flatten(samples, background);

  // An EPS gives its preview, whatever size is asked for.
  const drawnAt = picture.original?.format === 'eps' ? densityOver(samples, info) : drawAt;
  const own = uprightDensity(info.isVector ? drawnAt : statedDensity(info), turn);
  const dpi = info.isVector ? own : (properties.dpi ?? own);
  const source =
    picture instanceof Frame && properties.metadata !== null ? await picture.fromExif(readExif) : undefined;
  return {
    samples: await toUpright(samples, turn),
    hasFewColors: !!info.isIndexed || info.depth < 8,
    dpi: properties.dpi === null ? undefined : dpi,
    exif: editExif(source ?? NO_EXIF, properties.metadata ?? {}, turn === 1 ? orientation : 1),
    quality: properties.quality,
    delay: properties.delay ?? 0.1,
    loopCount: properties.loopCount ?? 0,
  };
}

async function flatten(samples: Samples, { rgb: [r, g, b] }: Color): Promise<Samples> {
  const color = samples.color === 'gray' && r === g && g === b ? 'gray' : 'rgb';
  const pipeline = rawPipeline(samples)
    .pipelineColourspace(spaceOf('rgb', depthOf(samples)))
    .flatten({ background: { r, g, b } });
  return { ...(await readSamples(pipeline, color, depthOf(samples), false)), icc: samples.icc };
}

function editExif(exif: Exif, metadata: NonNullable<CheckedProperties['metadata']>, orientation: number): Exif {
  const builder = new TiffBuilder(exif.isLittleEndian);
  const image = Object.entries(TEXT_TAGS).flatMap(([name, tag]) => {
    const text = metadata[name as keyof typeof TEXT_TAGS];
    if (text === undefined) return exif.image.filter((field) => field.tag === tag);
    return text === null ? [] : [builder.text(tag, text)];
  });
  if (orientation !== 1) image.push(builder.shorts(TAG.orientation, orientation));
  return { ...exif, image, gps: metadata.gps === null ? [] : exif.gps };
}
