import { existsSync, readdirSync } from 'node:fs';

const SOURCE = new URL('../src/', import.meta.url);

/** The folders that the pattern in the exports map makes public: those with an `index.ts`. */
export const ENTRY_FOLDERS = readdirSync(SOURCE).filter((name) =>
  existsSync(new URL(`${name}/index.ts`, SOURCE)),
);
