import axios from 'axios';
import { BedLink, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { answerInBed, bed } from 'bed-codec/hono';
import { withBed } from 'bed-codec/lite';
import { Hono } from 'hono';
import { hc } from 'hono/client';
import ky from 'ky';
import createClient from 'openapi-fetch';
import { describe, expect, test } from 'vitest';
import { range } from '../support/edges.js';
import { serveHono } from '../support/frameworks.js';
import { errorOf, rejectionOf } from '../support/helpers.js';
import { withType } from '../support/http.js';

const ROWS = range(400, (id) => ({ id, name: 'é' }));

/** `types` gets the content type of each response as it was sent. */
async function start() {
  const types = [];
  const app = new Hono()
    .use(async (c, next) => {
      await next();
      types.push(c.res.headers.get('content-type'));
    })
    .use(answerInBed())
    .get('/moved', (c) => c.redirect('/rows'))
    .get('/rows', (c) => c.json(ROWS))
    .post('/rows', async (c) => c.json([await c.req.json(), ...ROWS], 409));
  return { url: await serveHono(app), types };
}

describe.each([
  [
    'ky',
    (url, fetch) => ky(`${url}/rows`, { fetch }).json(),
    (url, fetch) => ky.post(`${url}/rows`, { fetch, json: 7 }).catch((error) => error.response.json()),
  ],
  [
    'axios',
    async (url, fetch) => (await axios(`${url}/rows`, { adapter: 'fetch', env: { fetch } })).data,
    (url, fetch) =>
      axios
        .post(`${url}/rows`, '7', { adapter: 'fetch', env: { fetch } })
        .catch((error) => error.response.data),
  ],
  [
    'openapi-fetch',
    async (baseUrl, fetch) => (await createClient({ baseUrl, fetch }).GET('/rows')).data,
    async (baseUrl, fetch) => (await createClient({ baseUrl, fetch }).POST('/rows', { body: 7 })).error,
  ],
  [
    'hc',
    async (url, fetch) => (await hc(url, { fetch }).rows.$get()).json(),
    async (url, fetch) => (await hc(url, { fetch }).rows.$post({ json: 7 })).json(),
  ],
])('%s', (_, get, post) => {
  test('gets JSON, and the body of an error, over BED', async () => {
    const { url, types } = await start();
    expect(await get(url, withBed(fetch))).toEqual(ROWS);
    expect(await post(url, withBed(fetch))).toEqual([7, ...ROWS]);
    expect(types).toEqual([columns.mediaType, columns.mediaType]);
  });
});

test('a response, and each clone of it, is as the JSON one is', async () => {
  const { url } = await start();
  const [json, rebuilt] = await Promise.all([fetch, withBed(fetch)].map((client) => client(`${url}/moved`)));
  const outline = ({ url, redirected, type, ok, status, statusText, bodyUsed, headers }) => [
    url,
    redirected,
    type,
    ok,
    status,
    statusText,
    bodyUsed,
    headers.get('content-type'),
  ];
  const copies = range(3, () => rebuilt.clone().clone());
  for (const response of [rebuilt, ...copies]) expect(outline(response)).toEqual(outline(json));
  const text = await json.text();
  expect(await copies[0].text()).toBe(text);
  expect(await new Response(copies[1].body).text()).toBe(text);
  expect((await copies[2].blob()).type).toBe('application/json');
  expect([await rebuilt.json(), rebuilt.bodyUsed, rebuilt.headers.get('content-length')]).toEqual([
    ROWS,
    true,
    null,
  ]);
  await expect(rebuilt.json()).rejects.toThrow(TypeError);
});

test.each([200, 204, 304])('an empty response with status %d stays empty', async (status) => {
  const response = await withBed(async () =>
    withType(status === 200 ? '' : null, columns.mediaType, { status }),
  )('/');
  expect([response.status, response.headers.get('content-type'), await response.text()]).toEqual([
    status,
    'application/json',
    '',
  ]);
});

test('bad bytes, a broken limit and an abort show when the body is read', async () => {
  const from = (body, options) => withBed(async () => withType(body, 'application/x-bed'), options)('/');
  expect((await rejectionOf((await from(Uint8Array.of(0xe2))).json())).code).toBe('truncated');
  expect((await rejectionOf((await from(encode([[]]), { maxDepth: 1 })).json())).code).toBe('limit');
  expect(errorOf(() => withBed(fetch, { exact: true })).code).toBe('invalid-option');

  const stalled = () =>
    withType(
      new ReadableStream({ start: (controller) => controller.enqueue(Uint8Array.of(0xe2)) }),
      'application/x-bed',
    );
  const stop = new AbortController();
  const response = await withBed(fetch)(await serveHono(new Hono().get('/', stalled)), {
    signal: stop.signal,
  });
  stop.abort();
  await expect(response.json()).rejects.toMatchObject({ name: 'AbortError' });
});

test("from a server that writes BED's own types, there are only those of JSON", async () => {
  const value = {
    at: new Date(0),
    to: new BedLink('/a'),
    bytes: Uint8Array.of(1),
    ratio: NaN,
    ids: new Set([1]),
  };
  const app = new Hono()
    .use(bed({ profiles: [columns] }))
    .get('/', (c) => c.json({ ...value, big: 2n ** 60n }));
  expect(await (await withBed(app.request)('/')).json()).toStrictEqual({
    ...JSON.parse(JSON.stringify(value)),
    big: 2 ** 60,
  });
});

describe('the request', () => {
  async function sent(...given) {
    let seen;
    await withBed(async (...parameters) => {
      seen = parameters;
      return new Response();
    })(...given);
    return seen;
  }

  test.each([
    ['asks for an image', { headers: { accept: 'image/png, */*;q=0.5' } }],
    ['asks for events', { headers: { accept: 'text/event-stream' } }],
    ['asks for JSON Lines', { headers: { accept: 'application/jsonl' } }],
    ['has an integrity', { integrity: 'sha256-AA==' }],
    ['has no room in Accept', { headers: { accept: 'application/json,'.padEnd(62, 'x') } }],
  ])('is left alone if it %s', async (_, init) => {
    expect((await sent('/', init))[1]).toBe(init);
    expect((await sent(new Request('http://127.0.0.1/', init)))[1]).toBeUndefined();
  });

  test('otherwise gains only types that CORS allows without a preflight', async () => {
    const init = {
      headers: { accept: 'application/json,'.padEnd(61, 'x'), 'x-key': 'k' },
      referrerPolicy: 'no-referrer',
    };
    for (const given of [['http://127.0.0.1/', init], [new Request('http://127.0.0.1/', init)]]) {
      const { headers, referrerPolicy } = new Request(...(await sent(...given)));
      expect([[...headers.keys()], referrerPolicy]).toEqual([['accept', 'x-key'], 'no-referrer']);
      expect(headers.get('accept')).toMatch(/^application\/json,[\w/,-]{111}$/);
    }
  });
});
