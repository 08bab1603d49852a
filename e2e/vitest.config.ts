import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['e2e/**/*.test.ts'],
    setupFiles: ['e2e/support/setup.ts'],
    testTimeout: 180_000,
    hookTimeout: 420_000,
    expect: { poll: { timeout: 90_000, interval: 100 }, requireAssertions: true },
    // The files share one network, and each may start a whole cluster.
    fileParallelism: false,
  },
});
