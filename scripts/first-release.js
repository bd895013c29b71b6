// Builds the first release from git history, as a party to compare with. It needs a clone that is not shallow.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const COMMIT = '78449ed';
const ROOT = fileURLToPath(new URL('..', import.meta.url));
// Under `node_modules`, esbuild would ignore the release's `tsconfig.json`.
const FOLDER = join(ROOT, '.releases', COMMIT);
const ENTRIES = ['', 'rich/', 'json/', 'websocket/'];

/** Returns the path of one module with the exports of its main entries. `target` is `node` or `portable`. */
export async function buildFirstRelease(target = 'node') {
  const path = join(FOLDER, `${target}.js`);
  if (existsSync(path)) return path;
  mkdirSync(FOLDER, { recursive: true });
  const archive = execFileSync('git', ['archive', COMMIT], { cwd: ROOT, maxBuffer: Infinity });
  execFileSync('tar', ['-x'], { cwd: FOLDER, input: archive });
  // Its own build script, so that it runs just as it did for its users. That finds this project's tools.
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: FOLDER });
  for (const build of ['node', 'portable']) {
    const lines = ENTRIES.map((folder) => `export * from './dist/${build}/${folder}index.js';\n`);
    writeFileSync(join(FOLDER, `${build}.js`), lines.join(''));
  }
  return path;
}

export async function importFirstRelease() {
  return import(pathToFileURL(await buildFirstRelease()).href);
}
