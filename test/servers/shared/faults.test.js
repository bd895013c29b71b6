// Faults that need parts of their own to show: other kinds of `fetch`, sessions, static files and HTTP/2.
import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { connect, constants, createServer as createServer2 } from 'node:http2';
import { encode } from 'bed-codec';
import { answerInBed as forExpress } from 'bed-codec/express';
import { bed as fastifyBed } from 'bed-codec/fastify';
import { answerInBed, statusOf } from 'bed-codec/http';
import { decode, withBed } from 'bed-codec/lite';
import { answerInBed as forNode, sendBed } from 'bed-codec/node';
import compression from 'compression';
import express from 'express';
import session from 'express-session';
import Fastify from 'fastify';
import nodeFetch, { Response as NodeFetchResponse } from 'node-fetch';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { saveFiles } from '../../../examples/upload/save-files.js';
import { folderWith } from '../../support/command.js';
import { TEXT, TYPE } from '../../support/exchanges.js';
import { ask, BED, FRAMEWORKS, listening, serveExpress } from '../../support/frameworks.js';
import { withType } from '../../support/http.js';

const COLUMNS = 'application/x-bed-columns';
const serveRows = () => serveExpress(express().use(forExpress(), (_req, res) => res.type('json').send(TEXT)));

describe('withBed', () => {
  test("gives the JSON in node-fetch's own class of response", async () => {
    const url = await serveRows();
    const response = await withBed(nodeFetch)(url);
    expect([response.constructor, response.url, response.headers.has('content-length')]).toEqual([
      NodeFetchResponse,
      `${url}/`,
      false,
    ]);
    expect([await response.clone().json(), await response.text()]).toEqual([JSON.parse(TEXT), TEXT]);
    expect(await (await withBed(nodeFetch)(url, { method: 'HEAD' })).text()).toBe('');
  });

  test('does not ask for BED where it could not read it', async () => {
    vi.stubGlobal('TextDecoder', undefined);
    const send = vi.fn(async () => new Response());
    await withBed(send)('/');
    expect(send).toHaveBeenCalledWith('/', undefined);
  });

  test('gives JSON for any status and any spelling of the type, as an older server may send', async () => {
    const head = { 'content-type': 'Application/X-Bed ; charset=utf-8' };
    const url = await listening(createServer((_req, res) => res.writeHead(600, head).end(encode([7]))));
    const response = await withBed(fetch)(url);
    expect([response.status, response.ok, response.clone().status, await response.json()]).toEqual([
      600,
      false,
      600,
      [7],
    ]);
  });

  test('keeps every digit of a large integer', async () => {
    const response = await withBed(async () => withType(encode([-(2n ** 64n) - 1n, '1n']), BED))('/');
    expect(await response.text()).toBe('[-18446744073709551617,"1n"]');
  });

  test('cancels the download when the body is cancelled', async () => {
    const cancel = vi.fn();
    const response = await withBed(async () => withType(new ReadableStream({ cancel }), BED))('/');
    await response.body.cancel('enough');
    expect(cancel).toHaveBeenCalledWith('enough');
  });
});

describe('answerInBed', () => {
  const asking = () => new Request('http://127.0.0.1/', { headers: { accept: COLUMNS } });

  test.each([
    [600, 'OK'],
    [200, Buffer.from('✓').toString('latin1')],
  ])('passes on a fetched response that no constructor can copy: %d', async (status, reason) => {
    const url = await listening(createServer((_req, res) => res.writeHead(status, reason, TYPE).end(TEXT)));
    const response = await answerInBed(asking(), await fetch(url));
    expect([response.status, await response.text()]).toEqual([status, TEXT]);
  });

  test('passes on chunks that are not bytes, which some servers take', async () => {
    const response = await answerInBed(
      asking(),
      withType(ReadableStream.from(['', TEXT]), 'application/json'),
    );
    const chunks = [];
    for await (const chunk of response.body) chunks.push(chunk);
    expect(chunks).toEqual(['', TEXT]);
  });

  test('converts for a signed-in user if it comes after the session, and is harmless before it', async () => {
    for (const isAfter of [true, false]) {
      const sessions = session({ secret: 'test', resave: false, saveUninitialized: false });
      const app = express().use(compression(), isAfter ? [sessions, forExpress()] : [forExpress(), sessions]);
      app.use((req, res) => {
        req.session.visits = (req.session.visits ?? 0) + 1;
        res.set('x-visits', req.session.visits).type('json').send(TEXT);
      });
      const url = await serveExpress(app);
      const [cookie] = (await ask(url, { accept: COLUMNS })).headers['set-cookie'];
      const { headers, body } = await ask(url, { accept: COLUMNS, cookie });
      expect([headers['x-visits'], isAfter ? JSON.stringify(decode(body)) : String(body)]).toEqual([
        '2',
        TEXT,
      ]);
    }
  });

  test("leaves a static file's 304 with no Vary, so that the stored one stays", async () => {
    const files = express.static(folderWith({ 'page.css': 'a {}'.repeat(999) }));
    const url = `${await serveExpress(express().use(compression(), forExpress(), files))}/page.css`;
    for (const accept of ['*/*', `*/*,${COLUMNS}`]) {
      const { headers } = await ask(url, { accept, 'accept-encoding': 'gzip' });
      const again = await ask(url, { accept, 'accept-encoding': 'gzip', 'if-none-match': headers.etag });
      expect([headers.vary, again.status, again.headers.vary]).toEqual(['Accept-Encoding', 304, undefined]);
    }
  });

  test('takes the suffix off tags that come on several lines', async () => {
    const show = (req, res) =>
      res.end(JSON.stringify([req.headersDistinct['if-match'], req.rawHeaders.slice(0, 4)]));
    const url = await listening(createServer((req, res) => forNode()(req, res, () => show(req, res))));
    const { body } = await ask(url, { 'If-Match': ['"6", "7~bed:x-bed:"', '"8~bed:x-bed:br"'] });
    expect(JSON.parse(body)).toEqual([
      ['"6", "7"', '"8"'],
      ['If-Match', '"6", "7"', 'If-Match', '"8"'],
    ]);
  });
});

