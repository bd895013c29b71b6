// Downloads that drop, against a server that does as each test says.
import { createServer } from 'node:http';
import { gzipSync } from 'node:zlib';
import { encode } from 'bed-codec';
import { answerInBed } from 'bed-codec/express';
import { readParts, readRows } from 'bed-codec/ingest';
import { rich } from 'bed-codec/rich';
import express from 'express';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { range } from '../../support/edges.js';
import { listening, serveExpress } from '../../support/frameworks.js';
import { collect, join, rejectionOf, sleep } from '../../support/helpers.js';
import { rowsIn } from '../../support/imports.js';

const ROWS = { select: '$.rows[*]' };
const rows = range(20_000, (id) => ({ id, note: `row ${(id * 7919) % 10_007}` }));
const FILE = encode({ rows });
const OTHER = encode({ rows: rows.toReversed() });
const DATE = 'Wed, 01 Jan 2025 00:00:00 GMT';

/** `plan` gets the number of a request, and gives what is special about its answer. `cutAt` is a share of the file. */
async function serving(plan) {
  const requests = [];
  const server = createServer((req, res) => {
    const {
      file = FILE,
      headers = { etag: '"1"' },
      hasRanges = true,
      isGzipped,
      cutAt,
      endAt = 1,
      status,
      rangeShift = 0,
      isTerse,
      stalls,
    } = plan(requests.length);
    requests.push(req.headers);
    if (status) return res.writeHead(status, headers).end();
    if (stalls && cutAt === undefined) return;
    const body = isGzipped ? gzipSync(file) : file;
    const isCurrent = [undefined, ...Object.values(headers)].includes(req.headers['if-range']);
    const start =
      hasRanges && isCurrent ? Number(/\d+/.exec(req.headers.range) ?? -rangeShift) + rangeShift : 0;
    const end = Math.floor(body.length * endAt);
    res.writeHead(start ? 206 : 200, {
      ...(!(start && isTerse) && { 'content-type': 'application/x-bed' }),
      'content-length': end - start,
      ...(start && { 'content-range': `bytes ${start}-${end - 1}/${body.length}` }),
      ...(isGzipped && { 'content-encoding': 'gzip' }),
      ...(!(start && isTerse) && headers),
    });
    if (cutAt === undefined) return res.end(body.subarray(start, end));
    res.write(body.subarray(start, Math.floor(body.length * cutAt)));
    // A failed body throws away what has yet to be read from it.
    if (!stalls) setTimeout(() => res.destroy(), 250);
  });
  return { url: new URL(await listening(server)), requests };
}

const dropping = (answer) => (number) => ({ ...answer, cutAt: [0.3, 0.7][number] });
const read = async (source, options) => rowsIn(await collect(readRows(source, { ...ROWS, ...options })));

test.each([
  ['ranges', {}, [true, '"1"']],
  ['only a date', { headers: { 'last-modified': DATE } }, [true, DATE]],
  ['a weak tag', { headers: { etag: 'W/"1"' } }, [true, undefined]],
  ['ranges that start too soon', { rangeShift: -1000 }, [true, '"1"']],
  ['ranges that repeat no header', { headers: { 'last-modified': DATE }, isTerse: true }, [true, DATE]],
  ['no ranges', { hasRanges: false }, [true, '"1"']],
  ['compression', { isGzipped: true }, [false, undefined]],
])('a download carries on with a server that has %s', async (_, answer, asked) => {
  const { url, requests } = await serving(dropping(answer));
  expect(await read(new Request(url, { headers: { authorization: 'a' } }))).toEqual(rows);
  expect(requests.map(({ authorization }) => authorization)).toEqual(['a', 'a', 'a']);
  expect([requests[0].range, 'range' in requests[2], requests[2]['if-range']]).toEqual([undefined, ...asked]);
});

test('a download outlasts a server that is down for a while, or that gives short ranges', async () => {
  const { url } = await serving((number) => [{ cutAt: 0.3 }, { status: 503 }, { endAt: 0.6 }][number] ?? {});
  expect(await read(url)).toEqual(rows);
});

