// `bedFetch`, `encodeBlob`, and the options for JSON, schemas and negotiation.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import {
  BedDate,
  BedLink,
  decode,
  decodeStream,
  defaultLimits,
  encode,
  encodeBlob,
  encodeStream,
  publicLimits,
} from 'bed-codec';
import {
  bedFetch,
  bedResponse,
  bedStreamResponse,
  errorResponse,
  negotiate,
  readBed,
  readBedStream,
} from 'bed-codec/http';
import { cached, rich } from 'bed-codec/rich';
import { bedSocket } from 'bed-codec/websocket';
import fc from 'fast-check';
import * as v from 'valibot';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { z } from 'zod';
import { served, withType } from '../../support/http.js';

const BED = 'application/x-bed';
const JSON_TYPE = 'application/json';
const bytesOf = async (source) => new Uint8Array(await source.arrayBuffer());
const asking = (accept, headers, method) =>
  new Request('http://localhost/', { method, headers: { accept, ...headers } });

/** What a stream gives, and then its error if it has one. */
async function outcomeOf(stream) {
  const items = [];
  try {
    for await (const item of stream) items.push(item);
  } catch (error) {
    items.push(error);
  }
  return items;
}

test('the sets of limits are frozen, and the default one is what applies', () => {
  expect([defaultLimits, publicLimits].map(Object.isFrozen)).toEqual([true, true]);
  expect(Object.keys(publicLimits).sort()).toEqual(Object.keys(defaultLimits).sort());
  const nested = (depth) => Uint8Array.of(...Array(depth).fill(0xe1), 0x80);
  for (const options of [undefined, publicLimits]) {
    const { maxDepth } = options ?? defaultLimits;
    expect(decode(nested(maxDepth), options)).toHaveLength(1);
    expect(() => decode(nested(maxDepth + 1), options)).toThrow(/maxDepth/);
  }
});

describe('encodeBlob', () => {
  test.each([undefined, rich])('has the bytes of encodeStream, and reads no file', async (profile) => {
    const file = new File(['x'.repeat(70_000)], 'a.txt');
    const value = {
      title: 'A',
      files: [file, new Blob([]), cached({ file })],
      after: [1].values(),
      ...Array(40).fill(0),
      last: file,
    };
    const reads = ['stream', 'arrayBuffer', 'slice'].map((name) => vi.spyOn(file, name));
    const blob = encodeBlob(value, { profile });
    for (const read of reads) expect(read).not.toHaveBeenCalled();
    expect(blob.type).toBe(profile?.mediaType ?? BED);
    const streamed = new Response(encodeStream({ ...value, after: [1].values() }, { profile }));
    expect(Buffer.from(await bytesOf(blob)).equals(await bytesOf(streamed))).toBe(true);
    expect((await decodeStream(blob.stream(), { profile })).files[2].file.length).toBe(70_000);
  });

  test.each([
    ['a stream', new ReadableStream()],
    [
      'an imitation of a Blob',
      Object.assign(new (class {})(), { [Symbol.toStringTag]: 'Blob', size: 3, stream() {} }),
    ],
  ])('refuses %s, with its path', (_, value) => {
    expect(() => encodeBlob({ value })).toThrow(/use encodeStream at \$\.value/);
  });
});

describe('bedFetch', () => {
  const mirror = () =>
    served(async (request) => {
      const { method, headers } = request;
      return bedResponse({ method, headers: Object.fromEntries(headers), body: await bytesOf(request) });
    });

  test('asks for BED and then JSON, and keeps an Accept of your own', async () => {
    const url = await mirror();
    const acceptOf = async (...given) => (await readBed(await bedFetch(...given))).headers.accept;
    expect(await acceptOf(url)).toBe(`${BED}, ${JSON_TYPE};q=0.9`);
    expect(await acceptOf(new URL(url), { profiles: [rich] })).toBe(
      `${rich.mediaType}, ${BED}, ${JSON_TYPE};q=0.9`,
    );
    expect(await acceptOf(url, { headers: { Accept: 'text/csv' } })).toBe('text/csv');
    expect(await acceptOf(new Request(url, { headers: { accept: 'text/csv' } }))).toBe('text/csv');
  });

  test.each([null, 0, '', { a: 1 }])('sends the value %o, with its length', async (value) => {
    const url = await mirror();
    const body = encode(value);
    const headers = { 'content-type': BED, 'content-length': String(body.length), 'x-key': 'k' };
    const init = { headers: { 'x-key': 'k', 'content-type': JSON_TYPE } };
    expect(await readBed(await bedFetch(url, { value, ...init }))).toMatchObject({
      method: 'POST',
      headers,
      body,
    });
    const request = new Request(url, { method: 'PUT', ...init });
    expect(await readBed(await bedFetch(request, { value }))).toMatchObject({ method: 'PUT', headers, body });
  });

  test('rejects for a value that cannot be sent, and for a value with a body', async () => {
    const url = await mirror();
    await expect(bedFetch(url, { value: () => {} })).rejects.toMatchObject({ code: 'unsupported-value' });
    await expect(bedFetch(url, { value: 1, body: 'a' })).rejects.toMatchObject({ code: 'invalid-option' });
  });
});

