// Builds the package twice from one source. Only the `node` build holds the code generator, so a page
// under a Content-Security-Policy never sees an attempt to evaluate code.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entryPoints = Object.values(manifest.exports)
  .filter((entry) => entry.types)
  .map((entry) => entry.types.replace('dist/types', 'src').replace('.d.ts', '.ts'));

const common = {
  bundle: true,
  splitting: true,
  format: 'esm',
  target: 'es2022',
  packages: 'external',
  outbase: 'src',
  chunkNames: 'chunks/[hash]',
};

rmSync('dist', { recursive: true, force: true });
await build({
  ...common,
  entryPoints: [...entryPoints, 'src/cli/main.ts'],
  platform: 'node',
  outdir: 'dist/node',
  define: { CAN_GENERATE_CODE: 'true', PACKAGE_VERSION: JSON.stringify(manifest.version) },
});
await build({
  ...common,
  entryPoints,
  platform: 'neutral',
  outdir: 'dist/portable',
  define: { CAN_GENERATE_CODE: 'false' },
});
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--emitDeclarationOnly', '--noCheck'], { stdio: 'inherit' });
rmSync('dist/types/cli', { recursive: true });
