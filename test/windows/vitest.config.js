import { defineConfig } from 'vitest/config';

// These tests need what .ci/try-windows sets up, so the ordinary runs do not find them.
export default defineConfig({
  test: {
    include: ['test/windows/*.wine.ts'],
    setupFiles: ['test/support/setup.ts'],
    globalSetup: ['test/support/run-folder.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
