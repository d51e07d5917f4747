// The files behind idempotency keys: their stored form, taking turns, and clearing up.

import { mkdirSync, readFileSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { IdempotencyKeys } from '../../src/index.js';
import { KeyFolder, keysPath } from '../../src/job/keys/folder.js';
import { Journal } from '../../src/job/keys/journal.js';
import { sweep } from '../../src/job/keys/sweep.js';
import { mutated, newFolder, seededRandom } from '../support/tools.js';

const FIXTURE = readFileSync(new URL('record-v1.json', import.meta.url), 'utf8');

beforeEach(() => void (process.env.XDG_STATE_HOME = newFolder()));

/** Stores a record whose last sign of life was `age` seconds ago. */
function store(key: string, changes: object = {}, age = 60) {
  const folder = KeyFolder.of(key);
  mkdirSync(folder.path, { recursive: true });
  writeFileSync(join(folder.path, '7.json'), JSON.stringify({ ...JSON.parse(FIXTURE), ...changes }));
  const time = Date.now() / 1000 - age;
  for (const path of [join(folder.path, '7.json'), folder.path]) utimesSync(path, time, time);
  return folder;
}

test('version 1 of a record opens whole, from the folder that its key has', async () => {
  const folder = store('order-1042');
  expect(folder.path).toBe(
    join(process.env.XDG_STATE_HOME!, 'platen/keys/bff83cdfb94d8087b6fd49cb20c427dc6013ae2cf509ee61c91fec60cd84d9e9'),
  );
  const { format, version, ...fields } = JSON.parse(FIXTURE);
  expect({ format, version }).toEqual({ format: 'platen-idempotency-record', version: 1 });
  expect(JSON.parse(JSON.stringify((await folder.read())!.record))).toEqual(fields);
  expect(await IdempotencyKeys.get('order-1042')).toMatchObject({
    outcome: 'in-doubt',
    printer: 'office',
    ids: [41, 42],
  });
});

test.each([
  ['newer', { version: 2 }, /newer than this Platen reads/],
  ['damaged', { parts: 'none' }, /parts: expected/],
])('a %s record is an error, and can be forgotten', async (_, changes, message) => {
  store('a', changes);
  await expect(IdempotencyKeys.get('a')).rejects.toMatchObject({
    code: 'corrupt',
    message: expect.stringMatching(message),
  });
  expect(await IdempotencyKeys.forget('a')).toBe(true);
  expect(await IdempotencyKeys.get('a')).toBeUndefined();
});

test('a record with a few bytes changed is read or called corrupt, and is never taken for no record', async () => {
  const random = seededRandom(1042);
  const folder = store('a');
  const outcomes = new Set<string>();
  for (let run = 0; run < 150; run++) {
    writeFileSync(join(folder.path, '7.json'), mutated(Buffer.from(FIXTURE), random));
    outcomes.add(
      await folder.read().then(
        (found) => (found ? 'read' : 'absent'),
        (error) => error.code,
      ),
    );
  }
  expect([...outcomes].sort()).toEqual(['corrupt', 'read']);
});

test('a holder in another container counts as alive only while it touches its record', async () => {
  store('fresh', {}, 0);
  store('stale', {}, 11);
  expect((await IdempotencyKeys.get('fresh'))?.outcome).toBe('in-progress');
  expect((await IdempotencyKeys.get('stale'))?.outcome).toBe('in-doubt');
  await expect(IdempotencyKeys.forget('fresh')).rejects.toThrow(/Another process is printing/);
});

test('of all who read one revision, one takes the key', async () => {
  const folder = KeyFolder.of('a');
  for (const round of ['new', 'used']) {
    const found = await folder.read();
    const winners = (await Promise.all(Array.from({ length: 10 }, () => Journal.take(folder, found, 'f')))).filter(
      Boolean,
    );
    expect(winners, round).toHaveLength(1);
    await winners[0]!.release();
  }
  const files = readdirSync(folder.path);
  expect(files).toHaveLength(1);
  expect(statSync(join(folder.path, files[0])).mode & 0o777).toBe(0o600);
});

test.each(['taken over', 'forgotten and used again'])('a holder whose key was %s can write no more', async (how) => {
  const folder = KeyFolder.of('a');
  const first = (await Journal.take(folder, undefined, 'f'))!;
  onTestFinished(() => first.release());
  if (how !== 'taken over') await folder.remove();
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
  const second = (await Journal.take(folder, await folder.read(), 'f').finally(() => vi.useRealTimers()))!;
  await second.write(0, { stage: 'unsent' });
  await second.release();
  await expect(first.write(0, { stage: 'sending' })).rejects.toMatchObject({ code: 'outcome-unknown' });
  expect((await folder.read())!.record.parts).toEqual([{ stage: 'unsent' }]);
});

test('a sweep removes what has expired, and nothing else', async () => {
  const eightDays = 8 * 86_400;
  store('expired', { expiresAt: '2020-01-01T00:00:00.000Z' }, eightDays);
  const kept = [store('current', {}, eightDays), store('newer', { version: 2 }, eightDays)];
  await sweep();
  const left = readdirSync(keysPath()).filter((name) => !name.startsWith('.'));
  expect(left.map((name) => join(keysPath(), name)).sort()).toEqual(kept.map(({ path }) => path).sort());
});

test.each(['', '  ', 'x'.repeat(1001)])('a key that is empty or very long is refused', async (key) => {
  await expect(IdempotencyKeys.get(key)).rejects.toMatchObject({ code: 'invalid-option' });
});
