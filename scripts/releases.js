// Builds a release from git history, as a party to compare with. It needs a clone that is not shallow.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** The commit that first wrote each version of the format. */
export const FIRST = '78449ed';
export const WITH_COLUMNS = 'a1bcbee';
const WITH_DICTIONARIES = '95aebf5';
/** The commit that first wrote checkpoints. */
export const WITH_CHECKPOINTS = 'ec5a0c6';
export const RELEASES = [FIRST, WITH_COLUMNS, WITH_DICTIONARIES, WITH_CHECKPOINTS];
export const LAST = RELEASES.at(-1);

const ROOT = fileURLToPath(new URL('..', import.meta.url));
// Under `node_modules`, esbuild would ignore a release's `tsconfig.json`.
const BUILDS = join(ROOT, '.releases');
const ENTRIES = ['', 'rich/', 'columns/', 'json/', 'http/', 'websocket/', 'ingest/'];

function buildIn(folder, commit) {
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
}

/** Returns the path of one module with the exports of its main entries. `target` is `node` or `portable`. */
export function buildRelease(commit, target = 'node') {
  const folder = join(BUILDS, commit);
  const path = join(folder, `${target}.js`);
  if (existsSync(path)) return path;
  // Test files run side by side, and each may get here. So each builds apart, and the first to finish is kept.
  mkdirSync(BUILDS, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    buildIn(draft, commit);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(path)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return path;
}

export const importRelease = (commit) => import(pathToFileURL(buildRelease(commit)).href);
