// What is particular to each framework: its filters, its validation, and its usual middleware.
import { once } from 'node:events';
import { connect } from 'node:http2';
import { buffer } from 'node:stream/consumers';
import { brotliCompressSync } from 'node:zlib';
import fastifyCompress from '@fastify/compress';
import { BedLink, decode, encode } from 'bed-codec';
import { bed as expressBed } from 'bed-codec/express';
import { bed as fastifyBed } from 'bed-codec/fastify';
import { bed as honoBed } from 'bed-codec/hono';
import { rich } from 'bed-codec/rich';
import express from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { etag } from 'hono/etag';
import { HTTPException } from 'hono/http-exception';
import { validator } from 'hono/validator';
import { Hono as Hono5 } from 'hono5';
import { validator as validator5 } from 'hono5/validator';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ask, BED, serveExpress, serveFastify, serveHono } from '../../support/frameworks.js';

const USER = { name: 'Ann', password: 'secret', at: new Date(0) };
const PUBLIC_USER = { name: 'Ann', at: new Date(0) };
const LARGE = Array(300).fill('some text');
const withoutPassword = ({ password: _, ...rest }) => rest;

async function valueFrom(url) {
  const { headers, body } = await ask(url, { accept: BED });
  expect(headers['content-type']).toBe(BED);
  return decode(body);
}

const post = (url, value) => ask(url, { 'content-type': BED }, { body: encode(value) });

describe.each([
  ['Express 5', express],
  ['Express 4', express4],
])('%s', (_name, create) => {
  const serving = (value, prepare) => {
    const app = create();
    prepare(app);
    return serveExpress(app.get('/', (_req, res) => res.json(value)));
  };

  test.each([
    ['a function', (key, value) => (key === 'password' ? undefined : value)],
    ['a list of keys', ['name', 'at']],
  ])('a json replacer that is %s applies', async (_, replacer) => {
    const url = await serving(USER, (app) => app.set('json replacer', replacer).use(expressBed()));
    expect(await valueFrom(url)).toStrictEqual(PUBLIC_USER);
  });

  test('a type is put back only where the replacer has left the value alone', async () => {
    const value = {
      born: new Date(86_400_123),
      at: new Date(1),
      to: new BedLink('/', 'up'),
      id: 2n ** 60n + 1n,
    };
    const replacer = (key, shown) => {
      if (key === 'born') return shown.slice(0, 4);
      return typeof shown === 'bigint' ? String(shown) : shown;
    };
    const url = await serving(value, (app) => app.set('json replacer', replacer).use(expressBed()));
    expect(await valueFrom(url)).toStrictEqual({ ...value, born: '1970', id: String(value.id) });
  });

  const redacting = (_req, res, next) => {
    const { json } = res;
    res.json = (value) => json.call(res, withoutPassword(value));
    next();
  };
  const overriding = (app) => {
    app.response.json = function (value) {
      return create.response.json.call(this, withoutPassword(value));
    };
    return app;
  };
  test.each([
    ['middleware before ours', (app) => app.use(redacting, expressBed())],
    ['middleware after ours', (app) => app.use(expressBed(), redacting)],
    ['middleware between two of ours', (app) => app.use(expressBed(), redacting, expressBed())],
    ['the application', (app) => overriding(app).use(expressBed())],
    [
      'a mounted application',
      (app) =>
        app.use(
          expressBed(),
          overriding(create()).get('/', (_req, res) => res.json(USER)),
        ),
    ],
  ])('a res.json that is wrapped by %s applies', async (_, prepare) => {
    const url = await serving(USER, prepare);
    expect(await valueFrom(url)).toStrictEqual(PUBLIC_USER);
    expect(String((await ask(url)).body)).toBe(JSON.stringify(PUBLIC_USER));
  });

  test('ETags work, and differ between the formats', async () => {
    const url = await serving(LARGE, (app) => app.use(expressBed()));
    const asking = { accept: BED, 'accept-encoding': 'gzip' };
    const { etag } = (await ask(url, asking)).headers;
    expect((await ask(url, { ...asking, 'if-none-match': etag })).status).toBe(304);
    expect((await ask(url, { 'if-none-match': etag })).status).toBe(200);
  });

  test('res.send of an object is answered too, but text and other JSON types are left alone', async () => {
    const app = create().use(expressBed());
    app.get('/object', (_req, res) => res.send({ a: 1 }));
    app.get('/text', (_req, res) => res.send('text'));
    app.get('/problem', (_req, res) => res.type('application/problem+json').json({ a: 1 }));
    app.get('/nothing', (_req, res) => res.json());
    const url = await serveExpress(app);
    expect(await valueFrom(`${url}/object`)).toEqual({ a: 1 });
    for (const [path, text] of Object.entries({ text: 'text', problem: '{"a":1}', nothing: '' }))
      expect(String((await ask(`${url}/${path}`, { accept: BED })).body)).toBe(text);
  });

  test('the headers are sent when res.json returns, and a router can have options of its own', async () => {
    let wasSent;
    const app = create().use(expressBed());
    app.get('/', expressBed({ profiles: [rich] }), (_req, res) => {
      wasSent = res.json(Array(50_000).fill('some text')).headersSent;
    });
    const { headers } = await ask(await serveExpress(app), {
      accept: rich.mediaType,
      'accept-encoding': 'gzip',
    });
    expect([wasSent, headers['content-type']]).toEqual([true, rich.mediaType]);
  });

  test("Express's own error page carries the status, and shows a key as text", async () => {
    const app = create().set('env', 'test').use(expressBed());
    const body = encode({ '<b>': 1 }).with(-1, 0x5f);
    const answer = await ask(await serveExpress(app), { 'content-type': BED }, { body });
    expect(answer.status).toBe(400);
    expect(String(answer.body)).toContain('&lt;b&gt;');
  });
});

