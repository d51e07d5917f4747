import type { Size } from '../../../geometry/rect.js';
import { inSlices } from '../../../support/async.js';
import { channelsOf } from './samples.js';
import { COLOR_CHANNELS, type Samples } from '../../types.js';

/** Reduces 8-bit samples, each pixel becoming the mean of the area it covers. What is wholly clear counts as white. */
export async function averageAreas(image: Samples, size: Size): Promise<Samples> {
  const channels = channelsOf(image);
  const data = new Uint8Array(size.width * size.height * channels);
  const columns = shares(image.width, size.width);
  const rows = shares(image.height, size.height);
  const area = (image.width / size.width) * (image.height / size.height);
  const line = new Float32Array((size.width + 1) * channels);
  const sums = new Float32Array(size.width * channels);
  await inSlices(image.height, image.width, (top, bottom) => {
    for (let y = top; y < bottom; y++) {
      sumRow(image, y, columns, line.fill(0));
      const share = rows.shares[y];
      const isLast = rows.targets[y + 1] !== rows.targets[y];
      for (let at = 0, out = rows.targets[y] * sums.length; at < sums.length; at++) {
        sums[at] += line[at] * share;
        if (!isLast) continue;
        data[out + at] = Math.min(255, sums[at] / area + 0.5);
        sums[at] = line[at] * (1 - share);
      }
    }
  });
  return { ...image, ...size, data };
}

/** For each source pixel, the output pixel that it starts in and how much of it lies there; the rest is in the next. */
function shares(from: number, to: number): { targets: Int32Array; shares: Float32Array } {
  const targets = Int32Array.from({ length: from }, (_, index) => Math.floor((index * to) / from));
  return {
    targets,
    shares: Float32Array.from(targets, (target, index) => Math.min(1, ((target + 1) * from) / to - index)),
  };
}

function sumRow(image: Samples, y: number, columns: ReturnType<typeof shares>, line: Float32Array): void {
  const { data, width, hasAlpha } = image;
  const [channels, colors] = [channelsOf(image), COLOR_CHANNELS[image.color]];
  for (let x = 0, at = y * width * channels; x < width; x++, at += channels) {
    const to = columns.targets[x] * channels;
    const share = columns.shares[x];
    const isClear = hasAlpha && data[at + colors] === 0;
    for (let channel = 0; channel < channels; channel++) {
      const value = isClear && channel < colors ? 255 : data[at + channel];
      line[to + channel] += value * share;
      line[to + channels + channel] += value * (1 - share);
    }
  }
}

/**
 * Reduces bilevel art and keeps it bilevel. Each dot takes the pixel at its centre, which keeps the widths of bars and the
 * tone of halftones. A thin rule that falls between two centres would vanish, so those are put back. `exact` is
 * the size before it was rounded: stretched to whole dots, one bar of a barcode would gain or lose a dot.
 */
export async function reduceBilevel(image: Samples, size: Size, exact = size): Promise<Samples> {
  const { width, height } = size;
  const [channels, colors] = [channelsOf(image), COLOR_CHANNELS[image.color]];
  const { data: means } = await averageAreas(image, size);
  const data = new Uint8Array(means.length);
  const centre = (index: number, side: keyof Size): number => {
    const dots = Math.abs(exact[side] - size[side]) <= 0.5 ? exact[side] : size[side];
    // The small step settles a centre that falls on the line between two pixels.
    return Math.min(image[side] - 1, Math.floor(((index + 0.5) * image[side]) / dots + 1e-4));
  };
  const columns = Int32Array.from({ length: width }, (_, x) => centre(x, 'width'));
  await inSlices(height, width, (top, bottom) => {
    for (let y = top, to = top * width * channels; y < bottom; y++) {
      const row = centre(y, 'height') * image.width;
      for (let x = 0; x < width; x++) {
        const from = (row + columns[x]) * channels;
        for (let channel = 0; channel < channels; channel++) data[to++] = image.data[from + channel];
      }
    }
  });

  const isBlack = (at: number): boolean => data[at] === 0 && (!image.hasAlpha || data[at + colors] === 255);
  // A lost rule shows as a dot whose mean holds at least half a pixel of black (it may be split between two dots), with
  // white on one side, nothing darker on the other, and no black dot beside it.
  const isLostRule = (at: number, step: number, factor: number): boolean =>
    means[at] <= 256 - 127.5 / factor &&
    Math.max(means[at - step], means[at + step]) === 255 &&
    Math.min(means[at - step], means[at + step]) >= means[at] &&
    !isBlack(at - step) &&
    !isBlack(at + step);
  await inSlices(width * height, 1, (from, to) => {
    for (let at = from * channels; at < to * channels; at += channels) {
      if (means[at] === 255 || isBlack(at)) continue;
      if (!isLostRule(at, channels, image.width / width) && !isLostRule(at, width * channels, image.height / height))
        continue;
      data.fill(0, at, at + colors).fill(255, at + colors, at + channels);
    }
  });
  return { ...image, ...size, data };
}
