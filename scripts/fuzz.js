// The fuzzer reaches into the source, so it is bundled from there and not run against the built package.
import { build } from 'esbuild';
import { buildFirstRelease } from './first-release.js';

const outfile = 'node_modules/.cache/fuzz.mjs';
await build({
  entryPoints: ['test/fuzz.js'],
  bundle: true,
  platform: 'node',
  format: 'esm',
  alias: {
    'bed-codec': './src/index.ts',
    'bed-codec/columns': './src/columns/index.ts',
    'bed-codec/rich': './src/rich/index.ts',
    'first-release': await buildFirstRelease(),
  },
  define: { CAN_GENERATE_CODE: 'true' },
  outfile,
});
await import(`../${outfile}`);
