// Requests and handlers that must look the same with and without `withBed`, `bedFetch` and `answerInBed`.
//
// `send(client, url)` makes the request. The handler is `answer`, which every server can give, or else one that is
// written for `node:http`, Fastify or `Response`. A handler reports more of what it sees by adding to `seen`.
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import onHeaders from 'on-headers';
import { range } from './edges.js';

export const TEXT = JSON.stringify(range(400, (id) => ({ id, name: `Zoë ${id % 7}` })));
export const TYPE = { 'content-type': 'application/json' };
const MODIFIED = new Date(0).toUTCString();

class Deleting {
  get method() {
    return 'DELETE';
  }
}

const referring = (url) => new Request(url, { referrer: `${url}page?secret`, referrerPolicy: 'origin' });
const post = { method: 'POST', body: 'é', headers: { 'x-key': 'k' } };

const REQUESTS = {
  'a plain GET': (client, url) => client(url),
  'a URL object': (client, url) => client(new URL(url)),
  HEAD: (client, url) => client(url, { method: 'HEAD' }),
  'a POST': (client, url) => client(url, post),
  'a Request with a body': (client, url) => client(new Request(url, post)),
  'a Request as init': (client, url) => client(url, new Request(url, { method: 'DELETE' })),
  'a Request with a body as init': (client, url) => client(url, new Request(url, post)),
  'a Request as init, whose signal has fired': (client, url) =>
    client(url, new Request(url, { signal: AbortSignal.abort() })),
  'an init that inherits': (client, url) => client(url, Object.create(post)),
  'an init with getters': (client, url) => client(url, new Deleting()),
  'a Request with a referrer': (client, url) => client(referring(url)),
  'the same, with members that are undefined': (client, url) =>
    client(referring(url), { referrer: undefined }),
  'the same, with an init that drops it': (client, url) => client(referring(url), { cache: 'no-store' }),
  'an abort before the body is read': async (client, url) => {
    const stop = new AbortController();
    const response = await client(url, { signal: stop.signal });
    stop.abort();
    return response;
  },
};

const ANSWERS = {
  'a charset': { headers: { 'content-type': 'application/json;charset=UTF-8' }, isConverted: true },
  'a space before the charset': { headers: { 'content-type': 'application/json ; charset=utf-8' } },
  'a type in capitals': { headers: { 'content-type': 'Application/JSON' } },
  'an error status': { status: 422, isConverted: true },
  'cookies and a Vary': {
    headers: { 'set-cookie': 'a=1', vary: 'Cookie', etag: '"7"', 'accept-ranges': 'bytes' },
    isConverted: true,
  },
  'no content': { status: 204, text: null },
};

/** Sends back one of the first response's validators, as a cache would. */
const revalidating = (validator, condition) => async (client, url) => {
  const first = await client(url);
  await first.text();
  const response = await client(url, { headers: { [condition]: first.headers.get(validator) } });
  return Object.assign(response, { stored: first.headers });
};

const validated = (always, onlyWith200) => (header) =>
  header('if-none-match') === '"7"' || header('if-modified-since')
    ? { status: 304, text: null, headers: { etag: '"7"', ...always } }
    : { headers: { etag: '"7"', 'last-modified': MODIFIED, ...always, ...onlyWith200 } };

const CONDITIONS = Object.entries({
  'a 304': validated({}, {}),
  'a 304 that repeats its Vary': validated({ vary: 'Cookie' }, {}),
  'a 304 that leaves out its Vary': validated({}, { vary: 'Cookie' }),
}).flatMap(([name, answer]) => [
  { name: `${name}, by its tag`, send: revalidating('etag', 'if-none-match'), answer },
  { name: `${name}, by its date`, send: revalidating('last-modified', 'if-modified-since'), answer },
]);

const failureOf = (action) => {
  try {
    action();
  } catch (error) {
    return error.code;
  }
};

const ON_NODE = {
  'status 600': (res) => res.writeHead(600, TYPE).end(TEXT),
  'a reason that is not ASCII': (res) =>
    res.writeHead(200, Buffer.from('Très bien ✓').toString('latin1'), TYPE).end(TEXT),
  'announced trailers': (res) => {
    res.writeHead(200, { ...TYPE, trailer: 'x-sum' }).addTrailers({ 'x-sum': '7' });
    res.end(TEXT);
  },
  'trailers that are announced before the head': (res) => {
    res
      .setHeader('content-type', 'application/json')
      .setHeader('trailer', 'x-sum')
      .addTrailers({ 'x-sum': '7' });
    res.end(TEXT);
  },
  'trailers that are not announced': (res) => {
    res.writeHead(200, TYPE).addTrailers({ 'x-sum': '7' });
    res.end(TEXT);
  },
  'small JSON after its head': (res) => res.writeHead(200, TYPE).end('{}'),
  'a status that is set after the head': (res) => {
    res.writeHead(201, TYPE).statusCode = 500;
    res.end(TEXT);
  },
  'a header that is set after the head': (res, seen) => {
    res.writeHead(200, TYPE);
    seen.failure = failureOf(() => res.setHeader('x-late', '1'));
    res.end(TEXT);
  },
  'a second head': (res, seen) => {
    res.writeHead(200, TYPE);
    seen.failure = failureOf(() => res.writeHead(500));
    res.end(TEXT);
  },
  'a listener for the head': (res, seen) => {
    onHeaders(res, () => {
      seen.head = JSON.stringify([res.getHeader('content-type'), res.getHeader('content-length')]);
      res.setHeader('x-time', '7');
    });
    res.setHeader('content-type', 'application/json').setHeader('content-length', Buffer.byteLength(TEXT));
    res.end(TEXT);
  },
  'a piped body': (res) => Readable.from([TEXT]).pipe(res.writeHead(200, TYPE)),
};

async function* pausing(encode) {
  yield encode(TEXT.slice(0, 5000));
  await sleep(40);
  yield encode(TEXT.slice(5000));
}

export const EXCHANGES = [
  ...Object.entries(REQUESTS).map(([name, send]) => ({ name, send, answer: () => ({}) })),
  ...Object.entries(ANSWERS).map(([name, { isConverted, ...answer }]) => ({
    name,
    isConverted,
    answer: () => answer,
  })),
  ...CONDITIONS,
  { name: 'If-Match', send: revalidating('etag', 'if-match'), answer: () => ({ headers: { etag: '"7"' } }) },
  ...Object.entries(ON_NODE).map(([name, node]) => ({
    name,
    node,
    isConverted: /reason|listener|status that/.test(name),
  })),
  {
    name: "Fastify's trailers",
    fastify: (reply) =>
      reply
        .trailer('x-sum', async () => '7')
        .headers(TYPE)
        .send(TEXT),
  },
  {
    name: 'a body that pauses',
    web: () => new Response(ReadableStream.from(pausing(Buffer.from)), { headers: TYPE }),
  },
];