describe('Fastify', () => {
  const shape = {
    type: 'object',
    properties: { name: { type: 'string' }, at: { type: 'string', format: 'date-time' } },
  };
  const redact = (value) => JSON.stringify(withoutPassword(value));
  const serving = (prepare, config) => {
    const app = Fastify(config).register(fastifyBed);
    app.register(async (scope) => void prepare(scope));
    return serveFastify(app);
  };
  const route = (options) => (app) => app.get('/', options, async () => USER);
  const later = (hook) => ({
    preSerialization: async (_request, reply, value) => hook(reply, value) ?? value,
  });

  test.each([
    ['a schema for the status', route({ schema: { response: { 200: shape } } })],
    ['a schema for its class', route({ schema: { response: { '2xx': shape } } })],
    ['a default schema', route({ schema: { response: { default: shape } } })],
    [
      'a schema for JSON',
      route({ schema: { response: { 200: { content: { 'application/json': { schema: shape } } } } } }),
    ],
    [
      'a schema for a status that a later hook sets',
      route({ schema: { response: { 201: shape } }, ...later((reply) => void reply.code(201)) }),
    ],
    ['a serializer compiler', route({ schema: { response: { 200: {} } }, serializerCompiler: () => redact })],
    ["the scope's serializer", (app) => route({})(app.setReplySerializer(redact))],
    [
      "the reply's serializer",
      (app) =>
        app.get('/', (_request, reply) => reply.type('application/json').serializer(redact).send(USER)),
    ],
    ['a serializer that a later hook sets', route(later((reply) => void reply.serializer(redact)))],
    ['a later hook', route(later((_reply, value) => withoutPassword(value)))],
  ])('%s applies', async (_, prepare) => {
    expect(await valueFrom(await serving(prepare))).toStrictEqual(PUBLIC_USER);
  });

  test('a bigint passes a schema with all its digits', async () => {
    const schema = { response: { 200: { type: 'array', items: { type: 'integer' } } } };
    const url = await serving((app) => app.get('/', { schema }, async () => [2n ** 60n + 1n]));
    expect(await valueFrom(url)).toEqual([2n ** 60n + 1n]);
  });

  test('a schema for another status leaves sources streaming', async () => {
    const schema = { response: { 404: shape } };
    const url = await serving((app) => app.get('/', { schema }, async () => ({ rows: [1, 2].values() })));
    expect(await valueFrom(url)).toEqual({ rows: [1, 2] });
  });

  test.each(['preSerialization', 'onSend'])(
    "after a %s hook fails, the error handler's answer is whole and filtered",
    async (name) => {
      let calls = 0;
      const failOnce = async (_request, _reply, payload) => {
        if (!calls++) throw new Error('failed');
        return payload;
      };
      const url = await serving((app) => {
        app.setErrorHandler((_error, _request, reply) => reply.code(500).send(USER));
        app.get('/', { schema: { response: { 500: shape } }, [name]: failOnce }, async () => LARGE);
      });
      const { status, body } = await ask(url, { accept: BED, 'accept-encoding': 'gzip' });
      expect([status, decode(body)]).toStrictEqual([500, PUBLIC_USER]);
    },
  );

  test("Fastify's own errors, text and empty replies are left alone", async () => {
    const url = await serving((app) => {
      app.get('/error', async () => Promise.reject(new Error('failed')));
      app.get('/text', async () => 'text');
      app.get('/none', async (_request, reply) => reply.code(204).send(LARGE));
    });
    const answer = (path) => ask(url + path, { accept: BED, 'accept-encoding': 'gzip' });
    expect(JSON.parse((await answer('/error')).body)).toMatchObject({ statusCode: 500, message: 'failed' });
    expect(String((await answer('/text')).body)).toBe('text');
    expect(await answer('/none')).toMatchObject({ status: 204, sent: { length: 0 } });
  });

  const counted = { type: 'object', required: ['count'], properties: { count: { type: 'integer' } } };
  test.each([
    ['a schema', counted],
    ['a schema for JSON alone', { content: { 'application/json': { schema: counted } } }],
    ['a schema for BED', { content: { 'application/json': { schema: {} }, [BED]: { schema: counted } } }],
  ])('a body is validated by %s', async (_, body) => {
    const url = await serving((app) => app.post('/', { schema: { body } }, async (request) => request.body));
    expect(String((await post(url, { count: '2' })).body)).toBe('{"count":2}');
    expect(JSON.parse((await post(url, {})).body)).toMatchObject({
      statusCode: 400,
      code: 'FST_ERR_VALIDATION',
    });
  });

  test.each([
    [undefined, 400, undefined],
    ['remove', 200, '[{"a":1}]'],
    ['ignore', 200, undefined],
  ])('prototype poisoning is handled as for JSON, under %s', async (action, status, text) => {
    const config = action && { onProtoPoisoning: action, onConstructorPoisoning: action };
    const url = await serving((app) => app.post('/', async (request) => request.body), config);
    for (const json of ['[{"a":1,"__proto__":{"b":1}}]', '[{"a":1,"constructor":{"prototype":{}}}]']) {
      const answer = await post(url, JSON.parse(json));
      expect(answer.status).toBe(status);
      if (status === 200) expect(String(answer.body)).toBe(text ?? json);
    }
  });

  test("a route's bodyLimit holds", async () => {
    const url = await serving((app) => app.post('/', { bodyLimit: 100 }, async () => ({})));
    expect([(await post(url, 'x'.repeat(98))).status, (await post(url, 'x'.repeat(99))).status]).toEqual([
      200, 413,
    ]);
  });

  test('a body that @fastify/compress has inflated is not inflated again', async () => {
    const app = Fastify();
    await app.register(fastifyCompress).register(fastifyBed);
    const url = await serveFastify(app.post('/', async (request) => request.body));
    const send = (body) => ask(url, { 'content-type': BED, 'content-encoding': 'br' }, { body });
    expect(String((await send(brotliCompressSync(encode([1])))).body)).toBe('[1]');
    expect((await send(Buffer.from('not brotli at all'))).status).toBe(400);
  });

  test('inject and HTTP/2 work', async () => {
    const app = Fastify({ http2: true })
      .register(fastifyBed)
      .post('/', async (request) => request.body);
    const headers = { accept: BED, 'content-type': BED };
    const injected = await app.inject({
      method: 'POST',
      url: '/',
      headers,
      payload: Buffer.from(encode(USER)),
    });
    expect(decode(injected.rawPayload)).toEqual(USER);
    const session = connect(await app.listen({ host: '127.0.0.1', port: 0 }));
    onTestFinished(() => session.close(() => app.close()));
    const send = (bytes) => session.request({ ':method': 'POST', ...headers }).end(bytes);
    expect(decode(await buffer(send(encode(USER))))).toEqual(USER);
    expect((await once(send(Uint8Array.of(0x5f)).resume(), 'response'))[0][':status']).toBe(400);
  });
});

