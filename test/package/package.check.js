// The package as a user gets it. This installs from the registry, so it is not part of `npm test`.
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROOT, run } from '../support/processes.js';

const scratch = mkdtempSync(join(tmpdir(), 'bed-'));
const tool = (name) => join(ROOT, 'node_modules/.bin', name);
let tarball;

async function succeed(command, args, options) {
  const result = await run(command, args, { timeout: 550_000, ...options });
  expect(result.status, result.stdout + result.stderr).toBe(0);
  return result;
}

beforeAll(async () => {
  const { stdout } = await succeed('npm', ['pack', '--silent', '--pack-destination', scratch]);
  tarball = join(scratch, stdout.trim().split('\n').at(-1));
});
afterAll(() => rmSync(scratch, { recursive: true }));

test('publint', () => succeed(tool('publint'), ['--strict', tarball]));
test('arethetypeswrong', () => succeed(tool('attw'), [tarball, '--profile', 'esm-only']));

describe.each([
  ['tarball', () => tarball],
  ['git', () => `git+${pathToFileURL(ROOT)}`],
])('installed from %s', (name, source) => {
  const cwd = join(scratch, name);
  const node = async (...args) => (await succeed(process.execPath, args, { cwd })).stdout.trim();

  beforeAll(async () => {
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "private": true, "type": "module" }');
    await succeed('npm', ['install', source()], { cwd });
  });

  test('it imports and requires, as one copy', async () => {
    const script = `for (const entry of ['rich', 'json', 'http', 'websocket', 'polyfill']) require('bed-codec/' + entry);
      const { encode, BedLink } = require('bed-codec');
      import('bed-codec').then(({ decode }) => console.log(decode(encode(new BedLink('/'))) instanceof BedLink));`;
    expect(await node('--input-type=commonjs', '-e', script)).toBe('true');
  });

  test.each([
    ['DOM', { lib: ['ES2022', 'DOM', 'DOM.AsyncIterable'], types: [] }, 'declare const socket: WebSocket;'],
    ['Node', { lib: ['ES2022'], types: ['node'] }, "declare const socket: import('ws').WebSocket;"],
  ])('it type-checks under %s types', async (_, environment, socket) => {
    const types = join(ROOT, 'node_modules/@types');
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: 'NodeNext',
      target: 'ES2022',
      typeRoots: [types],
      paths: { ws: [`${types}/ws/index.d.mts`] },
      ...environment,
    };
    copyFileSync(join(ROOT, 'test/package/consumer.ts'), join(cwd, 'consumer.ts'));
    writeFileSync(
      join(cwd, 'socket.ts'),
      `import { bedSocket } from 'bed-codec/websocket'; ${socket} bedSocket(socket);`,
    );
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    await succeed(tool('tsc'), ['-p', cwd]);
  });

  test('the bed command works from end to end', async () => {
    const bed = (args, input) => succeed(join(cwd, 'node_modules/.bin/bed'), args, { cwd, input });
    await bed(['encode', '--select', '$.rows[*]', '-o', 'rows.bed'], '{"rows":[{"a":1},{"a":2}]}');
    expect((await bed(['decode', 'rows.bed'])).stdout).toBe('{"a":1}\n{"a":2}\n');
    expect((await bed(['check', 'rows.bed'])).stdout).toMatch(/messages +2/);
    expect((await bed(['inspect', 'rows.bed'])).stdout).toContain('(#2)');
  });
});
