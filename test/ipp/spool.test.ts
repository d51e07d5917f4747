import { buffer } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { Spool } from '../../src/support/temporary.js';

test('a second reader of a spool waits for the bytes that the first is writing out', async () => {
  const spool = await Spool.create();
  const writev = spool.handle.writev.bind(spool.handle);
  const read = vi.spyOn(spool.handle, 'read');
  let earlyReads;
  vi.spyOn(spool.handle, 'writev').mockImplementation((...values) =>
    writev(...values).finally(() => (earlyReads = read.mock.calls.length)),
  );
  await spool.write([Buffer.from('a label')]);
  const reads = await Promise.all([buffer(spool.read()), buffer(spool.read())]).finally(() => spool.discard());
  expect(earlyReads).toBe(0);
  expect(reads.map(String)).toEqual(['a label', 'a label']);
});
