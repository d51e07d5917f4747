import { basename } from 'node:path';
import { Image } from '../../canvas/image.js';
import type { Rect, Size } from '../../geometry/rect.js';
import { pictureOf } from '../../graphics/context.js';
import { naturalSize, statedDensity } from '../../input/image/density.js';
import { ImageSource } from '../../input/source.js';
import type { Picture } from '../../input/types.js';
import type { Item } from '../../layout/sheet.js';
import { traitsOf } from '../../model/formats.js';
import { matchPages, selectPages } from '../../model/page-selection.js';
import type { RunContext } from '../../job/context.js';
import { invalid } from '../../support/errors.js';
import type { Warn } from '../../support/warnings.js';
import type { Options } from '../options.js';
import { checkInputCount, pageCountOf, type OpenedInput } from './inputs.js';

/** One page of the input. */
export interface InputPage {
  image: OpenedInput['image'];
  index: number;
  /** Absent for an Image, which picks what to draw once the output is known. */
  picture: Picture | undefined;
  /** The file's name, without its folder. */
  name: string;
  /** What messages call it. */
  label: string;
  description: string | undefined;
  /** Among all input pages, from 1. */
  number: number;
  /** The same for the pages of one document. */
  document: number;
  /** It is the first page of its document, in the order of reading. */
  opensDocument: boolean;
  /** Upright and whole, in points. */
  size: Size;
  /** False where the size only follows from a screen's density, or from none. */
  hasTrueSize: boolean;
  /** What shows of it after cropping and trimming, as a part of the unit square. */
  part?: Rect;
}

/** `format` and `resolution` are the output's, where they are known. */
type PageOptions = Pick<Options, 'frames' | 'pages' | 'reverse' | 'documents' | 'imageDpi' | 'format' | 'resolution'>;

/** Files say 72, 96 or 144 dpi when nobody chose a size for them. */
const LOWEST_PRINT_DPI = 150;

export function inputPages(opened: OpenedInput[], options: PageOptions, context: RunContext): InputPage[] {
  checkInputCount(
    opened.reduce((sum, { image }) => sum + pageCountOf(image, options.frames), 0),
    context,
  );
  const { warn } = context.warnings;
  let pagesBefore = 0;
  const documents = documentNumbers(opened, options);
  const all = opened.flatMap((input, position) => {
    const count = pageCountOf(input.image, options.frames);
    const [first, document] = [pagesBefore + 1, documents[position]];
    pagesBefore += count;
    return indexesOf(input, count, warn).map((index) => ({ input, index, number: first + index, document }));
  });
  if (all.length === 0) throw invalid('No input has any of the pages that were chosen.');
  const selected = selectPages(all.length, options.pages, warn).map((position) => {
    const { input, index, number, document } = all[position];
    const opensDocument = all[position - 1]?.document !== document;
    return { ...toPage(input, index, options, context), number, document, opensDocument };
  });
  return options.reverse ? selected.reverse() : selected;
}

/** Unless the options say otherwise, a PDF or a file of several pages is a document, and single images run on as one. */
function documentNumbers(opened: OpenedInput[], { documents, frames }: PageOptions): number[] {
  const standsAlone = ({ image }: OpenedInput): boolean => {
    if (documents) return documents !== 'joined';
    return pageCountOf(image, frames) > 1 || (image instanceof ImageSource && image.type.format === 'pdf');
  };
  let number = 0;
  return opened.map((input, at) => (at > 0 && (standsAlone(input) || standsAlone(opened[at - 1])) ? ++number : number));
}

/** The indexes of the pages, in runs that each belong to one document. */
export function documentsIn(pages: InputPage[]): number[][] {
  const runs: number[][] = [];
  for (const [index, { document }] of pages.entries()) {
    if (pages[index - 1]?.document === document) runs.at(-1)!.push(index);
    else runs.push([index]);
  }
  return runs;
}

/** The pages that were chosen of this one input. */
function indexesOf({ image, name, pages, isOneOfMany }: OpenedInput, count: number, warn: Warn): number[] {
  if (!pages) return [...Array(count).keys()];
  const { indexes, problem } = matchPages(count, pages);
  const message = `${name ?? (image instanceof ImageSource ? image.name : 'image')}: ${problem}`;
  if (indexes.length === 0 && !isOneOfMany) throw invalid(message);
  if (problem) warn(message);
  return indexes;
}

function toPage(
  input: OpenedInput,
  index: number,
  options: PageOptions,
  context: RunContext,
): Omit<InputPage, 'number' | 'document' | 'opensDocument'> {
  const { image, isIncidental } = input;
  const given = isIncidental ? undefined : input.name;
  if (image instanceof Image) {
    const name = given || image.name || 'image';
    const description = input.description ?? image.description;
    return {
      image,
      index,
      picture: undefined,
      name,
      label: name,
      description,
      size: image.size,
      hasTrueSize: true,
    };
  }
  const picture = pictureOf(image, index);
  const { isVector, dpi } = picture.info;
  const hasSeveral = pageCountOf(image, options.frames) > 1;
  return {
    image,
    index,
    picture,
    name: given || (image instanceof ImageSource ? basename(image.name) : 'image'),
    label: hasSeveral ? `${picture.name}, page ${index + 1}` : picture.name,
    description: input.description,
    size: naturalSize(picture, options.imageDpi ?? dotForDot(picture, options), context.warnings.warn),
    hasTrueSize: !!isVector || !!options.imageDpi || (dpi?.x ?? 0) >= LOWEST_PRINT_DPI,
  };
}

/** For a thermal printer, an image that states no density, or the print head's own, has a pixel for each dot. */
function dotForDot({ info }: Picture, { format, resolution }: PageOptions): number | undefined {
  const { defaultResolution } = traitsOf(format);
  if (!defaultResolution) return undefined;
  const dpi = (resolution ?? defaultResolution).x;
  const stated = statedDensity(info);
  // A head of "203 dpi" has 8 dots a millimetre, which is 203.2.
  return !stated || [stated.x, stated.y].every((each) => Math.abs(each - dpi) < 0.5) ? dpi : undefined;
}

/** The page as layout sees it. */
export function toItem(page: InputPage): Item {
  const { size, part, hasTrueSize } = page;
  return {
    width: size.width * (part?.width ?? 1),
    height: size.height * (part?.height ?? 1),
    isPdfPage: page.picture?.original?.format === 'pdf',
    isExcerpt: part !== undefined,
    hasTrueSize,
  };
}
