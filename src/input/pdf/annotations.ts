// What an input's annotations and form fields say of themselves (ISO 32000-1, 12.5 and 12.7). The PDF encoder and the
// rasteriser both go by these rules, so that they show the same.

import { isEmpty } from '../../geometry/rect.js';
import type { SourcePage } from './page-tree.js';
import { Dict, Stream, decodePdfText, type Resolved } from './parser/objects.js';
import type { PdfFile } from './parser/pdf-file.js';

const FLAG = { hidden: 2, print: 4, noRotate: 16, noView: 32 };
export const FIELD_FLAG = {
  multiline: 1 << 12,
  password: 1 << 13,
  radio: 1 << 15,
  push: 1 << 16,
  combo: 1 << 17,
  comb: 1 << 24,
};
export const MEDIA = ['Screen', 'Movie', 'Sound', 'RichMedia', '3D'];
/** These have nothing to draw unless they bring an appearance. */
const UNDRAWN = ['Link', 'Text', 'FileAttachment', 'Watermark', 'TrapNet', 'PrinterMark', ...MEDIA];
const MARKUP =
  'Text FreeText Line Square Circle Polygon PolyLine Highlight Underline Squiggly StrikeOut Stamp Caret Ink Redact'.split(
    ' ',
  );
const DEEPEST_FIELD = 32;

/** The widget's own value for a key, or that of the nearest field above it. */
export function inherited(widget: Dict, key: string): Resolved {
  let field: Dict | undefined = widget;
  for (let depth = 0; field && depth < DEEPEST_FIELD; depth++, field = field.dict('Parent')) {
    if (field.get(key) !== null) return field.get(key);
  }
  return null;
}

export function inheritedNumber(widget: Dict, key: string): number | undefined {
  const value = inherited(widget, key);
  return typeof value === 'number' ? value : undefined;
}

export function hasFieldFlag(widget: Dict, flag: number): boolean {
  return ((inheritedNumber(widget, 'Ff') ?? 0) & flag) !== 0;
}

/** A string, a name or a number as text. */
export function asText(value: Resolved | undefined): string {
  if (value instanceof Buffer) return decodePdfText(value);
  return typeof value === 'string' || typeof value === 'number' ? String(value) : '';
}

/** An array's items, or a lone value as one. */
export function listed(widget: Dict, value: Resolved): Resolved[] {
  return Array.isArray(value) ? value.map((item) => widget.resolve(item)) : [value];
}

/** True if something has been typed, chosen, ticked or signed. */
function hasValue(widget: Dict): boolean {
  const value = inherited(widget, 'V');
  return value instanceof Dict || (value !== 'Off' && listed(widget, value).some((each) => asText(each) !== ''));
}

function hasFlag(annotation: Dict, flag: number): boolean {
  return ((annotation.number('F') ?? 0) & flag) !== 0;
}

/** True if it shows on a screen. */
export function isShown(annotation: Dict): boolean {
  return !hasFlag(annotation, FLAG.hidden | FLAG.noView);
}

/** True if it goes onto paper. Some programs give their fields no flags at all, and mean only buttons to stay off it. */
export function isPrinted(annotation: Dict): boolean {
  if (annotation.name('Subtype') === 'Widget' && !annotation.entries.has('F'))
    return !hasFieldFlag(annotation, FIELD_FLAG.push);
  return hasFlag(annotation, FLAG.print) && !hasFlag(annotation, FLAG.hidden);
}

/** Its normal appearance, in the state that it is in. */
export function appearanceOf(annotation: Dict): Stream | undefined {
  const normal = annotation.dict('AP')?.dict('N');
  if (!normal || normal instanceof Stream) return normal;
  const state = annotation.name('AS') ?? annotation.name('V') ?? annotation.dict('Parent')?.name('V') ?? 'Off';
  const chosen = normal.get(state);
  return chosen instanceof Stream ? chosen : undefined;
}

/** True for a note whose icon is the viewer's to draw. */
export function isBareNote(annotation: Dict): boolean {
  return annotation.name('Subtype') === 'Text' && !(isPrinted(annotation) && appearanceOf(annotation));
}

/** A comment's words. Some programs put them in its pop-up window alone. */
export function commentTextOf(annotation: Dict): Buffer | undefined {
  return [annotation, annotation.dict('Popup')]
    .map((each) => each?.bytes('Contents'))
    .find((text) => text && decodePdfText(text).trim());
}

/** True for a comment with words that the page does not show. */
export function hasUnseenText(annotation: Dict): boolean {
  const type = annotation.name('Subtype') ?? '';
  if (!MARKUP.includes(type) || !isShown(annotation) || (type === 'FreeText' && isPrinted(annotation))) return false;
  return !!(commentTextOf(annotation) ?? annotation.bytes('RC'));
}

/** The page's comments that must stay annotations: notes, those with words of their own, and those that have replies. */
export function commentsOn({ dictionary }: SourcePage): Dict[] {
  const all = dictionary.dicts('Annots').filter((each) => isShown(each) && MARKUP.includes(each.name('Subtype') ?? ''));
  const answered = new Set(all.flatMap((each) => each.dict('IRT')?.id ?? []));
  return all.filter((each) => isBareNote(each) || hasUnseenText(each) || answered.has(each.id!));
}

/** True for a comment or a filled field that shows on a screen but is marked not to print. */
export function isLostFromView(annotation: Dict): boolean {
  const type = annotation.name('Subtype') ?? '';
  if (!isShown(annotation) || isPrinted(annotation) || type === 'Popup' || UNDRAWN.includes(type)) return false;
  const rect = annotation.rect('Rect');
  return type !== 'Widget' || (hasValue(annotation) && !!rect && !isEmpty(rect));
}

/** True if it may put something on paper. */
export function mayDraw(annotation: Dict): boolean {
  const type = annotation.name('Subtype') ?? '';
  return isPrinted(annotation) && type !== 'Popup' && (!UNDRAWN.includes(type) || !!appearanceOf(annotation));
}

/** True if any of the page's annotations may put something on paper. */
export function drawsAnnotations(page: SourcePage): boolean {
  return page.dictionary.dicts('Annots').some(mayDraw);
}

/** True if it stays upright on a turned page. */
export function staysUpright(annotation: Dict): boolean {
  return hasFlag(annotation, FLAG.noRotate);
}

/** True if the file asks the viewer to make its fields' appearances again. */
export function hasStaleFields({ catalog }: PdfFile): boolean {
  return catalog.dict('AcroForm')?.get('NeedAppearances') === true;
}

/** True for one that has appearances for other states only, as a box may have just for being ticked. */
export function isMeantToBeBlank(annotation: Dict): boolean {
  const states = annotation.dict('AP')?.dict('N');
  return !appearanceOf(annotation) && !!states?.values().some((state) => state instanceof Stream);
}

/** True if readers differ in what they print for the page's annotations, so that Platen must draw them itself. */
export function leavesDrawingOpen(file: PdfFile, { dictionary, rotation }: SourcePage): boolean {
  return dictionary.dicts('Annots').some((annotation) => {
    if (!mayDraw(annotation)) return false;
    const isField = annotation.name('Subtype') === 'Widget';
    if (isField && (hasStaleFields(file) || !annotation.entries.has('F'))) return true;
    const appearance = appearanceOf(annotation);
    if (!appearance) return !isMeantToBeBlank(annotation);
    const leavesFontsToForm = inherited(annotation, 'FT') !== 'Btn' && isField && !appearance.dict('Resources');
    return !appearance.rect('BBox') || leavesFontsToForm || (staysUpright(annotation) && rotation !== 0);
  });
}
