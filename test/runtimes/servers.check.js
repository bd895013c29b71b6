import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode, encode } from 'bed-codec';
import { bed } from 'bed-codec/express';
import { bedFetch, readBed, readBedStream } from 'bed-codec/http';
import { withBed } from 'bed-codec/lite';
import { readLive } from 'bed-codec/live';
import express from 'express';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ask, BED, serveExpress } from '../support/frameworks.js';
import { ROOT, run } from '../support/processes.js';
import { started, startNginx, startRedis } from './services.js';
import { bundle, toolPath } from './tools.js';

const ROWS = Array.from({ length: 5000 }, (_, id) => ({ id, at: new Date(id) }));
const APP = `
  import { answerInBed, bed } from 'bed-codec/hono';
  import { negotiate } from 'bed-codec/http';
  import { liveResponse } from 'bed-codec/live';
  import { Hono } from 'hono';
  import { compress } from 'hono/compress';
  import { cors } from 'hono/cors';
  import { etag } from 'hono/etag';

  const rows = Array.from({ length: ${ROWS.length} }, (_, id) => ({ id, at: new Date(id) }));
  async function* pausing() {
    yield 'first';
    await new Promise((resolve) => setTimeout(resolve, 600_000));
  }
  const app = new Hono();
  app.get('/finished', compress(), answerInBed(), etag(), (c) => c.json(rows));
  const later = () => new Promise((resolve) => setTimeout(resolve, 100, 'later'));
  app.get('/live', (c) => liveResponse(c.req.raw, { pausing: pausing(), later: later() }));
  app.use(cors(), bed());
  app.get('/rows', (c) => c.json(rows));
  app.get('/beside', compress(), (c) => c.json(rows));
  app.get('/negotiated', (c) => negotiate(c.req.raw, rows, { compress: true }));
  app.get('/pausing', (c) => c.json(pausing()));
  app.post('/echo', async (c) => c.json(await c.req.json()));`;

const script =
  (serve, tool, ...flags) =>
  async (port, save) => {
    const code = await bundle(
      `${APP}\nconst options = { port: ${port}, hostname: '127.0.0.1', fetch: app.fetch };\n${serve}`,
      { platform: 'node' },
    );
    return [toolPath(tool), ...flags, save('server.mjs', code)];
  };

