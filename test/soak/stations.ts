// The real servers of the soak, each with a way to see what has reached its device.

import { existsSync, readFileSync, rmSync } from 'node:fs';
import { Printer, exportSheets, print, type PrintOptions } from '../../src/index.js';
import type { Lab } from '../support/lab.js';
import { quadrants } from '../support/pixels.js';
import { scratch, seededRandom, until } from '../support/tools.js';

export const SERVERS = ['cupsd', 'ippeveprinter', 'LPrint'] as const;
export type Server = (typeof SERVERS)[number];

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
  clear(): void;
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
export async function idle(uri: string) {
  const printer = await Printer.open(uri);
  const isEmpty = (reason: string) => reason === (printer.kind === 'queue' ? 'job-incoming' : 'job-data-insufficient');
  return until(`${uri} to finish its jobs`, async () => {
    const jobs = await printer.jobs();
    return jobs.every(({ status }) => status.state === 'pending-held' && status.reasons.some(isEmpty))
      ? jobs
      : undefined;
  });
}

async function cupsStations(lab: Lab, count: number) {
  const cups = await lab.cupsd('cups', false, 'MaxJobs 0');
  const random = seededRandom(631);
  const samples = [300, 200_000].map((size) =>
    readyMade(
      Buffer.from(`START${Array.from({ length: size }, () => random(10)).join('')}`),
      'application/vnd.cups-raw',
    ),
  );
  const stations: Station[] = [];
  for (let index = 0; index < count; index++) {
    const device = await lab.device();
    cups.admin('lpadmin', '-p', `queue${index}`, '-E', '-v', device.deviceUri);
    const uri = `ipp://${cups.server}/printers/queue${index}`;
    // The backend ends a job only when the device has read all of it and hung up.
    const output = () =>
      idle(uri).then(() =>
        device
          .received()
          .toString('latin1')
          .split(/(?=START)/)
          .filter(Boolean),
      );
    stations.push({ uri, samples, output, clear: device.clear });
  }
  return stations;
}

async function ippeveStations(lab: Lab, count: number) {
  const stations: Station[] = [];
  for (let index = 0; index < count; index++) {
    const { uri, documents } = await lab.printer(`eve${index}`, 'image/pwg-raster');
    // A .prn file appears beside a document when the printer begins to print it.
    const printout = (path: string) => path.replace(/\.\w+$/, '.prn');
    const printed = () => documents().filter((path) => existsSync(printout(path)));
    stations.push({
      uri,
      samples: stations[0]?.samples ?? (await rasterSamples(uri)),
      output: () => idle(uri).then(() => printed().map((path) => readFileSync(path, 'latin1'))),
      clear: () =>
        documents()
          .flatMap((path) => [path, printout(path)])
          .forEach((path) => rmSync(path, { force: true })),
    });
  }
  return stations;
}

async function lprintStations(lab: Lab, count: number) {
  const lprint = await lab.lprint();
  const stations: Station[] = [];
  let marks = 0;
  for (let index = 0; index < count; index++) {
    const { uri, received, labels, clear } = await lprint.addPrinter(`zebra${index}`);
    async function output() {
      await idle(uri);
      // LPrint may still hold the end of a finished job. A long comment pushes it out, and shows when it has come.
      const mark = `^XA^FXmark ${++marks}^XZ`;
      await print(Buffer.from(mark.padEnd(2 * PAPPL_BUFFER)), {
        printer: uri,
        mime: 'application/vnd.zebra-zpl',
        wait: true,
      });
      await until('the mark', () => received().includes(mark));
      return labels().map((label) => label.replace(/\s|~HQES|~HS/g, ''));
    }
    stations.push({ uri, samples: stations[0]?.samples ?? (await rasterSamples(uri)), output, clear });
  }
  return stations;
}

export function startStations(lab: Lab, server: Server, count: number): Promise<Station[]> {
  return { cupsd: cupsStations, ippeveprinter: ippeveStations, LPrint: lprintStations }[server](lab, count);
}
