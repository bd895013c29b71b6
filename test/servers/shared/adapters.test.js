// What holds alike for every server adapter.
import { createReadStream } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { BedEncoder, BedLink, decode, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { bedFetch, readBed, readBedStream } from 'bed-codec/http';
import { rich } from 'bed-codec/rich';
import { describe, expect, test, vi } from 'vitest';
import { ask, BED, FRAMEWORKS, SERVERS } from '../../support/frameworks.js';

const RICH = 'application/x-bed-rich';
const ORDER = { id: 7, at: new Date(1500), next: new BedLink('/8', 'next'), tags: ['a', null] };
const rows = (count) => Array.from({ length: count }, (_, id) => ({ id, name: `Row number ${id}` }));
const giving = (value) => async () => value;
const echo = async ({ body }) => ({ got: await body() });
const typeOf = ({ headers }) => headers['content-type'].split(';')[0];
const sendingBed = { accept: BED, 'content-type': BED };

describe.each(SERVERS)('%s', (_name, start) => {
  test.each([
    [undefined, 'application/json'],
    ['*/*', 'application/json'],
    ['application/*', 'application/json'],
    ['text/html', 'application/json'],
    ['application/json', 'application/json'],
    [`${BED};q=0.5, application/json`, 'application/json'],
    [`${BED};q=0.5, */*`, 'application/json'],
    [`${BED};q=0`, 'application/json'],
    ['application/x-bed-stream', 'application/json'],
    [BED, BED],
    [`application/json, ${BED}`, BED],
    [`${BED};q=0.5, application/json;q=0.5`, BED],
    ['Application/X-BED, */*;q=0.1', BED],
    [`${BED}, ${RICH}`, RICH],
    [`${BED}, ${RICH};q=0.9`, BED],
  ])('Accept: %s gets %s', async (accept, type) => {
    const url = await start(giving({ id: 7 }), { profiles: [rich] });
    const answer = await ask(url, accept ? { accept } : {});
    expect([answer.status, typeOf(answer)]).toEqual([200, type]);
    expect(answer.headers.vary).toMatch(/\bAccept(,|$)/);
    const value = type.endsWith('json') ? JSON.parse(answer.body) : decode(answer.body, { profile: rich });
    expect(value).toEqual({ id: 7 });
  });

  test("a whole value has its length, and keeps the handler's status and headers", async () => {
    const url = await start(async ({ status, header }) => {
      status(201);
      header('vary', 'Origin');
      header('x-id', '7');
      return ORDER;
    });
    const { status, headers, sent } = await ask(url, { accept: BED });
    expect(new Uint8Array(sent)).toEqual(encode(ORDER));
    expect(status).toBe(201);
    expect(headers).toMatchObject({
      'content-type': BED,
      'content-length': String(sent.length),
      'x-id': '7',
      vary: 'Origin, Accept, Accept-Encoding',
    });
  });

  test.each([{}, { 'accept-encoding': 'gzip' }])('HEAD has the headers of GET, under %o', async (more) => {
    const url = await start(giving(rows(500)));
    const get = await ask(url, { accept: BED, ...more });
    const head = await ask(url, { accept: BED, ...more }, { method: 'HEAD' });
    expect(head.sent.length).toBe(0);
    expect(head.headers['content-length']).toBe(String(get.sent.length));
    expect(head.headers['content-encoding']).toBe(more['accept-encoding']);
  });

  test('a large value with no sources is still whole, and is read once', async () => {
    const read = vi.fn(() => 'x'.repeat(20_000_000));
    const url = await start(giving(Object.defineProperty({}, 'text', { get: read, enumerable: true })));
    const { headers, sent } = await ask(url, { accept: BED });
    expect(headers['content-length']).toBe(String(sent.length));
    expect(decode(sent).text.length).toBe(20_000_000);
    expect(read).toHaveBeenCalledTimes(1);
  });

  test.each([
    ['a function', { a: 1, run() {} }],
    ['half an emoji', { a: 'cut \ud83d' }],
    ['an invalid date', { a: new Date(NaN) }],
    ['an error', { a: new Error('secret') }],
  ])('%s is answered as JSON, or as a 500 to a client that takes none', async (_, value) => {
    const errors = [];
    const url = await start(giving(value), {}, { errors });
    const response = await bedFetch(url);
    expect(response.headers.get('content-type')).toMatch(/^application\/json/);
    expect(await readBed(response, { json: true })).toEqual(JSON.parse(JSON.stringify(value)));
    const refusal = await ask(url, { accept: BED, 'accept-encoding': 'gzip' });
    expect([refusal.status, refusal.headers['content-encoding']]).toEqual([500, undefined]);
    expect(errors).toMatchObject([{ name: 'BedError', path: [Object.keys(value).at(-1)] }]);
  });

  describe('compression', () => {
    test.each([
      ['gzip', 'gzip'],
      ['gzip, deflate, br', 'br'],
      ['br;q=0.5, gzip', 'gzip'],
      ['*, br;q=0, zstd;q=0', 'gzip'],
      ['gzip;q=0', undefined],
      ['gzip;q=0.5, identity', undefined],
      ['deflate', undefined],
    ])('Accept-Encoding: %s gets %s', async (accepted, coding) => {
      const url = await start(giving(rows(200)));
      const { headers, sent, body } = await ask(url, { accept: BED, 'accept-encoding': accepted });
      expect(headers['content-encoding']).toBe(coding);
      expect(headers['content-length']).toBe(String(sent.length));
      expect(decode(body)).toEqual(rows(200));
    });

    test.each([
      [1023, undefined],
      [1024, 'gzip'],
    ])('%d bytes get %s', async (size, coding) => {
      const url = await start(giving(['x'.repeat(size - 4)]));
      const { headers, body } = await ask(url, { accept: BED, 'accept-encoding': 'gzip' });
      expect([body.length, headers['content-encoding']]).toEqual([size, coding]);
    });

    test('a smaller body is compressed if its JSON would have been', async () => {
      const url = await start(giving(rows(40)));
      const { headers, body } = await ask(url, { accept: BED, 'accept-encoding': 'gzip' });
      expect([body.length < 1024, JSON.stringify(rows(40)).length > 1024]).toEqual([true, true]);
      expect(headers['content-encoding']).toBe('gzip');
    });

    test.each([200, 20_000])('%d rows are compressed once beside the usual middleware', async (count) => {
      const url = await start(giving(rows(count)), {}, { compressing: true });
      const { headers, body } = await ask(url, { accept: BED, 'accept-encoding': 'gzip' });
      expect(headers['content-encoding']).toBe('gzip');
      expect(decode(body)).toEqual(rows(count));
    });

    test('compress: false and no-transform each turn it off', async () => {
      const untransformed = async ({ header }) => {
        header('cache-control', 'private, no-transform');
        return rows(200);
      };
      for (const url of [await start(giving(rows(200)), { compress: false }), await start(untransformed)])
        expect(decode((await ask(url, { accept: BED, 'accept-encoding': 'gzip' })).sent)).toEqual(rows(200));
    });
  });

  describe('a value with sources', () => {
    test.each(['identity', 'gzip', 'br'])('is flushed when its source pauses, under %s', async (coding) => {
      const source = new TransformStream();
      const writer = source.writable.getWriter();
      const url = await start(giving({ rows: source.readable }), {}, { compressing: true });
      writer.write({ id: 0 });
      const response = await bedFetch(url, { headers: { 'accept-encoding': coding } });
      expect(response.headers.get('content-encoding') ?? 'identity').toBe(coding);
      expect(response.headers.get('content-length')).toBe(null);
      const ids = [];
      // Each row is made only once the one before it has arrived.
      for await (const { id } of readBedStream(response, { select: '$.rows[*]' })) {
        ids.push(id);
        if (id < 3) writer.write({ id: id + 1 });
        else writer.close();
      }
      expect(ids).toEqual([0, 1, 2, 3]);
    });

    test.each(['identity', 'gzip'])(
      'waits for a slow client, and stops when it leaves, under %s',
      async (coding) => {
        let made = 0;
        let isClosed = false;
        async function* endless() {
          try {
            for (; ; made++) yield crypto.getRandomValues(new Uint8Array(60_000));
          } finally {
            isClosed = true;
          }
        }
        const url = await start(giving({ parts: endless() }));
        const response = await bedFetch(url, { headers: { 'accept-encoding': coding } });
        for (let before = -1; before !== made && made < 2000; await sleep(150)) before = made;
        expect(made).toBeLessThan(2000);
        await response.body.cancel();
        await vi.waitFor(() => expect(isClosed).toBe(true), 5000);
      },
    );

    test('is closed unread for HEAD', async () => {
      const [pull, cancel] = [vi.fn(), vi.fn()];
      const url = await start(giving({ rows: new ReadableStream({ pull, cancel }, { highWaterMark: 0 }) }));
      const { status } = await ask(url, { accept: BED, 'accept-encoding': 'gzip' }, { method: 'HEAD' });
      expect(status).toBe(200);
      await vi.waitFor(() => expect(cancel).toHaveBeenCalled());
      expect(pull).not.toHaveBeenCalled();
    });

    test('never reads as whole if its source fails, and the server lives on', async () => {
      const url = await start(async () => ({ rows: rows(20_000), file: createReadStream('/no/such/file') }));
      const quiet = vi.spyOn(console, 'error').mockImplementation(() => {});
      for (let round = 0; round < 2; round++)
        await expect(bedFetch(url).then(readBed)).rejects.toThrow(/terminated|fetch failed|ends/);
      quiet.mockRestore();
    });
  });

  describe('a request', () => {
    test('arrives where JSON would, and JSON still does', async () => {
      const url = await start(echo, { profiles: [rich] });
      expect(await readBed(await bedFetch(url, { value: ORDER }))).toEqual({ got: ORDER });
      const options = { profile: rich };
      expect(await readBed(await bedFetch(url, { value: new Set([1]), ...options }), options)).toEqual({
        got: new Set([1]),
      });
      const json = await ask(url, { 'content-type': 'application/json' }, { body: '{"a":1}' });
      expect(JSON.parse(json.body)).toEqual({ got: { a: 1 } });
    });

    test.each([false, true])('may be gzipped, where compressing is %s', async (compressing) => {
      const url = await start(echo, {}, { compressing });
      const headers = { ...sendingBed, 'content-encoding': 'gzip' };
      expect(decode((await ask(url, headers, { body: gzipSync(encode(ORDER)) })).body)).toEqual({
        got: ORDER,
      });
      const bomb = gzipSync(encode(Array(100).fill('x'.repeat(100_000))));
      expect((await ask(url, headers, { body: bomb })).status).toBe(413);
    });

    const huge = encode(Array(200).fill('x'.repeat(100_000)));
    const deep = Uint8Array.of(...Array(65).fill(0xe1), 0x80);
    test.each([
      ['bad bytes', 400, Uint8Array.of(0x5f), {}],
      ['bad bytes, with 20 MB behind them', 400, Buffer.concat([Uint8Array.of(0x5f), huge]), {}],
      ['a cut message', 400, encode(ORDER).subarray(0, 9), {}],
      ['nothing', 400, new Uint8Array(0), {}],
      ['65 levels', 413, deep, {}],
      ['20 MB', 413, huge, {}],
      ['20 MB, chunked', 413, huge, { 'transfer-encoding': 'chunked' }],
      ['a profile that is not offered', 415, encode(1), { 'content-type': RICH }],
      ['an unknown coding', 415, encode(1), { 'content-encoding': 'lzma' }],
    ])('of %s gets %d', async (_, status, body, headers) => {
      const handled = vi.fn();
      const url = await start(async (context) => handled(await context.body()) ?? {});
      expect((await ask(url, { ...sendingBed, ...headers }, { body })).status).toBe(status);
      expect(handled).not.toHaveBeenCalled();
      expect((await ask(url, sendingBed, { body: encode(1) })).status).toBe(200);
    });

    test('of 20 MB gets 413 on a connection that is to close', async () => {
      const url = await start(echo);
      expect((await ask(url, { ...sendingBed, connection: 'close' }, { body: huge })).status).toBe(413);
    });

    test('is held to the limits that are given, and to the public ones otherwise', async () => {
      const MiB = 2 ** 20;
      const url = await start(async ({ body }) => [(await body()).length], {
        maxMessageBytes: 4 * MiB,
        maxValueBytes: 4 * MiB,
        maxDepth: undefined,
      });
      expect(await readBed(await bedFetch(url, { value: 'x'.repeat(2 * MiB) }))).toEqual([2 * MiB]);
      expect((await ask(url, sendingBed, { body: deep })).status).toBe(413);
    });

    test('can be taken as a stream: of messages, or of the matches in one', async () => {
      const count = async ({ stream }) => {
        const sum = { count: 0 };
        for await (const _ of stream({ select: '$[*]', maxMessageBytes: Infinity })) sum.count++;
        return sum;
      };
      const url = await start(count, { stream: (request) => request.url.endsWith('/import') });
      expect(await readBed(await bedFetch(`${url}/import`, { value: rows(200_000) }))).toEqual({
        count: 200_000,
      });
      const encoder = new BedEncoder();
      const body = Buffer.concat([encoder.encode(rows(2)), encoder.encode(rows(3))]);
      const answer = await ask(url, { 'content-type': 'application/x-bed-stream' }, { body });
      expect(JSON.parse(answer.body)).toEqual({ count: 5 });
    });

    test('with no body is not refused for its content type', async () => {
      const url = await start(giving({ ok: true }));
      for (const method of ['GET', 'DELETE'])
        expect((await ask(url, sendingBed, { method })).status).toBe(200);
    });
  });
});

describe.each(FRAMEWORKS)('%s', (_name, start) => {
  test("other clients get the framework's own JSON, and no compression from us", async () => {
    const value = { ...ORDER, rows: rows(200), map: new Map([[1, 2]]) };
    const { headers, sent } = await ask(await start(giving(value)), { 'accept-encoding': 'gzip' });
    expect(String(sent)).toBe(JSON.stringify(value));
    expect(headers.vary).toBe('Accept');
  });

  test('the content of a collection stays hidden, as in JSON', async () => {
    class Page {
      #rows = ['secret'];
      total = 1;
      *[Symbol.iterator]() {
        yield* this.#rows;
      }
    }
    const value = {
      map: new Map([['secret', 1]]),
      set: new Set(['secret']),
      headers: new Headers({ cookie: 'secret' }),
      page: new Page(),
      bytes: new ArrayBuffer(2),
    };
    const url = await start(giving(value), { profiles: [rich] });
    const shown = JSON.parse(JSON.stringify(value));
    expect(decode((await ask(url, { accept: BED })).body)).toStrictEqual(shown);
    const { map, set } = value;
    expect(decode((await ask(url, { accept: RICH })).body, { profile: rich })).toStrictEqual({
      ...shown,
      map,
      set,
    });
  });

  test('rows go by column, both ways, where that profile is offered', async () => {
    const rows = Array.from({ length: 1000 }, (_, id) => ({ id, at: new Date(id) }));
    const url = await start(echo, { profiles: [columns] });
    const body = encode(rows, { profile: columns });
    const headers = { accept: columns.mediaType, 'content-type': columns.mediaType };
    const response = await fetch(url, { method: 'POST', headers, body });
    expect(new Uint8Array(await response.arrayBuffer())).toEqual(encode({ got: rows }, { profile: columns }));
  });

  test('the limits on requests do not hold responses back', async () => {
    const url = await start(giving([[[1]]]), { maxDepth: 1 });
    expect(decode((await ask(url, { accept: BED })).body)).toEqual([[[1]]]);
  });

  test.each([{ compress: 'yes' }, { stream: true }, { profiles: [{}] }, { maxDepth: -1 }])(
    '%o is refused at the start',
    async (options) => {
      await expect(async () => start(echo, options)).rejects.toMatchObject({ code: 'invalid-option' });
    },
  );
});
