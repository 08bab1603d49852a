import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 30_000,
    hookTimeout: 30_000,
    expect: { poll: { timeout: 15_000, interval: 20 }, requireAssertions: true },
    // Loading the source once per worker, not once per file, is most of the suite's speed.
    isolate: false,
    maxWorkers: 2,
  },
});
