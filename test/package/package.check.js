// The package as a user gets it. This installs from the registry, so it is not part of `npm test`.
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ENTRY_NAMES } from '../../scripts/entries.js';
import { ROOT, run } from '../support/processes.js';

const scratch = mkdtempSync(join(tmpdir(), 'bed-'));
const tool = (name) => join(ROOT, 'node_modules/.bin', name);
const ENTRIES = ['bed-codec', ...ENTRY_NAMES.map((name) => `bed-codec/${name}`)];
/** The one that docs/runtimes.md names. */
const OLDEST_TYPESCRIPT = '5.4.2';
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

test('publint finds no fault in the package', () => succeed(tool('publint'), ['--strict', tarball]));
test('arethetypeswrong finds no fault in the types', () =>
  succeed(tool('attw'), [tarball, '--entrypoints', '.', ...ENTRY_NAMES]));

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
    const script = `for (const entry of ${JSON.stringify(ENTRIES)}) require(entry);
      const { encode, BedLink } = require('bed-codec');
      import('bed-codec').then((imported) => console.log(imported.encode === encode, imported.decode(encode(new BedLink('/'))) instanceof BedLink));`;
    expect(await node('--input-type=commonjs', '-e', script)).toBe('true true');
  });

  test('nothing but the entries can be imported', async () => {
    const paths = ['cli', 'model', 'cli/main.js', 'dist/node/index.js', 'chunks'].map(
      (path) => `bed-codec/${path}`,
    );
    const script = `Promise.allSettled(${JSON.stringify(paths)}.map((path) => import(path)))
      .then((results) => console.log(results.filter(({ status }) => status === 'rejected').length));`;
    expect(await node('-e', script)).toBe(String(paths.length));
  });

  test.each([
    ['cbor', 'cbor2'],
    ['bson', 'bson'],
  ])('--from %s says how to install its library', async (format, library) => {
    const { status, stderr } = await run(join(cwd, 'node_modules/.bin/bed'), ['encode', '--from', format], {
      cwd,
      input: '',
    });
    expect([status, stderr]).toEqual([2, expect.stringContaining(`npm install ${library},`)]);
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

async function project(name, packages) {
  const cwd = join(scratch, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  await succeed('npm', ['install', tarball, ...packages], { cwd });
  return cwd;
}

describe('Jest 30, with no configuration', () => {
  let cwd;
  beforeAll(async () => {
    cwd = await project('jest', ['jest@30', 'jest-environment-jsdom@30', 'express@5']);
    writeFileSync(
      join(cwd, 'entries.test.js'),
      `test.each(${JSON.stringify(ENTRIES)})('%s loads', (entry) => expect(require(entry)).toBeDefined());
      test('the entries share one copy', () => {
        const { encode, decode, BedError, BedLink } = require('bed-codec');
        const { rich } = require('bed-codec/rich');
        const value = { at: new Date(0), to: new BedLink('/'), ids: new Set(['é'.repeat(200)]), bytes: Uint8Array.of(1) };
        expect(decode(encode(value, { profile: rich }), { profile: rich })).toStrictEqual(value);
        expect(require('bed-codec/http').statusOf(new BedError('media-type', ''))).toBe(415);
      });`,
    );
    writeFileSync(
      join(cwd, 'server.test.js'),
      `/** @jest-environment node */
      const { bedFetch, readBed } = require('bed-codec/http');
      test('an Express server answers', async () => {
        const app = require('express')().use(require('bed-codec/express').bed());
        const server = app.post('/', (req, res) => res.json(req.body)).listen(0, '127.0.0.1');
        await require('node:events').once(server, 'listening');
        const value = Array(300).fill({ at: new Date(0) });
        const response = await bedFetch('http://127.0.0.1:' + server.address().port, { value });
        expect([response.headers.get('content-encoding'), await readBed(response)]).toEqual([expect.any(String), value]);
        server.close().closeAllConnections();
      });`,
    );
  });

  test.each(['node', 'jsdom'])('runs in the %s environment', async (environment) => {
    const { stderr } = await succeed(join(cwd, 'node_modules/.bin/jest'), ['--env', environment], { cwd });
    expect(stderr).toContain(`${ENTRIES.length + 2} passed`);
  });
});

describe(`TypeScript ${OLDEST_TYPESCRIPT}`, () => {
  let cwd;
  beforeAll(async () => {
    const types = ['@types/node@20.19', '@types/express@5'];
    cwd = await project('oldest', [`typescript@${OLDEST_TYPESCRIPT}`, ...types, 'fastify@5', 'hono@4']);
  });

  test.each([
    ['node10', 'commonjs', 'ts'],
    ['node16', 'node16', 'cts'],
    ['node16', 'node16', 'mts'],
    ['bundler', 'esnext', 'ts'],
  ])('finds every entry under %s, as %s in a .%s file', async (moduleResolution, module, extension) => {
    const files = ['consumer', 'servers'].map((name) => {
      copyFileSync(join(ROOT, `test/package/${name}.ts`), join(cwd, `${name}.${extension}`));
      return `${name}.${extension}`;
    });
    const compilerOptions = {
      strict: true,
      noEmit: true,
      esModuleInterop: true,
      target: 'ES2022',
      lib: ['ES2022'],
      module,
      moduleResolution,
    };
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    const { stdout } = await run(join(cwd, 'node_modules/.bin/tsc'), ['-p', cwd], { cwd });
    // The frameworks' own declarations are not all written for a compiler so old.
    const errors = stdout.split('\n').filter((line) => /^(?!node_modules\/(?!bed-codec))\S/.test(line));
    expect(errors).toEqual([]);
  });
});
