import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { ENTRIES } from './scripts/entries.js';
import { COMPILED } from './test/support/compile.js';

const local = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Tests import the source under the package's name. Those that start a process get the built package. */
export const entriesIn = (root, extension) => [
  { find: /^bed-codec$/, replacement: local(`${root}/index.${extension}`) },
  ...Object.entries(ENTRIES).map(([name, folder]) => ({
    find: `bed-codec/${name}`,
    replacement: local(`${root}/${root.startsWith('dist') ? name : folder}/index.${extension}`),
  })),
];

const compiled = {
  alias: [
    ...entriesIn(COMPILED, 'mjs'),
    { find: /^(?:\.\.\/)+src\/(.*)\.js$/, replacement: local(`${COMPILED}/$1.mjs`) },
  ],
};
const portable = {
  alias: [
    ...entriesIn('dist/portable', 'js'),
    { find: /^(\.\.\/)+support\/agreement\.js$/, replacement: local('test/support/built-agreement.js') },
  ],
};

const PORTABLE_TESTS = [
  'core/format/vectors',
  'core/format/released',
  'core/model/values',
  'core/model/profiles',
  'core/decode/pick',
  'profiles/rich/profile',
].map((name) => `test/${name}.test.js`);

const hasProperties = (file) => /\bcheck(Async)?\(/.test(readFileSync(local(file), 'utf8'));
export const TESTS = readdirSync(local('test'))
  .filter((name) => !name.includes('.') && name !== 'runtimes')
  .flatMap((folder) =>
    readdirSync(local(`test/${folder}`), { recursive: true }).map((name) => `test/${folder}/${name}`),
  )
  .filter((file) => file.endsWith('.test.js'));

export const COMMON = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  unstubGlobals: true,
  // The default leaves a core idle, which is half of a small machine.
  maxWorkers: availableParallelism(),
};

// No test uses TLS, and loading more certificates can triple the time that each new process takes to start.
delete process.env.NODE_EXTRA_CA_CERTS;

const project = (resolve, test) => ({
  resolve,
  test: { ...COMMON, server: { deps: { external: [/\/dist\//] } }, ...test },
});

// With all its cases, one property can take minutes on a small machine.
const SLOW = { env: { ALL_CASES: 'yes' }, testTimeout: 600_000 };

export default defineConfig({
  test: {
    ...COMMON,
    globalSetup: 'test/support/compile.js',
    projects: [
      project(compiled, { name: 'native', include: TESTS, isolate: false }),
      project(compiled, {
        name: 'polyfill',
        include: [
          'test/core/format/vectors.test.js',
          'test/core/streams/{streams,sources,standard-behaviour,pipes}.test.js',
        ],
        setupFiles: ['test/support/use-polyfill.js'],
      }),
      // The build for browsers has no code generator, so it reads by other paths.
      project(portable, { name: 'portable', include: PORTABLE_TESTS, isolate: false }),
      project(compiled, {
        ...SLOW,
        name: 'slow',
        include: ['test/**/*.slow.js', ...TESTS.filter(hasProperties)],
      }),
      project(portable, { ...SLOW, name: 'slow-portable', include: PORTABLE_TESTS.filter(hasProperties) }),
    ],
  },
});
