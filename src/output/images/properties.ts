import { checkColor } from '../../graphics/color.js';
import { checkDensity } from '../../input/image/bitmap.js';
import type { Density } from '../../input/types.js';
import * as check from '../../support/check.js';

/** Text fields to set. `null` removes one. */
export type Metadata = Partial<
  Record<'description' | 'make' | 'model' | 'software' | 'dateTime' | 'artist' | 'copyright', string | null>
> & {
  /** `null` removes the location. */
  gps?: null;
};

/** What an image is written with. What is left out comes from its source; `null` removes it. */
export interface WriteProperties {
  /** 0 to 1; 1 is lossless where the format can be. Default 0.9 for JPEG, otherwise 1. */
  quality?: number;
  /** Replaces transparency. Default: white for JPEG, otherwise none. */
  background?: string;
  /** The EXIF orientation that the stored pixels have, 1 to 8. */
  orientation?: number | null;
  /** Turns the pixels upright instead of recording an orientation. Default false. */
  upright?: boolean;
  /** The density to record, and to draw a PDF page or an SVG at. */
  dpi?: number | Density | null;
  /** `null` converts the colours to sRGB and embeds no profile. */
  icc?: null;
  /** `null` removes all EXIF data. */
  metadata?: Metadata | null;
  /** How long an animation shows this frame, in seconds. Default 0.1. */
  delay?: number;
  /** How often an animation plays; the first frame's counts. Default 0, which is forever. */
  loopCount?: number;
}

const orNull =
  <T>(inner: check.Check<T>): check.Check<T | null> =>
  (value, field) =>
    value === null ? null : inner(value, field);

const onlyNull = check.satisfying<null>('null', (value) => value === null);
const text = orNull(check.text);

export const PROPERTY_FIELDS = {
  quality: check.number(0, 1),
  background: checkColor,
  orientation: orNull(check.integer(1, 8)),
  upright: check.flag,
  dpi: orNull(checkDensity),
  icc: onlyNull,
  metadata: orNull(
    check.record({
      description: text,
      make: text,
      model: text,
      software: text,
      dateTime: text,
      artist: text,
      copyright: text,
      gps: onlyNull,
    }),
  ),
  delay: check.number(0, 65),
  loopCount: check.integer(0, 65_535),
};

export type CheckedProperties = check.Checked<typeof PROPERTY_FIELDS>;
