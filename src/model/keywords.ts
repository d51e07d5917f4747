export const SIDES = ['one-sided', 'two-sided-long-edge', 'two-sided-short-edge'] as const;
export type Sides = (typeof SIDES)[number];

export const COLOR_MODES = ['color', 'gray', 'mono'] as const;
export type ColorMode = (typeof COLOR_MODES)[number];

/** In the order of IPP's print-quality enum, which starts at 3. */
export const QUALITIES = ['draft', 'normal', 'high'] as const;
export type Quality = (typeof QUALITIES)[number];

export function qualityEnum(quality: Quality): number {
  return QUALITIES.indexOf(quality) + 3;
}

/** In the order of URF's DM1 to DM4. */
export const SHEET_BACKS = ['normal', 'flipped', 'rotated', 'manual-tumble'] as const;
export type SheetBack = (typeof SHEET_BACKS)[number];

/** Dots per inch across and along the feed. */
export interface Resolution {
  readonly x: number;
  readonly y: number;
}

export function formatResolution({ x, y }: Resolution): string {
  return x === y ? `${x}dpi` : `${x}x${y}dpi`;
}