test('a fault in a fetched body shows although the server stalls, and slow pieces still join up', async () => {
  const bytes = encode(['x'.repeat(1000), 1]);
  async function* slowly(pieces, isEndless) {
    for (const piece of pieces) yield await sleep(40, piece);
    if (isEndless) await new Promise(() => {});
  }
  const from = async (...given) =>
    fetch(await served(() => withType(ReadableStream.from(slowly(...given)), BED)));
  expect(await readBed(await from([bytes.slice(0, 9), bytes.slice(9)]))).toEqual(decode(bytes));
  await expect(readBed(await from([Uint8Array.of(0x5f)], true))).rejects.toMatchObject({
    code: 'unknown-symbol',
  });
});

describe('json: true', () => {
  const read = (text, options, type = JSON_TYPE) => readBed(withType(text, type), { json: true, ...options });

  test('reads what JSON.parse does', () =>
    fc.assert(
      fc.asyncProperty(fc.json({ stringUnit: 'binary' }), async (text) => {
        const roundBigInts = (_, value) => (typeof value === 'bigint' ? Number(value) : value);
        expect(JSON.stringify(await read(text), roundBigInts)).toBe(JSON.stringify(JSON.parse(text)));
      }),
      { seed: 13, numRuns: 300 },
    ));

  test('reads integers as BED does, and keeps odd keys and text', async () => {
    const value = await read('{"big": 9007199254740993, "whole": 2.0, "__proto__": 1, "half": "\\ud83d"}');
    expect(Object.entries(value)).toEqual([
      ['big', 9007199254740993n],
      ['whole', 2],
      ['__proto__', 1],
      ['half', '\ud83d'],
    ]);
    expect(await read('[1]', { integers: 'bigint' }, 'application/problem+json; charset=utf-8')).toEqual([
      1n,
    ]);
  });

  test.each([
    ['', {}, 'truncated', 400],
    ['[1', {}, 'truncated', 400],
    ['[1,]', {}, 'malformed', 400],
    ['1 2', {}, 'trailing-bytes', 400],
    ['{"a":1,"a":2}', {}, 'duplicate-key', 400],
    [Buffer.from('"café au lait"', 'latin1'), {}, 'invalid-utf8', 400],
    [Uint8Array.of(0x31, 0, 0, 0, 0x20, 0, 0, 0), {}, 'invalid-utf8', 400],
    ['[[[]]]', { maxDepth: 2 }, 'limit', 413],
    ['[1,2,3]', { maxValueItems: 2 }, 'limit', 413],
    ['["abcdefgh",1]', { maxValueBytes: 8 }, 'limit', 413],
    ['"ééééé"', { maxValueBytes: 8 }, 'limit', 413],
    ['{"a":1,"b":2}', { maxKeyBytes: 40 }, 'limit', 413],
    ['[1,2,3,4]', { maxMessageBytes: 8 }, 'limit', 413],
    [`1${' '.repeat(20)}`, { maxMessageBytes: 8 }, 'limit', 413],
  ])('%s under %o is %s', async (text, options, code, status) => {
    const error = await read(text, options).catch((caught) => caught);
    expect([error.code, errorResponse(error).status]).toEqual([code, status]);
  });

  test('an endless body is stopped by a limit', async () => {
    const body = new ReadableStream({
      pull: (controller) => controller.enqueue(new Uint8Array(4096).fill(0x20)),
    });
    await expect(read(body, publicLimits)).rejects.toMatchObject({ code: 'limit' });
  });

  test.each(['application/x-ndjson', 'application/jsonl'])(
    '%s streams, with each line held to the limits',
    async (type) => {
      const text = '{"id":1}\r\n{"id":2}\n\n{"pad":0,"id":3}\n';
      const options = { json: true, select: '$.id', withPath: true, maxMessageBytes: 8 };
      expect(await outcomeOf(readBedStream(withType(text, type), options))).toMatchObject([
        { path: ['id'], value: 1 },
        { path: ['id'], value: 2 },
        { code: 'limit', line: 4 },
      ]);
      await expect(read(text, {}, type)).rejects.toThrow(/use readBedStream/);
    },
  );

  test('without it, JSON is refused with advice; with it, HTML still is', async () => {
    await expect(read('1', { json: false })).rejects.toThrow(/pass json: true/);
    await expect(read('1', {}, 'text/html')).rejects.toThrow(
      /Expected application\/x-bed or application\/json/,
    );
  });
});

