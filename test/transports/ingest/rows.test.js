import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { Agent, createServer, request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { BedDate, BedExtension, BedFloat, BedSymbol, decode, defineProfile, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { findCheckpoints, readParts, readRows } from 'bed-codec/ingest';
import { BedTag, cached, rich } from 'bed-codec/rich';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { COMMON } from '../../support/dictionaries.js';
import { range } from '../../support/edges.js';
import { listening } from '../../support/frameworks.js';
import { collect, errorOf, fromHex, inPieces, rejectionOf, sleep, streamOf } from '../../support/helpers.js';
import { PATHS, rowsIn } from '../../support/imports.js';
import { describeValue } from '../../support/typed.js';

const ROWS = { select: '$.rows[*]' };
const blobOf = (value, options) => new Blob([encode(value, options)]);
const batchesOf = (value, options) => collect(readRows(blobOf(value, options), options));

/** The batches before the error that must end the stream. */
async function failing(stream) {
  const batches = [];
  const read = async () => {
    for await (const batch of stream) batches.push(batch);
  };
  return { error: await rejectionOf(read()), batches };
}

describe('batches', () => {
  test('have 1,000 rows, and the last has the size of the input and the trailers', async () => {
    const blob = blobOf({ before: 1, rows: range(2500, (id) => id), after: [2] });
    const batches = await collect(readRows(blob, { ...ROWS, trailers: { a: '$.before', b: '$.after[0]' } }));
    expect(batches.map(({ rows, isLast }) => [rows.length, isLast])).toEqual([
      [1000, undefined],
      [1000, undefined],
      [500, true],
    ]);
    expect(batches[2]).toMatchObject({ offset: blob.size, trailers: { a: 1, b: 2 } });
    expect(JSON.parse(JSON.stringify(batches[0])).checkpoint).toMatch(/^bed1\.[\w.-]+$/);
  });

  test('end where the context changes, and not where a group has an equal one', async () => {
    const days = [1, 1, 2, undefined].map((date, id) => ({ date, orders: [id] }));
    const batches = await batchesOf({ shop: 'a', days, total: 4 }, PATHS);
    expect(batches.map(({ rows, context }) => [rows, context])).toStrictEqual([
      [[0, 1], { shop: 'a', day: 1 }],
      [[2], { shop: 'a', day: 2 }],
      [[3], { shop: 'a' }],
    ]);
  });

  test.each([
    ['large rows', {}, new Uint8Array(500_000)],
    ['ids that stand for large rows', { profile: rich }, cached(new Uint8Array(500_000))],
  ])('end at 2 MiB of %s', async (_, format, row) => {
    const batches = await batchesOf({ rows: range(12, () => row) }, { ...format, ...ROWS });
    expect(batches.map(({ rows }) => rows.length)).toEqual([5, 5, 2]);
  });

  test('end where the source pauses, and leaving then releases it', async () => {
    const cancel = vi.fn();
    const source = new ReadableStream({
      start: (controller) => controller.enqueue(encode([1, 2, 3]).subarray(0, 3)),
      cancel,
    });
    for await (const { rows, offset } of readRows(source, { select: '$[*]' })) {
      expect([rows, offset]).toEqual([[1, 2], 3]);
      break;
    }
    expect(cancel).toHaveBeenCalledOnce();
  });

  test('have a row for each message by default, and an empty stream has none', async () => {
    expect(rowsIn(await collect(readRows(streamOf([encode(1), encode([2])]))))).toEqual([1, [2]]);
    expect(await collect(readRows(new Blob([])))).toMatchObject([{ rows: [], isLast: true, offset: 0 }]);
  });

  test('come before the error in the bytes after them', async () => {
    const { batches, error } = await failing(readRows(blobOf({ rows: ['a', 'b', 'c'] }).slice(0, -1), ROWS));
    expect([rowsIn(batches), batches[0].isLast, error.code, error.path]).toEqual([
      ['a', 'b'],
      undefined,
      'truncated',
      ['rows', 2],
    ]);
  });
});

describe.each([undefined, rich, columns])('the container of the rows, in profile %#', (profile) => {
  test.each([
    [{ error: 'busy', retry: 5 }, /key "rows", but found a map with "error", "retry"/, []],
    [{}, /key "rows", but found a map without it/, []],
    [[1], /Expected a map, but found an array/, []],
    [{ rows: null }, /array, list or map, but found null/, ['rows']],
    [{ rows: 'none' }, /found the string "none"/, ['rows']],
    [{ rows: 'x'.repeat(70_000) }, /found a string/, ['rows']],
  ])('is missing or wrong in case %#', async (value, message, path) => {
    const error = await rejectionOf(batchesOf(value, { ...ROWS, profile }));
    expect(error).toMatchObject({
      message: expect.stringMatching(message),
      path,
      offset: expect.any(Number),
    });
  });

  test('may be empty', async () => {
    for (const rows of [[], [].values(), {}])
      expect(await batchesOf({ rows }, { ...ROWS, profile })).toMatchObject([{ rows: [], isLast: true }]);
  });

  test('is needed in every group', async () => {
    const days = range(400, (date) => (date === 300 ? { date } : { date, orders: [date] }));
    const { batches, error } = await failing(
      readRows(blobOf({ days }, { profile }), { profile, select: PATHS.select }),
    );
    expect([rowsIn(batches), error.path]).toEqual([range(300, (id) => id), ['days', 300]]);
  });
});

test('an index, a set and a tag on the way to the rows', async () => {
  const options = { profile: rich, select: '$[1][*]' };
  expect(rowsIn(await batchesOf([[0], new Set([1, 2]), [3]], options))).toEqual([1, 2]);
  expect((await rejectionOf(batchesOf([[0]], options))).message).toMatch(/index 1, but found only 1 items/);
  expect((await rejectionOf(batchesOf([0, new BedTag('a', [1])], options))).message).toMatch(/found a tag/);
});

test('input with no message has no rows to select', async () => {
  expect((await rejectionOf(collect(readRows(new Blob([]), ROWS)))).code).toBe('truncated');
});

test.each([
  ['JSON', '{"rows":[]}', /looks like JSON/],
  ['a JSON array', '[1]', /looks like JSON/],
  ['JSON after a space', ' {"rows": [1]}', /looks like JSON/],
  ['JSON after an empty line', '\n[\n  {"id": 1}\n]', /looks like JSON/],
  ['JSON after a byte-order mark', '\ufeff{"rows":[]}', /looks like JSON/],
  ['JSON in UTF-16', Buffer.from('\ufeff{"rows":[]}', 'utf16le'), /looks like JSON/],
  ['an error page', '\r\n<!DOCTYPE html><title>Sign in</title>', /looks like HTML/],
  ['what curl -i saves', 'HTTP/2 200\r\n\r\n', /headers of an HTTP response/],
  ['gzip', gzipSync(encode({ rows: [1, 2, 3] })), /is compressed/],
  ['BED that is bad at its first byte', Uint8Array.of(0x5f), /Symbol 31/],
])('the error for %s says what it is, and no junk comes before it', async (_, content, message) => {
  for (const size of [1, 1000]) {
    const { batches, error } = await failing(readRows(streamOf(inPieces(Buffer.from(content), size))));
    expect([batches, error.message]).toEqual([[], expect.stringMatching(message)]);
  }
});

test.each([[[123, 1]], [[91]], [[32, 60]], [[range(15, () => -5)]], [[new BedSymbol('12345678')]]])(
  'the messages %j are read, though they start as text or a compressed file does',
  async (messages) => {
    const bytes = Buffer.concat(messages.map((message) => encode(message)));
    expect(rowsIn(await collect(readRows(streamOf(inPieces(bytes, 1)), { exact: true })))).toEqual(messages);
  },
);

describe('without its profile', () => {
  const rows = range(200, (id) => ({ id, name: `n${id}` }));

  test.each([
    ['columns', rows, { profile: columns }, '$[*]'],
    ['rich', rows, { profile: rich }, '$[*]'],
    ['rich', [rows, rows], { profile: rich }, '$[1][*]'],
    ['rich', new Set([1]), { profile: rich }, '$[*]'],
    ['rich', 1, { profile: rich, dictionaries: [COMMON] }, '$'],
  ])('%s data is refused by name, before any junk, in case %#', async (name, value, format, select) => {
    const bytes = encode(value, format);
    for (const size of [1, 100_000]) {
      const open = () => streamOf(inPieces(bytes, size));
      const { batches, error } = await failing(readRows(open, { select }));
      expect([rowsIn(batches), error.reason]).toEqual([
        rows.slice(0, rowsIn(batches).length),
        `This data uses the ${name} profile; read it with profile: ${name}`,
      ]);
      expect((await failing(findCheckpoints(open, { select, every: 1000 }))).error.message).toBe(
        error.message,
      );
    }
  });

  test('an extension that is no marker, or is not where one would be, is a value', async () => {
    const marker = (value, bits = 8) => new BedExtension(0, value, bits);
    const values = [
      marker(7),
      [marker(7)],
      [1, marker(7)],
      [marker(10), 1],
      [marker(7, 16), 1],
      [marker(7), 1, 2, 3],
    ];
    expect(rowsIn(await batchesOf(values, { select: '$[*]' }))).toEqual(values);
  });
});

describe('context', () => {
  const required = { select: PATHS.select, context: { day: '$.days[*].date' } };
  const optional = { select: PATHS.select, context: { day: { path: '$.days[*].date', optional: true } } };
  const first = { date: 1, orders: ['a'] };

  test.each([
    ['missing', required, { orders: ['b'] }, ['a'], /"day" is missing or late/],
    ['late', required, { orders: ['b'], date: 2 }, ['a'], /"day" is missing or late/],
    ['optional, but late', optional, { orders: ['b'], date: 2 }, ['a', 'b'], /"day" comes after its rows/],
  ])(
    'that is %s is an error, and is never left over from the group before',
    async (_, options, second, rows, message) => {
      const { batches, error } = await failing(readRows(blobOf({ days: [first, second] }), options));
      expect([rowsIn(batches), error.message]).toEqual([rows, expect.stringMatching(message)]);
      expect(batches[1]?.context ?? {}).toEqual({});
    },
  );

  test('is not left over from the message before', async () => {
    const messages = [encode({ shop: 'a', rows: [1] }), encode({ rows: [2] })];
    const options = { ...ROWS, symbolScope: 'message', context: { shop: '$.shop' } };
    expect((await failing(readRows(streamOf(messages), options))).error.path).toEqual(['rows', 0]);
  });

  test('may lie within another value that is named, and have any name', async () => {
    const context = {
      ['__proto__']: '$.meta',
      id: '$.meta.ids[1]',
      none: { path: '$.meta.x', optional: true },
    };
    const [batch] = await batchesOf(
      { meta: { ids: [4, 5] }, rows: [1] },
      { ...ROWS, context, trailers: { ids: '$.meta.ids' } },
    );
    expect([Object.entries(batch.context), batch.trailers]).toEqual([
      [
        ['__proto__', { ids: [4, 5] }],
        ['id', 5],
      ],
      { ids: [4, 5] },
    ]);
  });

  class Point {
    constructor(x) {
      this.x = x;
    }
  }
  const extensions = [{ type: 40, class: Point, bits: 8, encode: ({ x }) => x, decode: (x) => new Point(x) }];
  const profile = defineProfile({ mediaType: 'application/x-points', extensions });

  test.each([
    [{ integers: 'bigint' }, [1, new BedFloat(1)], [1n, 1]],
    [{ exact: true }, [new BedSymbol('a'), new BedFloat(1)], [new BedSymbol('a'), new BedFloat(1)]],
    [{ profile }, new Point(3), new Point(3)],
    [{ unknownExtensions: 'skip', lists: 'skip' }, [1, new BedExtension(50, 1), [2].values()], [1]],
    [{}, BedDate.from('2020-01-01T00:00:00+05:45'), BedDate.from('2020-01-01T00:00:00+05:45')],
  ])('is built by the options %o, after a checkpoint too', async (reading, meta, expected) => {
    const blob = blobOf({ meta, rows: ['a', 'b'] }, reading);
    const options = { ...reading, ...ROWS, context: { meta: '$.meta' }, batch: 1 };
    const [before] = await collect(readRows(blob, options));
    const [after] = await collect(readRows(blob, { ...options, from: before.checkpoint }));
    expect([before.context.meta, after.context.meta]).toStrictEqual([expected, expected]);
  });

  const withCodecs = (base) =>
    defineProfile({
      mediaType: 'application/x-codecs',
      extends: base,
      extensions: [
        {
          type: 41,
          class: Map,
          encode: (map) => encode([...map]),
          decode: (bytes) => new Map(decode(bytes)),
        },
        { type: 42, class: Date, bits: 8, encode: () => 0, decode: () => new Date(0) },
        ...extensions,
      ],
    });
  const changed = (bytes, from, to) =>
    Buffer.from(Buffer.from(bytes).toString('latin1').replace(from, to), 'latin1');
  const march = encode(BedDate.from('2023-03-30T01:02:03.004-05:45'));

  test.each([
    ['a key that spells true', { profile: withCodecs() }, encode({ true: 3, n: 1 })],
    ['a date that no codec has written', { profile: withCodecs(rich) }, encode([new Date(5)])],
    ['a key that a codec has built', { profile }, encode(new Map([[[new Point(3)], 1]]), { profile })],
    ['30 February', { validateDates: false }, march.with(3, march[3] ^ 0x40)],
    [
      'a repeated key',
      { duplicateKeys: 'last' },
      changed(
        encode(
          new Map([
            [[1], 1],
            [[2], 2],
          ]),
        ),
        '\x82',
        '\x81',
      ),
    ],
    [
      'a repeated member',
      { profile: rich, duplicateKeys: 'last' },
      changed(encode(new Set([[1], [2]]), { profile: rich }), '\x82', '\x81'),
    ],
    [
      'long text with bad bytes',
      { validateUtf8: false, chunkSize: 8 },
      changed(encode('a long text'), 'l', '\xff'),
    ],
    ['a list as a key', { lists: 'skip' }, fromHex('c2 16 81 17 81 82 82')],
    [
      'large values that are skipped',
      { lists: 'skip', unknownExtensions: 'skip', maxValueBytes: 99, chunkSize: 50 },
      encode([1, range(999).values(), new BedExtension(50, new Uint8Array(999)), 2]),
    ],
  ])('with %s is what the same bytes are as a row, after a checkpoint too', async (_, reading, value) => {
    const blob = new Blob([fromHex('e2'), value, fromHex('e2 81 82')]);
    const options = { ...reading, select: '$[1][*]', context: { meta: '$[0]' }, batch: 1 };
    const [before] = await collect(readRows(blob, options));
    const [after] = await collect(readRows(blob, { ...options, from: before.checkpoint }));
    const expected = describeValue(decode(value, reading));
    expect([before, after].map(({ context }) => describeValue(context.meta))).toEqual([expected, expected]);
  });

  test("is each batch's own object, and each part's", async () => {
    const blob = blobOf({ rate: 500, rows: ['a', 'b', 'c'] });
    const options = { ...ROWS, context: { rate: '$.rate' }, batch: 1 };
    for (const read of [readRows, readParts]) {
      const rates = [];
      for await (const { context } of read(blob, options)) {
        context.rate /= 100;
        rates.push(context.rate);
      }
      expect(new Set(rates)).toEqual(new Set([5]));
    }
  });

  test('that is large and equal in two groups is compared once, and not for each inner group', async () => {
    const group = { about: 'x'.repeat(4_000_000), days: range(20_000, () => ({ date: 1, orders: [1] })) };
    const context = { about: '$[*].about', date: '$[*].days[*].date' };
    // Comparing it for each would take minutes, and so outlast the test.
    const batches = await batchesOf([group, group], { select: '$[*].days[*].orders[*]', context });
    expect(rowsIn(batches)).toHaveLength(40_000);
  });

  test('counts toward the limits on a value', async () => {
    const options = { ...ROWS, context: { meta: '$.meta' }, maxValueBytes: 50 };
    expect((await rejectionOf(batchesOf({ meta: 'x'.repeat(60), rows: [1] }, options))).code).toBe('limit');
  });
});

describe('trailers', () => {
  test('that are missing are an error after the rows, unless they are optional', async () => {
    const { batches, error } = await failing(
      readRows(blobOf({ rows: [1] }), { ...ROWS, trailers: { total: '$.total' } }),
    );
    expect([rowsIn(batches), error.message]).toEqual([[1], expect.stringContaining('"total" is missing')]);
    const [last] = await batchesOf(
      { rows: [] },
      { ...ROWS, trailers: { total: { path: '$.total', optional: true } } },
    );
    expect(last.trailers).toStrictEqual({});
  });

  test('that a checkpoint was made without are found after it, and never taken to be absent', async () => {
    const blob = blobOf({ early: 1, rows: [1, 2, 3], late: 2 });
    const [from] = await collect(findCheckpoints(blob, { ...ROWS, every: 2 }));
    const read = (path) =>
      collect(readRows(blob, { ...ROWS, from, trailers: { it: { path, optional: true } } }));
    expect(await read('$.late')).toMatchObject([{ rows: [3], trailers: { it: 2 } }]);
    expect((await rejectionOf(read('$.early'))).code).toBe('invalid-checkpoint');
  });
});

describe.each([
  ['a schema', z.object({ id: z.number().transform(String) })],
  ['an asynchronous schema', z.object({ id: z.number().transform(async (id) => String(id)) })],
])('%s', (_, schema) => {
  const rows = range(400, (id) => ({ id: id === 203 ? 'bad' : id }));
  const good = (start, end) => range(end - start, (index) => ({ id: String(start + index) }));

  test.each([undefined, columns])(
    'ends the stream at a bad row, which is the first after the last checkpoint',
    async (profile) => {
      const blob = blobOf({ rows }, { profile });
      const options = { ...ROWS, profile, schema, batch: 100 };
      const { batches, error } = await failing(readRows(blob, options));
      expect(rowsIn(batches)).toEqual(good(0, 203));
      expect(error).toMatchObject({
        code: 'invalid-value',
        path: ['rows', 203, 'id'],
        issues: [expect.anything()],
      });
      const again = await failing(readRows(blob, { ...options, from: batches.at(-1).checkpoint }));
      expect([again.batches, again.error.message]).toEqual([[], error.message]);
    },
  );

  test('gives a bad row to onInvalid just before the batch whose checkpoint covers it', async () => {
    const events = [];
    const onInvalid = (error, row) => sleep().then(() => events.push([error.path, row]));
    for await (const batch of readRows(blobOf({ rows }), { ...ROWS, schema, onInvalid, batch: 200 })) {
      await sleep(5);
      events.push(batch.rows);
    }
    expect(events).toEqual([
      good(0, 200),
      [['rows', 203, 'id'], { id: 'bad' }],
      [...good(200, 203), ...good(204, 400)],
      [],
    ]);
  });

  test('does not hide bad bytes from onInvalid, or what that throws', async () => {
    const reason = new Error('too many');
    const options = { ...ROWS, schema, onInvalid: () => Promise.reject(reason) };
    await expect(collect(readRows(blobOf({ rows }), options))).rejects.toBe(reason);
    const cut = readRows(blobOf({ rows }).slice(0, -1), { ...options, onInvalid() {} });
    expect((await failing(cut)).error.code).toBe('truncated');
  });
});

test.each([
  ['a schema', (hang) => ({ schema: z.number().refine((row) => row < 2 || hang()) })],
  ['onInvalid', (hang) => ({ schema: z.number().max(1), onInvalid: hang })],
])('a signal ends the read at once, while %s is at work', async (_, optionsWith) => {
  const controller = new AbortController();
  const hang = vi.fn(() => new Promise(() => setTimeout(() => controller.abort())));
  const options = { select: '$[*]', signal: controller.signal, ...optionsWith(hang) };
  await expect(
    readRows(blobOf([1, 2, 3]), options)
      .getReader()
      .read(),
  ).rejects.toMatchObject({ name: 'AbortError' });
});

test.each([
  { select: ['$.a', '$.b'] },
  { batch: 0 },
  { onInvalid: 1 },
  { from: 7 },
  { signal: {} },
  { context: { a: '$.a' } },
  { ...ROWS, context: ['$.a'] },
  { ...ROWS, context: { a: '$.rows[0].id' } },
  { ...ROWS, context: { a: '$.rows' } },
  { ...ROWS, context: { a: '$.other[*]' } },
  { ...ROWS, context: { a: { optional: true } } },
  { select: PATHS.select, trailers: { a: '$.days[*].date' } },
])('the options %j are refused, and the source is left alone', (options) => {
  const source = streamOf([]);
  expect([errorOf(() => readRows(source, options)).code, source.locked]).toEqual(['invalid-option', false]);
});

describe('a source', () => {
  test.each([
    ['a path', 'rows.bed'],
    ['an array of bytes', [1]],
    ['an upload', new Request('http://127.0.0.1/', { method: 'POST', body: 'a' })],
  ])('cannot be %s', (_, source) => {
    expect(errorOf(() => readRows(source)).code).toBe('invalid-option');
  });

  test('that fails passes on its own error, even before it is read', async () => {
    const rows = readRows(createReadStream('no such file'));
    await sleep(20);
    await expect(collect(rows)).rejects.toMatchObject({ code: 'ENOENT' });
  });

  test('is released by a signal, by bad bytes, and if it opens after a cancel', async () => {
    const cancel = vi.fn();
    const stalled = (bytes) =>
      new ReadableStream({ start: (controller) => controller.enqueue(bytes), cancel });
    const controller = new AbortController();
    const aborted = collect(readRows(stalled(new Uint8Array(0)), { signal: controller.signal }));
    await sleep();
    controller.abort();
    await expect(aborted).rejects.toBe(controller.signal.reason);
    await rejectionOf(collect(readRows(stalled(Uint8Array.of(0x5f)))));
    const reader = readRows(() => sleep(20).then(() => stalled(encode(1)))).getReader();
    reader.read();
    await sleep(5);
    await reader.cancel();
    await expect.poll(() => cancel.mock.calls.length).toBe(3);
  });

  test('is read no further than the batch that is asked for', async () => {
    let pulled = 0;
    async function* counting() {
      for (const piece of inPieces(encode(range(10_000, () => 1)), 100)) {
        pulled++;
        yield piece;
      }
    }
    await readRows(counting(), { select: '$[*]' }).getReader().read();
    await sleep(20);
    expect(pulled).toBe(11);
  });

  test.each([
    ['left early', (req) => readRows(req, { select: '$.files[*]', batch: 1 }).getReader().cancel()],
    [
      'refused',
      (req) => collect(readParts(req, { select: '$.files[*]', maxMessageBytes: 2 ** 20 })).catch(() => {}),
    ],
    [
      'left while it is awaited',
      async (req) => {
        for await (const _ of readParts(req, { select: '$.files[*]' })) break;
      },
    ],
  ])('that is a Node request can be answered once it is %s, and so can the next', async (_, handle) => {
    const url = await listening(createServer((req, res) => handle(req).then(() => res.writeHead(413).end())));
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    for (const size of [20e6, 9]) {
      const upload = request(url, { method: 'POST', agent }).end(encode({ files: [new Uint8Array(size)] }));
      const [[response]] = await Promise.all([once(upload, 'response'), once(upload, 'finish')]);
      expect(response.resume().statusCode).toBe(413);
    }
  });
});
