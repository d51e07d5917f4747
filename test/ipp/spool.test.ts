import { open } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { afterEach, expect, test, vi } from 'vitest';
import { Spool } from '../../src/support/temporary.js';

const LARGE = Buffer.alloc(100_000, 'a page');

afterEach(() => vi.unstubAllEnvs());

test('a small spool needs no folder, and a large one names the folder that it lacks', async () => {
  vi.stubEnv('TMPDIR', '/no/such/folder');
  const spool = new Spool();
  await spool.write([Buffer.from('a label')]);
  await spool.patch(0, Buffer.from('A'));
  expect(String(await buffer(spool.read()))).toBe('A label');
  await expect(spool.write([LARGE])).rejects.toThrow('the spool file in /no/such/folder');
});

test('a spool keeps what it held in memory when it moves to the disk', async () => {
  const spool = new Spool();
  await spool.write([Buffer.from('a label')]);
  await spool.write([LARGE]);
  await spool.patch(2, Buffer.from('L'));
  const all = await buffer(spool.read()).finally(() => spool.discard());
  expect(all.equals(Buffer.concat([Buffer.from('a Label'), LARGE]))).toBe(true);
});

test('a second reader of a spool waits for the bytes that the first is writing out', async () => {
  const spool = new Spool();
  await spool.write([LARGE]);
  await spool.write([Buffer.from('a label')]);
  const handle = await open(import.meta.filename);
  await handle.close();
  const handles = Object.getPrototypeOf(handle);
  const { writev } = handles;
  const read = vi.spyOn(handles, 'read');
  let earlyReads;
  vi.spyOn(handles, 'writev').mockImplementation(function (...values) {
    return writev.apply(this, values).finally(() => (earlyReads = read.mock.calls.length));
  });
  const reads = await Promise.all([1, 2].map(() => buffer(spool.read(LARGE.length)))).finally(() => spool.discard());
  expect(earlyReads).toBe(0);
  expect(reads.map(String)).toEqual(['a label', 'a label']);
});
