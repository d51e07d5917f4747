import { Option, type Command } from 'commander';

/** Flags, help, and for a flag that may be repeated, `'list'` or `'pairs'`. Values go to the library as typed. */
type Flag = readonly [flags: string, help: string, collect?: 'list' | 'pairs'];
export type FlagGroup = readonly [heading: string, flags: readonly Flag[]];

export const INPUT: FlagGroup = [
  'Input:',
  [
    ['--from-file <list>', 'read more inputs from a text file, one to a line'],
    ['--pages <pages>', 'input pages to take: 1-3,7,9- or odd or even'],
    ['--reverse', 'take the input pages from last to first'],
    ['--frames <which>', 'of an animation: first (default) or all'],
    ['--skip-bad', 'leave out unreadable inputs, and list them'],
  ],
];

export const LAYOUT: FlagGroup = [
  'Layout:',
  [
    ['--paper <paper>', 'a name (a4, letter) or a size (4x6in, 62x100mm)'],
    ['--orientation <which>', 'auto (default), portrait, landscape, reverse-portrait or reverse-landscape'],
    ['--margin <lengths>', "one, two or four lengths, from the paper's edge"],
    ['--fit <fit>', 'contain (default), cover, shrink, actual or stretch'],
    ['--align <where>', 'center (default), top, left, top-left and so on'],
    ['--scale <percent>', 'of the size that --fit gives'],
    ['--size <size>', 'the box for each image: 35x45mm, 50mm or x50mm'],
    ['--rotate <degrees>', 'clockwise: 90, 180, 270, or auto to suit the cell'],
    ['--image-dpi <dpi>', "replace the files' density; none counts as 96"],
  ],
];

export const IMPOSITION: FlagGroup = [
  'Sheets:',
  [
    ['--grid <CxR>', 'columns by rows of images on each sheet'],
    ['--nup <n>', 'images to a sheet, in the grid that suits them'],
    ['--gap <length>', 'between cells'],
    ['--order <order>', 'rows (default), columns, rows-rtl or columns-rtl'],
    ['--border', 'draw a line around each image'],
    ['--repeat', 'fill a sheet with each image'],
    ['--cut-marks', "mark where to cut, and number a poster's tiles"],
    ['--no-cut-marks', 'leave them off a --repeat sheet'],
    ['--labels <name>', 'a label sheet: avery-5160, avery-l7160 and others'],
    ['--pitch <size>', 'with --grid and --size: from one label to the next'],
    ['--offset <size>', "the first label's distance from the left and top"],
    ['--start-cell <n>', 'the first free cell of a part-used sheet'],
    ['--poster <CxR|size>', 'one image over several sheets: 3x2 or 100x70cm'],
    ['--overlap <length>', 'what neighbouring tiles share'],
    ['--long <how>', 'at full width: split over pages, or roll'],
    ['--booklet', 'saddle-stitch order, two pages to a side'],
    ['--binding <side>', "the booklet's spine: left (default) or right"],
  ],
];

export const TEXT: FlagGroup = [
  'Text, with {name} {stem} {index} {page} {pages} {date}:',
  [
    ['--caption <template>', 'under each image'],
    ['--header <template>', 'at the top of each sheet'],
    ['--footer <template>', 'at the bottom of each sheet'],
    ['--font <file>', 'a TrueType or OpenType font'],
    ['--font-size <points>', 'default 9'],
  ],
];

export const JOB: FlagGroup = [
  'Job:',
  [
    ['--title <text>', "the job's name, or the PDF's title"],
    ['--copies <n>', 'number of copies'],
    ['--collate', 'copies go 1, 2, 1, 2 (default)'],
    ['--no-collate', 'copies go 1, 1, 2, 2'],
    ['--sides <sides>', 'one-sided, two-sided-long-edge or two-sided-short-edge'],
    ['--color <mode>', 'color, gray or mono'],
    ['--threshold <percent>', 'mono without dithering: black below this'],
    ['--resolution <dpi>', 'of what is rasterised'],
    ['--max-dpi <dpi>', 'resample denser images (PDF and PostScript)'],
    ['--jpeg-quality <1-100>', 'store images as JPEG where that is smaller'],
    ['--rasterize', 'draw PDF pages as pixels'],
    ['--strict', 'refuse what would otherwise be a warning'],
  ],
];

