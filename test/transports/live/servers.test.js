import { createServer } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { liveResponse, readLive } from 'bed-codec/live';
import Fastify from 'fastify';
import { describe, expect, test, vi } from 'vitest';
import { listening, serveFastify } from '../../support/frameworks.js';
import { sleep } from '../../support/helpers.js';
import { endless, never, opening, outcomeOf, ROWS, VALUE } from '../../support/live.js';
import { GATED_PAGE, gatedPage, LIVE_SERVERS, readGatedPage } from '../../support/live-servers.js';

describe.each(Object.entries(LIVE_SERVERS))('from %s', (_, serve) => {
  test.each(['identity', 'gzip', 'br'])(
    'in %s, the first rows arrive before the last are made',
    async (coding) => {
      const { page, proceed } = gatedPage();
      const response = await fetch(`${await serve(page)}/live`, { headers: { 'accept-encoding': coding } });
      const { headers } = response;
      expect([headers.get('content-encoding') ?? 'identity', headers.get('vary')]).toEqual([
        coding,
        'Accept-Encoding',
      ]);
      expect(await readGatedPage(readLive, response, proceed)).toEqual(GATED_PAGE);
    },
  );

  test.each([
    ['endless', () => endless()],
    ['silent', () => Object.assign(endless(), { next: never })],
  ])('an %s source is closed when the client cancels its part', async (_, make) => {
    const cursor = make();
    const page = await readLive(await fetch(`${await serve(() => ({ cursor }))}/live`));
    await sleep(20);
    await page.cursor.cancel();
    await vi.waitFor(() => expect(cursor.isClosed).toBe(true), 5000);
  });

  test('a source is closed if the client has left before the response is made', async () => {
    const [cursor, client] = [endless(), new AbortController()];
    const url = await serve(async () => {
      client.abort();
      await sleep(100);
      return { cursor };
    });
    await expect(fetch(`${url}/live`, { signal: client.signal })).rejects.toThrow();
    await vi.waitFor(() => expect(cursor.isClosed).toBe(true), 5000);
  });

  test('a HEAD request closes the sources unread', async () => {
    const cursor = endless();
    const { status, headers } = await fetch(`${await serve(() => ({ cursor }))}/live`, { method: 'HEAD' });
    expect([status, headers.get('content-type'), cursor.count, cursor.isClosed]).toEqual([
      200,
      'application/x-bed-live',
      0,
      true,
    ]);
  });
});

test.each(['end', 'destroy'])(
  "after a server's %s half-way, each unfinished part is truncated",
  async (ending) => {
    const server = createServer((_request, response) => {
      response
        .setHeader('content-type', 'application/x-bed-live')
        .write(opening([null, null], [ROWS, 0], [VALUE, 1]));
      setTimeout(() => response[ending](), 50);
    });
    const parts = await readLive(await fetch(await listening(server)));
    expect((await Promise.all(parts.map(outcomeOf))).map(({ error }) => error.code)).toEqual([
      'truncated',
      'truncated',
    ]);
  },
);

test('the status and headers are yours, and no-transform turns compression off', () => {
  const request = { headers: { 'accept-encoding': 'gzip', get: 'a header of that name' } };
  const { status, headers } = liveResponse(request, 1, {
    status: 201,
    headers: { 'cache-control': 'no-transform', 'content-length': '1' },
  });
  expect([status, headers.get('content-encoding'), headers.get('content-length')]).toEqual([201, null, null]);
  expect(liveResponse(request, 1).headers.get('content-encoding')).toBe('gzip');
});

test('a response that cannot be made closes the sources', () => {
  const cursor = endless();
  expect(() => liveResponse({ headers: {} }, { cursor }, { status: 204 })).toThrow(/204/);
  expect(cursor.isClosed).toBe(true);
});

test('a connection that is used again gathers no listeners', async () => {
  const counts = new Map();
  const server = createServer((request, response) => {
    counts.set(request.socket, [
      ...(counts.get(request.socket) ?? []),
      request.socket.listenerCount('close'),
    ]);
    const { headers, body } = liveResponse(request, [1].values());
    pipeline(body, response.setHeaders(headers)).catch(() => {});
  });
  const url = await listening(server);
  for (let count = 0; count < 6; count++) {
    await outcomeOf(await readLive(await fetch(url)));
    await sleep(20);
  }
  expect([counts.size < 6, [...counts.values()].every((seen) => new Set(seen).size === 1)]).toEqual([
    true,
    true,
  ]);
});

test('Fastify also takes the response itself, for a GET', async () => {
  const { page, proceed } = gatedPage();
  const app = Fastify().get('/', async (request) => liveResponse(request, page(), { onError: () => 'gone' }));
  expect(await readGatedPage(readLive, await fetch(await serveFastify(app)), proceed)).toEqual(GATED_PAGE);
});
