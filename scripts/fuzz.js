// The fuzzer reaches into the source, so it is bundled from there and not run against the built package.
import { build } from 'esbuild';
import { buildRelease, FIRST, LAST, WITH_COLUMNS } from './releases.js';

const outfile = 'node_modules/.cache/fuzz.mjs';
await build({
  entryPoints: ['test/fuzz.js'],
  bundle: true,
  platform: 'node',
  format: 'esm',
  alias: {
    'bed-codec': './src/index.ts',
    'bed-codec/columns': './src/columns/index.ts',
    'bed-codec/json': './src/json/index.ts',
    'bed-codec/lite': './src/lite/index.ts',
    'bed-codec/rich': './src/rich/index.ts',
    'first-release': buildRelease(FIRST),
    'columns-release': buildRelease(WITH_COLUMNS),
    'last-release': buildRelease(LAST),
  },
  define: { CAN_GENERATE_CODE: 'true' },
  outfile,
});
await import(`../${outfile}`);
