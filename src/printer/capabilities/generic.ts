import { EDGES } from '../../geometry/rect.js';
import { AttributeSet, NAME, TEXT, attribute } from '../../ipp/attributes.js';
import { FORMATS } from '../../model/formats.js';
import { SIDES } from '../../model/keywords.js';
import { Paper } from '../../model/paper.js';

/** A quarter of an inch, in hundredths of a millimetre: nearly every printer reaches that far. */
const MARGIN = 635;

/** A printer that exists only to format for. */
export function genericAttributes(): AttributeSet {
  return new AttributeSet([
    attribute('printer-name', NAME, 'generic'),
    attribute('printer-make-and-model', TEXT, 'Generic Printer'),
    attribute('printer-is-accepting-jobs', 'boolean', false),
    attribute('document-format-supported', 'mimeMediaType', FORMATS.pdf.mimeType),
    attribute(
      'media-supported',
      'keyword',
      ...Paper.all().map(({ id }) => id),
      'custom_min_1x1in',
      'custom_max_200x200in',
    ),
    attribute('media-default', 'keyword', Paper.default().id),
    ...EDGES.map((edge) => attribute(`media-${edge}-margin-supported`, 'integer', 0, MARGIN)),
    attribute('sides-supported', 'keyword', ...SIDES),
    attribute('color-supported', 'boolean', true),
    attribute('print-quality-supported', 'enum', 3, 4, 5),
    attribute('printer-resolution-supported', 'resolution', ...[300, 600].map((dpi) => ({ x: dpi, y: dpi, units: 3 }))),
  ]);
}
