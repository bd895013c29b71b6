// Builds the package twice from one source. Only the `node` build holds the code generator, so a page
// under a Content-Security-Policy never sees an attempt to evaluate code.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entryPoints = Object.values(manifest.exports)
  .filter((entry) => entry.types)
  .map((entry) => entry.types.replace('dist/types', 'src').replace('.d.ts', '.ts'));

async function buildFor(options) {
  const { outputFiles } = await build({
    bundle: true,
    splitting: true,
    format: 'esm',
    target: 'es2022',
    packages: 'external',
    outbase: 'src',
    chunkNames: 'chunks/[hash]',
    write: false,
    ...options,
  });
  for (const { path, text } of outputFiles) {
    // No chunk has side effects, and a user's bundler would warn about each import that is only for those.
    const code = text.replace(/^import "\.[^"]+";\n/gm, '');
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, code, { mode: code.startsWith('#!') ? 0o755 : 0o644 });
  }
}

rmSync('dist', { recursive: true, force: true });
await buildFor({
  entryPoints: [...entryPoints, 'src/cli/main.ts'],
  platform: 'node',
  outdir: 'dist/node',
  define: { CAN_GENERATE_CODE: 'true', PACKAGE_VERSION: JSON.stringify(manifest.version) },
});
await buildFor({
  entryPoints,
  platform: 'neutral',
  outdir: 'dist/portable',
  define: { CAN_GENERATE_CODE: 'false' },
});

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--emitDeclarationOnly', '--noCheck'], { stdio: 'inherit' });
for (const internal of ['cli', 'profile-plugin.d.ts']) rmSync(`dist/types/${internal}`, { recursive: true });
