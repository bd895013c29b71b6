// `bed` is a second parser and serializer. It must not bypass what an application has put on the first.

import { once } from 'node:events';
import { Agent, createServer, request } from 'node:http';
import { deflateRawSync, gzipSync } from 'node:zlib';
import fastifyEtag from '@fastify/etag';
import apicache from 'apicache';
import { BedLink, decode, encode } from 'bed-codec';
import { bed as expressBed } from 'bed-codec/express';
import { bed as fastifyBed } from 'bed-codec/fastify';
import { answerInBed, bed as honoBed } from 'bed-codec/hono';
import { bedStreamResponse, readBed, readBedStream } from 'bed-codec/http';
import { sendBed } from 'bed-codec/node';
import express from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import rawBody from 'fastify-raw-body';
import { Hono } from 'hono';
import { cache } from 'hono/cache';
import { etag } from 'hono/etag';
import { Hono as Hono5 } from 'hono5';
import Koa from 'koa';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { range } from '../../support/edges.js';
import {
  ask,
  BED,
  FRAMEWORKS,
  listening,
  SERVERS,
  serveExpress,
  serveFastify,
  serveHono,
} from '../../support/frameworks.js';
import { collect, rejectionOf } from '../../support/helpers.js';
import { withType } from '../../support/http.js';
import { runModule } from '../../support/processes.js';

const ROWS = range(400, (id) => ({ id, status: 'paid' }));
const post = (url, value, headers) => ask(url, { 'content-type': BED, ...headers }, { body: encode(value) });
const injectBed = (app, url, value) =>
  app.inject({ method: 'POST', url, headers: { 'content-type': BED }, payload: Buffer.from(encode(value)) });

describe.each(FRAMEWORKS)('%s', (_, start) => {
  test('with requests: false, no BED body is read, and responses keep their types', async () => {
    const url = await start(async ({ body }) => ({ at: new Date(0), got: await body() }), {
      requests: false,
    });
    const { status, body } = await post(url, { admin: true });
    expect(status === 200 ? JSON.parse(body).got?.admin : undefined).toBeUndefined();
    const sent = await ask(url, { accept: BED, 'content-type': 'application/json' }, { body: '[1]' });
    expect(decode(sent.body)).toEqual({ at: new Date(0), got: [1] });
  });
});

describe("a handler's own tag", () => {
  /** The handler answers a request that has its tag by itself. */
  const statusFor = (header) =>
    header('if-none-match') === '"rev-7"' ? 304 : (header('if-match') ?? '"rev-7"') === '"rev-7"' ? 200 : 412;
  const onFastify = (plugins) => async () => {
    const app = Fastify();
    for (const plugin of plugins) await app.register(plugin);
    app.all('/', (request, reply) => {
      const status = statusFor((name) => request.headers[name]);
      reply
        .code(status)
        .header('etag', '"rev-7"')
        .send(status === 200 ? ROWS : undefined);
    });
    return serveFastify(app);
  };
  const onHono = (middleware) => () =>
    serveHono(
      new Hono().use(...middleware).all('/', (c) => {
        const status = statusFor((name) => c.req.header(name));
        c.header('etag', '"rev-7"');
        return status === 200 ? c.json(ROWS) : c.body(null, status);
      }),
    );

  test.each([
    [
      'Express',
      () =>
        serveExpress(
          express().use(expressBed(), (req, res) =>
            res
              .status(statusFor((name) => req.get(name)))
              .set('etag', '"rev-7"')
              .json(ROWS),
          ),
        ),
    ],
    ['Fastify, with etag first', onFastify([fastifyEtag, fastifyBed])],
    ['Fastify, with etag last', onFastify([fastifyBed, fastifyEtag])],
    ['Hono, with etag first', onHono([etag(), honoBed()])],
    ['Hono, with etag last', onHono([honoBed(), etag()])],
  ])('differs by format and coding, and still serves both conditions, in %s', async (_, start) => {
    const url = await start();
    const clients = [{ accept: BED, 'accept-encoding': 'gzip' }, { accept: BED }, {}];
    const tags = await Promise.all(clients.map(async (headers) => (await ask(url, headers)).headers.etag));
    expect(new Set(tags).size).toBe(3);
    const cached = await ask(url, { ...clients[0], 'if-none-match': tags[0] });
    expect([cached.status, cached.headers.etag, cached.headers.vary]).toEqual([
      304,
      tags[0],
      'Accept, Accept-Encoding',
    ]);
    const plain = await ask(url, { 'if-none-match': tags[0] });
    expect([plain.status, JSON.parse(plain.body)]).toEqual([200, ROWS]);
    const put = async (tag) => (await ask(url, { 'if-match': tag }, { method: 'PUT' })).status;
    expect([await put(tags[0]), await put(tags[0].replace('7', '6'))]).toEqual([200, 412]);
  });

  test("@fastify/etag's tag for the JSON of a route with a schema is not that of its BED", async () => {
    const app = Fastify().register(fastifyEtag).register(fastifyBed);
    app.get(
      '/',
      { schema: { response: { 200: { type: 'object', additionalProperties: true } } } },
      async () => ({ a: 1 }),
    );
    const { etag: tag } = (await app.inject({ url: '/', headers: { accept: BED } })).headers;
    const statusOf = async (accept) =>
      (await app.inject({ url: '/', headers: { accept, 'if-none-match': tag } })).statusCode;
    expect([await statusOf(BED), await statusOf('*/*')]).toEqual([304, 200]);
  });
});