test('a range that is one byte short is not the end', async () => {
  const file = join(range(40_000, () => encode(1)));
  const headers = { etag: '"1"', 'content-type': 'application/x-bed-stream' };
  const { url } = await serving((number) => ({
    file,
    headers,
    ...[{ cutAt: 0.5 }, { endAt: 0.99999 }][number],
  }));
  expect(await read(url, { select: '$' })).toHaveLength(40_000);
});

test('a range that starts too late is refused, with its status', async () => {
  const { url } = await serving(dropping({ rangeShift: 1 }));
  expect(await rejectionOf(read(url))).toMatchObject({ code: 'http-status', status: 206 });
});

test('a checkpoint opens with a range that has no content type', async () => {
  const file = encode({ rows }, { profile: rich });
  const headers = { 'last-modified': DATE, 'content-type': rich.mediaType };
  const { url } = await serving(() => ({ file, headers, isTerse: true }));
  const { checkpoint: from } = (await collect(readRows(url, { ...ROWS, profiles: [rich] })))[14];
  expect(await read(url, { profiles: [rich], from })).toEqual(rows.slice(15_000));
});

test('a server that uses answerInBed, and so answers a range in JSON, is read again from the start', async () => {
  const app = express().use(answerInBed({ compress: false }));
  const url = new URL(await serveExpress(app.get('/', (_req, res) => res.json({ rows }))));
  const { checkpoint: from } = (await collect(readRows(url, { ...ROWS, profile: rich })))[14];
  expect(await read(url, { profile: rich, from })).toEqual(rows.slice(15_000));
});

describe.each([
  ['by closing', (res) => res.removeHeader('transfer-encoding')],
  ['in chunks', () => {}],
])('a download with no length that is sent %s', (_, frame) => {
  const file = join(range(5000, (id) => encode(`row ${1000 + id}`)));

  /** The first answer is closed cleanly after `size` bytes. */
  async function readClosedAt(size, headers) {
    let requests = 0;
    const server = createServer((req, res) => {
      const start = Number(/\d+/.exec(req.headers.range) ?? 0);
      const range = req.headers.range && { 'content-range': `bytes ${start}-${file.length - 1}/*` };
      frame(res);
      res.writeHead(range ? 206 : 200, {
        'content-type': 'application/x-bed-stream',
        connection: 'close',
        ...headers,
        ...range,
      });
      if (requests++ || size === file.length) res.end(file.subarray(start));
      else res.write(file.subarray(0, size), () => setTimeout(() => req.socket.end(), 50));
    });
    const found = await read(new URL(await listening(server)), { select: '$' });
    return [found.length, requests];
  }

  test.each([20_000, 20_003, 100])('carries on after a clean close at byte %d', async (size) =>
    expect(await readClosedAt(size, { etag: '"1"', 'accept-ranges': 'bytes' })).toEqual([5000, 3]),
  );

  test('has its end confirmed only if the server offers ranges', async () => {
    expect(await readClosedAt(file.length, { etag: '"1"', 'accept-ranges': 'bytes' })).toEqual([5000, 2]);
    expect(await readClosedAt(file.length, { etag: '"1"' })).toEqual([5000, 1]);
  });
});

test("a download bypasses a browser's cache, unless its Request says how to use that", async () => {
  const { url } = await serving(() => ({}));
  const send = vi.fn(fetch);
  for (const source of [url, new Request(url, { cache: 'reload' })]) await read(source, { fetch: send });
  expect(send.mock.calls.map(([source, init]) => new Request(source, init).cache)).toEqual([
    'no-store',
    'reload',
  ]);
});

test('a part carries on within its body', async () => {
  const { url } = await serving(dropping({ file: encode({ file: FILE }) }));
  const { value } = await readParts(url, { select: '$.file' }).getReader().read();
  expect(Buffer.compare(join(await collect(value.body)), FILE)).toBe(0);
});

