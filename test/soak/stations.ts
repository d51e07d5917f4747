// The servers of the soak, each with a way to see what has reached its device.

import { existsSync, readFileSync, rmSync } from 'node:fs';
import { Readable } from 'node:stream';
import { onTestFinished } from 'vitest';
import { Printer, exportSheets, type PrintOptions } from '../../src/index.js';
import { attribute } from '../../src/ipp/attributes.js';
import type { IppDevice } from '../../src/printer/devices/ipp/ipp-device.js';
import { Firmware, MODELS } from '../support/firmware.js';
import type { Lab } from '../support/lab.js';
import { quadrants } from '../support/pixels.js';
import { scratch, seededRandom, until } from '../support/tools.js';

const STARTERS = {
  'recorded models': recordedStations,
  ippeveprinter: ippeveStations,
  LPrint: lprintStations,
  cupsd: cupsStations,
};
export type Server = keyof typeof STARTERS;
export const SERVERS = (Object.keys(STARTERS) as Server[]).filter(
  (name) => MODELS.length > 0 || name !== 'recorded models',
);

/** The title and the start of the document of someone else's job, which is no part of any output. */
export const STRANGER = 'stranger';

/** A job, as options of `print` and as flags of the command. */
export interface Sample {
  file: string;
  options: PrintOptions;
  flags: string[];
}

/** One printer, which takes one fault at a time. */
export interface Station {
  uri: string;
  samples: Sample[];
  /** What has been printed since `clear`, once no job is under way: labels on LPrint, and otherwise documents. */
  output(): Promise<string[]>;
  /** Readies it for the next fault. Resolves to true if the server had to be repaired. */
  clear(): Promise<boolean>;
  /** Has it behave as the model that the seed picks. */
  prepare?(seed: number): void;
  /** It forgets its jobs, and numbers them from 1 again. LPrint does neither. */
  restart?(): Promise<unknown>;
}

const PAPPL_BUFFER = 8192;

function readyMade(data: Uint8Array, mime: string): Sample {
  return { file: scratch('job.bin', data), options: { mime }, flags: ['--mime', mime] };
}

/** Three pages as a raster that goes as it is, and the same three as a picture that Platen draws and compresses. */
async function rasterSamples(printer: string): Promise<Sample[]> {
  const picture = scratch('label.png', await quadrants().png().toBuffer());
  const raster = scratch('labels.pwg');
  const paper = (await Printer.open(printer)).papers.toSorted((a, b) => a.width * a.height - b.width * b.height);
  const { id } = paper.find(({ width, height }) => Math.min(width, height) >= 72)!;
  await exportSheets([picture, picture, picture], raster, { printer, paper: id, format: 'pwg' });
  const drawn = { file: picture, options: { paper: id, copies: 3 }, flags: ['--paper', id, '--copies', '3'] };
  return [readyMade(readFileSync(raster), 'image/pwg-raster'), drawn];
}

/** Waits until each job is over or still lacks its document, and gives the latter. */
function idle(printer: Printer) {
  const isEmpty = (reason: string) => reason === (printer.kind === 'queue' ? 'job-incoming' : 'job-data-insufficient');
  return until(`${printer.id} to finish its jobs`, async () => {
    const jobs = await printer.jobs();
    return jobs.every(({ status }) => status.state === 'pending-held' && status.reasons.some(isEmpty))
      ? jobs
      : undefined;
  });
}

async function cancelEmptyJobs(printer: Printer) {
  for (const job of await idle(printer)) await job.cancel();
}

function plainSamples(mime: string) {
  const random = seededRandom(631);
  const digits = (length: number) => Array.from({ length }, () => random(10)).join('');
  return [300, 200_000].map((size) => readyMade(Buffer.from(`START${digits(size)}`), mime));
}

