import { asBuffer, startsWith } from '../bytes.js';
import type { ColorModel } from '../types.js';

const SIGNATURES: Record<ColorModel, string> = { gray: 'GRAY', rgb: 'RGB ', cmyk: 'CMYK' };

/** True if this is a whole ICC profile for that colour model. */
export function profileSuits(icc: Uint8Array, color: ColorModel): boolean {
  const profile = asBuffer(icc);
  if (profile.length < 132 || !startsWith(profile, 'acsp', 36)) return false;
  return profile.readUInt32BE(0) <= profile.length && startsWith(profile, SIGNATURES[color], 16);
}

export function suitableProfile(icc: Uint8Array | undefined, color: ColorModel): Uint8Array | undefined {
  return icc && profileSuits(icc, color) ? icc : undefined;
}
