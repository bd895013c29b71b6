// Nothing is to change but the bytes. Each exchange runs with and without the wrappers, and whatever the handler or
// the caller sees differently must be in the table on the docs page.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { text as textOf } from 'node:stream/consumers';
import fastifyCompress from '@fastify/compress';
import { answerInBed as forExpress } from 'bed-codec/express';
import { answerInBed as forFastify } from 'bed-codec/fastify';
import { answerInBed as forHono } from 'bed-codec/hono';
import { bedFetch, answerInBed as forResponses } from 'bed-codec/http';
import { withBed } from 'bed-codec/lite';
import { answerInBed as forNode } from 'bed-codec/node';
import compression from 'compression';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { describe, expect, test } from 'vitest';
import { EXCHANGES, TEXT, TYPE } from '../../support/exchanges.js';
import { listening, serveExpress, serveFastify, serveHono } from '../../support/frameworks.js';
import { served } from '../../support/http.js';
import { ROOT } from '../../support/processes.js';

const [, TABLE] = /^## What differs\n(.*?)^## /ms.exec(readFileSync(`${ROOT}/docs/servers.md`, 'utf8'));
const MAY_DIFFER = [...TABLE.matchAll(/^\| (Request|Response) +\|([^|]+)\|/gm)].flatMap(([, side, names]) =>
  names.match(/(?<=`)[\w-]+(?=`)/g).map((name) => `${side} ${name.toLowerCase()}`),
);

const named = (side, headers) =>
  Object.fromEntries([...headers].map(([name, value]) => [`${side} ${name}`, value]));

function answerOf({ answer }, header) {
  const { status = 200, headers, text = TEXT } = answer(header);
  return { status, headers: { ...TYPE, ...headers }, text };
}

async function seeNodeRequest(req, seen) {
  const raw = req.rawHeaders.flatMap((name, index) =>
    index % 2 ? [] : [[name.toLowerCase(), req.rawHeaders[index + 1]]],
  );
  const views = raw.map(([name, value]) => [
    name,
    [value, req.headers[name], req.headersDistinct[name]].join(' | '),
  ]);
  Object.assign(seen, named('Request', views), { method: req.method, body: await textOf(req) });
}

const nodeHandler = (exchange, seen) => async (req, res) => {
  await seeNodeRequest(req, seen);
  if (exchange.node) return exchange.node(res, seen);
  const { status, headers, text } = answerOf(exchange, (name) => req.headers[name]);
  return res.writeHead(status, headers).end(text);
};

const webHandler = (exchange, seen) => async (request) => {
  Object.assign(seen, named('Request', request.headers), {
    method: request.method,
    body: await request.text(),
  });
  if (exchange.web) return exchange.web();
  const { status, headers, text } = answerOf(exchange, (name) => request.headers.get(name));
  return new Response(text, { status, headers });
};

/** Each names the handlers that it can run, and starts with or without `answerInBed`. */
const SERVERS = {
  'node:http': [
    'node',
    (exchange, seen, isWrapped) => {
      const handle = nodeHandler(exchange, seen);
      return listening(
        createServer(isWrapped ? (req, res) => forNode()(req, res, () => handle(req, res)) : handle),
      );
    },
  ],
  Express: [
    'node',
    (exchange, seen, isWrapped) =>
      serveExpress(express().use(compression(), isWrapped ? forExpress() : [], nodeHandler(exchange, seen))),
  ],
  Fastify: [
    'fastify',
    async (exchange, seen, isWrapped) => {
      const app = await Fastify().register(fastifyCompress);
      if (isWrapped) await app.register(forFastify);
      app.removeAllContentTypeParsers();
      app.addContentTypeParser('*', (_request, _body, done) => done(null));
      app.all('/', async ({ raw }, reply) => {
        await seeNodeRequest(raw, seen);
        if (exchange.fastify) return exchange.fastify(reply);
        const { status, headers, text } = answerOf(exchange, (name) => raw.headers[name]);
        return reply
          .code(status)
          .headers(headers)
          .send(text && Buffer.from(text));
      });
      return serveFastify(app);
    },
  ],
  Hono: [
    'web',
    (exchange, seen, isWrapped) => {
      const app = isWrapped ? new Hono().use(forHono()) : new Hono();
      return serveHono(app.all('/', (c) => webHandler(exchange, seen)(c.req.raw)));
    },
  ],
  'Request and Response': [
    'web',
    (exchange, seen, isWrapped) => {
      const handle = webHandler(exchange, seen);
      return served(isWrapped ? (request) => forResponses(request, handle) : handle);
    },
  ],
};

