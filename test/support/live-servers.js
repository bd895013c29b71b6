// A live response from each real framework, set up as docs/live.md says. Each takes a function that makes the value.
import { pipeline } from 'node:stream/promises';
import { liveResponse } from 'bed-codec/live';
import express from 'express';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { serveExpress, serveFastify, serveHono } from './frameworks.js';

const OPTIONS = { onError: ({ message }) => message };

export const LIVE_SERVERS = {
  Hono: (page) =>
    serveHono(new Hono().get('/live', async (c) => liveResponse(c.req.raw, await page(), OPTIONS))),
  Fastify: (page) =>
    serveFastify(
      Fastify().get('/live', async (request, reply) => {
        const { headers, body } = liveResponse(request, await page(), OPTIONS);
        return reply.headers(Object.fromEntries(headers)).send(body ?? undefined);
      }),
    ),
  Express: (page, app = express()) =>
    serveExpress(
      app.get('/live', async (req, res) => {
        const { status, headers, body } = liveResponse(req, await page(), OPTIONS);
        pipeline(body ?? [], res.status(status).setHeaders(headers)).catch(() => {});
      }),
    ),
};

/** A page whose last row is made only once `proceed` has been called, and one of whose parts fails half-way. */
export function gatedPage() {
  let proceed;
  const gate = new Promise((resolve) => {
    proceed = resolve;
  });
  async function* rows() {
    yield { date: new Date(0) };
    await gate;
    yield 'last';
  }
  async function* failing() {
    yield 1;
    throw new Error('gone');
  }
  return {
    proceed,
    page: () => ({ rows: rows(), failing: failing(), total: gate.then(() => 2), file: new Blob(['text']) }),
  };
}

/** Reads such a page. It uses nothing outside itself, so that a browser can be given its text. */
export async function readGatedPage(readLive, response, proceed) {
  const page = await readLive(response);
  const found = [];
  for await (const row of page.rows) if (found.push(row.date?.getTime() ?? row) === 1) await proceed();
  try {
    for await (const row of page.failing) found.push(row);
  } catch ({ code, path, data }) {
    found.push(code, path, data);
  }
  return [...found, await page.total, await new Response(page.file).text()];
}

export const GATED_PAGE = [0, 'last', 1, 'remote', ['failing'], 'gone', 2, 'text'];