describe.each([
  ['Zod', z.object({ id: z.number().transform(String) })],
  ['Zod, asynchronously', z.object({ id: z.number().transform(async (id) => String(id)) })],
  ['Valibot', v.object({ id: v.pipe(v.number(), v.transform(String)) })],
])('a schema from %s', (_name, schema) => {
  const refusal = (...path) => ({
    name: 'BedError',
    code: 'invalid-value',
    path,
    issues: [{ message: expect.any(String) }],
  });

  test('checks a body in either format, and gives its result', async () => {
    expect(await readBed(bedResponse({ id: 1, extra: 2 }), { schema })).toEqual({ id: '1' });
    expect(await readBed(Response.json({ id: 1 }), { schema, json: true })).toEqual({ id: '1' });
    const error = await readBed(bedResponse({ id: '\u001b[2J' }), { schema }).catch((caught) => caught);
    expect(error).toMatchObject(refusal('id'));
    expect(error.message).not.toContain('\u001b');
    const report = errorResponse(error);
    expect(report.status).toBe(422);
    expect((await report.json()).issues).toEqual([{ message: error.issues[0].message, path: ['id'] }]);
  });

  test('delivers what comes before a failure, and closes the source', async () => {
    const cancel = vi.fn();
    const rows = [{ id: 1 }, { id: 2 }, { id: null }, { id: 4 }];
    const open = new ReadableStream({
      start: (controller) => rows.map((row) => controller.enqueue(row)),
      cancel,
    });
    expect(await outcomeOf(readBedStream(bedStreamResponse(open), { schema }))).toMatchObject([
      { id: '1' },
      { id: '2' },
      refusal('id'),
    ]);
    await vi.waitFor(() => expect(cancel).toHaveBeenCalled());
    const options = { schema, select: '$[*]', batch: true, withPath: true };
    expect(await outcomeOf(readBedStream(bedResponse(rows), options))).toMatchObject([
      [0, 1].map((index) => ({ path: [index], value: { id: String(index + 1) } })),
      refusal(2, 'id'),
    ]);
  });

  test('closes a socket with 1007', async () => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => server.close());
    await once(server, 'listening');
    const { readable } = bedSocket(new WebSocket(`ws://127.0.0.1:${server.address().port}`), { schema });
    const [peer] = await once(server, 'connection');
    const closed = once(peer, 'close');
    for (const id of [1, 'two', 3]) peer.send(encode({ id }));
    expect(await outcomeOf(readable)).toMatchObject([{ id: '1' }, refusal('id')]);
    expect((await closed)[0]).toBe(1007);
  });
});

test.each([{ schema: {} }, { schema: null }, { json: 'yes' }])('%o is an invalid option', async (options) => {
  await expect(readBed(bedResponse(1), options)).rejects.toMatchObject({ code: 'invalid-option' });
});

