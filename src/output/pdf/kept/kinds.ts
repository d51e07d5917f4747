// The kinds of object that are not copied as they are: those that are left behind, and those with content of their own.

import { Stream, type Dict } from '../../../input/pdf/parser/objects.js';

/** Keys of a stream that draw nothing: private data, attachments, tags, other files, and what we write anew. */
export const DROPPED_KEYS = new Set(
  'Metadata PieceInfo AF StructParent StructParents OPI Ref Alternates F FFilter FDecodeParms Length DL'.split(' '),
);
/** No drawing needs these, and each would bring much of the input with it. */
const DROPPED_TYPES = new Set(
  'Catalog Pages Page Annot Action Filespec EmbeddedFile Metadata StructTreeRoot StructElem'.split(' '),
);
const DROPPED_ACTIONS = new Set(['JavaScript', 'Launch']);

/** True if it is never copied, wherever it turns up. */
export function isDropped(dictionary: Dict): boolean {
  // A PostScript XObject is a program that some printers would run.
  if (dictionary instanceof Stream && [dictionary.name('Subtype'), dictionary.name('Subtype2')].includes('PS'))
    return true;
  const isAction = DROPPED_ACTIONS.has(directName(dictionary, 'S'));
  return isAction || DROPPED_TYPES.has(directName(dictionary, 'Type'));
}

/** Follows no reference, since in a font's list of glyphs S is just a letter. */
function directName({ entries }: Dict, key: string): string {
  const value = entries.get(key);
  return typeof value === 'string' ? value : '';
}

/** The content streams that use this dictionary's resources, if it is of a kind that has any. */
export function contentsOf(dictionary: Dict): Stream[] | undefined {
  const { entries } = dictionary;
  if (dictionary instanceof Stream) {
    const isDrawing = entries.has('BBox') && !entries.has('ShadingType') && dictionary.name('Subtype') !== 'Image';
    return isDrawing || dictionary.name('Subtype') === 'Form' ? [dictionary] : undefined;
  }
  const glyphs = directName(dictionary, 'Subtype') === 'Type3' ? dictionary.dict('CharProcs') : undefined;
  return glyphs?.values().filter((each) => each instanceof Stream);
}
