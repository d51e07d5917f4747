// One fault: a job goes through the relay, is run again if it has a key, and is judged by what reached the device.

import { Readable } from 'node:stream';
import { isDeepStrictEqual } from 'node:util';
import { exitCodeFor } from '../../src/cli/exit.js';
import { Printer, print } from '../../src/index.js';
import { AttributeSet, attribute, nameAttribute } from '../../src/ipp/attributes.js';
import type { IppDevice } from '../../src/printer/devices/ipp/ipp-device.js';
import { sleep } from '../../src/support/async.js';
import { OP } from '../../src/testing/protocol.js';
import { DOCUMENT, type Fault, type Relay } from '../support/relay.js';
import { BIN, seededRandom, start } from '../support/tools.js';
import { STRANGER, type Station } from './stations.js';

export interface Trial {
  seed: number;
  fault: Fault;
  /** Index of the station's sample. */
  sample: number;
  byPrintJob: boolean;
  hasKey: boolean;
  waits: boolean;
  /** For a kill: seconds between the relay's strike and the signal. */
  delay: number;
  /** The fault is a restart of the server, after which someone else's job has the number of ours. */
  stranger?: 'waits' | 'prints';
}

export interface Result {
  /** The exit codes of the run with the fault and, under a key, of the run after it. */
  answers: (number | 'killed')[];
  output: 'nothing' | 'part' | 'whole' | 'too much';
  hasStruck: boolean;
  /** The fault left the server itself in need of repair. */
  wasRepaired: boolean;
  /** The promises that were broken. */
  violations: string[];
}

/** Each kind as often as it is listed. `call` is a SIGKILL, or else a restart. */
const KINDS: Fault['kind'][] = [
  ...(['cut', 'cut', 'cut', 'cut', 'reset', 'reset', 'reset', 'reset', 'stall'] as const),
  ...(['lost-reply', 'lost-reply', 'lost-reply', 'lost-reply', 'late-503', 'busy', 'busy', 'early-503'] as const),
  ...(['call', 'call', 'call'] as const),
];
/** Short, so that a stall costs little. The retry has the default, so that a slow machine is no fault of its own. */
const SILENCE_SECONDS = 4;
const HANG_SECONDS = 120;

export function trialFor(seed: number, canRestart: boolean): Trial {
  // Neighbouring seeds would otherwise begin alike.
  const random = seededRandom(Math.imul(seed, 0x9e3779b1) ^ (seed << 13));
  const pick = <T>(choices: readonly T[]) => choices[random(choices.length)];
  const kind = pick(KINDS);
  const byPrintJob = random(6) === 0;
  const waits = random(2) === 0;
  const opening = byPrintJob ? OP.validateJob : OP.createJob;
  const operations = pick([
    [OP.getPrinter],
    [opening],
    [opening],
    DOCUMENT,
    DOCUMENT,
    DOCUMENT,
    DOCUMENT,
    DOCUMENT,
    [OP.getJob],
  ]);
  const hasKey = kind === 'call' || random(2) === 0 || (operations[0] === OP.getJob && !waits);
  const fault = {
    kind,
    operations,
    at: pick([
      0,
      1,
      random(100) / 10_000,
      1 - random(100) / 10_000,
      random(1000) / 1000,
      random(1000) / 1000,
      random(1000) / 1000,
    ]),
    times: kind === 'busy' || kind === 'early-503' ? 1 + random(3) : 1,
    isAtReply: kind === 'call' && random(2) === 0,
    outage: kind === 'call' ? 0 : pick([0, 0, 0, 0, 0, 0, 0, 1, 2, Infinity]),
  };
  const trial = { seed, fault, sample: random(2), byPrintJob, hasKey, waits, delay: pick([0, 0, random(30) / 1000]) };
  if (kind !== 'call' || !canRestart || random(5) >= 2) return trial;
  // A restart loses jobs that were accepted in good faith, so only a job that is waited for can be judged.
  return { ...trial, waits: true, hasKey: random(2) === 0, stranger: pick(['waits', 'prints'] as const) };
}

/** Restarts the server and gives it someone else's job. Resolves to a check that this has been left alone. */
async function restartWithStranger(station: Station, { stranger, sample }: Trial) {
  await station.restart!();
  const printer = await Printer.open(station.uri);
  const name = nameAttribute('job-name', STRANGER);
  const mime = station.samples[sample].options.mime ?? 'image/pwg-raster';
  const document = { length: STRANGER.length, read: () => Readable.from([Buffer.from(STRANGER)]) };
  const { client } = printer.device as IppDevice;
  const reply = await (stranger === 'waits'
    ? client.request('Create-Job', { operation: [name] })
    : client.request('Print-Job', {
        operation: [name, attribute('document-format', 'mimeMediaType', mime)],
        document,
      }));
  return async () => {
    const job = await printer.job(AttributeSet.of(reply, 'job').number('job-id')!);
    const isCancelled = job.state === 'canceled' || job.status.reasons.includes('job-canceled-by-user');
    if (stranger === 'waits') await job.cancel().catch(() => undefined);
    return isCancelled ? ["another's job was cancelled"] : [];
  };
}