describe('negotiate', () => {
  test.each([
    ['*/*', JSON_TYPE],
    [`${BED}, */*`, BED],
    [`${BED};q=0.9, */*`, JSON_TYPE],
    [`${JSON_TYPE};q=0, */*`, BED],
    ['text/html', 'text/plain; charset=utf-8'],
  ])("with prefer: 'json', %s gets %s", (accept, type) => {
    expect(negotiate(asking(accept), 1, { prefer: 'json' }).headers.get('content-type')).toBe(type);
  });

  test("with prefer: 'json', a value that BED refuses is sent as JSON, sources and all", async () => {
    const response = negotiate(
      asking(`${BED}, */*`),
      { run() {}, rows: [1, 2].values() },
      { prefer: 'json' },
    );
    expect(await response.json()).toEqual({ rows: [1, 2] });
  });

  test.each([BED, JSON_TYPE])('compresses %s if asked to, and states its length', async (accept) => {
    const value = Array(500).fill('text');
    const answer = (init, method) =>
      negotiate(asking(accept, { 'accept-encoding': 'gzip' }, method), value, init);
    const response = answer({ compress: true, status: 201 });
    const sent = await bytesOf(response);
    expect(new Uint8Array(gunzipSync(sent))).toEqual(await bytesOf(answer()));
    const headers = {
      'content-type': accept,
      'content-encoding': 'gzip',
      'content-length': String(sent.length),
      vary: 'Accept, Accept-Encoding',
    };
    expect([response.status, Object.fromEntries(response.headers)]).toEqual([201, headers]);
    expect(Object.fromEntries(answer({ compress: true }, 'HEAD').headers)).toEqual(headers);
  });

  test("the engine's JSON is what our own writer would give", () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { depthSize: 'small' },
        fc.constantFrom(
          null,
          undefined,
          true,
          -0,
          NaN,
          2 ** 60,
          () => {},
          new URL('http://a/'),
          new BedLink('/', 'up'),
        ),
        fc.constantFrom(BedDate.from('2020-01-01T00:00:00.100+01:00'), Object(1), new Set([1]), 1n),
        fc.double(),
        fc.string(),
        fc.date(),
        fc.integer({ min: 0, max: 1000 }).map((tens) => new Date(tens * 10)),
        fc.array(tie('value'), { maxLength: 4 }),
        fc.dictionary(fc.constantFrom('a', '1', '__proto__'), tie('value')),
        tie('value').map((inner) => ({ toJSON: (key) => [key, inner] })),
        tie('value').map((inner) => ({ toJSON: () => inner })),
        tie('value').map(cached),
      ),
    }));
    // Only our own writer can replace lone surrogates.
    const text = (given, init) => negotiate(asking(JSON_TYPE), given, init).text();
    return fc.assert(
      fc.asyncProperty(value, async (given) => {
        expect(await text(given)).toBe(await text(given, { loneSurrogates: 'replace' }));
      }),
      { seed: 13, numRuns: 2000 },
    );
  });

  test.each([BED, JSON_TYPE])(
    'in %s, each getter and toJSON runs once, and no source is read early',
    async (accept) => {
      const pull = vi.fn((controller) => controller.close());
      const [before, toJSON, source] = [
        () => 1,
        () => 2,
        () => new ReadableStream({ pull }, { highWaterMark: 0 }),
      ].map((get) => vi.fn(get));
      const value = { converted: { toJSON } };
      Object.defineProperties(value, {
        before: { get: before, enumerable: true },
        source: { get: source, enumerable: true },
      });
      const response = negotiate(asking(accept), value);
      await new Promise(setImmediate);
      expect(pull).not.toHaveBeenCalled();
      expect(await readBed(response, { json: true })).toEqual({ converted: 2, before: 1, source: [] });
      for (const call of [before, toJSON, source]) expect(call).toHaveBeenCalledTimes(1);
    },
  );

  test.each([BED, JSON_TYPE])(
    'in %s, a value that is huge or fails still does so in the body',
    async (accept) => {
      const sizes = (await outcomeOf(negotiate(asking(accept), ['x'.repeat(2 ** 25)]).body)).map(
        (chunk) => chunk.length,
      );
      expect(Math.max(...sizes)).toBeLessThan(2 ** 18);
      const cycle = { at: new Date(0) };
      cycle.self = cycle;
      await expect(negotiate(asking(accept), cycle).arrayBuffer()).rejects.toMatchObject({ path: ['self'] });
    },
  );
});
