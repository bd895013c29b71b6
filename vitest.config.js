import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(`./src/${path}`, import.meta.url));

// Tests import the source under the package's name. Those that start a process get the built package.
export default defineConfig({
  resolve: {
    alias: [
      { find: /^bed-codec$/, replacement: source('index.ts') },
      { find: /^bed-codec\/(\w+)$/, replacement: source('$1/index.ts') },
    ],
  },
  define: { CAN_GENERATE_CODE: 'true' },
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'native', include: ['test/**/*.test.js'] } },
      {
        extends: true,
        test: {
          name: 'polyfill',
          include: ['test/{vectors,streams,sources}.test.js'],
          setupFiles: ['test/support/use-polyfill.js'],
        },
      },
    ],
  },
});
