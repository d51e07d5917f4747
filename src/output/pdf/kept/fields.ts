// Appearances for form fields that have none, or whose file says that theirs are out of date (ISO 32000-1, 12.7).
// Programs that fill in forms often set just the value, and leave the drawing to the viewer.

import {
  FIELD_FLAG,
  asText,
  hasFieldFlag,
  hasStaleFields,
  inherited,
  inheritedNumber,
  isMeantToBeBlank,
  listed,
} from '../../../input/pdf/annotations.js';
import { formatScriptOf, isBarcode, isIrreplaceable } from '../../../input/pdf/field-appearance.js';
import { Stream, type Dict } from '../../../input/pdf/parser/objects.js';
import { chain, mapRect, rotation, translation } from '../../../geometry/matrix.js';
import { alignIn, atOrigin, inset, isEmpty, scaled, turnedBy, type Rect } from '../../../geometry/rect.js';
import { numbers } from '../../operators.js';
import type { AnnotationJob } from './page-content.js';
import { canShow } from './field-fonts.js';
import { textOperators, type TextBlock } from './field-text.js';
import { borderOf, ellipse, fillColor, painted, polyline, rectangle, strokeColor } from './shapes.js';

const NUMBER_FORMAT = /AF(Number|Percent)_Format/;
const PADDING = 2;
const NO_PADDING = { top: 0, right: 0, bottom: 0, left: 0 };
/** In a unit square. */
const TICK = [0.2, 0.5, 0.42, 0.25, 0.8, 0.78];

/** True if we must draw the field. An appearance that is out of date still beats text that we have no font for. */
export async function needsDrawing(
  widget: Dict,
  appearance: Stream | undefined,
  { pdf, copier, scope }: AnnotationJob,
): Promise<boolean> {
  const type = inherited(widget, 'FT');
  if (type !== 'Tx' && type !== 'Ch' && type !== 'Btn') return false;
  const isOutOfDate = hasStaleFields(pdf.file);
  if (!appearance) return isOutOfDate || !isMeantToBeBlank(widget);
  if (!isOutOfDate || type === 'Btn') return false;
  const { data } = await copier.content(appearance, scope);
  return !isIrreplaceable(widget, appearance, data) && canShow(asText(inherited(widget, 'V')));
}

function warnOfPlainValue(widget: Dict, { warn }: AnnotationJob): void {
  const value = asText(inherited(widget, 'V'));
  if (value === '') return;
  if (isBarcode(widget)) warn('a barcode field has no bars in the file, so its value is shown as text.');
  else if (NUMBER_FORMAT.test(formatScriptOf(widget) ?? '') && Number.isFinite(Number(value)))
    warn("a field's number is shown as it is stored, because only the form's script can format it.");
}

/** Each option is its text, or a pair of its value and its text. */
function choiceContent(widget: Dict): Pick<TextBlock, 'text' | 'markedLines'> {
  const chosen = listed(widget, inherited(widget, 'V')).map(asText);
  const options = listed(widget, inherited(widget, 'Opt') ?? []).map((option) => listed(widget, option).map(asText));
  if (hasFieldFlag(widget, FIELD_FLAG.combo) || options.length === 0) {
    return { text: options.find(([value]) => value === chosen[0])?.at(-1) ?? chosen[0] ?? '' };
  }
  const shown = options.slice(inheritedNumber(widget, 'TI') ?? 0);
  return {
    text: shown.map((option) => option.at(-1)?.replace(/[\r\n]/g, ' ')).join('\n'),
    markedLines: shown.map((option) => option.some((each) => chosen.includes(each))),
  };
}

