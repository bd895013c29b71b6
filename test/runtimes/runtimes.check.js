import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BedLink } from 'bed-codec';
import { answerInBed as forExpress } from 'bed-codec/express';
import { answerInBed, bedResponse, readBed } from 'bed-codec/http';
import { bedSocket } from 'bed-codec/websocket';
import cors from 'cors';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { serve } from '../../examples/serve.js';
import { serveExpress } from '../support/frameworks.js';
import { ROOT, run } from '../support/processes.js';
import { openInFirefox } from './firefox.js';
import { bundle, openInChromium, toolPath } from './tools.js';

const ROWS = Array.from({ length: 400 }, (_, id) => ({ id, name: 'é' }));
const MIN_CHECKS = 500;
const SUITE = join(ROOT, 'test/runtimes/suite.js');

async function startServer(script) {
  let closeCode;
  const text = (body, type) =>
    new Response(body, {
      headers: { 'content-type': type, 'content-security-policy': "default-src 'self'" },
    });
  const routes = {
    '/': () =>
      text(
        '<!doctype html><link rel="icon" href="/vectors.json"><script type="module" src="/page.js"></script>',
        'text/html',
      ),
    '/page.js': () => text(script, 'text/javascript'),
    '/vectors.json': () => text(readFileSync(join(ROOT, 'fixtures/vectors.json')), 'application/json'),
    '/echo': async (request) => bedResponse(await readBed(request)),
    '/moved': () => new Response(null, { status: 302, headers: { location: '/pages/1' } }),
    '/elsewhere': () => new Response(null, { status: 302, headers: { location: '/pages/2' } }),
    '/pages/1': () => bedResponse({ page: 1, next: new BedLink('2', 'next') }),
    '/pages/2': () => bedResponse({ page: 2 }),
    '/rows': (request) => answerInBed(request, Response.json(ROWS, { status: 201 })),
    '/close-code': async () => bedResponse((await closeCode)[0]),
  };
  const { server, url, close } = await serve((request) => routes[new URL(request.url).pathname](request));
  new WebSocketServer({ server, verifyClient: ({ req }) => req.url !== '/refuse' }).on(
    'connection',
    (socket, request) => {
      if (request.url === '/drop') return setTimeout(() => socket.terminate(), 50);
      if (request.url === '/bad') {
        closeCode = once(socket, 'close');
        return socket.send(Uint8Array.of(0x5f));
      }
      const { readable, writable } = bedSocket(socket);
      readable.pipeTo(writable).catch((error) => error.closeCode === 4001 || console.error(error));
    },
  );
  onTestFinished(close);
  return url;
}

