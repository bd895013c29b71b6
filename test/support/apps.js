// One realistic application in each framework, with `answerInBed` among the usual middleware in any order.
import 'reflect-metadata';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fastifyCompress from '@fastify/compress';
import fastifyCors from '@fastify/cors';
import fastifyEtag from '@fastify/etag';
import koaEtag from '@koa/etag';
import { All, Controller, Module, Req, Res, StreamableFile } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import apicache from 'apicache';
import { answerInBed as forExpress } from 'bed-codec/express';
import { answerInBed as forFastify } from 'bed-codec/fastify';
import { answerInBed as forHono } from 'bed-codec/hono';
import { answerInBed as forResponses } from 'bed-codec/http';
import { answerInBed as forNode } from 'bed-codec/node';
import compression from 'compression';
import cors from 'cors';
import express from 'express';
import express4 from 'express4';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { compress as honoCompress } from 'hono/compress';
import { cors as honoCors } from 'hono/cors';
import { etag as honoEtag } from 'hono/etag';
import { Hono as Hono5 } from 'hono5';
import Koa from 'koa';
import koaCompress from 'koa-compress';
import { map } from 'rxjs';
import { onTestFinished } from 'vitest';
import { range } from './edges.js';
import { listening, serveExpress, serveFastify, serveHono } from './frameworks.js';
import { served } from './http.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
export const ROWS = range(400, (id) => ({
  id,
  name: `Zoë ${id % 7}`,
  price: ((id * 7919) % 1000) / 4,
  at: new Date(id * 1e6),
}));
const TEXT = JSON.stringify(ROWS);

async function* slowly(text) {
  yield Buffer.from(text.slice(0, 5000));
  await sleep(100);
  yield Buffer.from(text.slice(5000));
}

/** A `value` goes through the framework's own JSON. A `text` is sent as it is, or in `isSlow` pieces. */
export const ROUTES = {
  rows: { isBed: true, value: ROWS },
  text: { isBed: true, text: TEXT },
  failure: { isBed: true, status: 422, value: { errors: ROWS } },
  secret: { isBed: true, value: ROWS.map((row) => ({ ...row, passwordHash: 'hunter2' })) },
  opaque: {
    isBed: true,
    value: {
      rows: ROWS,
      page: { [Symbol.asyncIterator]: () => slowly('hunter2') },
      file: new Blob(['hunter2']),
      keys: new Map([['hunter2', 1]]).keys(),
    },
  },
  'odd keys': {
    isBed: true,
    text: `{"7":1,"__proto__":{"a":1e+21},"constructor":null,"toJSON":"\\u0000","rows":${TEXT}}`,
  },
  tagged: { isBed: true, value: ROWS, headers: { etag: '"rev-7"' } },
  small: { value: { id: 7 } },
  empty: { status: 204 },
  indented: { text: JSON.stringify(ROWS, null, 2) },
  'large integer': { text: `{"id":9007199254740993,"rows":${TEXT}}` },
  'keys out of order': { text: `{"rows":${TEXT},"7":1}` },
  'half an emoji': { value: { text: '\ud83c', rows: ROWS } },
  broken: { text: TEXT.slice(0, -1) },
  stream: { text: TEXT, isSlow: true },
  'no-transform': { value: ROWS, headers: { 'cache-control': 'public, no-transform' } },
  digest: { value: ROWS, headers: { 'content-digest': 'sha-256=:AA==:' } },
  plain: { text: TEXT, type: 'text/plain; charset=utf-8' },
};

const routeAt = (url) => ({
  status: 200,
  headers: {},
  type: JSON_TYPE,
  ...ROUTES[decodeURIComponent(url.split('/').at(-1))],
});
const hideInText = (text) => text.replaceAll(',"passwordHash":"hunter2"', '');
const hide = (value) => value && JSON.parse(hideInText(JSON.stringify(value)));

/** A signature is checked as the JSON is parsed. */
function verify({ headers }) {
  if (headers['x-signature'] !== 'good')
    throw Object.assign(new Error('Unsigned'), { status: 403, statusCode: 403 });
}

function sendText(res, { text, type, isSlow }) {
  res.setHeader('content-type', type);
  if (isSlow) Readable.from(slowly(text)).pipe(res);
  else res.send(text);
}

const connectMiddleware = () => ({
  bed: forExpress(),
  compress: compression(),
  cors: cors(),
  cache: apicache
    .newInstance({ headers: { 'cache-control': 'no-cache' } })
    .middleware('1 minute', (req) => /rows$/.test(req.url) && req.method === 'GET'),
});

const onExpress = (create) => (order) => {
  const app = create();
  const middleware = connectMiddleware();
  app.response.json = function json(value) {
    return create.response.json.call(this, hide(value));
  };
  app.use(...order.map((name) => middleware[name]), create.json({ verify }));
  app.post('/echo', (req, res) => res.json(req.body ?? {}));
  app.get(/.*/, (req, res) => {
    const route = routeAt(req.url);
    res.status(route.status).set(route.headers);
    if (route.text) sendText(res, route);
    else res.json(route.value);
  });
  app.use((error, _req, res, _next) => res.status(error.status).json({ error: error.message }));
  return serveExpress(app);
};

