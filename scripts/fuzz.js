// The fuzzer reaches into the source, so it is bundled from there and not run against the built package.
import { build } from 'esbuild';
import { ENTRIES } from './entries.js';
import { buildRelease, FIRST, LAST, WITH_COLUMNS } from './releases.js';

const outfile = 'node_modules/.cache/fuzz.mjs';
await build({
  entryPoints: ['test/fuzz.js'],
  bundle: true,
  platform: 'node',
  format: 'esm',
  alias: {
    'bed-codec': './src/index.ts',
    ...Object.fromEntries(
      Object.entries(ENTRIES).map(([name, folder]) => [`bed-codec/${name}`, `./src/${folder}/index.ts`]),
    ),
    'first-release': buildRelease(FIRST),
    'columns-release': buildRelease(WITH_COLUMNS),
    'last-release': buildRelease(LAST),
  },
  define: { CAN_GENERATE_CODE: 'true' },
  outfile,
});
await import(`../${outfile}`);