async function expectPass(tool, args) {
  const env = { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  const { status, stdout, stderr } = await run(toolPath(tool), args, { env });
  expect(status, stdout + stderr).toBe(0);
  expect(Number(/passed (\d+)/.exec(stdout + stderr)?.[1])).toBeGreaterThan(MIN_CHECKS);
  console.log((await run(toolPath(tool), ['--version'], { env })).stdout.split('\n')[0]);
}

test.each([
  ['.bin/bun', []],
  ['bun-oldest/bin/bun', []],
  ['.bin/deno', ['run', '--no-lock', '--allow-read', '--allow-net=127.0.0.1']],
  ['node-lts/bin/node', []],
  ['node/bin/node', []],
])('the suite passes on %s', async (tool, flags) => {
  await expectPass(tool, [...flags, 'test/runtimes/main.js', await startServer()]);
});

test('in Chromium, withBed reports an abort and bad bytes as they are, and can wrap the fetch of React Native', async () => {
  const script = await bundle(`import { withBed } from 'bed-codec/lite';
    import { fetch as byXhr } from 'whatwg-fetch';
    async function failureOf(client, path, isAborted) {
      const stop = new AbortController();
      const reading = (await client(path, { signal: stop.signal })).json();
      if (isAborted) setTimeout(() => stop.abort(), 20);
      return reading.catch((error) => error.name);
    }
    globalThis.outcome = Promise.all([
      failureOf(fetch, '/stalled', true),
      failureOf(withBed(fetch), '/stalled', true),
      failureOf(withBed(fetch), '/bad'),
      withBed(byXhr)('/rows').then(async (response) => [response.headers.get('content-type'), response.headers.has('content-length'), await response.json()]),
    ]);`);
  const app = express()
    .get('/', (_, response) => response.send('<!doctype html><script type="module" src="/page.js"></script>'))
    .get('/page.js', (_, response) => response.type('js').send(script))
    .get('/stalled', (_, response) =>
      response.set('cache-control', 'no-store').type('application/x-bed').write(Uint8Array.of(0xe2)),
    )
    .get('/bad', (_, response) => response.type('application/x-bed').end(Uint8Array.of(0xe2)))
    .get('/rows', forExpress(), (_, response) => response.json(ROWS));
  const page = await openInChromium(await serveExpress(app));
  onTestFinished(() => page.close());
  expect(await page.evaluate('outcome')).toEqual([
    'AbortError',
    'AbortError',
    'BedError',
    ['application/json; charset=utf-8', false, ROWS],
  ]);
});

test('on Node 22.19, whose clones share a finalizer, a body that pauses outlives a collection', async () => {
  const input = `import { answerInBed } from 'bed-codec/http';
    const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
    async function* body() { yield Buffer.from('[1,'); await pause(30); yield Buffer.from('2]'); }
    const json = new Response(ReadableStream.from(body()), { headers: { 'content-type': 'application/json' } });
    const response = await answerInBed(new Request('http://127.0.0.1', { headers: { accept: 'application/x-bed' } }), json);
    for (let round = 0; round < 3; round++) await pause(20).then(gc);
    console.log(await response.text());`;
  const result = await run(toolPath('node-22/bin/node'), ['--expose-gc', '--input-type=module'], { input });
  expect(result).toMatchObject({ stdout: '[1,2]\n', stderr: '' });
});

test('node-lts is a long-term release', async () => {
  expect((await run(toolPath('node-lts/bin/node'), ['-p', 'process.release.lts'])).stdout).not.toContain(
    'undefined',
  );
});

async function onWorkerd(worker, compatibilityDate) {
  const folder = mkdtempSync(join(tmpdir(), 'bed-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'worker.js'), await bundle(worker, { conditions: ['workerd', 'worker'] }));
  writeFileSync(
    join(folder, 'config.capnp'),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [
      (name = "suite", worker = (modules = [(name = "worker.js", esModule = embed "worker.js")], compatibilityDate = "${compatibilityDate}")),
      (name = "internet", network = (allow = ["127.0.0.0/8"])),
    ]);`,
  );
  return ['test', join(folder, 'config.capnp')];
}

test('the suite passes on workerd', async () => {
  const worker = `import { runSuite } from ${JSON.stringify(SUITE)};
    export default { async test() { console.log('passed ' + await runSuite('${await startServer()}')); } };`;
  await expectPass('.bin/workerd', await onWorkerd(worker, '2026-12-01'));
});

test.each([
  ['2026-12-01', { allowHalfOpen: true }],
  ['2025-01-01', undefined],
])('workerd of %s answers the close of a pair accepted with %o', async (date, acceptOptions) => {
  const worker = `import { bedSocket } from 'bed-codec/websocket';
    export default { async test() {
      const [client, server] = Object.values(new WebSocketPair());
      server.accept(${JSON.stringify(acceptOptions)});
      client.accept();
      const near = bedSocket(client);
      const far = bedSocket(server);
      near.send({ a: 1 });
      await near.writable.close();
      const values = [];
      for await (const value of far.readable) values.push(value);
      const { done } = await near.readable.getReader().read();
      console.log(JSON.stringify([values, done, client.readyState, server.readyState]));
    } };`;
  const { status, stdout, stderr } = await run(toolPath('.bin/workerd'), await onWorkerd(worker, date));
  expect(stdout + stderr).toContain('[[{"a":1}],true,3,3]');
  expect(stdout + stderr).not.toMatch(/promise|returned a value/i);
  expect(status).toBe(0);
});

test.each([
  ['Chromium', openInChromium],
  ['Firefox', openInFirefox],
])('%s, under a policy with no unsafe-eval', async (name, open) => {
  const url = await startServer(
    await bundle(`import { runSuite } from ${JSON.stringify(SUITE)};
      const violations = [];
      addEventListener('securitypolicyviolation', (event) => violations.push(event.blockedURI));
      globalThis.outcome = runSuite(location.origin).then((passed) => ({ passed, violations }));`),
  );
  const page = await open(url);
  onTestFinished(() => page.close());
  const { passed, violations } = await page.evaluate('outcome');
  expect(passed).toBeGreaterThan(MIN_CHECKS);
  expect(violations).toEqual([]);
  console.log(`${name} ${page.version}`);
});

test.each([
  ['Chromium', openInChromium],
  ['Firefox', openInFirefox],
])('in %s, withBed needs no preflight, and shares a cache with plain fetch', async (_, open) => {
  const seen = [];
  const app = express().use(cors(), forExpress(), (request, response) => {
    response.on('finish', () =>
      seen.push(`${request.method} ${response.statusCode} ${response.get('content-type') ?? ''}`),
    );
    response.set('cache-control', 'no-cache').json(ROWS);
  });
  const api = await serveExpress(
    express()
      .options('/', () => seen.push('preflight'))
      .use(app),
  );
  const script = await bundle(`import { withBed } from 'bed-codec/lite';
    globalThis.outcome = (async () => {
      const texts = [];
      for (const client of [withBed(fetch), withBed(fetch), fetch]) texts.push(await (await client('${api}')).text());
      return texts;
    })();`);
  const page = await open(
    await serveExpress(
      express()
        .get('/page.js', (_, response) => response.type('js').send(script))
        .use((_, response) => response.send('<!doctype html><script type="module" src="/page.js"></script>')),
    ),
  );
  onTestFinished(() => page.close());
  expect(await page.evaluate('outcome')).toEqual(Array(3).fill(JSON.stringify(ROWS)));
  expect(seen).toEqual([
    'GET 200 application/x-bed-columns; charset=utf-8',
    'GET 304 ',
    'GET 200 application/json; charset=utf-8',
  ]);
});
