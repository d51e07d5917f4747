// When the pages of an input PDF can't go into the output as they are.

import type { RecordedPage } from '../../graphics/display-list.js';
import { isVector, traitsOf, type OutputFormat } from '../../model/formats.js';
import type { ColorMode } from '../../model/keywords.js';
import type { Warn } from '../../support/warnings.js';

/** The options that decide it. */
export interface PixelChoices {
  pdfa?: boolean;
  /** The colour that the encoder is asked for, which is `'color'` when a printer makes the job grey itself. */
  color?: ColorMode;
  rasterize?: boolean;
}

/** Why the pages can't be kept, if they can't. */
function obstacle(format: OutputFormat, { pdfa, color = 'color' }: PixelChoices): string | undefined {
  if (!traitsOf(format).keepsPdfPages) return "PostScript can't hold a PDF page";
  if (pdfa) return 'a copied page might break the rules of PDF/A';
  if (color !== 'color') return `they are converted to ${color === 'gray' ? 'grey' : 'black and white'}`;
  return undefined;
}

/** True if the pages go into this format as they are. */
export function keepsPdfPages(format: OutputFormat, choices: PixelChoices): boolean {
  return !choices.rasterize && !obstacle(format, choices);
}

/** Warns of each PDF page on a sheet, unless the pages are kept, or pixels are what was asked for. */
export function warnOfPixelPages(
  sheet: RecordedPage,
  format: OutputFormat,
  options: PixelChoices & { warn: Warn },
): void {
  const reason = isVector(format) && !options.rasterize && obstacle(format, options);
  if (!reason) return;
  for (const operation of sheet.operations) {
    if (operation.kind !== 'pdf-page') continue;
    options.warn(
      `${operation.picture.name}: its pages become images, and their text can't be searched, because ${reason}.`,
    );
  }
}
