// An idempotency key across processes that race or are killed, and across a printer's restart.

import { afterAll, beforeAll, expect, test } from 'vitest';
import { print } from '../../src/index.js';
import { LAB_TOOLS, Lab } from '../support/lab.js';
import { OP, mockPrinter } from '../support/mock-printer.js';
import { DOCUMENT, Relay, type Fault } from '../support/relay.js';
import { BIN, describeWith, platen, scratch, start } from '../support/tools.js';
import { READY_MADE, printed } from './support.js';

const [document, asItIs] = READY_MADE;
const file = scratch('job.pdf', document);
const command = (printer: string, key: string) => [
  'print',
  file,
  '--mime',
  asItIs.mime,
  '-p',
  printer,
  '--idempotency-key',
  key,
  '--json',
];

/** Runs the command through a relay, and kills it where the fault strikes. */
async function killedAt(uri: string, key: string, where: Omit<Fault, 'kind'>) {
  const relay = await Relay.to(uri);
  const { child, done } = start(process.execPath, [BIN, ...command(relay.uri, key)]);
  relay.arm({ ...where, kind: 'call', onStrike: () => child.kill('SIGKILL') && done });
  expect((await done).code).toBeNull();
  await relay.quiet();
  return () => print(file, { ...asItIs, printer: relay.uri, idempotencyKey: key, wait: true });
}

test('processes that race with one key print once', async () => {
  const mock = await mockPrinter();
  const runs = await Promise.all([1, 2, 3, 4].map(() => platen(command(mock.uri, 'race'))));
  expect(runs.map(({ stdout }) => JSON.parse(stdout).isRepeat).sort()).toEqual([false, true, true, true]);
  expect(printed(mock)).toBe(1);
});

test('a process that is killed before it hears of its success leaves a repeat', async () => {
  const mock = await mockPrinter();
  const again = await killedAt(mock.uri, 'unheard', { operations: DOCUMENT, isAtReply: true });
  expect(await again()).toMatchObject({ id: 1, isRepeat: true });
  expect(printed(mock)).toBe(1);
});

describeWith(LAB_TOOLS, 'on ippeveprinter', () => {
  let lab: Lab;
  beforeAll(async () => void (lab = await new Lab().start()));
  afterAll(() => lab.stop());

  test('the empty job of a killed process does not block its retry', async () => {
    const printer = await lab.printer('blocked', 'application/pdf');
    const again = await killedAt(printer.uri, 'blocked', { operations: [OP.createJob], isAtReply: true });
    expect(await again()).toMatchObject({ id: 2, state: 'completed', isRepeat: false });
    expect(printer.documents()).toHaveLength(1);
  });

  test("after a restart, another's job with the same number settles nothing", async () => {
    const printer = await lab.printer('restarted', 'application/pdf');
    const again = await killedAt(printer.uri, 'restarted', { operations: DOCUMENT, isAtReply: true });
    await printer.restart();
    expect((await print(file, { ...asItIs, printer: printer.uri, wait: true })).id).toBe(1);
    await expect(again()).rejects.toMatchObject({
      code: 'outcome-unknown',
      message: expect.stringMatching(/number 1 to another job/),
    });
  });
});
