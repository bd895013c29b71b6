// The examples in a checkout's pages. In a `js` or `ts` block, comments are what it must print; in a `console`
// block, the lines between the commands are. They always run against today's build.
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect } from 'vitest';
import { BIN, folderWith } from './command.js';
import { ROOT, run, runModule } from './processes.js';

export const pagesIn = (root) =>
  [
    'README.md',
    'CHANGELOG.md',
    'SECURITY.md',
    ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
  ].filter((page) => page.endsWith('.md') && existsSync(join(root, page)));

/** Each is its page, its number there, and its text. */
export const blocks = (language, root = ROOT) =>
  pagesIn(root).flatMap((page) =>
    [
      ...readFileSync(join(root, page), 'utf8').matchAll(
        new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'),
      ),
    ].map(([, code], index) => [page, index + 1, code]),
  );

export const examplesIn = (root) => [
  ...blocks('js', root).map((block) => [...block, 'js']),
  ...blocks('ts', root).map(([page, number, code]) => [page, `${number} in TypeScript`, code, 'ts']),
];

export const compiled = (code) =>
  transformSync(code, { loader: 'ts', tsconfigRaw: { compilerOptions: { experimentalDecorators: true } } })
    .code;

export async function checkExample(code, loader) {
  const expected = [...code.matchAll(/(?:^|; )\/\/ (.*)$/gm)].map(([, line]) => line);
  expect(expected).not.toEqual([]);
  expect((await runModule(loader === 'js' ? code : compiled(code))).split('\n')).toEqual(expected);
}

export async function checkSession(session) {
  const cwd = folderWith({ bed: `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"` });
  chmodSync(join(cwd, 'bed'), 0o755);
  const env = { ...process.env, PATH: `${cwd}:${process.env.PATH}` };
  for (const [, command, output] of session.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
    const { stdout, stderr } = await run('sh', ['-c', command], { cwd, env });
    expect(stdout + stderr).toBe(output);
  }
}
