import { Readable } from 'node:stream';
import { BedSymbol, decode, decodeAll, deferred, publicLimits } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { encodeLive, readLive } from 'bed-codec/live';
import { cached, rich } from 'bed-codec/rich';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { STANDARD } from '../../../src/core/model/profile.js';
import { around, range } from '../../support/edges.js';
import { collect, errorOf, join, sleep } from '../../support/helpers.js';
import { endless, framesIn, never, outcomeOf, ROWS } from '../../support/live.js';

const bytesOf = async (value, options) => join(await collect(encodeLive(value, options)));
const through = (value, options) => readLive(encodeLive(value, options));

function captureLog() {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  return log;
}

test('all parts are pulled at once, and rows are sent when their source pauses', async () => {
  async function* pausing(row) {
    yield row;
    await never();
  }
  const page = await through({ a: pausing(1), b: [pausing(2)], silent: never(), c: deferred(() => 3) });
  const firstOf = async (rows) => (await rows.getReader().read()).value;
  expect([await firstOf(page.b[0]), await page.c, await firstOf(page.a)]).toEqual([2, 3, 1]);
});

test('the value itself may be a part, or have none', async () => {
  expect(await collect(await through([1, 2].values()))).toEqual([1, 2]);
  expect([await through(Promise.resolve(7)), await through(null)]).toEqual([7, null]);
});

test('the bytes are a stream of messages that stand alone', async () => {
  const bytes = await bytesOf({ rows: [{ id: 1 }].values() });
  expect([...decodeAll(bytes, { profile: columns, symbolScope: 'message' })]).toEqual([
    [0, 0, 36],
    ['application/x-bed-columns', [2, 'rows']],
    [0, 1, expect.any(Number)],
    { rows: null },
    [1, 2, expect.any(Number)],
    [{ id: 1 }],
    [1, 4, 0],
  ]);
});

describe.each(Object.entries({ standard: STANDARD, rich, columns }))('in the %s profile', (_, profile) => {
  const small = range(3000, (id) => ({ id, tags: [id] }));
  const after = (row) => [...small, row, ...small, row, row];

  test.each([
    ['narrow rows', range(120_000)],
    ['rows of many items', range(9, () => range(16_000, () => 0))],
    ...around(16_384).map((count) => [
      `a row of ${count} items on a full draft`,
      [...range(24, () => range(1020)), range(count - 1)],
    ]),
    ['a row with nearly all the items', after(range(49_999, () => 0))],
    ['a row with nearly all the bytes', after('x'.repeat(2 ** 20 - 20))],
    ['rows that share long text', range(500, () => ({ text: '語'.repeat(9000) }))],
    [
      'rows with long keys',
      range(3, (row) =>
        range(30, (map) => Object.fromEntries(range(100, (key) => [`${row} ${map} ${key}`.padEnd(250), 0]))),
      ),
    ],
    ['rows that no column takes', range(30_000, (id) => new Map([[id, id]]))],
  ])('%s are sent whole, in frames that fit publicLimits', async (_, rows) => {
    const frames = framesIn(await bytesOf(rows.values(), { profile })).filter(({ kind }) => kind === ROWS);
    const found = frames.flatMap(({ message }) => decode(message, { ...publicLimits, profile }));
    const text = (all) => JSON.stringify(all, (_key, value) => (value instanceof Map ? [...value] : value));
    expect([text(found) === text(rows), frames.length < 10 + text(rows).length / 5000]).toEqual([true, true]);
  });

  test('so are rows of many symbols, and of cached values', async () => {
    const symbols = (start, count) => range(count, (id) => new BedSymbol((start + id).toString(36)));
    const rows = [
      symbols(0, 3000),
      symbols(3000, 6000),
      [1],
      range(30).reduce((inner) => cached([inner]), 'x'.repeat(30_000)),
    ];
    const frames = framesIn(await bytesOf([...rows, rows[3]].values(), { profile })).filter(
      ({ kind }) => kind === ROWS,
    );
    const found = frames.flatMap(({ message }) => decode(message, { ...publicLimits, profile }));
    expect(found.map((row) => row.length)).toEqual([3000, 6000, 1, 1, 1]);
  });

  test('a row that is over those limits has a frame to itself', async () => {
    const frames = framesIn(await bytesOf([1, range(60_000), 2].values(), { profile })).filter(
      ({ kind }) => kind === ROWS,
    );
    expect(frames.map(({ message }) => decode(message, { profile }))).toEqual([[1], [range(60_000)], [2]]);
  });

  test('a cursor may reuse its row, and all that is in it', async () => {
    const row = { id: 0, at: new Date(0), bytes: new Uint8Array(1), more: {} };
    const change = (id) => {
      row.at.setTime(id);
      row.bytes[0] = id;
      return Object.assign(row, { id, more: id % 400 === 399 ? new Map([[1, id]]) : {} });
    };
    function* cursor() {
      for (let id = 0; id < 2000; id++) yield change(id);
    }
    expect(await collect(await through(cursor(), { profile }))).toEqual(
      range(2000, (id) => structuredClone(change(id))),
    );
  });

  test.each([
    ['a generator', () => [1].values()],
    ['a stream', () => new ReadableStream()],
    ['a promise', () => Promise.reject(new Error('nested'))],
    ['a Blob', () => new Blob([])],
    ['a deferred', () => deferred(() => 1)],
  ])('%s within a row or a result fails that part alone, with its path', async (_, source) => {
    const onError = ({ code, path }) => [code, path];
    function* cursor() {
      yield* range(500, (id) => ({ id }));
      yield { child: source() };
    }
    const value = { rows: cursor(), one: deferred(async () => [source()]), fine: Promise.resolve(1) };
    const page = await through(value, { profile, onError });
    const [rows, one] = await Promise.all([page.rows, page.one].map(outcomeOf));
    expect([rows.items.length, rows.error.data, one.error.data, await page.fine]).toEqual([
      500,
      ['unsupported-value', ['rows', 500, 'child']],
      ['unsupported-value', ['one', 0]],
      1,
    ]);
  });
});

