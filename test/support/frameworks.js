// The same small API in each real framework, on loopback; and a client that shows just what was sent.
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import zlib from 'node:zlib';
import fastifyCompress from '@fastify/compress';
import { createAdaptorServer } from '@hono/node-server';
import { bed as expressBed } from 'bed-codec/express';
import { bed as fastifyBed } from 'bed-codec/fastify';
import { bed as honoBed } from 'bed-codec/hono';
import { readBedStream as readWebStream } from 'bed-codec/http';
import { readBed, readBedStream, sendBed } from 'bed-codec/node';
import compression from 'compression';
import express from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { compress } from 'hono/compress';
import { Hono as Hono5 } from 'hono5';
import { onTestFinished } from 'vitest';

export const BED = 'application/x-bed';

export async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export const serveExpress = (app) => listening(createServer(app));
export const serveHono = (app) =>
  listening(createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false }));

export async function serveFastify(app) {
  await app.ready();
  return listening(app.server);
}

const onExpress =
  (create) =>
  (handle, options, { compressing, errors = [] } = {}) => {
    const app = create();
    if (compressing) app.use(compression({ filter: () => true }));
    app.use(expressBed(options), create.json());
    app.all(/.*/, (req, res, next) => {
      const status = (code) => res.status(code);
      const header = (name, value) => res.set(name, value);
      handle({ body: async () => req.body, stream: (given) => readBedStream(req, given), status, header })
        .then((value) => res.json(value))
        .catch(next);
    });
    app.use((error, _req, res, _next) => {
      errors.push(error);
      if (!res.headersSent)
        res
          .status(error.status ?? 500)
          .type('text')
          .send(error.message);
    });
    return serveExpress(app);
  };

async function onFastify(handle, options, { compressing, errors = [] } = {}) {
  const app = Fastify();
  if (compressing) await app.register(fastifyCompress, { customTypes: () => true });
  app.register(fastifyBed, options);
  app.all('/*', (request, reply) =>
    handle({
      body: async () => request.body,
      stream: (given) => readBedStream(request.raw, given),
      status: (code) => reply.code(code),
      header: (name, value) => reply.header(name, value),
    }),
  );
  app.setErrorHandler((error, _request, reply) => {
    errors.push(error);
    reply.code(error.statusCode ?? 500).send(error.message);
  });
  return serveFastify(app);
}

const onHono =
  (Class) =>
  (handle, options, { compressing, errors = [] } = {}) => {
    const app = new Class();
    if (compressing) app.use(compress({ contentTypeFilter: () => true }));
    app.use(honoBed(options));
    app.all('*', async (c) => {
      let code = 200;
      const status = (given) => (code = given);
      const stream = (given) => readWebStream(c.req.raw, given);
      const value = await handle({ body: () => c.req.json(), stream, status, header: c.header });
      return c.json(value, code);
    });
    app.onError((error, c) => {
      errors.push(error);
      return c.text(error.message, error.status ?? 500);
    });
    return serveHono(app);
  };

function onNode(handle, options, { errors = [] } = {}) {
  const answer = async (req, res) => {
    const value = await handle({
      body: () => readBed(req, { ...options, json: true }),
      stream: (given) => readBedStream(req, given),
      status: (code) => (res.statusCode = code),
      header: (name, value) => res.setHeader(name, value),
    });
    await sendBed(req, res, value, options);
  };
  const refuse = (res, error) => {
    errors.push(error);
    if (!res.headersSent) res.writeHead(error.status ?? 500).end(error.message);
  };
  return listening(createServer((req, res) => answer(req, res).catch((error) => refuse(res, error))));
}

/** Each takes a handler, the adapter's options, and `{ compressing, errors }`. It gives the server's URL. */
export const FRAMEWORKS = [
  ['Express 5', onExpress(express)],
  ['Express 4', onExpress(express4)],
  ['Fastify', onFastify],
  ['Hono 4', onHono(Hono)],
  ['Hono 5', onHono(Hono5)],
];
export const SERVERS = [...FRAMEWORKS, ['node:http', onNode]];

const INFLATERS = { gzip: zlib.gunzipSync, br: zlib.brotliDecompressSync, zstd: zlib.zstdDecompressSync };

/** `sent` is the body as it came, and `body` is that with its content encoding undone once. */
export async function ask(url, headers = {}, { body, method = body ? 'POST' : 'GET' } = {}) {
  const outgoing = request(url, { method, headers });
  const [response] = await once(outgoing.end(body), 'response');
  // A reset after the answer would otherwise go unseen.
  const [sent] = await Promise.all([buffer(response), outgoing.writableFinished || once(outgoing, 'finish')]);
  const inflate = sent.length ? INFLATERS[response.headers['content-encoding']] : undefined;
  return { status: response.statusCode, headers: response.headers, sent, body: inflate?.(sent) ?? sent };
}
