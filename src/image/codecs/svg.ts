import { decodeText } from '../../support/text-file.js';
import type { ByteSource } from '../bytes.js';
import { sharp } from '../sharp.js';
import type { Codec } from '../types.js';

const PROBE_DENSITY = 720;

async function utf8Of(bytes: ByteSource): Promise<string> {
  return decodeText(await bytes.all())
    .trimStart()
    .replace(/^<\?xml[^>]*>/, '');
}

export const svg: Codec = {
  async probe(_reader, _limits, bytes) {
    const text = await utf8Of(bytes);
    // sharp gives whole pixels; at ten times the size they are fine enough for true lengths.
    const size = await sharp(Buffer.from(text), { density: PROBE_DENSITY }).metadata();
    const base = await sharp(Buffer.from(text)).metadata();
    const root = /<(?:\w+:)?svg\b[^>]*>/.exec(text.replace(/<!--.*?-->/gs, ''))?.[0] ?? '';
    const inPoints = (side: 'width' | 'height', other: string): number => {
      const lengthOf = (name: string): string | undefined =>
        new RegExp(`\\s${name}\\s*=\\s*["']([^"']*)`).exec(root)?.[1];
      const isPhysical = /(mm|cm|in|pt|pc)\s*$/.test(lengthOf(side) ?? lengthOf(other) ?? '');
      // Some versions of libvips apply the density to physical units twice.
      const zoom = 10 ** Math.round(Math.log10(size[side] / base[side]));
      return (size[side] / zoom) * (isPhysical ? 1 : 72 / 96);
    };
    const [width, height] = [inPoints('width', 'height'), inPoints('height', 'width')];
    return { frames: [{ width, height, color: 'rgb', depth: 8, hasAlpha: true, isVector: true }] };
  },

  // When it resizes an SVG, sharp draws it afresh at the new size.
  pipeline: async ({ bytes }, size, options) =>
    sharp(Buffer.from(await utf8Of(bytes)), options).resize({ ...size, fit: 'fill' }),
};
