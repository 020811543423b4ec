import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/skip-summary.ts'],
    setupFiles: ['test/support/own-state.ts'],
    // Generous, because a time-out here only bounds a hang; speed is judged in the benchmark.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    maxWorkers: '100%',
    isolate: false,
  },
});
