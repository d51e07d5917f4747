// A CUPS queue's own default paper, as `lpadmin -o media-default=w144h72` sets it. cupsd reports it only in
// media-default, as it was typed, and goes on giving the PPD's default in media-col-default.
import type { Size } from '../../geometry/rect.js';
import type { AttributeSet } from '../../ipp/attributes.js';
import { singleOptions, toFields } from '../../model/named-options.js';
import type { Ppd } from '../../model/ppd.js';
import { UsageError } from '../../support/errors.js';
import { isCupsClass, isCupsQueue } from './description.js';

/** Nothing for a printer, or for a queue that has no default of its own. Some names are known only to the PPD. */
export function queueDefaultSize(attributes: AttributeSet, ppd?: Ppd): Size | undefined {
  if (!hasOwnMediaDefault(attributes)) return undefined;
  const media = attributes.strings('media-default').join(',');
  const words = media.toLowerCase().split(',');
  const listed = ppd?.papers().find(({ ppdName }) => words.includes(ppdName.toLowerCase()));
  if (listed) return { width: listed.width, height: listed.height };
  const options = singleOptions({ media });
  const pageSize = options.find(({ name }) => name === 'PageSize');
  try {
    const paper = pageSize && toFields(pageSize)?.paper;
    return paper && { width: paper.width, height: paper.height };
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** cupsd reports the queue's default and then the PPD's, under the same name. A class has no PPD of its own. */
export function hasOwnMediaDefault(attributes: AttributeSet): boolean {
  const count = attributes.list.filter(({ name }) => name === 'media-default').length;
  return isCupsQueue(attributes) && count > (isCupsClass(attributes) ? 0 : 1);
}
