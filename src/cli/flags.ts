// The flags of the library's options. Each is declared under its option's name and spelled from it, so the compiler
// refuses a flag without an option, and an option without a flag.
import type { ConvertOptions, ExportOptions, PrintOptions } from '../index.js';
import { flagGroup, type NamesIn } from './flag-group.js';

type TaskOptions = PrintOptions & ExportOptions;

const group = flagGroup<TaskOptions>();

export const INPUT_LIST = group('Input:', {
  fromFile: { value: 'list', help: 'read more inputs from a text file, one to a line' },
});

export const INPUT = group('Input:', {
  pages: { value: 'pages', help: "of all inputs: 1-3,7,9- or odd, even or last; of one, write 'FILE[1-3]'" },
  reverse: { help: 'take the input pages from last to first' },
  frames: { value: 'which', help: 'of an animation: first (default) or all' },
  skipBad: { help: 'leave out unreadable inputs, and list them' },
});

export const LAYOUT = group('Layout:', {
  crop: { value: 'region', help: "part of each page: 'LEFT TOP WIDTH HEIGHT', as lengths or percentages" },
  trim: { help: 'drop the white around the content, after --crop' },
  paper: { value: 'paper', help: 'a name (a4, letter), a size (4x6in) or a roll (62mm)' },
  orientation: { value: 'which', help: 'auto (default), portrait, landscape, reverse-portrait or reverse-landscape' },
  margin: { value: 'lengths', help: "one, two or four lengths, from the paper's edge" },
  fit: { value: 'fit', help: 'contain (default), cover, shrink, actual or stretch' },
  align: { value: 'where', help: 'center (default), top, left, top-left and so on' },
  scale: { value: 'percent', help: 'of the size that --fit gives' },
  size: { value: 'size', help: 'the box for each image: 35x45mm, 50mm or x50mm' },
  rotate: { value: 'degrees', help: 'clockwise: 90, 180, 270, or auto to suit the cell' },
  imageDpi: { value: 'dpi', help: "replace the files' density; none counts as 96" },
});

export const IMPOSITION = group('Sheets:', {
  grid: { value: 'CxR', help: 'columns by rows of images on each sheet' },
  nup: { value: 'n', help: 'images to a sheet, in the grid that suits them' },
  gap: { value: 'length', help: 'between cells' },
  order: { value: 'order', help: 'rows (default), columns, rows-rtl or columns-rtl' },
  border: { help: 'draw a line around each image' },
  repeat: { help: 'fill a sheet with each image' },
  cutMarks: { help: "mark where to cut, and number a poster's tiles", off: 'leave them off a --repeat sheet' },
  labels: { value: 'name', help: 'a label sheet: avery-5160, zweckform-3474, herma-4360 and others' },
  pitch: { value: 'size', help: 'with --grid and --size: from one label to the next' },
  offset: { value: 'size', help: "the first label's distance from the left and top" },
  startCell: { value: 'n', help: 'the first free cell of a part-used sheet' },
  poster: { value: 'CxR|size', help: 'one image over several sheets: 3x2 or 100x70cm' },
  overlap: { value: 'length', help: 'what neighbouring tiles share' },
  long: { value: 'how', help: 'at full width: split over pages, or roll' },
  booklet: { help: 'saddle-stitch order, two pages to a side' },
  binding: { value: 'side', help: "the booklet's spine: left (default) or right" },
  signature: { value: 'pages', help: 'fold the booklet in sections of 4, 8, 12 or more pages' },
  documents: { value: 'how', help: 'joined, sheets (each file starts one; default if two-sided) or jobs' },
  pass: { value: 'side', help: 'fronts or backs, to print two-sided by hand' },
  underlay: {
    value: 'file',
    help: "a letterhead: its first page under each document's first, its last under the rest",
  },
});

export const TEXT_FLAGS = group('Text, with {name} {stem} {index} {page} {pages} {date}:', {
  caption: { value: 'template', help: 'under each image' },
  header: { value: 'template', help: 'at the top of each sheet' },
  footer: { value: 'template', help: 'at the bottom of each sheet' },
  watermark: { value: 'template', help: 'see-through text across each sheet' },
  font: { value: 'file', help: 'a font file, an installed font, or sans, serif or mono; several with commas' },
  fontSize: { value: 'points', help: 'default 9' },
});

/** What decides the look of a sheet. */
export const PAGE_GROUPS = [LAYOUT, IMPOSITION, TEXT_FLAGS];

export const JOB = group('Job:', {
  title: { value: 'text', help: "the job's name, or the PDF's title" },
  copies: { value: 'n', help: 'number of copies' },
  collate: { help: 'copies go 1, 2, 1, 2 (default)', off: 'copies go 1, 1, 2, 2' },
  outputOrder: { value: 'order', help: 'of finished sheets: normal or reverse; default: what suits the tray' },
  sides: { value: 'sides', help: 'one-sided, two-sided-long-edge or two-sided-short-edge' },
  staple: { help: 'have the printer staple the job', off: "leave out a preset's staple" },
  color: { value: 'mode', help: 'color, gray or mono' },
  threshold: { value: 'percent', help: 'mono without dithering: black below this' },
  resolution: { value: 'dpi', help: 'of what is rasterised' },
  maxDpi: { value: 'dpi', help: 'resample denser images (PDF and PostScript)' },
  jpegQuality: { value: '1-100', help: 'store images as JPEG where that is smaller' },
  rasterize: { help: 'draw PDF pages as pixels' },
  strict: { help: 'refuse what would otherwise be a warning' },
});