describe('a wrapper of json that came before bed', () => {
  const user = { at: new Date(0), passwordHash: 'x' };
  const hide = ({ passwordHash: _, ...shown }) => shown;

  test.each([express, express4])('is heeded on express.response', async (create) => {
    const { json } = create.response;
    onTestFinished(() => Object.assign(create.response, { json }));
    create.response.json = function (value) {
      return json.call(this, hide(value));
    };
    const url = await serveExpress(create().use(expressBed(), (_, res) => res.json(user)));
    expect(decode((await ask(url, { accept: BED })).body)).toEqual({ at: user.at });
  });

  test.each([
    [Hono, (c, json) => (value) => json(hide(value), c.res.status)],
    [
      Hono,
      (c) => (value) => c.body(JSON.stringify(hide(value)), 200, { 'content-type': 'application/json' }),
    ],
    [Hono5, (_, json) => (value) => json(hide(value))],
  ])('is heeded in Hono (%#)', async (Class, wrap) => {
    const app = new Class().use(
      (c, next) => Object.defineProperty(c, 'json', { value: wrap(c, c.json), configurable: true }) && next(),
      honoBed(),
    );
    app.get('/', (c) => c.json(user));
    expect(await readBed(await app.request('/', { headers: { accept: BED } }))).toEqual({ at: user.at });
  });

  test('gives text for a date that it has moved', async () => {
    const envelope = (_, res, next) => {
      const { json } = res;
      res.json = (data) => json.call(res, { data });
      next();
    };
    const url = await serveExpress(
      express().use(envelope, expressBed(), (_, res) => res.json({ at: user.at })),
    );
    expect(decode((await ask(url, { accept: BED })).body)).toEqual({ data: { at: user.at.toJSON() } });
  });
});

