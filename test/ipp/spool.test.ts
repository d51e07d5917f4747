import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { Spool } from '../../src/support/temporary.js';

test('a second reader of a spool waits for the bytes that the first is writing out', async () => {
  const spool = await Spool.create();
  const writev = spool.handle.writev.bind(spool.handle);
  vi.spyOn(spool.handle, 'writev').mockImplementation((...values) => sleep(50).then(() => writev(...values)));
  await spool.write([Buffer.from('a label')]);
  const reads = await Promise.all([buffer(spool.read()), buffer(spool.read())]).finally(() => spool.discard());
  expect(reads.map(String)).toEqual(['a label', 'a label']);
});
