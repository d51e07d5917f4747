import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, start } from '../support/tools.js';

test('the programs in usage.ts compile, and its mistakes do not', { tags: 'slow' }, async () => {
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const result = await start(process.execPath, [compiler, '-p', join(ROOT, 'test/types')]).done;
  expect(result.stdout).toBe('');
  expect(result.code).toBe(0);
});
