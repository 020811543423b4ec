import { defineConfig } from 'vitest/config';

const SYSTEM_TESTS = 'test/**/*.system.test.ts';

export default defineConfig({
  test: {
    setupFiles: ['test/support/own-state.ts'],
    // Generous, because a time-out here only bounds a hang; speed is judged in the benchmark.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    maxWorkers: '100%',
    isolate: false,
    // Node loads the built code itself.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      { extends: true, test: { name: 'quick', include: ['test/**/*.test.ts'], exclude: [SYSTEM_TESTS] } },
      {
        extends: true,
        test: { name: 'system', include: [SYSTEM_TESTS], globalSetup: ['test/support/skip-summary.ts'] },
      },
    ],
  },
});
