// Real servers, each in a process of its own on loopback, for as long as a test lasts.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, onTestFinished, vi } from 'vitest';
import { ROOT } from '../support/processes.js';

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** `prepare` gets a port and a function that saves a file, and returns a command. Gives the server's URL. */
export async function started(prepare) {
  const folder = mkdtempSync(join(tmpdir(), 'bed-'));
  const port = await freePort();
  const save = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  const [command, ...args] = await prepare(port, save, folder);
  const env = { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NEXT_TELEMETRY_DISABLED: '1' };
  const server = spawn(command, args, { env, stdio: 'ignore' });
  onTestFinished(() => {
    server.kill('SIGKILL');
    rmSync(folder, { recursive: true });
  });
  const url = `http://127.0.0.1:${port}`;
  await vi.waitFor(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  }, 20_000);
  return url;
}

/** `directives` go in its one `server` block. */
export const startNginx = (directives) =>
  started((port, save, folder) => {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (kind) => `${kind}_temp_path ${folder};`,
    );
    const config = `daemon off; master_process off; pid ${folder}/pid; events {}
      http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port}; ${directives} } }`;
    return ['nginx', '-e', 'stderr', '-c', save('nginx.conf', config)];
  });

export async function startRedis() {
  const url = await started((port, _save, folder) => [
    'redis-server',
    '--bind',
    '127.0.0.1',
    '--port',
    port,
    '--dir',
    folder,
  ]);
  return url.replace('http', 'redis');
}

/** Debian keeps the server's programs off `PATH`. */
function postgresProgram(name) {
  const root = '/usr/lib/postgresql';
  return existsSync(root) ? join(root, readdirSync(root).sort().at(-1), 'bin', name) : name;
}

/** Runs PostgreSQL for all the tests of a file. The result has its `url` once those have begun. */
export function usePostgres() {
  const database = {};
  const folder = mkdtempSync(join(tmpdir(), 'bed-'));
  // It refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  const user = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
  const run = (name, ...args) =>
    execFileSync(postgresProgram(name), ['-D', folder, ...args], { ...user, cwd: folder, stdio: 'ignore' });
  beforeAll(async () => {
    const port = await freePort();
    if (user) chownSync(folder, user.uid, user.gid);
    run('initdb', '--auth=trust', '--username=postgres', '--encoding=UTF8', '--no-locale', '--no-sync');
    run('pg_ctl', 'start', '--wait', '-o', `-h 127.0.0.1 -p ${port} -k ${folder} -F`);
    database.url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  });
  afterAll(() => {
    run('pg_ctl', 'stop', '--mode=immediate');
    rmSync(folder, { recursive: true });
  });
  return database;
}

/** Runs an example until the test ends. `output` gains all that it prints. */
export function startExample(path, args = [], env = {}) {
  const child = spawn(process.execPath, [join(ROOT, 'examples', path), ...args], {
    env: { ...process.env, PORT: '0', ...env },
  });
  const example = { child, output: '', exit: once(child, 'close') };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (example.output += text));
  example.printed = (pattern) =>
    vi.waitUntil(() => pattern.exec(example.output), { timeout: 60_000, interval: 2 });
  onTestFinished(() => child.kill('SIGKILL'));
  return example;
}
