// A printer for tests of Platen's own IPP code. It runs on the server and the spooler of `platen/testing`, without
// their strictness, and lets a test answer in its place.

import { readFileSync } from 'node:fs';
import type http from 'node:http';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { AttributeSet, COLLECTION, attribute, type Attribute, type Message } from '../../src/ipp/attributes.js';
import { decodeMessage } from '../../src/ipp/decode.js';
import { OP, STATE, STATUS, keywords, type Reply } from '../../src/testing/protocol.js';
import { listen } from '../../src/testing/server.js';
import { Spooler, hasEnded, jobGroup, moveTo, type SpooledJob } from '../../src/testing/spooler.js';
import { CORPUS } from './tools.js';

export { OP, STATE, STATUS, keywords, printerReply, replyBytes, type Reply } from '../../src/testing/protocol.js';
export { jobGroup, type SpooledJob as MockJob } from '../../src/testing/spooler.js';

export const formats = (...types: string[]) => attribute('document-format-supported', 'mimeMediaType', ...types);
export const resolutions = (name: string, ...values: number[]) =>
  attribute(name, 'resolution', ...values.map((dpi) => ({ x: dpi, y: dpi, units: 3 })));
export const margins = (...values: number[]) =>
  ['top', 'right', 'bottom', 'left'].map((side) => attribute(`media-${side}-margin-supported`, 'integer', ...values));
export const withoutCreateJob = attribute('operations-supported', 'enum', 2, 4, 8, 9, 10, 11);

export function mediaSize(...sides: (number | [number, number])[]) {
  return sides.map((side, axis) =>
    typeof side === 'number'
      ? attribute(`${'xy'[axis]}-dimension`, 'integer', side)
      : attribute(`${'xy'[axis]}-dimension`, 'rangeOfInteger', { lower: side[0], upper: side[1] }),
  );
}

/** A plain two-sided A4 printer that takes PDF. Attributes given here replace its own. */
export function plainPrinter(...overrides: Attribute[]) {
  return new AttributeSet([
    ...overrides,
    attribute('printer-name', 'nameWithoutLanguage', 'mock'),
    attribute('printer-state', 'enum', 3),
    attribute('printer-is-accepting-jobs', 'boolean', true),
    attribute('operations-supported', 'enum', ...Object.values(OP)),
    formats('application/octet-stream', 'application/pdf'),
    attribute('color-supported', 'boolean', true),
    attribute('copies-supported', 'rangeOfInteger', { lower: 1, upper: 99 }),
    keywords(
      'multiple-document-handling-supported',
      'separate-documents-collated-copies',
      'separate-documents-uncollated-copies',
    ),
    keywords('sides-supported', 'one-sided', 'two-sided-long-edge', 'two-sided-short-edge'),
    keywords('print-color-mode-supported', 'color', 'monochrome'),
    keywords('print-scaling-supported', 'auto-fit', 'none'),
    attribute('print-quality-supported', 'enum', 4, 5),
    keywords('media-supported', 'iso_a4_210x297mm', 'na_index-4x6_4x6in'),
    keywords('media-default', 'iso_a4_210x297mm'),
    keywords(
      'media-col-supported',
      'media-size',
      'media-source',
      'media-type',
      ...['top', 'right', 'bottom', 'left'].map((side) => `media-${side}-margin`),
    ),
    attribute('media-size-supported', COLLECTION, mediaSize(21000, 29700), mediaSize(10160, 15240)),
    resolutions('printer-resolution-supported', 100),
    resolutions('printer-resolution-default', 100),
    ...margins(500),
  ]);
}

/** The same, taking only PWG Raster at 100 dpi. */
export function rasterPrinter(...overrides: Attribute[]) {
  const types = keywords('pwg-raster-document-type-supported', 'srgb_8', 'sgray_8', 'black_1');
  return plainPrinter(
    ...overrides,
    formats('image/pwg-raster'),
    resolutions('pwg-raster-document-resolution-supported', 100),
    types,
  );
}

export function recordedPrinter(file: string, ...overrides: Attribute[]) {
  return new AttributeSet([
    ...overrides,
    ...AttributeSet.of(decodeMessage(readFileSync(join(CORPUS, file))), 'printer').list,
  ]);
}

export interface MockOptions {
  printer?: AttributeSet;
  port?: number;
  tls?: { key: Buffer; cert: Buffer };
  /** The state a job takes once it has its document. Default: completed. */
  endsAs?: number;
  /**
   * Behaves as that real server was seen to. Both count no bytes, take a cut connection for the document's end, and call
   * the job completed. ippeveprinter is busy to a new job while it has one. PAPPL takes the new job, but answers busy to
   * its document while another is printing, and aborts it. By default the mock, like cupsd, counts what has arrived and
   * drops a document that breaks off.
   */
  like?: 'ippeveprinter' | 'pappl';
  /** Replaces or adds to what it says of a job when it is asked. */
  describeJob?: (job: SpooledJob) => Attribute[];
  /** Sees each request before its body. True means that it has dealt with it. */
  onHttp?: (request: http.IncomingMessage, response: http.ServerResponse) => unknown;
  /** May answer in place of the printer; `act` does what the printer would. `'silent'` leaves the response alone. */
  onIpp?: (message: Message, act: () => Reply, response: http.ServerResponse) => Reply | 'silent' | undefined;
}

/** An IPP printer on loopback that lasts as long as the test. */
export async function mockPrinter(options: MockOptions = {}) {
  const { endsAs = STATE.completed, port, tls, like } = options;
  const describeJob = (job: SpooledJob) => [
    ...(options.describeJob?.(job) ?? []),
    attribute('job-uuid', 'uri', job.uuid),
    ...(like ? [] : [attribute('job-k-octets', 'integer', Math.ceil((job.document?.length ?? 0) / 1024))]),
  ];
  const spooler: Spooler = new Spooler({
    describePrinter: () => mock.printer.list,
    describeJob,
    onReady: (job) => moveTo(job, endsAs, 'none'),
  });
  function actOn(message: Message): Reply {
    const isNew = message.code === OP.createJob || message.code === OP.printJob;
    if (like === 'ippeveprinter' && isNew && !spooler.jobs.every(hasEnded)) return { code: STATUS.busy };
    const job = message.code === OP.sendDocument && spooler.find(AttributeSet.of(message, 'operation'));
    if (like !== 'pappl' || !job || !spooler.jobs.some(({ state }) => state === STATE.processing))
      return spooler.act(message);
    moveTo(job, STATE.aborted, 'aborted-by-system');
    return { code: STATUS.busy, groups: [jobGroup(job)] };
  }
  const mock = { printer: options.printer ?? plainPrinter(), jobs: spooler.jobs, requests: [] as Message[] };
  const server = await listen({
    port,
    tls,
    onHttp: (request, response) => options.onHttp?.(request, response),
    onBrokenOff: like && actOn,
    answer(message, response) {
      mock.requests.push(message);
      const act = () => actOn(message);
      return options.onIpp?.(message, act, response) ?? act();
    },
  });
  onTestFinished(server.close);
  return Object.assign(mock, server);
}
