// Builds the package three times from one source. Only the `node` build holds the code generator, so a page
// under a Content-Security-Policy never sees an attempt to evaluate code. `cjs` is `portable` as CommonJS,
// for loaders that cannot require an ES module, such as Jest's.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { build, transformSync } from 'esbuild';
import { ENTRIES } from './entries.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entryPoints = [
  { in: 'src/index.ts', out: 'index' },
  ...Object.entries(ENTRIES).map(([name, folder]) => ({
    in: `src/${folder}/index.ts`,
    out: `${name}/index`,
  })),
];

async function buildFor(options) {
  const { outputFiles } = await build({
    bundle: true,
    splitting: true,
    format: 'esm',
    target: 'es2022',
    packages: 'external',
    chunkNames: 'chunks/[hash]',
    write: false,
    ...options,
  });
  // No chunk has side effects, and a user's bundler would warn about each import that is only for those.
  return outputFiles.map(({ path, text }) => ({ path, code: text.replace(/^import "\.[^"]+";\n/gm, '') }));
}

function save(files) {
  for (const { path, code } of files) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, code, { mode: code.startsWith('#!') ? 0o755 : 0o644 });
  }
}

/** esbuild cannot share chunks between CommonJS entries, so each file is converted on its own. */
function asCommonJs({ path, code }) {
  const options = { format: 'cjs', platform: 'node', supported: { 'dynamic-import': false } };
  return { path: join('dist/cjs', relative('dist/portable', path)), code: transformSync(code, options).code };
}

rmSync('dist', { recursive: true, force: true });
const forNode = await buildFor({
  entryPoints: [...entryPoints, { in: 'src/cli/main.ts', out: 'cli/main' }],
  platform: 'node',
  outdir: 'dist/node',
  define: { CAN_GENERATE_CODE: 'true', PACKAGE_VERSION: JSON.stringify(manifest.version) },
});
const portable = await buildFor({
  entryPoints,
  platform: 'neutral',
  // A page that loads `bed-codec/http` with no bundler cannot resolve the JSON tokenizer by its name.
  packages: 'bundle',
  external: ['node:*', 'hono/*', 'web-streams-polyfill'],
  outdir: 'dist/portable',
  define: { CAN_GENERATE_CODE: 'false' },
});
save([...forNode, ...portable, ...portable.map(asCommonJs)]);
cpSync('node_modules/@streamparser/json/LICENSE', 'dist/portable/LICENSE-streamparser-json');

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '--emitDeclarationOnly', '--noCheck'], { stdio: 'inherit' });
for (const internal of ['cli', 'core/profile-plugin.d.ts'])
  rmSync(`dist/types/${internal}`, { recursive: true });
// The declarations lie as the source does, and the exports map looks for each entry at the top.
for (const [name, folder] of Object.entries(ENTRIES))
  if (folder !== name)
    save([{ path: `dist/types/${name}/index.d.ts`, code: `export * from '../${folder}/index.js';\n` }]);
cpSync('dist/types', 'dist/cjs', { recursive: true });
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
