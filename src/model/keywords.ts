export const SIDES = ['one-sided', 'two-sided-long-edge', 'two-sided-short-edge'] as const;
/** One side of the paper or both. A two-sided sheet is turned over its long edge, like a book's, or its short one. */
export type Sides = (typeof SIDES)[number];

export const COLOR_MODES = ['color', 'gray', 'mono'] as const;
/** `gray` has shades, and `mono` has only black and white. */
export type ColorMode = (typeof COLOR_MODES)[number];

/** In the order of IPP's print-quality enum, which starts at 3. */
export const QUALITIES = ['draft', 'normal', 'high'] as const;
/** IPP's print quality. */
export type Quality = (typeof QUALITIES)[number];

export function qualityEnum(quality: Quality): number {
  return QUALITIES.indexOf(quality) + 3;
}

/** In the order of URF's DM1 to DM4. */
export const SHEET_BACKS = ['normal', 'flipped', 'rotated', 'manual-tumble'] as const;
/** How a printer wants the back of a two-sided raster sheet turned, in the words of PWG 5102.4. */
export type SheetBack = (typeof SHEET_BACKS)[number];

export const OUTPUT_ORDERS = ['normal', 'reverse'] as const;
/** Whether the first sheet or the last is sent first. */
export type OutputOrder = (typeof OUTPUT_ORDERS)[number];

export const AVOIDABLE_FEATURES = ['create-job', 'expect', 'gzip', 'media-col', 'printer-copies'] as const;
/** Something that a printer may list, and then get wrong without saying so. */
export type AvoidableFeature = (typeof AVOIDABLE_FEATURES)[number];

/** Dots per inch across and along the feed. */
export interface Resolution {
  /** Across the feed. */
  readonly x: number;
  /** Along the feed. */
  readonly y: number;
}

export function formatResolution({ x, y }: Resolution): string {
  return x === y ? `${x}dpi` : `${x}x${y}dpi`;
}
