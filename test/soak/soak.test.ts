// Seeded faults between Platen and real servers. `npm run soak` runs 2,000; `npm run test:all` runs the first few.
// SOAK_FAULTS sets how many, and SOAK_SEED the first seed, so that SOAK_FAULTS=1 SOAK_SEED=N repeats one.

import { afterAll, beforeAll, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { now } from '../../src/support/async.js';
import { LAB_TOOLS, LPRINT_TOOLS, Lab } from '../support/lab.js';
import { Relay } from '../support/relay.js';
import { describeWith } from '../support/tools.js';
import { SERVERS, startStations, type Server, type Station } from './stations.js';
import { runTrial, trialFor, violationsOf, type Result, type Trial } from './trial.js';

const FAULTS = Number(process.env.SOAK_FAULTS ?? 36);
const FIRST_SEED = Number(process.env.SOAK_SEED ?? 1);
/** Most of a trial is spent waiting, so many run side by side. */
const STATIONS_PER_SERVER = Math.min(12, Math.ceil(FAULTS / 12));

type Finding = Result & { server: Server; trial: Trial };

/** What each sample gives at the device with no fault. */
async function references(station: Station) {
  const outputs: string[][] = [];
  for (const { file, options } of station.samples) {
    await print(file, { ...options, printer: station.uri, wait: true });
    outputs.push(await station.output());
    await station.clear();
    expect(outputs.at(-1), `a sound job at ${station.uri}`).not.toEqual([]);
  }
  return outputs;
}

async function soak(lab: Lab, server: Server, findings: Finding[]) {
  // The servers take the seeds in turn. A fault aimed at a request that was never made does not count, and the next is tried.
  const ownsSeed = (seed: number) => SERVERS[seed % SERVERS.length] === server;
  let left = Array.from({ length: FAULTS }, (_, index) => FIRST_SEED + index).filter(ownsSeed).length;
  let seed = FIRST_SEED;
  const stations = await startStations(lab, server, STATIONS_PER_SERVER);
  const expected = await references(stations[0]);
  await Promise.all(
    stations.map(async (station) => {
      const relay = await Relay.to(station.uri);
      while (left > 0) {
        left--;
        while (!ownsSeed(seed)) seed++;
        const trial = trialFor(seed++, !!station.restart);
        const result = await runTrial(trial, station, relay, expected[trial.sample]).catch((cause) => {
          throw new Error(`Seed ${trial.seed} on ${server}: ${cause.message}`, { cause });
        });
        findings.push({ ...result, server, trial });
        if (!result.hasStruck) left++;
      }
      relay.close();
    }),
  );
}

function table(title: string, findings: Finding[], groupOf: (finding: Finding) => string) {
  const row = (name: string, group: Finding[]) => {
    const ending = (code: number) => group.filter(({ answers }) => answers.at(-1) === code);
    const unknown = ending(6);
    const truth = ['whole', 'part', 'nothing'].map((kind) => unknown.filter(({ output }) => output === kind).length);
    const share = `${((100 * unknown.length) / group.length).toFixed(1)}%`;
    const broken = group.filter(({ violations }) => violations.length > 0).length;
    return [name, group.length, ...[0, 4, 5, 6].map((code) => ending(code).length), share, truth.join('/'), broken];
  };
  const names = [...new Set(findings.map(groupOf))].sort();
  const rows = [
    [title, 'faults', 'exit 0', 'exit 4', 'exit 5', 'exit 6', 'unknown', 'whole/part/none', 'broken'],
    ...names.map((name) =>
      row(
        name,
        findings.filter((finding) => groupOf(finding) === name),
      ),
    ),
    row('all', findings),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((cells) => String(cells[column]).length)));
  return rows.map((cells) => cells.map((cell, column) => String(cell).padEnd(widths[column])).join('  ')).join('\n');
}

function report(findings: Finding[], seconds: number) {
  const tables = [
    table('server', findings, ({ server }) => server),
    table('fault', findings, ({ trial }) => trial.fault.kind.replace('call', trial.stranger ? 'restart' : 'SIGKILL')),
    table(
      'run',
      findings,
      ({ trial }) => `${trial.byPrintJob ? 'Print-Job' : 'Create-Job'}, ${trial.hasKey ? 'key and retry' : 'no key'}`,
    ),
  ];
  const legend = 'Each fault by its last answer. "whole/part/none" is what the device had when that was "unknown".';
  const repairs = `A server needed repair after ${findings.filter(({ wasRepaired }) => wasRepaired).length} of them.`;
  const broken = findings.filter(({ violations }) => violations.length > 0).length;
  const total = `${findings.length} faults in ${Math.round(seconds)} s, of which ${broken} broke a promise.`;
  return `\n${legend}\n\n${tables.join('\n\n')}\n\n${repairs}\n${total}\n`;
}

test.each([
  [0, 'part', 'false success'],
  [0, 'nothing', 'false success'],
  [4, 'part', 'exit 4 after output'],
  [6, 'too much', 'duplicate'],
  [1, 'nothing', 'exit 1'],
] as const)('the judge calls exit %i with %s at the device: %s', (answer, output, violation) => {
  expect(violationsOf(answer, output)).toEqual([violation]);
});

describeWith([...LAB_TOOLS, ...LPRINT_TOOLS], 'the soak', { tags: 'slow' }, () => {
  let lab: Lab;
  beforeAll(async () => void (lab = await new Lab().start()));
  afterAll(() => lab.stop());

  test(
    `${FAULTS} faults: no duplicate, no partial job called a success, no exit 4 after output, no hang`,
    async () => {
      const findings: Finding[] = [];
      const start = now();
      await Promise.all(SERVERS.map((server) => soak(lab, server, findings)));
      const struck = findings.filter(({ hasStruck }) => hasStruck);
      if (process.env.SOAK_FAULTS) process.stdout.write(report(struck, now() - start));
      expect(findings.filter(({ violations }) => violations.length > 0).map((each) => JSON.stringify(each))).toEqual(
        [],
      );
      expect(struck).toHaveLength(FAULTS);
    },
    180_000 + FAULTS * 5000,
  );
});
