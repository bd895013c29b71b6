// Builds the first release from git history, as a party to compare with. It needs a clone that is not shallow.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const FIRST_RELEASE = '78449ed';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const FOLDER = join(ROOT, 'node_modules/.cache', FIRST_RELEASE);
const ENTRIES = ['', 'rich/', 'json/', 'websocket/'];

/** Returns the path of one module with the exports of its main entries. `target` is `node` or `portable`. */
export async function buildFirstRelease(target = 'node') {
  const outfile = join(FOLDER, `${target}.mjs`);
  if (existsSync(outfile)) return outfile;
  mkdirSync(FOLDER, { recursive: true });
  const archive = execFileSync('git', ['archive', FIRST_RELEASE, 'src', 'tsconfig.json'], {
    cwd: ROOT,
    maxBuffer: Infinity,
  });
  execFileSync('tar', ['-x'], { cwd: FOLDER, input: archive });
  const entry = join(FOLDER, 'all.js');
  writeFileSync(entry, ENTRIES.map((folder) => `export * from './src/${folder}index.ts';\n`).join(''));
  const { build } = await import('esbuild');
  await build({
    entryPoints: [entry],
    bundle: true,
    format: 'esm',
    target: 'es2022',
    packages: 'external',
    tsconfig: join(FOLDER, 'tsconfig.json'),
    define: { CAN_GENERATE_CODE: String(target === 'node') },
    outfile,
  });
  return outfile;
}

export async function importFirstRelease() {
  return import(pathToFileURL(await buildFirstRelease()).href);
}
