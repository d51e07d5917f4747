import { decodeText } from '../../support/text-file.js';
import type { ByteSource } from '../bytes.js';
import { sharp } from '../pixels/sharp.js';
import type { Codec } from '../types.js';

/** Only at CSS's own density does an inch in the drawing equal 96 of its pixels. */
const CSS_DPI = 96;
/** libvips then enlarges the whole by 96/72 as well. */
const POINTS_PER_PIXEL = (72 / CSS_DPI) ** 2;
const LINKED_IMAGE = /<(?:\w+:)?image\b[^>]*\bhref\s*=\s*["'](?!data:|#)/;

async function utf8Of(bytes: ByteSource): Promise<Buffer> {
  return Buffer.from(
    decodeText(await bytes.all())
      .trimStart()
      .replace(/^<\?xml[^>]*>/, ''),
  );
}

export const svg: Codec = {
  async probe(_reader, _limits, bytes) {
    const file = await utf8Of(bytes);
    const coarse = await sharp(file, { density: CSS_DPI }).metadata();
    // Whole pixels are too coarse for true lengths. Ten times the density gives 10 times as many, or 100 for inches.
    const fine = await sharp(file, { density: CSS_DPI * 10 })
      .metadata()
      .catch(() => coarse);
    const [width, height] = (['width', 'height'] as const).map(
      (side) => (fine[side] / 10 ** Math.round(Math.log10(fine[side] / coarse[side]))) * POINTS_PER_PIXEL,
    );
    const caveats = LINKED_IMAGE.test(file.toString()) ? ['the images that it links to are not loaded.'] : [];
    return { frames: [{ width, height, color: 'rgb', depth: 8, hasAlpha: true, isVector: true }], caveats };
  },

  // When it resizes an SVG, sharp draws it afresh at the new size.
  pipeline: async ({ bytes }, size, options) =>
    sharp(await utf8Of(bytes), { ...options, density: CSS_DPI }).resize({ ...size, fit: 'fill' }),
};
