import { createRequire } from 'node:module';
import { expect, onTestFinished, test } from 'vitest';

const { orFallback } = createRequire(import.meta.url)('../../loaders/fallback.cjs');

test("an import that is not found gets the bundled copy under Plug'n'Play, and is a broken install elsewhere", () => {
  const lost = () => {
    throw Object.assign(new Error('Cannot find module'), { code: 'ERR_MODULE_NOT_FOUND' });
  };
  expect(() => orFallback(lost, () => 'bundled')).toThrow('Cannot find module');
  process.versions.pnp = '3';
  onTestFinished(() => void delete process.versions.pnp);
  expect(orFallback(lost, () => 'bundled')).toBe('bundled');
});