/** `fetch` shows no trailers, and no framing where the body has been converted. */
async function seeOnTheWire(url) {
  const [response] = await once(
    get(url, { headers: { accept: 'application/json,application/x-bed-columns' } }),
    'response',
  );
  await textOf(response);
  const isConverted = /x-bed/.test(response.headers['content-type']);
  return {
    isConverted,
    trailers: JSON.stringify(response.trailers),
    length: response.headers['content-length'],
  };
}

async function observe(start, exchange, client, isWrapped) {
  const seen = {};
  const url = `${await start(exchange, seen, isWrapped)}/`;
  const { isConverted, ...wire } = await seeOnTheWire(url);
  for (const name of Object.keys(seen)) delete seen[name];
  let stored;
  try {
    const response = await (exchange.send ?? ((send) => send(url)))(client, url);
    const { status, statusText, ok, redirected, type, headers } = response;
    stored = response.stored;
    Object.assign(seen, named('Response', headers), {
      status,
      statusText,
      ok,
      redirected,
      type,
      url: response.url,
    });
    seen.text = await response.text();
  } catch (error) {
    seen.error = error.name;
  }
  delete seen['Response date'];
  const { host } = new URL(url);
  return { isConverted, wire, stored, seen: JSON.parse(JSON.stringify(seen).replaceAll(host, 'host')) };
}

const differences = (one, other) =>
  Object.keys({ ...one, ...other }).filter((name) => one[name] !== other[name]);
const membersOf = (vary) => vary?.toLowerCase().split(/, ?/) ?? [];
const hasDiffered = new Set();

describe.each(Object.entries(SERVERS))('%s', (name, [kind, start]) => {
  test.each(EXCHANGES.filter((exchange) => exchange.answer || exchange[kind]))('$name', async (exchange) => {
    const plain = await observe(start, exchange, fetch, false);
    const wrapped = await observe(start, exchange, withBed(fetch), true);
    for (const what of differences(plain.seen, wrapped.seen)) {
      hasDiffered.add(what);
      if (!MAY_DIFFER.includes(what)) expect(wrapped.seen[what], what).toBe(plain.seen[what]);
    }
    expect(wrapped.isConverted).toBe(!!exchange.send || !!exchange.isConverted);
    expect(wrapped.wire.trailers).toBe(plain.wire.trailers);
    if (!wrapped.isConverted) expect(wrapped.wire).toEqual(plain.wire);

    // What may differ must still be right: a cache takes these from a 304 in place of those that it has stored.
    const {
      status,
      'Response vary': vary,
      'Response content-type': type,
      'Response etag': etag,
    } = wrapped.seen;
    if (status === 304) {
      if (vary)
        expect(membersOf(vary)).toEqual(expect.arrayContaining(membersOf(wrapped.stored.get('vary'))));
      expect([type, etag]).toEqual([undefined, etag && wrapped.stored.get('etag')]);
    } else {
      expect(membersOf(vary)).toEqual(expect.arrayContaining(membersOf(plain.seen['Response vary'])));
      expect(type).toBe(plain.seen['Response content-type']);
    }

    if (name !== 'node:http') return;
    const { seen } = await observe(start, exchange, bedFetch, false);
    expect({ ...seen, 'Request accept': undefined }).toEqual({ ...plain.seen, 'Request accept': undefined });
  });
});

test('the page lists nothing that never differs', ({ skip }) => {
  skip(hasDiffered.size === 0, 'it needs the exchanges to have run');
  expect([...hasDiffered].sort()).toEqual(MAY_DIFFER.toSorted());
});
