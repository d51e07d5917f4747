import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { globSync } from 'tinyglobby';
import { defineConfig } from 'vitest/config';

const FILES = 'test/**/*.test.ts';

// Importing Platen takes longer than most files' tests, so files share a process and its modules. Only a file that
// replaces a module gets a process of its own.
const replacingModules = globSync(FILES, { cwd: import.meta.dirname }).filter((file) =>
  /\bvi\.(mock|doMock|resetModules)\(/.test(readFileSync(new URL(file, import.meta.url), 'utf8')),
);

const COMMON = {
  setupFiles: ['test/support/setup.ts'],
  // Keeps compiled source between runs, by its content.
  experimental: { fsModuleCache: true },
  // Only a guard against hangs: no test judges speed.
  testTimeout: 180_000,
  hookTimeout: 90_000,
};

export default defineConfig({
  test: {
    projects: [
      { test: { ...COMMON, name: 'shared', include: [FILES], exclude: replacingModules, isolate: false } },
      { test: { ...COMMON, name: 'isolated', include: replacingModules } },
    ],
    tags: [{ name: 'slow', description: 'Left out of `npm test`, and run by `npm run test:all`.' }],
    globalSetup: ['test/support/run-folder.ts'],
    // More than the cores, because many tests wait for a server.
    maxWorkers: availableParallelism() + 2,
    reporters: ['default', './test/support/skip-reporter.js'],
  },
});