test('sendBed states no length where trailers are announced', async () => {
  const server = createServer((req, res) => sendBed(req, res, [7], { headers: { trailer: 'x-sum' } }));
  const { headers, body } = await ask(await listening(server), { accept: BED });
  expect([headers['transfer-encoding'], decode(body)]).toEqual(['chunked', [7]]);
});

describe('on HTTP/2', () => {
  async function* failing() {
    yield 1;
    await new Promise((resolve) => setTimeout(resolve, 20));
    throw new Error('The cursor failed');
  }

  async function streamFrom(server) {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const client = connect(`http://127.0.0.1:${server.address().port}`);
    onTestFinished(() => client.close(() => server.close()));
    return client
      .request({ accept: BED })
      .on('error', () => {})
      .resume();
  }

  test.each([
    ['sendBed', () => createServer2((req, res) => sendBed(req, res, failing()).catch(() => {}))],
    [
      "Fastify's bed",
      async () => {
        const app = Fastify({ http2: true })
          .register(fastifyBed)
          .get('/', () => ({ rows: failing() }));
        return (await app.ready()).server;
      },
    ],
  ])('a source that fails resets the stream with an error code, in %s', async (_, create) => {
    const stream = await streamFrom(await create());
    await new Promise((resolve) => stream.on('close', resolve));
    expect(stream.rstCode).toBe(constants.NGHTTP2_INTERNAL_ERROR);
  });

  test('sendBed closes its sources if the client has left already', async () => {
    const cancel = vi.fn();
    const server = createServer2((req, res) =>
      res.on('close', () => sendBed(req, res, new ReadableStream({ cancel }))),
    );
    const stream = await streamFrom(server);
    await once(server, 'request');
    stream.close(constants.NGHTTP2_CANCEL);
    await expect.poll(() => cancel).toHaveBeenCalled();
  });
});

test('the upload recipe answers a refusal, and then the next request on that connection', async () => {
  const folder = folderWith({});
  const app = express().post('/upload', (req, res) =>
    saveFiles(req, folder, 2 ** 20).then(
      (saved) => res.json(saved),
      (error) => res.sendStatus(statusOf(error)),
    ),
  );
  const url = `${await serveExpress(app)}/upload`;
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  const statusFor = async (size) => {
    const upload = request(url, { method: 'POST', agent }).end(
      encode({ files: [{ name: 'a', data: new Uint8Array(size) }] }),
    );
    const [[response]] = await Promise.all([once(upload, 'response'), once(upload, 'finish')]);
    return response.resume().statusCode;
  };
  expect([await statusFor(20e6), await statusFor(9)]).toEqual([413, 200]);
});

describe.each(FRAMEWORKS)('in %s, a value that BED refuses', (_, start) => {
  async function* cursor() {
    yield 1;
  }
  const title = 'Sales 🚀'.slice(0, 7);
  const answerTo = async (value) =>
    ask(await start(async () => value), { accept: `${BED}, application/json` });

  test.each([
    ['a cursor', () => ({ title, rows: cursor() })],
    ['a cursor after a promise', () => ({ total: Promise.resolve(1), rows: cursor() })],
    ['a cursor that a toJSON gives', () => ({ title, page: { toJSON: () => [cursor()] } })],
    ['a file', () => ({ title, file: new Blob(['a']) })],
  ])('is not sent as JSON that lacks %s', async (_, value) =>
    expect((await answerTo(value())).status).toBe(500),
  );

  test('is sent as JSON if that loses nothing', async () =>
    expect(JSON.parse((await answerTo({ title, rows: [1] })).body)).toEqual({ title, rows: [1] }));
});