test.each([
  ['has a new tag', { file: OTHER, headers: { etag: '"2"' } }, 'source-changed'],
  ['has lost its tag', { headers: {} }, 'source-changed'],
  ['has changed under the same tag', { file: OTHER }, 'source-changed'],
  ['has changed under the same tag, with no ranges', { file: OTHER, hasRanges: false }, 'source-changed'],
  ['has shrunk', { status: 416 }, 'source-changed'],
  ['has gone', { status: 404 }, 'http-status'],
])('a file that %s is an error, after rows of the first alone', async (_, later, code) => {
  const { url } = await serving((number) => (number ? later : { cutAt: 0.5 }));
  const found = [];
  const reading = async () => {
    for await (const batch of readRows(url, ROWS)) found.push(...batch.rows);
  };
  expect((await rejectionOf(reading())).code).toBe(code);
  expect([found.length > 0, found]).toEqual([true, rows.slice(0, found.length)]);
});

test('a download with no validator is not tried again', async () => {
  const { url, requests } = await serving(dropping({ headers: {} }));
  const error = await rejectionOf(read(url));
  expect([error.code, error.message, requests.length]).toEqual([
    'truncated',
    expect.stringContaining('ETag'),
    1,
  ]);
});

/** Runs a download on a clock of the test's own. `answer` gets the number of a request. Gives the time of each. */
async function timed(answer, options) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance', 'Date'], now: Date.parse(DATE) });
  onTestFinished(() => vi.useRealTimers());
  const times = [];
  const send = async () => answer(times.push(performance.now()) - 1);
  let outcome;
  read(new URL('http://127.0.0.1/'), { fetch: send, ...options }).then(
    (found) => (outcome = { count: found.length }),
    (error) => (outcome = { error }),
  );
  while (!outcome && performance.now() < 1e6) await vi.advanceTimersByTimeAsync(1000);
  return { ...outcome, times };
}

const offline = () => Promise.reject(new TypeError('offline'));
const whole = () => new Response(FILE, { headers: { etag: '"1"' } });
const refusal = (status, headers) => new Response(null, { status, headers });

/** Gives `size` bytes, and then calls `end` with its controller. */
function partial(size, end, headers = { etag: '"1"' }) {
  const start = (controller) => controller.enqueue(FILE.subarray(0, size));
  return new Response(new ReadableStream({ start, pull: end }, { highWaterMark: 0 }), { headers });
}
const cut = (size) => partial(size, (controller) => controller.error(new TypeError('terminated')));

describe('tries', () => {
  test('go on for a minute without progress, at delays that double up to five seconds', async () => {
    const { error, times } = await timed((number) => (number ? offline() : cut(9000)));
    expect(error).toMatchObject({ code: 'truncated', offset: 9000, cause: { message: 'offline' } });
    expect([times.slice(0, 9), times.at(-1)]).toEqual([
      [0, 100, 300, 700, 1500, 3100, 6300, 11_300, 16_300],
      60_000,
    ]);
  });

  test.each([
    [0, [0]],
    [500, [0, 100, 300, 500]],
  ])('go on for a retryFor of %d', async (retryFor, expected) => {
    const { error, times } = await timed(() => cut(9000), { retryFor });
    expect([error.code, times]).toEqual(['truncated', expected]);
  });

  test('have all their time again after progress', async () => {
    const { count, times } = await timed((number) => (number < 20 ? cut(9000 * (number + 1)) : whole()), {
      retryFor: 150,
    });
    expect([count, times.at(-1)]).toEqual([rows.length, 2000]);
  });

  test.each([
    ['7', [0, 7000]],
    ['Wed, 01 Jan 2025 00:00:09 GMT', [0, 9000]],
    ['60', [0, 60_000]],
    ['61', [0]],
    ['soon', [0, 100]],
  ])('obey a Retry-After of %s, if there is time', async (value, expected) => {
    const { times } = await timed((number) => (number ? whole() : refusal(429, { 'retry-after': value })));
    expect(times).toEqual(expected);
  });

  test.each([408, 429, 502, 503, 504])('of the first request go on after a %d', async (status) => {
    expect((await timed((number) => (number < 9 ? refusal(status) : whole()))).count).toBe(rows.length);
  });

  test.each([
    ['a 500', () => refusal(500), { code: 'http-status', status: 500 }],
    ['no answer', offline, { message: 'offline' }],
  ])('of the first request are only two after %s', async (_, answer, error) => {
    expect(await timed(answer)).toMatchObject({ error, times: [0, 100, 300] });
  });

  test('go on from a checkpoint, whose server is known to exist', async () => {
    const { checkpoint: from } = (await collect(readRows(whole(), ROWS)))[4];
    expect((await timed((number) => (number < 9 ? offline() : whole()), { from })).count).toBe(15_000);
  });
});

