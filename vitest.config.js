import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    reporters: ['default', './test/support/skip-reporter.js'],
    // Only a guard against hangs: no test judges speed.
    testTimeout: 180_000,
    hookTimeout: 90_000,
  },
});
