import { defineConfig } from 'vitest/config';
import { COMMON, entriesIn, TESTS } from '../vitest.config.js';

// For the tools that must see each line of the source run: `coverage` and `mutate`.
export default defineConfig({
  define: { CAN_GENERATE_CODE: 'true' },
  resolve: { alias: entriesIn('src', 'ts') },
  test: {
    ...COMMON,
    include: process.env.ONLY_TESTS?.split(' ') ?? TESTS,
    // The command runs in processes of its own, which are not measured.
    coverage: { include: ['src/**'], exclude: ['src/cli/**'], reporter: ['text', 'html'] },
  },
});