/** Each plays one of the recorded models after another. */
function recordedStations(_: Lab, count: number) {
  const samples = plainSamples('application/pdf');
  const start = async (): Promise<Station> => {
    const firmware = await Firmware.start(MODELS[0]);
    onTestFinished(firmware.close);
    const finish = () => [1, 2].forEach(() => firmware.advance(0));
    return {
      uri: firmware.uri,
      samples,
      prepare: (seed) => firmware.become(MODELS[seed % MODELS.length]),
      restart: async () => firmware.restart(),
      async output() {
        await until('the printer to fall quiet', () => firmware.connections === 0);
        finish();
        return firmware.printed.map(String).filter((text) => !text.startsWith(STRANGER));
      },
      clear: async () => ((firmware.printed = []), false),
    };
  };
  return Promise.all(Array.from({ length: count }, start));
}

/** Each has a cupsd of its own, to restart. */
async function cupsStations(lab: Lab, count: number) {
  const samples = plainSamples('application/vnd.cups-raw');
  const stations: Station[] = [];
  for (let index = 0; index < count; index++) {
    const cups = await lab.cupsd(`cups${index}`, false, 'MaxJobs 0');
    const device = await lab.device();
    cups.admin('lpadmin', '-p', `queue${index}`, '-E', '-v', device.deviceUri);
    const uri = `ipp://${cups.server}/printers/queue${index}`;
    const printer = await Printer.open(uri);
    // The backend ends a job only when the device has read all of it and hung up.
    const output = () =>
      idle(printer).then(() =>
        device
          .received()
          .toString('latin1')
          .replace(STRANGER, '')
          .split(/(?=START)/)
          .filter(Boolean),
      );
    const clear = () => cancelEmptyJobs(printer).then(() => (device.clear(), false));
    stations.push({ uri, samples, output, clear, restart: () => cups.restart() });
  }
  return stations;
}

async function ippeveStations(lab: Lab, count: number) {
  const stations: Station[] = [];
  for (let index = 0; index < count; index++) {
    const { uri, documents, restart } = await lab.printer(`eve${index}`, 'image/pwg-raster');
    const printer = await Printer.open(uri);
    // A .prn file appears beside a document when the printer begins to print it.
    const printout = (path: string) => path.replace(/\.\w+$/, '.prn');
    const printed = () => documents().filter((path) => existsSync(printout(path)) && !path.includes(STRANGER));
    stations.push({
      uri,
      restart,
      samples: stations[0]?.samples ?? (await rasterSamples(uri)),
      output: () => idle(printer).then(() => printed().map((path) => readFileSync(path, 'latin1'))),
      async clear() {
        await cancelEmptyJobs(printer);
        for (const path of documents().flatMap((each) => [each, printout(each)])) rmSync(path, { force: true });
        return false;
      },
    });
  }
  return stations;
}

/**
 * LPrint 1.1.0 holds back the end of each job while it has another open, and loses it at the next status query. A job
 * that is cut off just before its document stays open for good, in no list. So the end is pushed out here with a long
 * comment, without asking for the status, and such a job is cleared away and counted.
 */
async function lprintStations(lab: Lab, count: number) {
  const lprint = await lab.lprint();
  const stations: Station[] = [];
  let marks = 0;
  for (let index = 0; index < count; index++) {
    const { uri, received, labels, cancelAll, ...device } = await lprint.addPrinter(`zebra${index}`);
    const printer = await Printer.open(uri);
    async function output() {
      await idle(printer);
      const mark = `^XA^FXmark ${++marks}^XZ`;
      const data = Buffer.from(mark.padEnd(2 * PAPPL_BUFFER));
      await (printer.device as IppDevice).client.request('Print-Job', {
        operation: [attribute('document-format', 'mimeMediaType', 'application/vnd.zebra-zpl')],
        document: { length: data.length, read: () => Readable.from([data]) },
      });
      await idle(printer);
      await until('the mark', () => received().includes(mark));
      return labels().map((label) => label.replace(/\s|~HQES|~HS/g, ''));
    }
    async function clear() {
      await cancelEmptyJobs(printer);
      const isStuck = !!(await printer.refresh()).status.queue.jobCount;
      if (isStuck) await cancelAll();
      device.clear();
      return isStuck;
    }
    stations.push({ uri, samples: stations[0]?.samples ?? (await rasterSamples(uri)), output, clear });
  }
  return stations;
}

export function startStations(lab: Lab, server: Server, count: number): Promise<Station[]> {
  return STARTERS[server](lab, count);
}