function judge(output: string[], expected: string[]): Result['output'] {
  if (output.length === 0) return 'nothing';
  if (output.length > expected.length) return 'too much';
  return isDeepStrictEqual(output, expected) ? 'whole' : 'part';
}

export function violationsOf(answer: Result['answers'][number], output: Result['output']) {
  const broken = {
    duplicate: output === 'too much',
    'false success': answer === 0 && (output === 'nothing' || output === 'part'),
    'exit 4 after output': answer === 4 && output !== 'nothing',
    [`exit ${answer}`]: ![0, 4, 5, 6, 'killed'].includes(answer),
  };
  return Object.keys(broken).filter((name) => broken[name]);
}

/** `expected` is what the trial's sample gives at the device when nothing goes wrong. */
export async function runTrial(trial: Trial, station: Station, relay: Relay, expected: string[]): Promise<Result> {
  const { file, options, flags } = station.samples[trial.sample];
  const key = trial.hasKey ? `trial-${trial.seed}` : undefined;
  const violations: string[] = [];
  let lastError: unknown;

  async function inProcess(silenceTimeout?: number) {
    const signal = AbortSignal.timeout(HANG_SECONDS * 1000);
    const limits = { silenceTimeout, busyTimeout: silenceTimeout && trial.stranger ? silenceTimeout : 20, signal };
    const code = await print(file, {
      ...options,
      ...limits,
      printer: relay.uri,
      wait: trial.waits,
      idempotencyKey: key,
    }).then(
      () => 0,
      (error: unknown) => {
        lastError = error;
        if (exitCodeFor(error) < 4) violations.push(String(error));
        return exitCodeFor(error);
      },
    );
    if (signal.aborted) violations.push('hang');
    return code;
  }

  async function killed() {
    const args = [
      'print',
      file,
      ...flags,
      '-p',
      relay.uri,
      '--idempotency-key',
      key!,
      ...(trial.waits ? ['--wait'] : []),
    ];
    const { child, done } = start(process.execPath, [BIN, ...args]);
    const kill = () => child.kill('SIGKILL');
    // With no delay, the relay holds the request where it is until the process is dead.
    const onStrike = () => (trial.delay > 0 ? void sleep(trial.delay).then(kill) : kill() && done);
    relay.arm({ ...trial.fault, onStrike });
    const timer = setTimeout(() => violations.push('hang') && kill(), HANG_SECONDS * 1000);
    const { code } = await done.finally(() => clearTimeout(timer));
    return code ?? 'killed';
  }

  async function restarted() {
    let struck: ReturnType<typeof restartWithStranger> | undefined;
    relay.arm({ ...trial.fault, onStrike: () => (relay.gate = struck = restartWithStranger(station, trial)) });
    const code = await inProcess(SILENCE_SECONDS);
    const checkStranger = await struck;
    violations.push(...((await checkStranger?.()) ?? []));
    return code;
  }

  async function look(answer: Result['answers'][number]) {
    await relay.quiet();
    const printed = await station.output();
    const output = judge(printed, expected);
    const outline = (items: string[]) =>
      items.map((item) => `${item.length} bytes from ${JSON.stringify(item.slice(0, 30))}`).join(', ');
    violations.push(
      ...violationsOf(answer, output).map(
        (name) => `${name}: ${outline(printed)}, for ${outline(expected)}. ${lastError}`,
      ),
    );
    return output;
  }

  station.prepare?.(trial.seed);
  // So that our job, like the stranger's, is number 1.
  if (trial.stranger) await station.restart!();
  relay.hidesCreateJob = trial.byPrintJob;
  relay.arm(trial.fault);
  const broken = trial.stranger ? restarted : killed;
  const answers = [trial.fault.kind === 'call' ? await broken() : await inProcess(SILENCE_SECONDS)];
  const { hasStruck } = relay;
  relay.arm();
  // After a kill the retry comes at once, while the server may still be at work on the first attempt.
  let output = answers[0] === 'killed' ? undefined : await look(answers[0]);
  if (key) {
    answers.push(await inProcess());
    output = await look(answers[1]);
    if (answers[1] === 4) violations.push(`a retry on a sound printer did not print: ${lastError}`);
    if (answers[0] === 0 && answers[1] !== 0) violations.push('an accepted job was not returned');
  }
  const wasRepaired = await station.clear();
  return { answers, output: output!, hasStruck, wasRepaired, violations };
}
