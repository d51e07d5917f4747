import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import {
  AttributeSet,
  COLLECTION,
  attribute,
  type Attribute,
  type Group,
  type Message,
} from '../../src/ipp/attributes.js';
import { decodeMessage } from '../../src/ipp/decode.js';
import { encodeMessage } from '../../src/ipp/encode.js';
import { CORPUS } from './tools.js';

export const OP = {
  printJob: 2,
  validateJob: 4,
  createJob: 5,
  sendDocument: 6,
  cancelJob: 8,
  getJob: 9,
  getJobs: 10,
  getPrinter: 11,
};
export const STATE = { pending: 3, held: 4, processing: 5, stopped: 6, canceled: 7, aborted: 8, completed: 9 };
export const STATUS = {
  substituted: 1,
  notPossible: 0x404,
  notFound: 0x406,
  badAttributes: 0x40b,
  noCompression: 0x40f,
  internal: 0x500,
  oldVersion: 0x503,
  notAccepting: 0x506,
  busy: 0x507,
};

export const keywords = (name: string, ...values: string[]) => attribute(name, 'keyword', ...values);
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

export interface MockJob {
  id: number;
  state: number;
  reasons: string[];
  operation: AttributeSet;
  attributes: AttributeSet;
  format?: string;
  /** Set when a document has arrived, and so is printed. */
  document?: Buffer;
  sheets?: number;
}

export interface Reply {
  code?: number;
  groups?: Group[];
}

export interface MockOptions {
  printer?: AttributeSet;
  port?: number;
  tls?: { key: Buffer; cert: Buffer };
  /** The state a job takes once it has its document. Default: completed. */
  endsAs?: number;
  /** Sees each request before its body. True means that it has dealt with it. */
  onHttp?: (request: http.IncomingMessage, response: http.ServerResponse) => unknown;
  /** May answer in place of the printer; `act` does what the printer would. `'silent'` leaves the response alone. */
  onIpp?: (message: Message, act: () => Reply, response: http.ServerResponse) => Reply | 'silent' | undefined;
}

export function jobGroup({ id, state, reasons, sheets, operation }: MockJob): Group {
  const attributes = [
    attribute('job-id', 'integer', id),
    attribute('job-state', 'enum', state),
    attribute('job-name', 'nameWithoutLanguage', operation.string('job-name') ?? ''),
    attribute('job-originating-user-name', 'nameWithoutLanguage', operation.string('requesting-user-name')!),
    keywords('job-state-reasons', ...reasons),
  ];
  return {
    tag: 'job-attributes-tag',
    attributes: [...attributes, ...(sheets ? [attribute('job-media-sheets-completed', 'integer', sheets)] : [])],
  };
}

export function printerReply(attributes: readonly Attribute[]): Reply {
  return { groups: [{ tag: 'printer-attributes-tag', attributes: [...attributes] }] };
}

export function replyBytes({ code = 0, groups = [] }: Reply) {
  const attributes = [
    attribute('attributes-charset', 'charset', 'utf-8'),
    attribute('attributes-natural-language', 'naturalLanguage', 'en'),
  ];
  return encodeMessage({
    version: '2.0',
    code,
    requestId: 1,
    groups: [{ tag: 'operation-attributes-tag', attributes }, ...groups],
  });
}

/** An IPP printer on loopback that lasts as long as the test. */
export async function mockPrinter(options: MockOptions = {}) {
  const { endsAs = STATE.completed } = options;
  const mock = {
    uri: '',
    port: 0,
    printer: options.printer ?? plainPrinter(),
    jobs: [] as MockJob[],
    requests: [] as Message[],
    close,
  };

  function act(message: Message): Reply {
    const operation = AttributeSet.of(message, 'operation');
    if (message.code === OP.getPrinter) return printerReply(mock.printer.list);
    if (message.code === OP.validateJob) return {};
    if (message.code === OP.getJobs)
      return {
        groups: mock.jobs
          .filter(({ state }) => state > STATE.stopped === (operation.string('which-jobs') === 'completed'))
          .map(jobGroup),
      };
    const isNew = message.code === OP.createJob || message.code === OP.printJob;
    if (isNew)
      mock.jobs.push({
        id: mock.jobs.length + 1,
        state: STATE.held,
        reasons: ['job-incoming'],
        operation,
        attributes: AttributeSet.of(message, 'job'),
      });
    const job = isNew ? mock.jobs.at(-1) : mock.jobs[operation.number('job-id')! - 1];
    if (!job) return { code: STATUS.notFound };
    if (message.code !== OP.getJob && job.state > STATE.stopped) return { code: STATUS.notPossible };
    if (message.code === OP.cancelJob) Object.assign(job, { state: STATE.canceled, reasons: ['job-canceled-by-user'] });
    if (message.code === OP.printJob || message.code === OP.sendDocument) {
      const document = operation.string('compression') === 'gzip' ? gunzipSync(message.data!) : message.data;
      Object.assign(job, { document, format: operation.string('document-format'), state: endsAs, reasons: ['none'] });
    }
    return { groups: [jobGroup(job)] };
  }

  function handle(request: http.IncomingMessage, response: http.ServerResponse) {
    if (options.onHttp?.(request, response)) return;
    const chunks: Buffer[] = [];
    request.on('data', (chunk) => chunks.push(chunk)).on('error', () => undefined);
    request.on('end', () => {
      const message = decodeMessage(Buffer.concat(chunks));
      mock.requests.push(message);
      const reply = options.onIpp?.(message, () => act(message), response) ?? act(message);
      if (reply !== 'silent') response.setHeader('Content-Type', 'application/ipp').end(replyBytes(reply));
    });
  }

  const server = options.tls ? https.createServer(options.tls, handle) : http.createServer(handle);
  await new Promise<void>((resolve) => server.listen(options.port ?? 0, '127.0.0.1', resolve));
  function close() {
    server.closeAllConnections();
    return new Promise<void>((resolve) => server.close(() => resolve()));
  }
  onTestFinished(close);
  mock.port = (server.address() as AddressInfo).port;
  mock.uri = `${options.tls ? 'ipps' : 'ipp'}://127.0.0.1:${mock.port}/ipp/print`;
  return Object.assign(mock, { server });
}
