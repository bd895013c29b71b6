import { readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';

/** Each folder of `src/` that has an `index.ts`, by its name. Users import it as `bed-codec/<name>`. */
export const ENTRIES = Object.fromEntries(
  readdirSync(new URL('../src/', import.meta.url), { recursive: true })
    .filter((path) => basename(path) === 'index.ts' && path !== 'index.ts')
    .map((path) => [basename(dirname(path)), dirname(path).replaceAll('\\', '/')]),
);

export const ENTRY_NAMES = Object.keys(ENTRIES).sort();
