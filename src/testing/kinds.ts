// The three printers that come built in, in the plain form that `platen printers show --raw` prints.

import { EDGES } from '../geometry/rect.js';
import { SIDES } from '../model/keywords.js';
import { sizeInPwgName } from '../model/paper.js';
import { toHundredths } from '../printer/capabilities/media-entries.js';

/** A built-in printer: a laser that takes PDF, an inkjet that takes rasters, or a 203 dpi label printer. */
export type PrinterKind = 'laser' | 'inkjet' | 'label';

type Plain = Record<string, unknown>;

interface Media {
  /** The first is loaded. */
  names: string[];
  /** The smallest and the largest custom size. */
  custom: [string, string];
  /** In hundredths of a millimetre. The first is the default. */
  margins: number[];
  sources: string[];
  types: string[];
}

/** In hundredths of a millimetre. */
function dimensionsOf(name: string): number[] {
  const { width, height } = sizeInPwgName(name)!;
  return [width, height].map(toHundredths);
}

function mediaSize([x, y]: (number | string)[]): Plain {
  return { 'x-dimension': x, 'y-dimension': y };
}

function mediaAttributes({ names, custom, margins, sources, types }: Media): Plain {
  const [smallest, largest] = custom.map(dimensionsOf);
  const range = smallest.map((least, axis) => `${least}-${largest[axis]}`);
  const sizes = [...names.map(dimensionsOf), range].map(mediaSize);
  const mediaCol = (size: Plain, margin: number): Plain => ({
    'media-size': size,
    ...Object.fromEntries(EDGES.map((edge) => [`media-${edge}-margin`, margin])),
  });
  const loaded = { ...mediaCol(sizes[0], margins[0]), 'media-source': sources[0], 'media-type': types[0] };
  return {
    'media-supported': [...names, ...custom],
    'media-default': names[0],
    'media-ready': names[0],
    'media-size-supported': sizes,
    'media-source-supported': sources,
    'media-type-supported': types,
    'media-col-supported': Object.keys(loaded),
    'media-col-default': loaded,
    'media-col-ready': loaded,
    'media-col-database': sizes.flatMap((size) => margins.map((margin) => mediaCol(size, margin))),
    ...Object.fromEntries(EDGES.map((edge) => [`media-${edge}-margin-supported`, margins])),
  };
}

/** Each setting's `-supported` list, with its first value as the `-default`. */
function choices(settings: Record<string, readonly unknown[]>): Plain {
  const entries = Object.entries(settings).flatMap(([name, values]): [string, unknown][] => [
    [`${name}-supported`, values],
    [`${name}-default`, values[0]],
  ]);
  return Object.fromEntries(entries);
}

function common(name: string, model: string): Plain {
  return {
    'printer-name': name,
    'printer-info': model,
    'printer-make-and-model': `Platen ${model}`,
    'printer-location': 'Nowhere',
    'compression-supported': ['none', 'gzip'],
    'pdl-override-supported': 'attempted',
    'copies-default': 1,
    'pages-per-minute': 20,
    ...choices({
      finishings: ['none'],
      'identify-actions': ['flash', 'sound', 'display'],
      'job-hold-until': ['no-hold', 'indefinite'],
      'orientation-requested': ['portrait', 'landscape'],
      'output-bin': ['face-down'],
      'print-quality': ['normal', 'draft', 'high'],
      'print-scaling': ['auto', 'auto-fit', 'fill', 'fit', 'none'],
    }),
  };
}

const COLOR = { 'color-supported': true, 'pages-per-minute-color': 20 };
const OFFICE_PAPERS = ['iso_a4_210x297mm', 'na_letter_8.5x11in', 'na_legal_8.5x14in', 'iso_a5_148x210mm'];

export const KINDS: Record<PrinterKind, () => Plain> = {
  laser: () => ({
    ...common('virtual-laser', 'Virtual Laser'),
    ...COLOR,
    'copies-supported': '1-999',
    'page-ranges-supported': true,
    'job-password-supported': 8,
    'job-password-encryption-supported': 'none',
    ...choices({
      'document-format': ['application/octet-stream', 'application/pdf', 'image/jpeg'],
      'multiple-document-handling': ['separate-documents-collated-copies', 'separate-documents-uncollated-copies'],
      'print-color-mode': ['auto', 'color', 'monochrome'],
      'printer-resolution': ['600x600dpi'],
      sides: SIDES,
    }),
    ...mediaAttributes({
      names: [...OFFICE_PAPERS, 'na_index-4x6_4x6in', 'iso_dl_110x220mm', 'na_number-10_4.125x9.5in'],
      custom: ['custom_min_3x5in', 'custom_max_8.5x14in'],
      margins: [423],
      sources: ['main', 'manual'],
      types: ['stationery', 'labels', 'envelope', 'cardstock'],
    }),
  }),

  inkjet: () => ({
    ...common('virtual-inkjet', 'Virtual Inkjet'),
    ...COLOR,
    'copies-supported': '1-99',
    'pwg-raster-document-resolution-supported': ['300x300dpi', '600x600dpi'],
    'pwg-raster-document-type-supported': ['srgb_8', 'sgray_8'],
    'pwg-raster-document-sheet-back': 'rotated',
    'urf-supported': ['V1.4', 'CP1', 'DM3', 'PQ3-4-5', 'RS300-600', 'SRGB24', 'W8'],
    ...choices({
      'document-format': ['application/octet-stream', 'image/pwg-raster', 'image/urf', 'image/jpeg'],
      'print-color-mode': ['auto', 'color', 'monochrome'],
      'printer-resolution': ['300x300dpi', '600x600dpi'],
      sides: SIDES,
    }),
    ...mediaAttributes({
      names: [...OFFICE_PAPERS, 'na_index-4x6_4x6in', 'na_5x7_5x7in'],
      custom: ['custom_min_3x5in', 'custom_max_8.5x14in'],
      margins: [300, 0],
      sources: ['main', 'photo'],
      types: ['stationery', 'photographic-glossy', 'photographic-matte'],
    }),
  }),

  label: () => ({
    ...common('virtual-label', 'Virtual Label Printer'),
    'color-supported': false,
    'copies-supported': '1-999',
    'pwg-raster-document-resolution-supported': '203x203dpi',
    'pwg-raster-document-type-supported': ['black_1', 'sgray_8'],
    ...choices({
      'document-format': ['application/octet-stream', 'image/pwg-raster', 'image/png'],
      'print-color-mode': ['bi-level', 'monochrome'],
      'printer-resolution': ['203x203dpi'],
      sides: ['one-sided'],
    }),
    ...mediaAttributes({
      names: ['na_index-4x6_4x6in', 'oe_4x2-label_4x2in', 'oe_2x1-label_2x1in'],
      custom: ['roll_min_0.75x0.25in', 'roll_max_4x39in'],
      margins: [0],
      sources: ['main-roll'],
      types: ['labels', 'continuous'],
    }),
  }),
};
