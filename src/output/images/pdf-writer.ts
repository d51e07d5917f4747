import { pictureSheet } from '../../graphics/display-list.js';
import { Bitmap } from '../../input/image/bitmap.js';
import { naturalSize } from '../../input/image/density.js';
import { orientationMatrix } from '../../input/image/pixels/samples.js';
import type { Picture } from '../../input/types.js';
import { FILE_DEFAULTS } from '../defaults.js';
import type { EncodeOptions } from '../encoder.js';
import { PdfEncoder } from '../pdf/encoder.js';
import type { Sink } from '../../support/sink.js';
import type { CheckedProperties } from './properties.js';
import { orientationOf, prepareImage } from './prepared-image.js';
import { WRITERS, percent } from './writers.js';

/** Each image as a page of its own size. The first image's quality and description are the document's. */
export async function writeImagesAsPdf(
  entries: { picture: Picture; properties: CheckedProperties }[],
  sink: Sink,
  options: Pick<EncodeOptions, 'signal' | 'warn' | 'pdfPassword'>,
): Promise<void> {
  const { quality = 1, metadata } = entries[0].properties;
  const jpegQuality = quality < 1 ? percent(quality) : undefined;
  const described = { title: metadata?.description ?? undefined, author: metadata?.artist ?? undefined };
  const encoder = new PdfEncoder(sink, { ...FILE_DEFAULTS, ...options, ...described, jpegQuality });
  for (const { picture: source, properties } of entries) {
    const { background, icc, dpi } = properties;
    const orientation = orientationOf(source, properties);
    const stated = dpi === undefined ? {} : { dpi: dpi ?? undefined, densityRatio: undefined };
    const size = naturalSize(
      { name: source.name, info: { ...source.info, ...stated, orientation } },
      undefined,
      options.warn,
    );
    // Only a change to the pixels makes us decode them.
    const isChanged = (background && source.info.hasAlpha) || (icc === null && source.info.hasProfile);
    const picture = isChanged
      ? Bitmap.adopt((await prepareImage(source, { background, icc }, WRITERS.tiff.can)).samples).picture
      : source;
    for (const caveat of source.caveats ?? []) options.warn(caveat);
    await encoder.addPage(pictureSheet(picture, size, orientationMatrix(orientation)));
  }
  await encoder.finish();
}
