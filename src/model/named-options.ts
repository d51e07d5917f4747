import { parseCupsOptions, splitCupsOptions } from './cups-options.js';
import { Paper } from './paper.js';
import { PrintSettings, type PrintSettingsInit } from './print-settings.js';
import { defined, integer } from '../support/check.js';
import { UsageError } from '../support/errors.js';

type MediaSettings = Pick<PrintSettingsInit, 'tray' | 'mediaType' | 'borderless'> & { paper?: Paper };

/** Saved for `lp`, these would lay our finished sheets out a second time. */
export const LAYOUT_OPTION =
  /^(fit-?to-page|fitplot|print-scaling|(natural-)?scaling|ppi|position|landscape|orientation-requested|number-up.*|page-(left|right|top|bottom))$/i;

/**
 * Sorts free options into settings, so that `sides=...` reaches the raster header too. Fields set by name win over free
 * options, and those over the `saved` ones of lpoptions.
 */
export function liftOptions(
  settings: PrintSettings,
  saved: Record<string, string> = {},
): { settings: PrintSettings; paper?: Paper } {
  const [below, above] = [saved, settings.option].map(lift);
  const { paper, ...lifted } = { ...below, ...above };
  const option = { ...below.option, ...above.option };
  const last = settings.pageRange?.max ?? Infinity;
  const lastPage = settings.given.firstPage ? undefined : lifted.lastPage && Math.min(lifted.lastPage, last);
  return { paper, settings: new PrintSettings({ ...lifted, lastPage, ...settings.given, option }) };
}

function lift(options: Readonly<Record<string, string>>): ReturnType<typeof parseCupsOptions> & MediaSettings {
  const { option, ...fields } = parseCupsOptions(options);
  const media: MediaSettings = {};
  for (const [name, value] of Object.entries(option)) {
    if (name === 'media-col') Object.assign(media, parseMediaCol(value));
    else if (/^(media|pagesize)$/i.test(name)) {
      Object.assign(media, parseMedia(value));
      delete option[name];
    }
  }
  return { ...media, ...defined(fields), option };
}

/** CUPS's media option: a size, and perhaps a tray and a type, between commas. */
function parseMedia(value: string): MediaSettings {
  const result: MediaSettings = {};
  for (const word of value.split(',')) {
    const size = word.replace(/\.(borderless|fullbleed|fb)$/i, '');
    try {
      // To a PPD, "B5" is the JIS size.
      result.paper = Paper.all().find(({ ppdName }) => ppdName === size) ?? Paper.named(size);
      if (size !== word) result.borderless = true;
    } catch (error) {
      if (!(error instanceof UsageError) || !value.includes(',')) throw error;
      result[/tray|manual|main|upper|lower|rear|roll|auto/i.test(word) ? 'tray' : 'mediaType'] = word;
    }
  }
  return result;
}

/** The members that layout and the raster header must know of. The option itself is still sent. */
function parseMediaCol(value: string): MediaSettings {
  const membersOf = (text = ''): Record<string, string | undefined> => splitCupsOptions(text.replace(/^\{|\}$/g, ''));
  const members = membersOf(value);
  const size = membersOf(members['media-size']);
  const side = (name: string): string => `${integer(1)(size[name], `option media-col ${name}`) / 100}mm`;
  const paper = members['media-size']
    ? new Paper({ width: side('x-dimension'), height: side('y-dimension') })
    : undefined;
  const borderless = ['top', 'right', 'bottom', 'left'].every((edge) => members[`media-${edge}-margin`] === '0');
  return defined({
    paper,
    tray: members['media-source'],
    mediaType: members['media-type'],
    borderless: borderless || undefined,
  });
}
