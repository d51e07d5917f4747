// Apple's variant of PNG, which Xcode makes of an app's images. Its data is deflated without zlib's wrapper, blue comes
// before red, and the colours have been multiplied by alpha.
import { promisify } from 'node:util';
import { deflate, inflateRaw } from 'node:zlib';
import { inSlices } from '../../../support/async.js';
import { dataOf, encodePng, type PngChunk } from '../containers/png-chunks.js';
import { channelsOf, maxValueOf } from '../pixels/samples.js';
import { decodeExactly, sharp } from '../pixels/sharp.js';
import { COLOR_CHANNELS, type FrameInfo, type Samples } from '../../types.js';

const NEEDED_CHUNKS = ['IHDR', 'PLTE', 'tRNS'];
/** Each row of each interlace pass starts with a filter byte and is filled up to a whole byte. */
const ROW_OVERHEAD = 4;

export function isCgbi(chunks: PngChunk[]): boolean {
  return chunks[0]?.type === 'CgBI';
}

export async function decodeCgbi(chunks: PngChunk[], info: FrameInfo): Promise<Samples> {
  const rowBytes = info.width * channelsOf(info) * Math.ceil(info.depth / 8);
  const maxOutputLength = (info.height + 8) * (rowBytes + ROW_OVERHEAD);
  const scanlines = await promisify(inflateRaw)(Buffer.concat(dataOf(chunks, 'IDAT')), { maxOutputLength });
  const ordinary = encodePng([
    ...chunks.filter(({ type }) => NEEDED_CHUNKS.includes(type)),
    { type: 'IDAT', data: await promisify(deflate)(scanlines, { level: 0 }) },
  ]);
  const samples = await decodeExactly(sharp(ordinary));
  if (!info.isIndexed) await restoreColors(samples);
  return samples;
}

function restoreColors(samples: Samples): Promise<void> {
  const { data, color, hasAlpha } = samples;
  const [step, colors, max] = [channelsOf(samples), COLOR_CHANNELS[color], maxValueOf(samples)];
  return inSlices(samples.width * samples.height, 1, (from, to) => {
    for (let at = from * step; at < to * step; at += step) {
      const first = data[at];
      data[at] = data[at + colors - 1];
      data[at + colors - 1] = first;
      const alpha = hasAlpha ? data[at + colors] : max;
      if (alpha === 0 || alpha === max) continue;
      for (let channel = 0; channel < colors; channel++)
        data[at + channel] = Math.min(max, Math.round((data[at + channel] * max) / alpha));
    }
  });
}
