// HTTP as real clients and servers speak it.
import { once } from 'node:events';
import { createServer, request as httpRequest } from 'node:http';
import { deflateSync, gzipSync } from 'node:zlib';
import { BedDecimal, BedExtension, BedFloat, BedLink, decodeStream, encode, encodeStream } from 'bed-codec';
import {
  bedResponse,
  bedStreamResponse,
  errorResponse,
  followLinks,
  negotiate,
  readBed,
  readBedStream,
  statusOf,
} from 'bed-codec/http';
import { BedTag, cached, chunked, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { checkAsync } from '../../support/arbitraries.js';
import { collect, fromHex, inPieces, rejectionOf, sleep, streamOf } from '../../support/helpers.js';
import { served, withType } from '../../support/http.js';
import { runModule } from '../../support/processes.js';

const BED = 'application/x-bed';
const requestFor = (accept, method) => new Request('http://127.0.0.1/', { method, headers: { accept } });
const posted = (body, headers) =>
  new Request('http://127.0.0.1/', {
    method: 'POST',
    body,
    duplex: 'half',
    headers: { 'content-type': BED, ...headers },
  });

async function servedByNode(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

function watchedSource() {
  const source = new ReadableStream({
    cancel() {
      source.isCancelled = true;
    },
  });
  return source;
}

describe('nothing waits for the other branch of a tee', () => {
  const endless = (hex) => new ReadableStream({ start: (controller) => controller.enqueue(fromHex(hex)) });

  test('a bad body rejects', async () => {
    expect((await rejectionOf(readBed(withType(endless('5f'), BED).clone()))).code).toBe('unknown-symbol');
    for (const source of [endless('5f').tee()[0], endless('5f').tee()[0].values()])
      expect((await rejectionOf(decodeStream(source))).code).toBe('unknown-symbol');
  });

  test('a failed page rejects', async () => {
    const fetch = async () => withType(endless('81'), BED, { status: 500 }).clone();
    expect((await rejectionOf(collect(followLinks('http://127.0.0.1/', 'next', { fetch })))).code).toBe(
      'http-status',
    );
  });

  test('cancelling an encoder settles, as it does with a generator that is waiting', async () => {
    async function* silent() {
      yield await new Promise(() => {});
    }
    for (const first of [endless('81').tee()[0], silent()]) {
      const reader = encodeStream([first, endless('81').tee()[0]]).getReader();
      await reader.read();
      expect(await reader.cancel()).toBeUndefined();
    }
  });
});

test('a Node stream that fails before its turn fails the output, and not the process', async () => {
  const output = await runModule(`
    import { createReadStream } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { BedValueEncoderStream, encodeStream } from 'bed-codec';
    import { bedResponse, bedStreamResponse, negotiate } from 'bed-codec/http';
    import { chunked, rich } from 'bed-codec/rich';
    const missing = () => createReadStream('no such file');
    const slow = async function* () { yield await sleep(30); };
    const files = () => ({ a: createReadStream('LICENSE'), slow: slow(), b: missing() });
    const asking = (accept) => new Request('http://127.0.0.1/', { headers: { accept } });
    class Upload { file = missing(); }
    const outputs = [
      () => encodeStream(files()),
      () => encodeStream([slow(), new Map([[1, new Upload()]])]),
      () => encodeStream([slow(), chunked(missing(), 'binary')], { profile: rich }),
      () => encodeStream({ toJSON: files }),
      () => encodeStream((async function* () { yield files(); })()),
      () => bedStreamResponse([slow(), missing()]).body,
      () => negotiate(asking('application/json'), files()).body,
      () => {
        const { readable, writable } = new BedValueEncoderStream();
        const writer = writable.getWriter();
        for (const value of [slow(), files()]) writer.write(value).catch(() => {});
        return readable;
      },
    ];
    for (const open of outputs) {
      const stream = open();
      await sleep(20);
      console.log(await new Response(stream).arrayBuffer().catch((error) => error.code));
    }
    console.log(negotiate(asking('text/html'), files()).status, bedResponse(files(), { status: 304 }).status);
    await encodeStream(files()).cancel();
    await sleep(50);`);
  expect(output.split('\n')).toEqual([...Array(8).fill('ENOENT'), '406 304']);
});

test.each([
  [400, Buffer.alloc(20e6, 0x5f)],
  [413, encode(new Uint8Array(20e6))],
])('a Node request that decodeStream refuses can still be answered with %d', async (status, body) => {
  const url = await servedByNode((request, response) =>
    decodeStream(request, { maxMessageBytes: 1000 }).catch((error) =>
      response.writeHead(statusOf(error)).end(),
    ),
  );
  expect((await fetch(url, { method: 'POST', body })).status).toBe(status);
  // This client must also be able to finish sending.
  const patient = httpRequest(url, { method: 'POST' }).end(body);
  const [[answer]] = await Promise.all([once(patient, 'response'), once(patient, 'finish')]);
  patient
    .on('error', () => {})
    .socket.on('error', () => {})
    .destroy();
  expect(answer.statusCode).toBe(status);
});

describe('redirects', () => {
  test("each hop goes through the caller's fetch", async () => {
    let reached = 0;
    const other = await served(() => bedResponse(++reached));
    const first = await served(() => Response.redirect(other, 302));
    const onlyFirst = (url, init) =>
      url.startsWith(`${first}/`) ? fetch(url, init) : Promise.reject(new Error('refused'));
    await expect(collect(followLinks(first, 'next', { fetch: onlyFirst }))).rejects.toThrow('refused');
    expect(reached).toBe(0);
  });

  test.each([{}, { fetch }, { headers: { 'x-key': 'k' } }])(
    'a raw UTF-8 Location is encoded once (%#)',
    async (options) => {
      const url = await servedByNode((request, response) => {
        if (request.url === '/')
          response.writeHead(302, { location: Buffer.from('/café?語').toString('latin1') }).end();
        else response.writeHead(200, { 'content-type': BED }).end(encode(request.url));
      });
      expect(await collect(followLinks(url, 'next', options))).toEqual(['/caf%C3%A9?%E8%AA%9E']);
    },
  );
});

describe('Content-Encoding on a request', () => {
  const value = { a: Array.from({ length: 50_000 }, (_, index) => index * 7) };
  const bytes = encode(value);

  test.each([
    ['gzip', gzipSync(bytes)],
    ['X-GZIP', gzipSync(bytes)],
    ['deflate', deflateSync(bytes)],
    ['deflate, gzip', gzipSync(deflateSync(bytes))],
    ['identity', bytes],
  ])('%s is read', async (coding, body) => {
    const headers = { 'content-encoding': coding };
    expect(await readBed(posted(body, headers))).toEqual(value);
    const pieces = streamOf([new Uint8Array(0), ...inPieces(body, 999)]);
    expect(await collect(readBedStream(posted(pieces, headers), { select: '$.a[*]' }))).toEqual(value.a);
  });

  test('a body that has been inflated already, and a response, are not inflated again', async () => {
    const headers = { 'content-encoding': 'gzip', 'content-type': BED };
    expect(await readBed(posted(bytes, headers))).toEqual(value);
    expect(
      await readBed(await fetch(await served(() => new Response(gzipSync(bytes), { headers })))),
    ).toEqual(value);
  });

  test.each([
    ['gzip', gzipSync(encode({ a: 1 })), 200],
    ['gzip', gzipSync(encode(new Uint8Array(1e7))), 413],
    ['gzip', gzipSync(encode({ a: 1 })).subarray(0, -4), 400],
    ['gzip', Buffer.from('1f8bffffffffffffffffffffffff', 'hex'), 400],
    ['deflate', encode({ a: 1 }), 400],
    ['compress', encode(1), 415],
    ['gzip, gzip, gzip', encode(1), 415],
  ])('a server answers %s (%#)', async (coding, body, status) => {
    const url = await served((request) =>
      readBed(request, { maxMessageBytes: 1000 }).then(bedResponse, errorResponse),
    );
    const headers = { 'content-type': BED, 'content-encoding': coding };
    expect((await fetch(url, { method: 'POST', body, headers })).status).toBe(status);
  });

  test('a body is inflated no further than it is read', async () => {
    const member = gzipSync(Buffer.alloc(2e6, 0x81));
    let pulled = 0;
    const body = new ReadableStream({
      pull: (controller) => (++pulled > 5000 ? controller.close() : controller.enqueue(member)),
    });
    const reader = readBedStream(
      posted(body, { 'content-encoding': 'gzip', 'content-type': `${BED}-stream` }),
    ).getReader();
    await reader.read();
    await sleep(500);
    expect(pulled).toBeLessThan(20);
    await reader.cancel();
  });

  test("the connection's own error passes through", async () => {
    async function* cut() {
      yield gzipSync(bytes).subarray(0, 50);
      throw new Error('reset');
    }
    await expect(readBed(posted(ReadableStream.from(cut()), { 'content-encoding': 'gzip' }))).rejects.toThrow(
      'reset',
    );
  });
});

describe('header grammar', () => {
  test.each([
    ['application/json;v=2;q=0, application/json', 'application/json'],
    ['application/x-bed;v=2;q=0, */*', BED],
    ['application/x-bed;v=2, application/x-bed;q=0.1, application/json;q=0.5', 'application/json'],
    ['application/json;v=2', 'application/json'],
    ['application/x-bed;q=0, application/json; charset="UTF-8"; q=0, */*', 'text/plain; charset=utf-8'],
    ['application/x-bed;x=";q=0", application/json;q=0.5', BED],
    [' , ,application/json,', 'application/json'],
    [',', BED],
  ])('Accept: %s gets %s', (accept, type) => {
    expect(negotiate(requestFor(accept), 1).headers.get('content-type')).toBe(type);
  });

  test('a content type may be sent twice, but not as two types', async () => {
    for (const type of [`${BED}, ${BED}`, `${BED}; a="1,2", Application/X-BED`])
      expect(await readBed(withType(encode(1), type))).toBe(1);
    for (const type of [`text/plain, ${BED}`, `${BED}; a=1, text/plain`])
      expect((await rejectionOf(readBed(withType(encode(1), type)))).code).toBe('media-type');
  });
});

describe('bodies that cannot be', () => {
  test.each([204, 205, 304])('status %d has none, and the sources are closed', (status) => {
    for (const respond of [
      bedResponse,
      bedStreamResponse,
      (...args) => negotiate(requestFor(BED), ...args),
      (...args) => negotiate(requestFor('application/json'), ...args),
    ]) {
      const source = watchedSource();
      const { body, headers } = respond(source, { status, headers: { etag: '"1"' } });
      expect([body, headers.get('etag'), source.isCancelled]).toEqual([null, '"1"', true]);
    }
  });

  test('the answer to HEAD has no body', () => {
    const source = watchedSource();
    const { body, headers } = negotiate(requestFor(BED, 'HEAD'), { source });
    expect([body, headers.get('content-type'), source.isCancelled]).toEqual([null, BED, true]);
  });

  test.each([
    ['HEAD', 200, BED, /no body.*HEAD/],
    ['HEAD', 200, `${BED}-stream`, /no body.*HEAD/],
    ['GET', 304, BED, /304 has no body/],
    ['GET', 304, `${BED}-stream`, /304 has no body/],
    ['GET', 304, undefined, /304 has no body/],
    ['GET', 204, BED, /204 has no body/],
  ])('reading the answer to %s with status %d and type %s says so', async (method, status, type, message) => {
    const url = await servedByNode((_, response) =>
      response.writeHead(status, type ? { 'content-type': type } : {}).end(),
    );
    const stream = async () => collect(readBedStream(await fetch(url, { method })));
    expect((await rejectionOf(readBed(await fetch(url, { method })))).message).toMatch(message);
    expect((await rejectionOf(stream())).message).toMatch(message);
  });

  test('a stream may have no messages', async () => {
    for (const status of [200, 204])
      expect(
        await collect(readBedStream(await fetch(await served(() => bedStreamResponse([], { status }))))),
      ).toEqual([]);
  });

  test("a 406 keeps the caller's headers, but for those about the value", () => {
    const kept = {
      'access-control-allow-origin': '*',
      'content-security-policy': 'sandbox',
      'set-cookie': 'a=1',
    };
    const headers = { ...kept, etag: '"1"', 'content-length': '5', 'cache-control': 'max-age=9999' };
    expect(Object.fromEntries(negotiate(requestFor('text/html'), 1, { headers }).headers)).toEqual({
      ...kept,
      vary: 'Accept',
      'content-type': 'text/plain; charset=utf-8',
    });
  });
});

describe("negotiate's JSON", () => {
  const asJson = (value, init) => negotiate(requestFor('application/json'), value, init);

  test.each([
    ['numbers', { avg: NaN, most: Infinity, boxed: Object(NaN), float: new BedFloat(NaN) }],
    ['functions and symbols', { run() {}, mark: Symbol('s'), list: [() => {}, Symbol('s'), undefined] }],
    ['half an emoji', { 'cut \ud83d': 'cut \ud83d', long: `${'x'.repeat(70_000)}\ud83d` }],
    ['a toJSON that gives nothing', { gone: { toJSON() {} }, list: [{ toJSON() {} }] }],
    ['dates', [new Date(NaN), new Date('+010000-01-01')]],
    ['opaque objects', [Object.assign(new Error('e'), { code: 1 }), Promise.resolve(), /a/, new WeakMap()]],
    [
      "BED's classes",
      [new BedDecimal('NaN'), new BedExtension(40, 1), new BedLink('/', 'r'.repeat(300)), new BedTag('t', 1)],
    ],
  ])('has %s as JSON.stringify does', async (_, value) => {
    expect(await asJson(value).text()).toBe(`${JSON.stringify(value)}\n`);
  });

  test('agrees with JSON.stringify on any plain value', () =>
    checkAsync(
      300,
      fc.anything({ withBoxedValues: true, withSparseArray: false, stringUnit: 'binary' }),
      async (value) => {
        const normal = (text) => JSON.stringify(JSON.parse(text));
        expect(normal(await asJson([value], { chunkSize: 8 }).text())).toBe(JSON.stringify([value]));
      },
    ));

  test('keeps what JSON.stringify would empty', async () => {
    const bytes = Uint8Array.from({ length: 50_000 }, (_, index) => index);
    const value = {
      maps: [
        new Map([[1, 2]]),
        new Map([[[1], 2]]),
        new Map([
          [1, 2],
          ['1', 3],
        ]),
      ],
      set: cached(new Set([Float32Array.of(0.5, NaN)])),
      pattern: /a/g,
      text: chunked(streamOf(inPieces(Buffer.from('é"🌍'), 1)), 'string'),
      files: [bytes, new Blob([bytes]), chunked(inPieces(bytes, 1000), 'binary')],
    };
    expect(await asJson(value, { profiles: [rich] }).json()).toEqual({
      maps: [
        { 1: 2 },
        [[[1], 2]],
        [
          [1, 2],
          ['1', 3],
        ],
      ],
      set: [[0.5, null]],
      pattern: '/a/g',
      text: 'é"🌍',
      files: Array(3).fill(Buffer.from(bytes).toString('base64')),
    });
  });

  test('fails only for what has no JSON, and names only options that help', async () => {
    const cycle = { list: [] };
    cycle.list.push(cycle);
    expect(await rejectionOf(collect(asJson(cycle).body))).toMatchObject({
      code: 'unsupported-value',
      path: ['list', 0],
    });
    expect((await rejectionOf(collect(asJson([[]], { maxDepth: 1 }).body))).message).toContain('maxDepth');
    expect(await asJson([[]], { maxDepth: 2, maxSymbols: 0 }).json()).toEqual([[]]);
    expect(await asJson('\ud83d', { loneSurrogates: 'replace' }).json()).toBe('\ufffd');
  });
});
