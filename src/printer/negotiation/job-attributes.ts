import { SIDES } from '../../geometry/rect.js';
import { COLLECTION, attribute, type Attribute, type AttributeSet } from '../../ipp/attributes.js';
import { isRaster, traitsOf } from '../../model/formats.js';
import { qualityEnum } from '../../model/keywords.js';
import { toHundredths, type MediaCatalog } from '../capabilities/media.js';
import { handlingKeyword, isSame } from './choices.js';
import type { Choices } from './negotiate.js';

const PORTRAIT = 3;

/** An attribute with the first of the candidates that the printer lists, in the type it lists it with. */
function listed(printer: AttributeSet, name: string, ...candidates: (string | number | undefined)[]): Attribute[] {
  const offered = printer.values(`${name}-supported`);
  const [value] = candidates.flatMap((candidate) => offered.filter(({ data }) => data === candidate));
  return value ? [{ name, values: [value] }] : [];
}

/** media-col where the printer takes it, otherwise the paper's name; never both. */
function mediaAttributes(
  printer: AttributeSet,
  catalog: MediaCatalog,
  { paper, tray, mediaType }: Choices,
): Attribute[] {
  const members = printer.keywords('media-col-supported');
  const [source, type] = [listed(printer, 'media-source', tray), listed(printer, 'media-type', mediaType)];
  const needsCollection = paper.isCustom || source.length + type.length > 0;
  if (!members.includes('media-size') && !(needsCollection && printer.has('media-col-default'))) {
    return printer.has('media-supported') ? [attribute('media', 'keyword', paper.id)] : [];
  }
  const size = [
    attribute('x-dimension', 'integer', toHundredths(paper.width)),
    attribute('y-dimension', 'integer', toHundredths(paper.height)),
  ];
  const margins = SIDES.map((side) => attribute(`media-${side}-margin`, 'integer', toHundredths(paper.margins[side])));
  const all = [
    attribute('media-size', COLLECTION, size),
    ...(catalog.knowsMargins(paper, paper.margins) ? margins : []),
    ...source,
    ...type,
  ];
  return [
    attribute(
      'media-col',
      COLLECTION,
      all.filter(({ name }) => members.length === 0 || members.includes(name)),
    ),
  ];
}

function colorAttributes(printer: AttributeSet, choices: Choices): Attribute[] {
  if (!choices.statesColor) return [];
  const isBilevel = choices.color === 'mono' && !choices.monoAsGray;
  const keywords =
    choices.color === 'color'
      ? ['color']
      : isBilevel && !choices.isPrepared
        ? ['bi-level', 'monochrome']
        : ['monochrome', 'bi-level'];
  // Printers from before PWG 5100.13 take only output-mode, though some list both.
  const creation = printer.keywords('job-creation-attributes-supported');
  const isOld =
    !printer.has('print-color-mode-supported') ||
    (creation.includes('output-mode') && !creation.includes('print-color-mode'));
  return listed(printer, isOld ? 'output-mode' : 'print-color-mode', ...keywords);
}

function resolutionAttributes(printer: AttributeSet, { format, resolution, statesResolution }: Choices): Attribute[] {
  if (!statesResolution) return [];
  const names = ['printer-resolution', traitsOf(format).resolutionAttribute ?? []].flat();
  return names.flatMap((name) => {
    const index = printer.resolutions(`${name}-supported`).findIndex((offered) => isSame(offered, resolution));
    return index < 0 ? [] : { name, values: [printer.values(`${name}-supported`)[index]] };
  });
}

/** The Job Template attributes for the choices. Each is sent only if the printer lists it with that value. */
export function jobAttributes(printer: AttributeSet, catalog: MediaCatalog, choices: Choices): Attribute[] {
  const { printerCopies, quality, format, isPrepared } = choices;
  // A queue or a printer whose default is several copies must not multiply ours.
  const statesCopies = printerCopies > 1 || (printer.number('copies-default') ?? 1) > 1;
  return [
    ...(choices.statesPaper ? mediaAttributes(printer, catalog, choices) : []),
    ...(statesCopies ? [attribute('copies', 'integer', printerCopies)] : []),
    ...(printerCopies > 1 ? listed(printer, 'multiple-document-handling', handlingKeyword(choices.collate)) : []),
    ...(choices.statesSides ? listed(printer, 'sides', choices.sides) : []),
    ...colorAttributes(printer, choices),
    ...listed(printer, 'print-quality', quality && qualityEnum(quality)),
    ...resolutionAttributes(printer, choices),
    // We have laid out, turned and imposed; none of that may happen again.
    ...(isPrepared ? listed(printer, 'print-scaling', 'none') : []),
    ...(isPrepared && !isRaster(format) ? listed(printer, 'orientation-requested', PORTRAIT) : []),
    ...(isPrepared && (printer.number('number-up-default') ?? 1) > 1 ? listed(printer, 'number-up', 1) : []),
  ];
}

/** The user's attributes take the place of ours, except that the members of a media-col are merged. */
export function overlay(own: Attribute[], given: Attribute[]): Attribute[] {
  const membersOf = (list: Attribute[]): Attribute[] =>
    list.flatMap(({ name, values: [{ data }] }) => (name === 'media-col' && Array.isArray(data) ? data : []));
  const isReplaced = ({ name }: Attribute): boolean =>
    given.some((other) => other.name === name || other.name === `${name}-col`);
  const merged = given.map((each) =>
    each.name === 'media-col' ? attribute(each.name, COLLECTION, overlay(membersOf(own), membersOf([each]))) : each,
  );
  return [...own.filter((each) => !isReplaced(each)), ...merged];
}
