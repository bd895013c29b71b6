import { defineConfig } from 'vitest/config';

// For the checks that use the built package and install things: `test:runtimes` and `test:package`.
export default defineConfig({
  test: {
    include: ['test/*/*.check.js'],
    fileParallelism: false,
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
});