describe('Fastify', () => {
  test.each([
    [undefined, 415],
    [{ requests: true }, 200],
    [{ stream: () => true }, 415],
  ])('where a scope has its own JSON parser, under %o, BED gets %d', async (options, status) => {
    const app = Fastify().register(fastifyBed, options);
    app.post('/open', async () => 'ok');
    app.register(async (scope) => {
      scope.addContentTypeParser('application/json', async () => Promise.reject(new Error('Unsigned')));
      scope.post('/signed', async () => 'ok');
    });
    expect([
      (await injectBed(app, '/signed', {})).statusCode,
      (await injectBed(app, '/open', {})).statusCode,
    ]).toEqual([status, 200]);
  });

  const closed = { type: 'object', additionalProperties: false, properties: { name: { type: 'string' } } };
  const schema = {
    type: 'object',
    properties: {
      user: closed,
      users: { type: 'array', items: { anyOf: [closed, { type: 'null' }] } },
      due: {},
      count: { type: 'number' },
    },
  };

  describe.each([
    ['a schema', schema],
    ['a schema for each content type', { content: { 'application/json': { schema } } }],
    ['an asynchronous schema', { ...schema, $async: true }],
  ])('%s', (_, body) => {
    const app = Fastify().register(fastifyBed);
    app.post('/', { schema: { body } }, async (request) => ({ isDate: request.body.due instanceof Date }));

    test.each([
      new Map([
        ['admin', true],
        [0, 0],
      ]),
      new Date(0),
      Uint8Array.of(1),
      new BedLink('/'),
    ])('refuses %o where an object is due', async (stray) => {
      for (const value of [stray, { user: stray }, { due: new Date(0), users: [null, stray] }])
        expect((await injectBed(app, '/', value)).statusCode).toBe(400);
    });

    test('takes a date where anything will do, and no NaN for a number', async () => {
      expect((await injectBed(app, '/', { due: new Date(0), user: {} })).json()).toEqual({ isDate: true });
      expect((await injectBed(app, '/', { count: NaN })).statusCode).toBe(400);
    });
  });

  test('a raised bodyLimit holds for BED too', async () => {
    const app = Fastify({ bodyLimit: 2 ** 22 }).register(fastifyBed);
    app.post('/', async (request) => request.body.length);
    expect((await injectBed(app, '/', Array(150_000).fill('x'.repeat(20)))).body).toBe('150000');
    expect((await injectBed(app, '/', 'x'.repeat(2 ** 22))).statusCode).toBe(413);
  });

  test('a child may register bed again, and its options decide', async () => {
    const app = Fastify().register(fastifyBed);
    app.register(async (child) =>
      child.register(fastifyBed, { maxDepth: 1, compress: false }).post('/', async () => ROWS),
    );
    const url = await serveFastify(app);
    expect((await post(url, [[]])).status).toBe(413);
    const { headers, body } = await post(url, [], { accept: BED, 'accept-encoding': 'gzip' });
    expect([headers['content-encoding'], decode(body)]).toEqual([undefined, ROWS]);
  });

  test.each([false, true])(
    'beside fastify-raw-body (runFirst: %s), a refusal leaves the connection usable',
    async (runFirst) => {
      const app = Fastify();
      await app.register(rawBody, { runFirst });
      await app.register(fastifyBed);
      app.post('/', async () => 'ok');
      const url = await serveFastify(app);
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      onTestFinished(() => agent.destroy());
      const statusOf = async (value) => {
        const outgoing = request(url, {
          method: 'POST',
          agent,
          headers: { 'content-type': BED },
          signal: AbortSignal.timeout(20_000),
        });
        return (await once(outgoing.end(encode(value)), 'response'))[0].resume().statusCode;
      };
      expect([await statusOf('x'.repeat(2e7)), await statusOf(1)]).toEqual([413, 200]);
    },
  );
});

describe('compressed input that inflates to little', () => {
  const EMPTY_BLOCK = Buffer.from('000000ffff', 'hex');
  const padded = (size) => {
    const whole = gzipSync(encode(1));
    return Buffer.concat([
      whole.subarray(0, 10),
      Buffer.alloc(size, EMPTY_BLOCK),
      deflateRawSync(encode(1)),
      whole.subarray(-8),
    ]);
  };

  test.each(SERVERS)('is refused at each layer by %s', async (_, start) => {
    const url = await start(async ({ body }) => ({ got: await body() }));
    const statusOf = async (body, coding) =>
      (await ask(url, { 'content-type': BED, 'content-encoding': coding }, { body })).status;
    expect(await statusOf(padded(130_000), 'gzip')).toBe(200);
    expect(await statusOf(padded(140_000), 'gzip')).toBe(413);
    expect(await statusOf(gzipSync(padded(5e6)), 'gzip, gzip')).toBe(413);
  });

  test('in a stream of messages too, which has no limit on its length', async () => {
    const read = (body) =>
      collect(
        readBedStream(
          new Request('http://127.0.0.1/', {
            method: 'POST',
            body,
            headers: { 'content-type': `${BED}-stream`, 'content-encoding': 'gzip' },
          }),
        ),
      );
    expect((await rejectionOf(read(padded(140_000)))).code).toBe('limit');
    expect(await read(gzipSync(Buffer.alloc(100_000, 0x81), { level: 0 }))).toHaveLength(100_000);
  });
});

