import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const local = (path) => fileURLToPath(new URL(path, import.meta.url));
const entriesIn = (folder, extension) => [
  { find: /^bed-codec$/, replacement: local(`${folder}/index.${extension}`) },
  { find: /^bed-codec\/(\w+)$/, replacement: local(`${folder}/$1/index.${extension}`) },
];
const source = { alias: entriesIn('src', 'ts') };
const portable = {
  alias: [
    ...entriesIn('dist/portable', 'js'),
    { find: '../support/agreement.js', replacement: local('test/support/built-agreement.js') },
  ],
};

// Tests import the source under the package's name. Those that start a process get the built package.
export default defineConfig({
  define: { CAN_GENERATE_CODE: 'true' },
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // The default leaves a core idle, which is half of a small machine.
    maxWorkers: availableParallelism(),
    // The command runs in processes of its own, which are not measured.
    coverage: { include: ['src/**'], exclude: ['src/cli/**'], reporter: ['text', 'html'] },
    projects: [
      {
        extends: true,
        resolve: source,
        test: { name: 'native', include: ['test/**/*.test.js'] },
      },
      {
        extends: true,
        resolve: source,
        test: {
          name: 'polyfill',
          include: ['test/format/vectors.test.js', 'test/streams/{streams,sources}.test.js'],
          setupFiles: ['test/support/use-polyfill.js'],
        },
      },
      // The build for browsers has no code generator, so it reads by other paths.
      {
        extends: true,
        resolve: portable,
        test: {
          name: 'portable',
          include: [
            'test/{format/vectors,format/released,model/values,model/profiles,rich/profile,decode/pick}.test.js',
          ],
        },
      },
    ],
  },
});
