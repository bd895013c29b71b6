import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ROOT, run } from './processes.js';

export const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
export const BIN = join(ROOT, manifest.bin.bed);
export const bed = (args, input, options) =>
  run(process.execPath, [BIN, ...(Array.isArray(args) ? args : args.split(' '))], { input, ...options });

export function folderWith(files) {
  const cwd = mkdtempSync(join(tmpdir(), 'bed-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(cwd, name), content, { mode: 0o600 });
  return cwd;
}

export function expectFailure({ status, stderr }, expectedStatus, message) {
  expect(stderr).toMatch(message);
  expect(stderr).toMatch(/^bed: [^\n]+\n([^\n]+\n)?$/);
  expect(status).toBe(expectedStatus);
}