describe('a source that never waits lets timers run', () => {
  /** Gives rows until a timer has fired, or for as long as a test can bear. */
  function* untilTimer(seen) {
    setTimeout(() => Object.assign(seen, { hasFired: true }), 1);
    for (seen.count = 0; !seen.hasFired && seen.count < 5e6; seen.count++) yield { id: seen.count };
  }

  test.each([BED, 'application/json'])('in sendBed, as %s', async (accept) => {
    const seen = {};
    await ask(await listening(createServer((req, res) => sendBed(req, res, untilTimer(seen)))), { accept });
    expect(seen.count).toBeLessThan(5e6);
  });

  test('in a Response, whose reader never waits either', async () => {
    const seen = {};
    await bedStreamResponse(untilTimer(seen)).arrayBuffer();
    expect(seen.count).toBeLessThan(5e6);
  });
});

describe('caches that know no Vary', () => {
  test('apicache keeps the formats apart if its key has the two headers', async () => {
    const appendKey = (req) => `${req.headers.accept} ${req.headers['accept-encoding']}`;
    const handler = vi.fn((_, res) => res.json(ROWS));
    const url = await serveExpress(
      express().use(apicache.newInstance({ appendKey }).middleware('1 minute'), expressBed(), handler),
    );
    for (const _round of range(2)) {
      expect(decode((await ask(url, { accept: BED })).body)).toEqual(ROWS);
      expect(JSON.parse((await ask(url)).body)).toEqual(ROWS);
    }
    expect(handler).toHaveBeenCalledTimes(2);
  });

  const options = { cacheName: 'test', wait: true };
  const vary = ['Accept', 'Accept-Encoding'];

  test.each([
    ['inside answerInBed', () => [answerInBed(), cache(options)], 1],
    ['outside answerInBed', () => [cache(options), answerInBed()], 4],
    ['outside bed, with vary', () => [cache({ ...options, vary }), honoBed()], 2],
  ])('hono/cache %s', async (_, middleware, calls) => {
    // Node has no Cache API.
    const kept = new Map();
    vi.stubGlobal('caches', {
      open: async () => ({
        match: async (key) => kept.get(key)?.clone(),
        put: async (key, response) => kept.set(key, response),
      }),
    });
    onTestFinished(() => vi.unstubAllGlobals());
    const handler = vi.fn((c) => c.json(ROWS));
    const app = new Hono().use(...middleware()).get('/', handler);
    for (const _round of range(2)) {
      expect(await readBed(await app.request('/', { headers: { accept: BED } }))).toEqual(ROWS);
      expect(await (await app.request('/')).json()).toEqual(ROWS);
    }
    expect(handler).toHaveBeenCalledTimes(calls);
  });
});

test('sendBed answers in Koa, as its page says', async () => {
  const app = new Koa().use((ctx) => {
    ctx.respond = false;
    return sendBed(ctx.req, ctx.res, ROWS, { status: 200 });
  });
  const { status, body } = await ask(await listening(createServer(app.callback())), { accept: BED });
  expect([status, decode(body)]).toEqual([200, ROWS]);
});

test('Hono answers HEAD on a stream, with etag first', async () => {
  const app = new Hono().use(etag(), honoBed()).get('/', (c) => c.json(ROWS.values()));
  expect((await app.request('/', { method: 'HEAD', headers: { accept: BED } })).status).toBe(200);
});

test("a value that BED refuses in a cursor's row drops the connection, since the headers have gone", async () => {
  const [[, start]] = FRAMEWORKS;
  const url = await start(async () => [{ at: new Date(NaN) }].values());
  await expect(ask(url, { accept: `${BED}, application/json` })).rejects.toThrow(/aborted|hang up/);
});

describe('a host that strips or lacks something', () => {
  test.each([
    ['gzip', gzipSync(encode(ROWS))],
    ['Zstandard', Buffer.from('28b52ffd2001090000', 'hex')],
  ])('a body that is still in %s is named', async (name, body) => {
    for (const reading of [readBed(withType(body, BED)), collect(readBedStream(withType(body, BED)))])
      expect((await rejectionOf(reading)).message).toContain(`still compressed by ${name}`);
  });

  test('getBuiltinModule may throw', async () => {
    const output = await runModule(`
      import { negotiate } from 'bed-codec/http';
      const request = new Request('http://127.0.0.1/', { headers: { 'accept-encoding': 'br, gzip' } });
      process.getBuiltinModule = () => { throw new Error('Not on the edge'); };
      console.log(negotiate(request, 'x'.repeat(2000), { compress: true }).headers.get('content-encoding'));`);
    expect(output).toBe('gzip');
  });
});
