import { basename } from 'node:path';
import { pictureOf } from '../../graphics/drawable.js';
import type { Bitmap } from '../../image/bitmap.js';
import { ImageSource } from '../../image/source.js';
import type { Picture } from '../../image/types.js';
import { selectPages, type PageSelection } from '../../model/page-selection.js';
import type { RunContext } from '../../session/context.js';
import { checkInputCount, pageCountOf, type Opened } from './inputs.js';

/** One page of the input. */
export interface InputPage {
  image: ImageSource | Bitmap;
  index: number;
  picture: Picture;
  /** The file's name, without its folder. */
  name: string;
  description: string | undefined;
  /** Among all input pages, from 1. */
  number: number;
}

export function inputPages(
  opened: Opened[],
  options: { frames?: 'first' | 'all'; pages?: PageSelection; reverse?: boolean },
  context: RunContext,
): InputPage[] {
  checkInputCount(
    opened.reduce((sum, { image }) => sum + pageCountOf(image, options.frames), 0),
    context,
  );
  const all: InputPage[] = [];
  for (const { image, name, description, isIncidental } of opened) {
    const shown = (!isIncidental && name) || (image instanceof ImageSource ? basename(image.name) : 'image');
    for (let index = 0; index < pageCountOf(image, options.frames); index++) {
      all.push({ image, index, picture: pictureOf(image, index), name: shown, description, number: all.length + 1 });
    }
  }
  const selected = selectPages(all.length, options.pages, context.warnings.warn).map((index) => all[index]);
  return options.reverse ? selected.reverse() : selected;
}
