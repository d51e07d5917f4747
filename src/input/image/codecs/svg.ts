import type { Sharp } from 'sharp';
import { scaled, type Rect, type Size } from '../../../geometry/rect.js';
import { decodeXml } from '../../../support/xml-text.js';
import type { ByteSource } from '../../../support/bytes.js';
import { missingLettersWarning } from '../../fonts/system-fonts.js';
import { sharp } from '../pixels/sharp.js';
import type { Codec, FrameRef } from '../../types.js';
import { undrawableLetters } from './svg-letters.js';

/** Only at CSS's own density does an inch in the drawing equal 96 of its pixels. */
const CSS_DPI = 96;
/** libvips then enlarges the whole by 96/72 as well. */
const POINTS_PER_PIXEL = (72 / CSS_DPI) ** 2;
const LINKED_IMAGE = /<(?:\w+:)?image\b[^>]*\bhref\s*=\s*["'](?!data:|#)/;

/** What may stand before the root element: comments, processing instructions, and a DOCTYPE with its declarations. */
const PROLOG = /^(?:\s+|<!--[^]*?-->|<\?[^]*?\?>|<!DOCTYPE[^[>]*(?:\[[^]*?\]\s*)?>)*/;
/** Edges that the drawing wants crisp would be rounded with no regard to each other. */
const SOFT_EDGES = '<style>*{shape-rendering:auto!important}</style>';

async function textOf(bytes: ByteSource): Promise<string> {
  return decodeXml(await bytes.all()).text;
}

export const svg: Codec = {
  async probe(_reader, _limits, bytes) {
    const { text, doubt } = decodeXml(await bytes.all());
    const file = Buffer.from(text);
    const coarse = await sharp(file, { density: CSS_DPI }).metadata();
    // Whole pixels are too coarse for true lengths. Ten times the density gives 10 times as many, or 100 for inches.
    const fine = await sharp(file, { density: CSS_DPI * 10 })
      .metadata()
      .catch(() => coarse);
    const [width, height] = (['width', 'height'] as const).map(
      (side) => (fine[side] / 10 ** Math.round(Math.log10(fine[side] / coarse[side]))) * POINTS_PER_PIXEL,
    );
    const missing = await undrawableLetters(text);
    const caveats = [
      doubt,
      LINKED_IMAGE.test(text) ? 'the images that it links to are not loaded.' : undefined,
      missing.length > 0 ? `its font has ${missingLettersWarning(missing)}` : undefined,
    ].filter((caveat) => caveat !== undefined);
    return { frames: [{ width, height, color: 'rgb', depth: 8, hasAlpha: true, isVector: true }], caveats };
  },

  // When it resizes an SVG, sharp draws it afresh at the new size.
  pipeline: async ({ bytes }, size, options) =>
    sharp(Buffer.from(await textOf(bytes)), { ...options, density: CSS_DPI }).resize({ ...size, fit: 'fill' }),
};

/** The drawing on a canvas of `size` pixels, stretched over exactly `place`, which need not be whole pixels. */
export async function svgPlacedAt({ bytes, info }: FrameRef, size: Size, place: Rect): Promise<Sharp> {
  const text = await textOf(bytes);
  const [prolog] = PROLOG.exec(text)!;
  const own = scaled(info, CSS_DPI / 72);
  const canvas = scaled(size, 72 / CSS_DPI);
  const wrapped = [
    prolog,
    `<svg xmlns="http://www.w3.org/2000/svg" width="${canvas.width}" height="${canvas.height}"`,
    ` viewBox="0 0 ${size.width} ${size.height}">${SOFT_EDGES}`,
    `<g transform="matrix(${place.width / own.width} 0 0 ${place.height / own.height} ${place.x} ${place.y})">`,
    `<svg width="${own.width}" height="${own.height}" overflow="visible">${text.slice(prolog.length)}</svg></g></svg>`,
  ];
  return sharp(Buffer.from(wrapped.join('')), { density: CSS_DPI });
}