async function textContent(
  widget: Dict,
  job: AnnotationJob,
): Promise<Pick<TextBlock, 'text' | 'isMultiline' | 'cells'>> {
  const value = inherited(widget, 'V');
  const text = asText(value instanceof Stream ? (await job.copier.content(value, job.scope)).data : value);
  return {
    text: hasFieldFlag(widget, FIELD_FLAG.password) ? '*'.repeat([...text].length) : text,
    isMultiline: hasFieldFlag(widget, FIELD_FLAG.multiline),
    cells: hasFieldFlag(widget, FIELD_FLAG.comb) ? inheritedNumber(widget, 'MaxLen') : undefined,
  };
}

/** A tick, or a radio button's dot. Drawn as a shape, since a printer may have no font for it. */
function markOperators(widget: Dict, box: Rect): string {
  const isRadio = hasFieldFlag(widget, FIELD_FLAG.radio);
  const state = widget.name('AS') ?? (isRadio ? 'Off' : asText(inherited(widget, 'V')));
  if (state === 'Off' || state === '') return '';
  const side = Math.min(box.width, box.height);
  const square = { width: side, height: side };
  if (isRadio) return `0 g ${ellipse(alignIn(scaled(square, 0.5), box))} f`;
  const { x, y } = alignIn(square, box);
  return `${numbers([side, 0, 0, side, x, y])} cm 0 G 0.12 w [] 0 d ${polyline(TICK)} S`;
}

async function valueOperators(widget: Dict, inner: Rect, job: AnnotationJob): Promise<string> {
  const form = job.pdf.file.catalog.dict('AcroForm');
  const style = inherited(widget, 'DA') ?? form?.get('DA');
  const block = {
    box: inset(inner, { ...NO_PADDING, left: PADDING, right: PADDING }),
    style: style instanceof Buffer ? style.toString('latin1') : '',
    align: inheritedNumber(widget, 'Q') ?? form?.number('Q'),
    fonts: widget.dict('DR')?.dict('Font'),
  };
  const type = inherited(widget, 'FT');
  if (type === 'Ch') return textOperators({ ...block, ...choiceContent(widget) }, job);
  if (type === 'Tx') {
    warnOfPlainValue(widget, job);
    const onOverflow = (): void => job.warn('a value is too long for its field, and is cut.');
    const content = await textContent(widget, job);
    return textOperators({ ...block, ...content, box: content.cells ? inner : block.box, onOverflow }, job);
  }
  if (!hasFieldFlag(widget, FIELD_FLAG.push)) return markOperators(widget, inner);
  return textOperators({ ...block, text: asText(widget.dict('MK')?.get('CA')), align: 1 }, job);
}

/** The field's background, border and value, in the page's coordinates. */
export async function fieldOperators(widget: Dict, job: AnnotationJob): Promise<string | undefined> {
  const rect = widget.rect('Rect');
  if (!rect || isEmpty(rect)) return undefined;
  const look = widget.dict('MK');
  const degrees = Math.round((look?.number('R') ?? 0) / 90) * 90;
  const box = atOrigin(turnedBy(rect, degrees));
  const corner = mapRect(rotation(degrees), box);
  const toPage = chain(rotation(degrees), translation(rect.x - corner.x, rect.y - corner.y));

  const border = borderOf(widget);
  const stroke = border.width > 0 ? strokeColor(look?.numbers('BC') ?? []) : undefined;
  const shape = inherited(widget, 'FT') === 'Btn' && hasFieldFlag(widget, FIELD_FLAG.radio) ? ellipse : rectangle;
  const underline = polyline([0, border.width / 2, box.width, border.width / 2]);
  const inner = inset(box, stroke ? border.width : 0);
  const drawing = [
    painted(shape(box), fillColor(look?.numbers('BG') ?? []), undefined),
    painted(border.style === 'U' ? underline : shape(inset(box, border.width / 2)), undefined, stroke),
  ];
  const value = await valueOperators(widget, inner, job);
  if (value) drawing.push(`${rectangle(inner)} W n`, value);
  return drawing.some(Boolean) ? [`${numbers(toPage)} cm ${border.operators}`, ...drawing].join('\n') : undefined;
}
