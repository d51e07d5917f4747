// Draws the annotations and form fields that print over their page (ISO 32000-1, 12.5). They become part of the
// drawing, so they follow it into any layout and no printer can leave them out.

import { appearanceOf, isMeantToBeBlank, mayDraw, staysUpright } from '../../../input/pdf/annotations.js';
import type { Dict, Stream } from '../../../input/pdf/parser/objects.js';
import { IDENTITY, chain, mapRect, rectToRect, rotation, translation, type Matrix } from '../../../geometry/matrix.js';
import { atOrigin, isEmpty, type Rect } from '../../../geometry/rect.js';
import { numbers } from '../../operators.js';
import { fieldOperators, needsDrawing } from './fields.js';
import { markupOperators } from './markup.js';
import { partForm, type AnnotationJob } from './page-content.js';

/** The operators for all that print, in the page's own coordinates. */
export async function annotationOperators(job: AnnotationJob): Promise<string[]> {
  const drawn: string[] = [];
  for (const annotation of job.page.dictionary.dicts('Annots').filter(mayDraw)) {
    const operators = await operatorsFor(annotation, job);
    if (!operators) continue;
    const drawing = `q ${numbers(uprighting(annotation, job.page.rotation))} cm\n${operators}\nQ`;
    const layer = annotation.dict('OC');
    const name = layer && job.resources.add('Properties', await job.copier.value(layer, job.scope));
    drawn.push(name ? `/OC ${name} BDC\n${drawing}\nEMC` : drawing);
  }
  return drawn;
}

async function operatorsFor(annotation: Dict, job: AnnotationJob): Promise<string | undefined> {
  const type = annotation.name('Subtype') ?? '';
  const appearance = appearanceOf(annotation);
  if (type === 'Widget' && (await needsDrawing(annotation, appearance, job))) return fieldOperators(annotation, job);
  if (appearance) return appearanceOperators(annotation, appearance, job);
  if (isMeantToBeBlank(annotation) || type === 'Widget') return undefined;
  const operators = await markupOperators(annotation, job);
  if (operators === undefined) job.warn('it has an annotation with no appearance, of a kind that is left out.');
  return operators;
}

/** Fits the appearance's transformed box to the annotation's rectangle (12.5.5). */
async function appearanceOperators(
  annotation: Dict,
  appearance: Stream,
  job: AnnotationJob,
): Promise<string | undefined> {
  const rect = annotation.rect('Rect');
  if (!rect || isEmpty(rect)) return undefined;
  // Readers draw an appearance that has no box from the rectangle's corner.
  const box = appearance.rect('BBox');
  const bounds = box ? mapRect(appearance.matrix('Matrix') ?? IDENTITY, box) : atOrigin(rect);
  if (isEmpty(bounds)) return undefined;
  // A field's appearance may leave its fonts to the form as a whole.
  const formResources = job.pdf.file.catalog.dict('AcroForm')?.dict('DR');
  const isField = annotation.name('Subtype') === 'Widget' && formResources;
  const scope = isField ? { ...job.scope, own: formResources, page: formResources } : job.scope;
  const form = await (box ? job.copier.value(appearance, scope) : boxedForm(appearance, bounds, { ...job, scope }));
  if (form === 'null') return undefined;
  return `${numbers(rectToRect(bounds, rect))} cm ${job.resources.add('XObject', form)} Do`;
}

async function boxedForm(appearance: Stream, box: Rect, job: AnnotationJob): Promise<string> {
  const scope = { ...job.scope, own: appearance.dict('Resources') ?? job.scope.own };
  return partForm({ ...job, scope }, { stream: appearance, ...(await job.copier.content(appearance, scope)) }, box);
}

/** With NoRotate, an annotation stays upright on a turned page, hanging from its top left corner. */
function uprighting(annotation: Dict, pageRotation: number): Matrix {
  const rect = annotation.rect('Rect');
  if (!rect || !staysUpright(annotation)) return IDENTITY;
  const [left, top] = [rect.x, rect.y + rect.height];
  return chain(translation(-left, -top), rotation(pageRotation), translation(left, top));
}
