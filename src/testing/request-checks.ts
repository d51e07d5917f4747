// What a strict printer refuses, and how much of a reply it gives. Sections are those of RFC 8011.

import { isDeepStrictEqual } from 'node:util';
import type { Size } from '../geometry/rect.js';
import { AttributeSet, type Attribute, type Message, type Value } from '../ipp/attributes.js';
import { syntaxOf } from '../ipp/registry.js';
import { sizeInPwgName } from '../model/paper.js';
import { OP, STATUS, type Reply } from './protocol.js';

const DESCRIBE_A_JOB = [OP.printJob, OP.validateJob, OP.createJob];
const DESCRIBE_A_DOCUMENT = [OP.printJob, OP.validateJob, OP.sendDocument];

/** The reply to a request that the printer would not act on. */
export function refusalOf(request: Message, printer: AttributeSet): Reply | undefined {
  const operation = AttributeSet.of(request, 'operation');
  const [first, second] = request.groups[0]?.attributes ?? [];
  if (request.requestId <= 0) return { code: STATUS.badRequest, message: 'The request-id must be above 0.' };
  if (first?.name !== 'attributes-charset' || second?.name !== 'attributes-natural-language')
    return {
      code: STATUS.badRequest,
      message: 'A request starts with attributes-charset and attributes-natural-language.',
    };
  if (!operation.has('printer-uri') && !operation.has('job-uri'))
    return { code: STATUS.badRequest, message: 'The request has no printer-uri or job-uri.' };
  if (!printer.numbers('operations-supported').includes(request.code))
    return { code: STATUS.noOperation, message: 'The printer does not have this operation.' };
  if (request.code === OP.sendDocument && !operation.has('last-document'))
    return { code: STATUS.badRequest, message: 'Send-Document needs last-document.' };
  if (DESCRIBE_A_JOB.includes(request.code) && printer.boolean('printer-is-accepting-jobs') === false)
    return { code: STATUS.notAccepting, message: 'The printer is not accepting jobs.' };
  if (operation.boolean('ipp-attribute-fidelity') && unlistedIn(request, printer).length > 0)
    return withUnsupported({ code: STATUS.badAttributes }, unlistedIn(request, printer));
  return DESCRIBE_A_DOCUMENT.includes(request.code) ? documentRefusal(operation, printer) : undefined;
}

function documentRefusal(operation: AttributeSet, printer: AttributeSet): Reply | undefined {
  const [format] = operation.keywords('document-format');
  if (format && !printer.keywords('document-format-supported').includes(format))
    return { code: STATUS.badFormat, message: `The printer does not take ${format}.` };
  const [compression = 'none'] = operation.keywords('compression');
  if (compression !== 'none' && !printer.keywords('compression-supported').includes(compression))
    return { code: STATUS.noCompression, message: `The printer does not take ${compression} compression.` };
  return undefined;
}

/** The job attributes whose values are not among those that the printer lists. */
export function unlistedIn(request: Message, printer: AttributeSet): Attribute[] {
  if (!DESCRIBE_A_JOB.includes(request.code)) return [];
  return AttributeSet.of(request, 'job').list.filter(({ name, values }) => {
    const listed = printer.values(`${name}-supported`);
    if (name === 'media' && values.every((value) => isCustomSize(value, printer))) return false;
    // job-priority-supported counts levels, and does not list them (section 5.2.1).
    if (name === 'job-priority') return false;
    return !values.every((value) => isAmong(value, listed));
  });
}

/** A printer lists the limits of its custom sizes as two names, such as custom_min_3x5in (PWG 5101.1). */
function isCustomSize({ data }: Value, printer: AttributeSet): boolean {
  const limits = (which: string): Size[] =>
    printer.strings('media-supported').flatMap((id) => (id.includes(which) && sizeInPwgName(id)) || []);
  const fits = (inner: Size, outer: Size): boolean => inner.width <= outer.width && inner.height <= outer.height;
  const size = typeof data === 'string' && sizeInPwgName(data);
  return (
    !!size && limits('_min_').some((least) => fits(least, size)) && limits('_max_').some((most) => fits(size, most))
  );
}

function isAmong({ data }: Value, listed: Value[]): boolean {
  // For a collection the printer lists members, and for page ranges it says only yes or no.
  if (listed.length === 0 || Array.isArray(data)) return true;
  return listed.some(({ data: allowed }) => {
    if (typeof allowed === 'boolean') return allowed;
    const isRange = typeof allowed === 'object' && allowed !== null && 'lower' in allowed;
    if (isRange && typeof data === 'number') return data >= allowed.lower && data <= allowed.upper;
    return isDeepStrictEqual(allowed, data);
  });
}

/** Adds the attributes that were passed over to a reply (section 4.1.7). */
export function withUnsupported(reply: Reply, attributes: Attribute[]): Reply {
  if (attributes.length === 0) return reply;
  const groups = [{ tag: 'unsupported-attributes-tag', attributes }, ...(reply.groups ?? [])];
  return { ...reply, code: reply.code ?? STATUS.substituted, groups };
}

/** What each query gives when it names no attributes (sections 4.2.5.1, 4.2.6.1 and 4.3.4.1). */
const DEFAULT_WANTED = new Map([
  [OP.getPrinter, ['all']],
  [OP.getJobs, ['job-id', 'job-uri']],
  [OP.getJob, ['all']],
]);
const JOB_SUMMARY = ['job-id', 'job-uri', 'job-state', 'job-state-reasons'];

/** The reply with only the attributes that the request asks for. */
export function narrowed(reply: Reply, request: Message): Reply {
  const named = AttributeSet.of(request, 'operation').keywords('requested-attributes');
  const byDefault = DEFAULT_WANTED.get(request.code);
  const wanted = byDefault && named.length > 0 ? named : (byDefault ?? JOB_SUMMARY);
  const groups = reply.groups?.map(({ tag, attributes }) => ({
    tag,
    attributes: attributes.filter(({ name }) => isWanted(name, wanted)),
  }));
  return { ...reply, groups };
}

function isWanted(name: string, wanted: string[]): boolean {
  if (wanted.includes(name)) return true;
  // It is so large that it is left out of "all" (PWG 5100.7).
  if (name === 'media-col-database') return false;
  const isTemplate = syntaxOf('Job Template', name.replace(/-(default|supported|ready)$/, '')).length > 0;
  const groups = isTemplate ? ['all', 'job-template'] : ['all', 'printer-description', 'job-description'];
  return groups.some((group) => wanted.includes(group));
}
