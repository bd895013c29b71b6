// Compiles each file of the source to a module that Node can load by itself. Through Vitest's own loader every
// import is a getter and no enum is inlined, which makes the property tests several times slower.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';

/** Vitest leaves what is under `node_modules` to Node. */
export const COMPILED = 'node_modules/.cache/bed-source';

export async function setup() {
  rmSync(COMPILED, { recursive: true, force: true });
  await build({
    entryPoints: ['src/**/*.ts'],
    outdir: COMPILED,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    define: { CAN_GENERATE_CODE: 'true' },
    logLevel: 'error',
  });
}