async function onNest(order) {
  class Routes {
    answer(req, res) {
      if (req.method === 'POST') return req.body ?? {};
      const route = routeAt(req.url);
      res.status(route.status).set(route.headers);
      if (!route.text) return route.value;
      res.setHeader('content-type', route.type);
      return route.isSlow ? new StreamableFile(Readable.from(slowly(route.text))) : route.text;
    }
  }
  class App {}
  All('*path')(Routes.prototype, 'answer', Object.getOwnPropertyDescriptor(Routes.prototype, 'answer'));
  Req()(Routes.prototype, 'answer', 0);
  Res({ passthrough: true })(Routes.prototype, 'answer', 1);
  Controller()(Routes);
  Module({ controllers: [Routes] })(App);

  const app = await NestFactory.create(App, { logger: false, bodyParser: false });
  const middleware = connectMiddleware();
  app.use(...order.map((name) => middleware[name]), express.json({ verify }));
  app.useGlobalInterceptors({
    intercept: (_, next) => next.handle().pipe(map((value) => (Array.isArray(value) ? hide(value) : value))),
  });
  await app.init();
  onTestFinished(() => app.close());
  return listening(app.getHttpServer());
}

async function onFastify(order) {
  const app = Fastify();
  const plugins = { bed: forFastify, compress: fastifyCompress, cors: fastifyCors, etag: fastifyEtag };
  for (const name of order) await app.register(plugins[name]);
  app.addContentTypeParser(
    'application/json',
    { parseAs: 'string' },
    async (request, text) => verify(request) ?? JSON.parse(text),
  );
  app.post('/echo', async (request) => request.body);
  // A route's own hook runs after all the others.
  const onSend = async (_request, _reply, payload) =>
    typeof payload === 'string' ? hideInText(payload) : payload;
  app.get('/*', { onSend }, async (request, reply) => {
    const { status, headers, value, text, type, isSlow } = routeAt(request.url);
    reply.code(status).headers(headers);
    return text ? reply.type(type).send(isSlow ? Readable.from(slowly(text)) : text) : reply.send(value);
  });
  return serveFastify(app);
}

function webResponse(request) {
  const { status, headers, value, text, type, isSlow } = routeAt(request.url);
  if (value) return Response.json(hide(value), { status, headers });
  return new Response(isSlow ? ReadableStream.from(slowly(text)) : text, {
    status,
    headers: text && { 'content-type': type },
  });
}

const onHono = (Class) => (order) => {
  const app = new Class();
  const middleware = { bed: forHono(), compress: honoCompress(), cors: honoCors(), etag: honoEtag() };
  for (const name of order) app.use(middleware[name]);
  app.post('/echo', async (c) =>
    c.req.header('x-signature') === 'good' ? c.json(await c.req.json()) : c.json({}, 403),
  );
  app.get('*', (c) => {
    const { status, headers, value } = routeAt(c.req.url);
    return value ? c.json(hide(value), status, headers) : webResponse(c.req.raw);
  });
  return serveHono(app);
};

function onKoa(order) {
  const app = new Koa();
  const connect = (middleware) => (ctx, next) =>
    new Promise((resolve) => middleware(ctx.req, ctx.res, resolve)).then(next);
  const middleware = {
    bed: connect(forNode()),
    compress: connect(compression()),
    'koa-compress': koaCompress({ br: false }),
    etag: koaEtag(),
  };
  for (const name of order) app.use(middleware[name]);
  app.use((ctx) => {
    const { status, headers, value, text, type, isSlow } = routeAt(ctx.url);
    ctx.set(headers);
    Object.assign(
      ctx,
      { body: isSlow ? Readable.from(slowly(text)) : (text ?? hide(value)), status },
      text && { type },
    );
  });
  return listening(createServer(app.callback()));
}

function onNode(order) {
  const middleware = { ...connectMiddleware(), bed: forNode() };
  const handle = (req, res) => {
    const { status, headers, value, text = JSON.stringify(hide(value)), type, isSlow } = routeAt(req.url);
    res.writeHead(status, { ...headers, ...(text && { 'content-type': type }) });
    if (isSlow) Readable.from(slowly(text)).pipe(res);
    else res.end(text);
  };
  const chain = order.reduceRight(
    (next, name) => (req, res) => middleware[name](req, res, () => next(req, res)),
    handle,
  );
  return listening(createServer(chain));
}

const onResponses = () => served((request) => forResponses(request, webResponse));

const CONNECT_ORDERS = [
  ['compress bed cors cache', true],
  ['cors compress bed', true],
  ['bed compress', false],
  ['cache compress bed', false],
];
const PLUGIN_ORDERS = [
  ['compress bed cors etag', true],
  ['etag cors compress bed', true],
];

/** Each is a name, an order of middleware, whether that order lets it convert, and a function that starts it. */
export const APPS = [
  ['Express 5', onExpress(express), CONNECT_ORDERS],
  ['Express 4', onExpress(express4), CONNECT_ORDERS],
  ['NestJS', onNest, CONNECT_ORDERS],
  ['Fastify', onFastify, [...PLUGIN_ORDERS, ['bed etag compress', true]]],
  ['Hono 4', onHono(Hono), [...PLUGIN_ORDERS, ['bed etag compress', false]]],
  ['Hono 5', onHono(Hono5), PLUGIN_ORDERS],
  [
    'Koa',
    onKoa,
    [
      ['compress bed etag', true],
      ['etag compress bed', true],
      ['koa-compress bed', false],
    ],
  ],
  [
    'node:http',
    onNode,
    [
      ['bed', true],
      ['compress bed cors', true],
      ['bed compress', false],
    ],
  ],
  ['Request and Response', onResponses, [['bed', true]]],
].flatMap(([name, start, orders]) =>
  orders.map(([order, converts]) => [name, order, converts, () => start(order.split(' '))]),
);