describe('Hono', () => {
  test.each([
    [4, Hono, validator],
    [5, Hono5, validator5],
  ])('in version %d, a body goes through the json validator', async (_, Class, validate) => {
    const check = validate('json', (value, c) => (value.name ? value : c.text('No name', 422)));
    const app = new Class().use(honoBed()).post('/', check, (c) => c.json(c.req.valid('json')));
    const url = await serveHono(app);
    expect(String((await post(url, { name: 'Ann' })).body)).toBe('{"name":"Ann"}');
    expect((await post(url, {})).status).toBe(422);
    expect((await post(url, 'x'.repeat(2 ** 21))).status).toBe(413);
  });

  test('bad bytes are an HTTPException, and good ones can still be read as bytes', async () => {
    const app = new Hono().use(honoBed()).post('/', async (c) => c.body(await c.req.arrayBuffer()));
    app.onError((error, c) => c.text(`${error instanceof HTTPException} ${error.cause.code}`));
    const url = await serveHono(app);
    expect(decode((await post(url, USER)).body)).toEqual(USER);
    expect(String((await ask(url, { 'content-type': BED }, { body: '_' })).body)).toBe('true unknown-symbol');
  });

  test('compressed bytes that inflate to nothing are bounded too', async () => {
    const url = await serveHono(new Hono().use(honoBed({ maxMessageBytes: 1000 })));
    const emptyBlocks = Buffer.from(`1f8b0800000000000003${'000000ffff'.repeat(100_000)}`, 'hex');
    expect(
      (await ask(url, { 'content-type': BED, 'content-encoding': 'gzip' }, { body: emptyBlocks })).status,
    ).toBe(413);
  });

  test.each([
    ['before', () => [cors(), etag(), honoBed()]],
    ['after', () => [honoBed(), cors(), etag()]],
  ])('etag and cors work %s ours', async (_, middleware) => {
    const url = await serveHono(new Hono().use(...middleware()).get('/', (c) => c.json(LARGE)));
    const asking = { accept: BED, 'accept-encoding': 'gzip' };
    const { headers, body, sent } = await ask(url, asking);
    expect(decode(body)).toEqual(LARGE);
    expect(headers).toMatchObject({
      'access-control-allow-origin': '*',
      'content-length': String(sent.length),
    });
    expect((await ask(url, { ...asking, 'if-none-match': headers.etag })).status).toBe(304);
  });

  const failing = async (_c, next) => {
    await next();
    throw new HTTPException(403, { message: 'Refused' });
  };
  test.each([
    ['before', () => [failing, honoBed()]],
    ['after', () => [honoBed(), failing]],
  ])('middleware %s ours can still replace the response', async (_, middleware) => {
    const url = await serveHono(new Hono().use(...middleware()).get('/', (c) => c.json(LARGE)));
    const { status, sent, headers } = await ask(url, { accept: BED, 'accept-encoding': 'gzip' });
    expect([status, String(sent), headers['content-encoding']]).toEqual([403, 'Refused', undefined]);
  });

  test('c.json keeps its status and headers, and a content type of its own', async () => {
    const app = new Hono().use(honoBed());
    app.get('/init', (c) => c.json(1, { status: 201, headers: { 'x-id': '7' } }));
    app.get('/problem', (c) => c.json(1, 400, { 'Content-Type': 'application/problem+json' }));
    const url = await serveHono(app);
    expect(await ask(`${url}/init`, { accept: BED })).toMatchObject({
      status: 201,
      headers: { 'x-id': '7', 'content-type': BED },
    });
    expect(String((await ask(`${url}/problem`, { accept: BED })).body)).toBe('1');
  });
});