test('after rows that are too varied for columns, later ones go by column again', async () => {
  const varied = range(20, (row) => Object.fromEntries(range(100, (key) => [`${row} ${key}`, key])));
  const rows = [...varied, ...range(20_000, (id) => ({ id }))];
  const frames = framesIn(await bytesOf(rows.values())).filter(({ kind }) => kind === ROWS);
  const isTable = ({ message }) => message[0] === 0xe3;
  expect(frames.flatMap(({ message }) => decode(message, { profile: columns }))).toEqual(rows);
  expect([isTable(frames[0]), frames.some(isTable)]).toEqual([false, true]);
});

test('a row that proves unwritable at a pause fails its part then, after the rows before it', async () => {
  async function* rows() {
    yield* ['a', '\ud800', 'b'];
    await never();
  }
  expect(await outcomeOf(await through(rows(), { onError: ({ path }) => path }))).toMatchObject({
    items: ['a'],
    error: { data: [1] },
  });
});

test.each([
  ['by default', undefined],
  ['if onError throws', () => JSON.parse('{')],
  ['if onError gives what cannot be written', (error) => error],
])('%s, an error is logged and nothing of it is sent', async (_, onError) => {
  const log = captureLog();
  const secret = new Error('secret');
  const bytes = await bytesOf({ a: Promise.reject(secret) }, { onError });
  const { error } = await outcomeOf((await readLive(new Blob([bytes]).stream())).a);
  expect([
    error.code,
    error.path,
    error.data,
    Buffer.from(bytes).includes('secret'),
    log.mock.calls[0][0],
  ]).toEqual(['remote', ['a'], undefined, false, secret]);
});

test('onError may be asynchronous', async () => {
  const page = await through([Promise.reject(new Error('busy'))], {
    onError: async ({ message }) => message,
  });
  await expect(page[0]).rejects.toMatchObject({ data: 'busy' });
});

test.each([0, 2])('a Blob that gives more or fewer bytes than its size of %d fails', async (size) => {
  const blob = Object.defineProperty(new Blob(['x']), 'size', { value: size });
  expect((await outcomeOf(await through(blob, { onError: ({ message }) => message }))).error.data).toMatch(
    /than its size/,
  );
});

