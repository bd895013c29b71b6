// Builds a release from git history, as a party to compare with. It needs a clone that is not shallow.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** The commit that first wrote each version of the format. */
export const FIRST = '78449ed';
export const WITH_COLUMNS = 'a1bcbee';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const ENTRIES = ['', 'rich/', 'columns/', 'json/', 'http/', 'websocket/'];

/** Returns the path of one module with the exports of its main entries. `target` is `node` or `portable`. */
export function buildRelease(commit, target = 'node') {
  // Under `node_modules`, esbuild would ignore the release's `tsconfig.json`.
  const folder = join(ROOT, '.releases', commit);
  const path = join(folder, `${target}.js`);
  if (existsSync(path)) return path;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  const archive = execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: Infinity });
  execFileSync('tar', ['-x'], { cwd: folder, input: archive });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  // Its own build script, so that it runs just as it did for its users.
  execFileSync(process.execPath, ['scripts/build.js'], { cwd: folder });
  for (const build of ['node', 'portable']) {
    const files = ENTRIES.map((entry) => `./dist/${build}/${entry}index.js`);
    const lines = files
      .filter((file) => existsSync(join(folder, file)))
      .map((file) => `export * from '${file}';\n`);
    writeFileSync(join(folder, `${build}.js`), lines.join(''));
  }
  return path;
}

export const importRelease = (commit) => import(pathToFileURL(buildRelease(commit)).href);
