// Attributes for printers that can't describe themselves: one on a raw port, and one behind a CUPS queue with no driver.
import { INCH, MM } from '../../geometry/length.js';
import { NO_MARGINS, EDGES, type Size } from '../../geometry/rect.js';
import { AttributeSet, COLLECTION, NAME, TEXT, attribute, type Attribute } from '../../ipp/attributes.js';
import { FORMATS, OUTPUT_FORMATS, traitsOf, type OutputFormat } from '../../model/formats.js';
import { SIDES, type Resolution } from '../../model/keywords.js';
import type { HeadStatus } from '../../output/thermal/language.js';
import { isCupsQueue } from './description.js';
import { supportedFormats } from './formats.js';
import { sizeAttribute, toHundredths } from './media-entries.js';
import { MediaCatalog } from './media.js';
import { PLAIN_PROBLEMS } from './status.js';

/** Our own attribute, which says how the printer is reached: "port" or "queue". */
const RAW_KIND = 'platen-raw-printer';
/** Our own attribute too: the type under which a printer gets a format that it does not list. */
const SENT_AS = 'platen-document-format';
const OCTET_STREAM = 'application/octet-stream';
const DOTS_PER_INCH = 3;
/** Values of printer-state. */
const IDLE = 3;
const STOPPED = 5;
/** The largest page of a PDF. */
const LARGEST = 200 * INCH;
const LONGEST_RECEIPT = 10_000 * MM;

type RawKind = 'port' | 'queue';

/** What the user says of the printer. */
interface RawDescription {
  /** Absent for ready-made data. */
  format?: OutputFormat;
  mimeType: string;
  /** The paper's width, where one was named. */
  width?: number;
  /** The paper to use where none was named. */
  defaultSize?: Size;
  resolution?: Resolution;
}

/** Set for attributes that were made here. */
export function rawKindOf(attributes: AttributeSet): RawKind | undefined {
  return attributes.string(RAW_KIND) as RawKind | undefined;
}

/** A queue with no driver knows no paper, and passes a job on as it is. */
export function isRawQueue(attributes: AttributeSet): boolean {
  return isCupsQueue(attributes) && !MediaCatalog.of(attributes).knowsSizes;
}

/** All that is known of a raw port before a job describes it. */
export function rawPortAttributes(uri: string): AttributeSet {
  return new AttributeSet([
    attribute(RAW_KIND, 'keyword', 'port'),
    attribute('printer-name', NAME, uri),
    attribute('printer-info', TEXT, "A raw port, which can't be asked what it takes"),
    attribute('document-format-supported', 'mimeMediaType', ...OUTPUT_FORMATS.map((each) => FORMATS[each].mimeType)),
    anySizeUpTo(LARGEST),
  ]);
}

/** With what the printer answered to a status query, or with word that it did not. */
export function withHeadStatus(reported: AttributeSet, status: HeadStatus | undefined): AttributeSet {
  if (!status)
    return new AttributeSet([...reported.list, attribute('printer-state-message', TEXT, 'It gave no status.')]);
  const problems = [...status.faults, ...status.cautions];
  return new AttributeSet([
    ...reported.list,
    attribute('printer-state', 'enum', status.faults.length > 0 ? STOPPED : IDLE),
    ...(problems.length > 0 ? [attribute(PLAIN_PROBLEMS, TEXT, ...problems)] : []),
  ]);
}

/** The printer's attributes with the user's description over them. */
export function describeRaw(reported: AttributeSet, kind: RawKind, description: RawDescription): AttributeSet {
  const { format, mimeType, defaultSize } = description;
  const { isBilevel = false, holdsSides, defaultResolution, marginsFor, isForRolls, maxRows } = traitsOf(format);
  const resolution = description.resolution ?? defaultResolution;
  const width = description.width ?? defaultSize?.width;
  const margins = width && resolution && marginsFor ? marginsFor(width, resolution) : NO_MARGINS;
  const usualLongest = isForRolls ? LONGEST_RECEIPT : LARGEST;
  const longest = maxRows && resolution ? (maxRows * INCH) / resolution.y : usualLongest;
  const described = [
    attribute(RAW_KIND, 'keyword', kind),
    attribute('document-format-supported', 'mimeMediaType', mimeType),
    attribute('color-supported', 'boolean', !isBilevel),
    attribute('sides-supported', 'keyword', ...(holdsSides ? SIDES : ['one-sided'])),
    anySizeUpTo(longest),
    // Not rounded, as they are never sent: the printable width must stay a whole number of dots.
    ...EDGES.map((edge) => attribute(`media-${edge}-margin-supported`, 'integer', (margins[edge] * 100) / MM)),
    ...(defaultSize ? [attribute('media-col-default', COLLECTION, [sizeAttribute(defaultSize)])] : []),
    ...(resolution ? [defaultResolutionOf(resolution)] : []),
  ];
  return new AttributeSet([...described, ...reported.list]);
}

/** It lists none of our formats, but tells a document's format from its bytes, as old printers and print servers do. */
export function hidesItsFormats(attributes: AttributeSet): boolean {
  const listed = attributes.keywords('document-format-supported');
  return listed.includes(OCTET_STREAM) && supportedFormats(attributes).length === 0;
}

/** For a printer that hides its formats, once the user has said what it takes. */
export function withNamedFormat(reported: AttributeSet, format: OutputFormat): AttributeSet {
  return new AttributeSet([
    attribute('document-format-supported', 'mimeMediaType', FORMATS[format].mimeType),
    attribute(SENT_AS, 'mimeMediaType', OCTET_STREAM),
    ...reported.list,
  ]);
}

/** The type that the printer is told for data of this type. */
export function typeToSend(attributes: AttributeSet, mimeType: string): string {
  return attributes.string(SENT_AS) ?? mimeType;
}

/** For a printer that lists a format and names no resolution. */
export function withDefaultResolution(reported: AttributeSet, resolution: Resolution): AttributeSet {
  return new AttributeSet([...reported.list, defaultResolutionOf(resolution)]);
}

function defaultResolutionOf(resolution: Resolution): Attribute {
  return attribute('printer-resolution-default', 'resolution', { ...resolution, units: DOTS_PER_INCH });
}

function anySizeUpTo(length: number): Attribute {
  return attribute('media-size-supported', COLLECTION, [
    attribute('x-dimension', 'rangeOfInteger', { lower: 1, upper: toHundredths(LARGEST) }),
    attribute('y-dimension', 'rangeOfInteger', { lower: 1, upper: toHundredths(length) }),
  ]);
}