test('a getter runs once, and toJSON can hide a source', async () => {
  const read = vi.fn(() => [1].values());
  const hidden = Object.assign(endless(), { toJSON: () => 'hidden' });
  const page = await through(
    Object.defineProperty({ hidden, outer: { secret: never(), toJSON: () => 1 } }, 'rows', {
      get: read,
      enumerable: true,
    }),
  );
  expect([page.hidden, page.outer, await collect(page.rows), read.mock.calls.length]).toEqual([
    'hidden',
    1,
    [1],
    1,
  ]);
});

test.each([
  ['a function', () => ({ bad() {} }), {}, 'unsupported-value'],
  ['a promise in a Map', () => new Map([[1, Promise.reject(new Error('lost'))]]), {}, 'unsupported-value'],
  ['a source twice', (cursor) => cursor, {}, 'unsupported-value'],
  ['a cycle', (_cursor, value) => [value, value], {}, 'unsupported-value'],
  ['deep nesting', () => range(100_000).reduce((inner) => [inner], 0), {}, 'limit'],
  ['too many parts', () => range(9999, never), {}, 'limit'],
  ['canonical', () => 1, { canonical: true, profile: STANDARD }, 'invalid-option'],
  ['a bad onError', () => 1, { onError: 1 }, 'invalid-option'],
])('%s is refused at once, and the sources are closed', async (_, make, options, code) => {
  const value = { cursor: endless(), failing: Promise.reject(new Error('unseen')) };
  value.bad = make(value.cursor, value);
  expect(errorOf(() => encodeLive(value, options)).code).toBe(code);
  await vi.waitUntil(() => value.cursor.isClosed);
});

test('10,000 parts are allowed', async () => {
  expect(await Promise.all(await through(range(10_000, async (id) => id)))).toEqual(range(10_000));
});

describe('where maxDepth allows more than 1,000 levels', () => {
  const options = { maxDepth: 2000 };
  const nested = (depth, value) => range(depth).reduce((inner) => [inner], value);
  const innermost = (depth, value) => range(depth).reduce(([inner]) => inner, value);

  test.each([999, 1000])('a part at depth %d is found', async (depth) => {
    expect(await innermost(depth, await through(nested(depth, Promise.resolve(7)), options))).toBe(7);
  });

  test('a deeper part is refused, but a deeper plain value is sent', async () => {
    expect(errorOf(() => encodeLive(nested(1001, Promise.resolve(7)), options))).toMatchObject({
      code: 'unsupported-value',
      path: Array(1001).fill(0),
    });
    expect(innermost(1001, await readLive(encodeLive(nested(1001, 7), options), options))).toBe(7);
  });
});

test('a source is read only a frame ahead of the reader, and is closed with the stream', async () => {
  const cursor = endless();
  const reader = encodeLive({ cursor }).getReader();
  await sleep(20);
  expect(cursor.count).toBe(0);
  await reader.read();
  await sleep(200);
  const { count } = cursor;
  await sleep(50);
  await reader.cancel();
  expect([count > 0, count <= 8192, cursor.count, cursor.isClosed]).toEqual([true, true, count, true]);
});

test('sources may fail before the stream is read, and are closed if it never is', async () => {
  const [failing, idle, cursor, late] = [
    new Readable({ read() {} }),
    new Readable({ read() {} }),
    endless(),
    endless(),
  ];
  const body = encodeLive([
    failing,
    idle,
    cursor,
    Promise.reject(new Error('early')),
    sleep(20).then(() => ({ late })),
  ]);
  failing.destroy(new Error('early'));
  await sleep(5);
  await body.cancel();
  await vi.waitFor(() =>
    expect([idle.destroyed, cursor.isClosed, late.isClosed]).toEqual([true, true, true]),
  );
});

test('a source that never waits starves neither a timer nor another part, and its own rows still come', async () => {
  function* busy() {
    for (;;) yield Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
  }
  const page = await through({ fast: endless(), busy: busy(), timed: sleep(20).then(() => 'timed') }, {});
  const reader = page.busy.getReader();
  expect([await page.timed, (await reader.read()).value]).toEqual(['timed', 'timed-out']);
  await Promise.all([reader.cancel(), page.fast.cancel()]);
}, 8000);