const worker = (date) => async (port, save) => {
  save('worker.js', await bundle(`${APP}\nexport default app;`, { conditions: ['workerd', 'worker'] }));
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "app", worker = (modules = [(name = "worker.js", esModule = embed "worker.js")], compatibilityDate = "${date}"))],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "app")]);`;
  return [toolPath('workerd/bin/workerd'), 'serve', save('config.capnp', config)];
};

/** The Node that runs the tests may have no Zstandard. */
async function inflated({ headers, sent, body }) {
  if (headers['content-encoding'] !== 'zstd') return body;
  const source = "process.stdin.pipe(require('node:zlib').createZstdDecompress()).pipe(process.stdout)";
  return (await run(toolPath('node/bin/node'), ['-e', source], { input: sent })).bytes;
}

const ALL = ['zstd', 'br', 'gzip'];

describe.each([
  ['Node', script("import { serve } from '@hono/node-server'; serve(options);", 'node/bin/node'), ALL],
  ['Bun', script('Bun.serve(options);', '.bin/bun'), ALL],
  [
    'Deno',
    script('Deno.serve(options, app.fetch);', 'deno/deno', 'run', '--no-lock', '--allow-net=127.0.0.1'),
    ALL,
  ],
  ['workerd', worker('2026-12-01'), ALL],
  ['workerd without zlib', worker('2025-01-01'), ['gzip']],
])('Hono on %s', (_name, prepare, codings) => {
  test('compresses once, flushes a stream, and reads or refuses a request', async () => {
    const url = await started(prepare);
    for (const path of ['/rows', '/beside', '/negotiated']) {
      for (const [index, coding] of codings.entries()) {
        const answer = await ask(url + path, { accept: BED, 'accept-encoding': ALL.slice(index).join(', ') });
        expect([path, answer.headers['content-encoding']]).toEqual([path, coding]);
        expect(decode(await inflated(answer))).toEqual(ROWS);
        if (path === '/rows') expect(answer.headers['content-length']).toBe(String(answer.sent.length));
      }
    }
    const asking = { accept: 'application/x-bed-columns', 'accept-encoding': 'gzip' };
    const { headers } = await ask(`${url}/finished`, asking);
    expect([headers['content-type'], headers['content-encoding']]).toEqual([asking.accept, 'gzip']);
    expect((await ask(`${url}/finished`, { ...asking, 'if-none-match': headers.etag })).status).toBe(304);
    expect(await (await withBed(fetch)(`${url}/finished`)).text()).toBe(JSON.stringify(ROWS));

    const pausing = await bedFetch(`${url}/pausing`, { headers: { 'accept-encoding': 'gzip' } });
    expect(pausing.headers.get('content-encoding')).toBe(codings === ALL ? 'gzip' : null);
    const items = readBedStream(pausing, { select: '$[*]' }).getReader();
    expect((await items.read()).value).toBe('first');
    await items.cancel();

    const page = await readLive(await fetch(`${url}/live`));
    const rows = page.pausing.getReader();
    expect([(await rows.read()).value, await page.later]).toEqual(['first', 'later']);
    await rows.cancel();

    expect(await readBed(await bedFetch(`${url}/echo`, { value: ROWS }))).toEqual(ROWS);
    const refusal = await ask(`${url}/echo`, { 'content-type': BED }, { body: encode('x'.repeat(2 ** 21)) });
    expect(refusal.status).toBe(413);
  });
});

test('nginx compresses BED with the settings in the docs', async () => {
  const [, settings] = /^```nginx\n(.*?)^```/ms.exec(readFileSync(join(ROOT, 'docs/servers.md'), 'utf8'));
  const upstream = await serveExpress(express().use(bed({ compress: false }), (_req, res) => res.json(ROWS)));
  const url = await startNginx(`${settings} location / { proxy_pass ${upstream}; }`);
  const { headers, body } = await ask(url, { accept: BED, 'accept-encoding': 'gzip', via: '1.1 cdn' });
  expect(headers).toMatchObject({ 'content-type': BED, 'content-encoding': 'gzip' });
  expect(decode(body)).toEqual(ROWS);
});

test('the recipe for Redis gets its value back', async () => {
  const [, recipe] = /```mjs\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8'));
  const env = { ...process.env, REDIS_URL: await startRedis() };
  const { stdout, stderr } = await run(process.execPath, ['--input-type=module'], { input: recipe, env });
  expect(stdout + stderr).toBe(`${/; \/\/ (.*)/.exec(recipe)[1]}\n`);
});

test('the recipe for Next.js works on its Node runtime and on its edge', async () => {
  const [, recipe] = /```jsx\n(.*?)```/s.exec(readFileSync(join(ROOT, 'docs/servers.md'), 'utf8'));
  // It must lie where Next.js and React can be found.
  const folder = mkdtempSync(toolPath('../.next-app-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const route = await bundle(`const loadRows = async () => ${JSON.stringify(ROWS)};\n${recipe}`);
  for (const runtime of ['nodejs', 'edge']) {
    mkdirSync(join(folder, 'app', runtime), { recursive: true });
    writeFileSync(join(folder, 'app', runtime, 'route.js'), `${route}\nexport const runtime = '${runtime}';`);
  }
  writeFileSync(
    join(folder, 'next.config.mjs'),
    `export default { turbopack: { root: ${JSON.stringify(toolPath('..'))} } };`,
  );
  const next = [toolPath('node-lts/bin/node'), toolPath('next/dist/bin/next')];
  const env = { ...process.env, NEXT_TELEMETRY_DISABLED: '1', NODE_ENV: 'production' };
  expect(await run(next[0], [next[1], 'build', folder], { env, timeout: 400_000 })).toMatchObject({
    status: 0,
  });

  const url = await started((port) => [...next, 'start', folder, '--hostname', '127.0.0.1', '--port', port]);
  for (const runtime of ['nodejs', 'edge']) {
    expect(
      (await ask(`${url}/${runtime}`, { accept: 'application/x-bed-columns' })).headers['content-type'],
    ).toMatch(/x-bed/);
    expect(await (await withBed(fetch)(`${url}/${runtime}`)).text()).toBe(JSON.stringify(ROWS));
  }
});
