import { asBuffer, startsWith } from '../../../support/bytes.js';
import type { ColorModel } from '../../types.js';

/** Offsets in a profile's header (ICC.1, section 7.2). */
const FIELD = { size: 0, colorSpace: 16, signature: 36 };
const SHORTEST_PROFILE = 132;
const COLOR_SPACES: Record<string, ColorModel | undefined> = { GRAY: 'gray', 'RGB ': 'rgb', CMYK: 'cmyk' };

export function colorOfProfile(profile: Buffer): ColorModel | undefined {
  return COLOR_SPACES[profile.toString('latin1', FIELD.colorSpace, FIELD.colorSpace + 4)];
}

/** True if this is a whole ICC profile for that colour model. */
export function profileSuits(icc: Uint8Array, color: ColorModel): boolean {
  const profile = asBuffer(icc);
  if (profile.length < SHORTEST_PROFILE || !startsWith(profile, 'acsp', FIELD.signature)) return false;
  return profile.readUInt32BE(FIELD.size) <= profile.length && colorOfProfile(profile) === color;
}

export function suitableProfile(icc: Uint8Array | undefined, color: ColorModel): Uint8Array | undefined {
  return icc && profileSuits(icc, color) ? icc : undefined;
}
