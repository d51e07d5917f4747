// A job's choices as IPP Job Template attributes.
import { AttributeSet, COLLECTION, attribute, type Attribute } from '../../ipp/attributes.js';
import { isRaster, traitsOf } from '../../model/formats.js';
import { qualityEnum } from '../../model/keywords.js';
import type { PrintSettings } from '../../model/print-settings.js';
import { marginAttributes, sizeAttribute } from '../capabilities/media-entries.js';
import { hasOwnMediaDefault, type MediaCatalog } from '../capabilities/media.js';
import { isCupsQueue } from '../capabilities/description.js';
import { handlingKeyword, isSameResolution } from './choices.js';
import { GRAY_KEYWORDS, colorAttributeOf } from './color.js';
import type { Choices } from './terms.js';

const PORTRAIT = 3;

/** An attribute with the first of the candidates that the printer lists, in the type it lists it with. */
function listed(printer: AttributeSet, name: string, ...candidates: (string | number | undefined)[]): Attribute[] {
  const offered = printer.values(`${name}-supported`);
  const [value] = candidates.flatMap((candidate) => offered.filter(({ data }) => data === candidate));
  return value ? [{ name, values: [value] }] : [];
}

/** media-col where the printer takes it, and otherwise the paper's name. */
export function mediaAttributes(printer: AttributeSet, catalog: MediaCatalog, choices: Choices): Attribute[] {
  const { paper, tray, mediaType } = choices;
  const byName = printer.has('media-supported') ? [attribute('media', 'keyword', paper.id)] : [];
  if (choices.avoid.includes('media-col')) return byName;
  const members = printer.keywords('media-col-supported');
  const sourceAndType = [...listed(printer, 'media-source', tray), ...listed(printer, 'media-type', mediaType)];
  const needsCollection = paper.isCustom || sourceAndType.length > 0;
  if (!members.includes('media-size') && !(needsCollection && printer.has('media-col-default'))) return byName;

  const margins = catalog.margins.areListed(paper, paper.margins) ? marginAttributes(paper.margins) : [];
  const all = [sizeAttribute(paper), ...margins, ...sourceAndType];
  const taken = all.filter(({ name }) => members.length === 0 || members.includes(name));
  // cupsd adds a queue's own media-default to a job that has only media-col, and then prefers it.
  return [attribute('media-col', COLLECTION, taken), ...(hasOwnMediaDefault(printer) ? byName : [])];
}

/** What was asked for that only media-col could have said. */
export function lostWithoutMediaCol({ tray, mediaType, borderless, option }: PrintSettings): string[] {
  const asked = {
    'the tray': tray,
    'the media type': mediaType,
    borderless,
    'the option media-col': option['media-col'],
  };
  return Object.entries(asked).flatMap(([what, value]) => (value ? what : []));
}

function colorKeywords({ color, pixels, isPrepared }: Choices): string[] {
  if (color === 'color') return ['color'];
  // Pixels that we have made black and white need no threshold from the printer.
  const needsThreshold = color === 'mono' && (!isPrepared || pixels !== 'mono');
  return needsThreshold ? ['bi-level', ...GRAY_KEYWORDS] : [...GRAY_KEYWORDS, 'bi-level'];
}

/** In the printer's own units. One that it lists wrongly, such as 600x2, is not named: the data has the true one. */
function resolutionAttributes(printer: AttributeSet, { format, resolution }: Choices): Attribute[] {
  const names = ['printer-resolution', traitsOf(format).resolutionAttribute ?? []].flat();
  return names.flatMap((name) => {
    const candidates = printer.values(`${name}-supported`).map((value) => ({ name, values: [value] }));
    const isIt = (candidate: Attribute): boolean =>
      new AttributeSet([candidate]).resolutions(name).some((each) => isSameResolution(each, resolution));
    return candidates.find(isIt) ?? [];
  });
}

/** The sheets are as the preview shows them, so nothing may scale, turn or impose them again. */
function layoutAttributes(printer: AttributeSet, { format, isPrepared }: Choices): Attribute[] {
  const imposesByDefault = (printer.number('number-up-default') ?? 1) > 1;
  // The printer may have to turn the pages of an untouched PDF, which is stopped only where its default turns them all.
  const turnsByDefault = isCupsQueue(printer) && (printer.number('orientation-requested-default') ?? 0) > PORTRAIT;
  const statesPortrait = isPrepared ? !isRaster(format) : turnsByDefault;
  return [
    ...(isPrepared ? listed(printer, 'print-scaling', 'none') : []),
    ...(statesPortrait ? listed(printer, 'orientation-requested', PORTRAIT) : []),
    ...(imposesByDefault ? listed(printer, 'number-up', 1) : []),
  ];
}

/** All but the media. Each is sent only if the printer lists it with that value. */
export function jobAttributes(printer: AttributeSet, choices: Choices): Attribute[] {
  const { printerCopies, quality } = choices;
  // A queue or a printer whose default is several copies must not multiply ours.
  const statesCopies = printerCopies > 1 || (printer.number('copies-default') ?? 1) > 1;
  return [
    ...(statesCopies ? [attribute('copies', 'integer', printerCopies)] : []),
    ...(printerCopies > 1 ? listed(printer, 'multiple-document-handling', handlingKeyword(choices.collate)) : []),
    ...(choices.statesSides ? listed(printer, 'sides', choices.sides) : []),
    ...(choices.statesColor ? listed(printer, colorAttributeOf(printer), ...colorKeywords(choices)) : []),
    ...listed(printer, 'print-quality', quality && qualityEnum(quality)),
    ...(choices.statesResolution ? resolutionAttributes(printer, choices) : []),
    ...(choices.statesLayout ? layoutAttributes(printer, choices) : []),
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
