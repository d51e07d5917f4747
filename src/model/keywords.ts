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

export const MIME_TYPES = {
  pdf: 'application/pdf',
  pwg: 'image/pwg-raster',
  urf: 'image/urf',
  pclm: 'application/PCLm',
  ps: 'application/postscript',
  jpeg: 'image/jpeg',
  png: 'image/png',
  tiff: 'image/tiff',
} as const;

export type OutputFormat = keyof typeof MIME_TYPES;
/** From most to least preferred for printing. */
export const OUTPUT_FORMATS = Object.keys(MIME_TYPES) as readonly OutputFormat[];
export const FORMAT_ALIASES: Record<string, OutputFormat> = { jpg: 'jpeg', tif: 'tiff', postscript: 'ps', ras: 'pwg' };

/** Formats in which a file holds a single sheet. */
export function isSingleSheet(format: OutputFormat): boolean {
  return format === 'png' || format === 'jpeg';
}
