import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BIN, ROOT, describeWith, scratch, start } from '../support/tools.js';
import { virtual } from '../testing/virtual.js';

const LABEL = join(ROOT, 'samples/images/label.png');

/** In a user namespace, the process runs under a number that has no entry in passwd. */
function homeless(...args: string[]) {
  const unset = ['HOME', 'XDG_CONFIG_HOME', 'XDG_STATE_HOME'].flatMap((name) => ['-u', name]);
  return start('unshare', ['--user', '--map-user=54321', 'env', ...unset, process.execPath, BIN, ...args]).done;
}

describeWith(['namespaces'], 'with no home folder', () => {
  test('a job prints', async () => {
    const printer = await virtual();
    const fromFile = scratch('list.txt', LABEL);
    expect(await homeless('print', '--from-file', fromFile, '-p', printer.uri)).toMatchObject({ code: 0 });
    expect(printer.jobs).toHaveLength(1);
  });

  test('a key is refused with the remedy, and nothing prints', async () => {
    const printer = await virtual();
    const { code, stderr } = await homeless('print', LABEL, '-p', printer.uri, '--idempotency-key', 'a');
    expect({ code, stderr, jobs: printer.jobs }).toEqual({
      code: 3,
      stderr: expect.stringMatching(/XDG_STATE_HOME/),
      jobs: [],
    });
  });

  test('there are no presets, and none can be saved', async () => {
    expect(await homeless('presets', '--json')).toMatchObject({ code: 0, stdout: '[]\n' });
    expect(await homeless('presets', 'save', 'a', '--paper', 'a4')).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/XDG_CONFIG_HOME/),
    });
  });
});