export const DEVICE: FlagGroup = [
  'Printer:',
  [
    ['-p, --printer <printer>', 'a CUPS queue, a URI, a host or a discovered name'],
    ['--format <format>', 'pdf, ps, pwg, urf, pclm, png, jpeg or tiff'],
    ['--borderless', 'ask for zero margins'],
    ['--quality <quality>', 'draft, normal or high'],
    ['--tray <tray>', 'a tray that "printers show" lists'],
    ['--media-type <type>', 'such as labels or photographic-glossy'],
    ['--sheet-back <how>', 'override how backs are turned: normal, flipped, rotated or manual-tumble'],
    ['--option <K=V>', 'any other IPP attribute; may be repeated', 'list'],
  ],
];

export const PDF: FlagGroup = [
  'PDF:',
  [
    ['--author <text>', "the document's author"],
    ['--subject <text>', 'its subject'],
    ['--keywords <text>', 'its keywords'],
    ['--creator <text>', 'the program that made the content'],
    ['--creation-date <date>', 'default: SOURCE_DATE_EPOCH, or now'],
    ['--modification-date <date>', 'such as 2026-03-31'],
    ['--lang <tag>', 'its language, such as en-GB'],
    ['--bookmarks', "add a bookmark with each file's name"],
    ['--viewer <K=V>', 'a viewer preference, such as print-scaling=none', 'pairs'],
    ['--bleed <length>', 'let images run past the trimmed page'],
    ['--crop-marks', 'add crop marks outside the bleed'],
    ['--pdfa', 'write PDF/A-2b'],
    ['--tagged', 'add a structure tree and alternative text'],
    ['--alt <template>', "each image's alternative text"],
  ],
];

export const PDF_PASSWORD: FlagGroup = [
  'PDF:',
  [['--pdf-password <password>', 'encrypt; PLATEN_PDF_PASSWORD is safer']],
];

export const CONNECTION: FlagGroup = [
  'Connection (the password comes from PLATEN_PASSWORD):',
  [
    ['--server <server>', 'the CUPS server: host, host:port or socket'],
    ['--user <name>', 'the user to act as'],
    ['--timeout <seconds>', 'sets the four limits below'],
    ['--connect-timeout <seconds>', 'default 10'],
    ['--silence-timeout <seconds>', 'default 30, and 300 while sending'],
    ['--busy-timeout <seconds>', 'default 120'],
    ['--wait-timeout <seconds>', 'default: none'],
  ],
];

export const PRESET: FlagGroup = ['Options:', [['--preset <name>', 'start from saved options']]];
export const LIMITS: FlagGroup = [
  'Options:',
  [['--limit <name=N>', 'raise pixels, pages, copies, replyBytes or nesting', 'pairs']],
];
export const JSON_OUTPUT: FlagGroup = ['Options:', [['--json', 'print the result as JSON']]];

function addPair(text: string, pairs: Record<string, unknown> = {}): Record<string, unknown> {
  const [name, value = 'true'] = text.split(/=(.*)/s);
  const key = name.trim().replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  return { ...pairs, [key]: value === 'true' || value === 'false' ? value === 'true' : value };
}

export function addFlags(command: Command, ...groups: FlagGroup[]): Command {
  for (const [heading, flags] of groups) {
    for (const [names, help, collect] of flags) {
      const option = new Option(names, help).helpGroup(heading);
      if (collect === 'list') option.argParser((value, earlier: string[] = []) => [...earlier, value]);
      if (collect === 'pairs') option.argParser(addPair);
      command.addOption(option);
    }
  }
  return command;
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