describe('a download that stalls', () => {
  const silent = (headers) => partial(9000, () => {}, headers);

  test('is tried again after 30 seconds, if it can be resumed', async () => {
    const { count, times } = await timed((number) => (number ? whole() : silent()));
    expect([count, Math.floor(times[1] / 1000)]).toEqual([rows.length, 30]);
  });

  test.each([
    ['has no validator', () => silent({})],
    ['has yet to be answered', () => new Promise(() => {})],
  ])('is waited for if it %s, unless there is a stallTimeout', async (_, answer) => {
    expect(await timed(answer)).toEqual({ times: [0] });
    const { error } = await timed(answer, { stallTimeout: 500 });
    expect([error.code, (error.cause ?? error).message]).toEqual([
      'truncated',
      expect.stringContaining('stallTimeout'),
    ]);
  });

  test('carries on from a real server, before its headers and within its body', async () => {
    const { url, requests } = await serving(
      (number) => [{ stalls: true }, { stalls: true, cutAt: 0.5 }][number] ?? {},
    );
    expect(await read(url, { stallTimeout: 300 })).toEqual(rows);
    expect(requests.at(-1).range).toMatch(/^bytes=[1-9]/);
  });

  test('is not one whose consumer is slow', async () => {
    const { url, requests } = await serving(() => ({}));
    let count = 0;
    for await (const batch of readRows(url, { ...ROWS, stallTimeout: 1000 })) {
      if (!count) await sleep(1200);
      count += batch.rows.length;
    }
    expect([count, requests.length]).toEqual([rows.length, 1]);
  });
});

test('a checkpoint asks for a range, and holds the file to its validator', async () => {
  const { url, requests } = await serving((number) => ({ headers: { etag: number < 2 ? '"1"' : '"2"' } }));
  const batches = await collect(readRows(url, ROWS));
  const { checkpoint: from, offset } = batches.at(-3);
  expect(await read(url, { from })).toEqual(rowsIn(batches.slice(-2)));
  expect(Number(/\d+/.exec(requests[1].range))).toBeGreaterThan(offset - 140_000);
  expect((await rejectionOf(read(url, { from }))).code).toBe('source-changed');
  expect(await read(new Blob([FILE]), { from })).toEqual(rowsIn(batches.slice(-2)));
});

test.each([
  [{ status: 404 }, 'http-status'],
  [{ headers: { 'content-type': 'text/html' } }, 'media-type'],
  [{ headers: { 'content-type': 'application/json' } }, 'media-type'],
  [{ file: join([FILE, FILE]) }, 'trailing-bytes'],
])('the first answer is checked, in case %#', async (answer, code) => {
  const { url, requests } = await serving(() => answer);
  const error = await rejectionOf(read(url));
  expect([error.code, error.status, requests.length]).toEqual([code, answer.status, 1]);
});

test('the media type chooses among profiles, and gives the scope', async () => {
  const file = join([{ a: 1 }, { b: new Set([2]) }].map((value) => encode(value, { profile: rich })));
  const headers = { 'content-type': `${rich.streamMediaType}; symbol-scope=message` };
  const { url } = await serving(() => ({ file, headers }));
  expect(await read(url, { select: '$', profiles: [rich] })).toEqual([{ a: 1 }, { b: new Set([2]) }]);
});

test('a signal ends the wait between tries, and no more are made', async () => {
  const controller = new AbortController();
  const { url } = await serving((number) => (number ? { status: 503 } : { cutAt: 0.3 }));
  const send = vi.fn(fetch);
  const reading = read(new Request(url, { signal: controller.signal }), { fetch: send });
  await vi.waitUntil(() => send.mock.calls.length === 2, { interval: 5, timeout: 20_000 });
  controller.abort();
  await expect(reading).rejects.toBe(controller.signal.reason);
  await new Promise((resolve) => setTimeout(resolve, 400));
  expect(send).toHaveBeenCalledTimes(2);
});
