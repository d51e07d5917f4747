import { systemCode } from '../../support/errors.js';
import { require } from '../../support/lazy.js';
import { asBuffer } from '../bytes.js';
import { ReadError } from '../read-errors.js';
import { sharp } from '../pixels/sharp.js';
import type { Codec } from '../types.js';
import { web } from './web.js';

interface HeicImage {
  decode(): Promise<{ width: number; height: number; data: Uint8ClampedArray }>;
}
interface HeicDecoder {
  all(input: { buffer: Buffer }): Promise<HeicImage[] & { dispose(): void }>;
}

function loadDecoder(): HeicDecoder {
  try {
    return require('heic-decode') as HeicDecoder;
  } catch (error) {
    if (systemCode(error) !== 'MODULE_NOT_FOUND') throw error;
    throw new ReadError(
      'missing-decoder',
      'is HEIC, which needs an optional decoder. Install it with: npm install heic-decode',
    );
  }
}

export const heic: Codec = {
  ...web,
  // sharp reads the headers, but has no decoder for the pixels.
  pipeline: undefined,

  async decode({ bytes, index }) {
    const buffer = await bytes.all();
    const images = await loadDecoder().all({ buffer });
    try {
      const { width, height, data } = await images[index].decode();
      const { icc } = await sharp(buffer, { page: index }).metadata();
      return { width, height, color: 'rgb', hasAlpha: true, data: asBuffer(data), icc };
    } finally {
      images.dispose();
    }
  },
};