export const DEVICE = group('Printer:', {
  printer: {
    short: '-p',
    value: 'printer',
    help: 'a queue, a URI, a host, a discovered name, socket://HOST[:9100], /dev/usb/lp0 or COM3',
  },
  format: { value: 'format', help: 'pdf, ps, pwg, urf, pclm, png, jpeg, tiff, zpl, tspl or escpos' },
  borderless: { help: 'ask for zero margins' },
  quality: { value: 'quality', help: 'draft, normal or high' },
  tray: { value: 'tray', help: 'a tray that "printers show" lists' },
  mediaType: { value: 'type', help: 'such as labels or photographic-glossy' },
  sheetBack: { value: 'how', help: 'override how backs are turned: normal, flipped, rotated or manual-tumble' },
  avoid: {
    value: 'list',
    help: 'for a faulty printer, any of create-job, expect, gzip, media-col, printer-copies',
    collect: 'list',
  },
  option: {
    value: 'K=V',
    help: "any other IPP attribute, or a thermal printer's option; may be repeated",
    collect: 'list',
  },
});

export const PDF = group('PDF:', {
  author: { value: 'text', help: "the document's author" },
  subject: { value: 'text', help: 'its subject' },
  keywords: { value: 'text', help: 'its keywords' },
  creator: { value: 'text', help: 'the program that made the content' },
  creationDate: { value: 'date', help: 'default: SOURCE_DATE_EPOCH, or now' },
  modificationDate: { value: 'date', help: 'such as 2026-03-31' },
  lang: { value: 'tag', help: 'its language, such as en-GB' },
  bookmarks: { help: "add a bookmark with each file's name" },
  viewer: { value: 'K=V', help: 'a viewer preference, such as print-scaling=none', collect: 'pairs' },
  bleed: { value: 'length', help: 'let images run past the trimmed page' },
  cropMarks: { help: 'add crop marks outside the bleed' },
  pdfa: { help: 'write PDF/A-2b' },
  tagged: { help: 'add a structure tree and alternative text' },
  alt: { value: 'template', help: "each image's alternative text" },
});

export const PDF_PASSWORD = group('PDF:', {
  pdfPassword: { value: 'password', help: 'encrypt; PLATEN_PDF_PASSWORD is safer' },
});

export const CONNECTION = flagGroup<TaskOptions & { verbose: boolean }>()(
  'Connection (the password comes from PLATEN_PASSWORD):',
  {
    server: { value: 'server', help: 'the CUPS server: host, host:port or socket' },
    user: { value: 'name', help: 'the user to act as' },
    timeout: { value: 'seconds', help: 'sets the four limits below' },
    connectTimeout: { value: 'seconds', help: 'default 10, and 30 for a printer that is waking' },
    silenceTimeout: { value: 'seconds', help: 'default 30, and 300 while sending' },
    busyTimeout: { value: 'seconds', help: 'default 120' },
    waitTimeout: {
      value: 'seconds',
      help: 'for a job to finish, or a printer that has stopped reading it; default: none',
    },
    verbose: { help: 'write a line for each step to standard error' },
    trace: { value: 'folder', help: 'keep each exchange with the printer, for a report; default: PLATEN_TRACE' },
  },
);

export const PRESET = group('Options:', {
  preset: { value: 'name', help: 'start from saved options' },
});

export const LIMITS = group('Options:', {
  limits: {
    flag: 'limit',
    value: 'name=N',
    help: 'raise pixels, pages, copies, pageSeconds, streamBytes, replyBytes or nesting',
    collect: 'pairs',
  },
});

export const PRINTING = group('Options:', {
  wait: { help: 'wait until the job has completed' },
  dryRun: { help: 'show the plan and have the printer check it' },
  pin: { value: 'digits', help: 'hold the job until this is typed at the printer; PLATEN_PIN is safer' },
  idempotencyKey: { value: 'text', help: 'the same key never prints twice' },
  trustKey: { help: 'the key alone names the job, though its inputs have changed or gone' },
  mime: { value: 'type', help: 'send ready-made data of this type as it is' },
});

export const IMAGE = flagGroup<ConvertOptions>()('Image:', {
  format: { value: 'format', help: 'png, jpeg, tiff, gif, webp, avif or pdf' },
  quality: { value: '0-1', help: '1 is lossless where possible' },
  background: { value: 'colour', help: 'replace transparency: #fff, black' },
  orientation: { value: '1-8', help: 'the EXIF orientation to record' },
  upright: { help: 'turn the pixels instead of recording it' },
  dpi: { value: 'dpi', help: 'the density to record, and to draw vectors at' },
  maxSize: { value: 'pixels', help: 'make a thumbnail no larger than this' },
  delay: { value: 'seconds', help: 'for each frame of an animation' },
  metadata: {
    value: 'K=V',
    help: 'set description, artist, copyright and others',
    collect: 'pairs',
    off: 'remove all EXIF data',
  },
  icc: { off: 'convert to sRGB and embed no profile' },
});

export const JSON_OUTPUT = flagGroup<{ json: boolean }>()('Options:', { json: { help: 'print the result as JSON' } });

/** Callbacks and signals, and the secrets that come from the environment. */
type WithoutFlag = 'signal' | 'onWarning' | 'onProgress' | 'onTrace' | 'password' | 'inputPassword' | 'passwordIfPdf';
type WithFlag = NamesIn<
  | typeof INPUT_LIST
  | typeof INPUT
  | typeof LAYOUT
  | typeof IMPOSITION
  | typeof TEXT_FLAGS
  | typeof JOB
  | typeof DEVICE
  | typeof PDF
  | typeof PDF_PASSWORD
  | typeof CONNECTION
  | typeof PRESET
  | typeof LIMITS
  | typeof PRINTING
>;
type None<Names extends never> = Names;

/** Fails to compile, naming the option, when one has no flag. */
export type OptionsWithoutFlags = None<Exclude<keyof TaskOptions, WithFlag | WithoutFlag>>;
