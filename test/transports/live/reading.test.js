import { getEventListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import { decode, defineProfile } from 'bed-codec';
import { encodeLive, readLive } from 'bed-codec/live';
import { rich } from 'bed-codec/rich';
import { describe, expect, test, vi } from 'vitest';
import { COMMON } from '../../support/dictionaries.js';
import { range } from '../../support/edges.js';
import { bytewise, collect, join, rejectionOf, sleep, streamOf } from '../../support/helpers.js';
import { withType } from '../../support/http.js';
import {
  BYTES,
  CONTENTS,
  END,
  endless,
  FAILURE,
  frame,
  header,
  never,
  opening,
  outcomeOf,
  ROWS,
  VALUE,
} from '../../support/live.js';
import { describeValue } from '../../support/typed.js';

const LIVE = 'application/x-bed-live';
const TWO_LISTS = opening({ a: null, b: null }, [ROWS, 'a'], [ROWS, 'b']);

/** A body that stays open after these bytes. */
function silentAfter(...pieces) {
  const cancel = vi.fn();
  const body = new ReadableStream({ start: (controller) => controller.enqueue(join(pieces)), cancel });
  return Object.assign(body, { onCancel: cancel });
}

describe.each(JSON.parse(readFileSync(new URL('../../../fixtures/live.json', import.meta.url))))(
  'the frozen response in $profile',
  ({ hex, title, parts }) => {
    const bytes = Buffer.from(hex, 'hex');
    async function outcomesIn(chunks) {
      const page = await readLive(streamOf(chunks));
      const at = (path) => path.reduce((owner, step) => owner[step], page);
      expect(page.title).toBe(title);
      return Promise.all(parts.map(({ path }) => outcomeOf(at(path))));
    }

    test('opens whole, a byte at a time', async () => {
      const found = (await outcomesIn(bytewise(bytes))).map(({ items, error }) => [
        describeValue(items),
        error?.code,
        error?.data,
      ]);
      expect(found).toEqual(parts.map(({ items, error, data }) => [items, error, data]));
    });

    test('is truncated if it is cut at any byte', async () => {
      for (let size = 0; size < bytes.length; size++) {
        const outcomes = await outcomesIn([bytes.subarray(0, size)]).catch((error) => [{ error }]);
        expect(outcomes.map(({ error }) => error?.code)).toContain('truncated');
      }
    });
  },
);

test.each([
  [
    'a failed request',
    () => withType(TWO_LISTS, LIVE, { status: 500 }),
    { code: 'http-status', status: 500 },
  ],
  [
    'another type',
    () => Response.json({}),
    { code: 'media-type', message: expect.stringContaining('application/json') },
  ],
  ['no body', () => withType(null, LIVE), { code: 'truncated' }],
  ['a locked body', () => [new ReadableStream()].filter((body) => body.getReader())[0], { code: 'closed' }],
  ['a promise', () => Promise.resolve(new Response()), { code: 'invalid-option' }],
  ['text', () => streamOf(['text']), { code: 'unsupported-value' }],
  ['a page', () => silentAfter(Buffer.from('<!doctype html>')), { code: 'malformed' }],
  ['a value before the contents', () => silentAfter(frame(0, VALUE, 1)), { code: 'malformed' }],
  [
    'too many parts',
    () => silentAfter(frame(0, CONTENTS, ['application/x-bed', ...range(10_001, () => [VALUE])])),
    { code: 'limit' },
  ],
])('%s is refused', async (_, source, expected) => {
  expect(await rejectionOf(readLive(source()))).toMatchObject(expected);
});

test.each([{ batch: 1 }, { maxQueuedBytes: -1 }, { exact: true }, { profile: rich }])(
  'the options %o are refused',
  async (options) => {
    const body = silentAfter(TWO_LISTS);
    expect([(await rejectionOf(readLive(body, options))).code, body.onCancel.mock.calls.length]).toEqual([
      'invalid-option',
      1,
    ]);
  },
);

test.each([
  [[VALUE, '__proto__', 'polluted']],
  [[VALUE, '__proto__', '__proto__']],
  [[VALUE, 'constructor', 'prototype']],
  [[VALUE, 'list', 'length']],
  [[VALUE, 'list', 1]],
  [[VALUE, 'text']],
  [[VALUE, 'a', 'b']],
  [[END, 'a']],
  [
    [VALUE, 'a'],
    [ROWS, 'a'],
  ],
  [7],
])('a part at %j has no place', async (...parts) => {
  const body = silentAfter(opening({ a: null, list: [null], text: '' }, ...parts));
  expect([(await rejectionOf(readLive(body))).code, {}.polluted]).toEqual(['malformed', undefined]);
});

test.each([
  ['of an unknown kind', header(1, 6, 9), 'malformed', /later version/],
  ['of an unknown part', frame(3, ROWS, [1]), 'malformed', /out of place/],
  ['of the value again', frame(0, VALUE, 1), 'malformed', /out of place/],
  ['of bytes among rows', frame(1, BYTES, new Uint8Array(1)), 'malformed', /out of place/],
  ['that ends a part and has content', frame(1, END, 1), 'malformed', /out of place/],
  ['whose header declares too much', header(1, ROWS, 101), 'limit', /maxMessageBytes/],
])('a frame %s fails each unfinished part, after its rows', async (_, bad, code, message) => {
  const body = silentAfter(TWO_LISTS, frame(1, ROWS, ['x'.repeat(97)]), frame(2, END), bad);
  const page = await readLive(body, { maxMessageBytes: 100 });
  const { items, error } = await outcomeOf(page.a);
  expect([items.length, error.code, error.message, error.path]).toEqual([
    1,
    code,
    expect.stringMatching(message),
    ['a'],
  ]);
  expect([await collect(page.b), body.onCancel.mock.calls.length]).toEqual([[], 1]);
});

test.each([
  ['is no list of rows', frame(1, ROWS, 'text'), 'malformed'],
  ['has two messages', frame(1, ROWS, [1], [2]), 'trailing-bytes'],
  ['is over a limit', frame(1, ROWS, range(11)), 'limit'],
  ['has a failure whose data is over a limit', frame(1, FAILURE, range(11)), 'limit'],
])('a frame that %s fails its own part alone', async (_, bad, code) => {
  const page = await readLive(
    streamOf([TWO_LISTS, bad, frame(1, ROWS, [9]), frame(2, ROWS, [1]), frame(2, END)]),
    { maxValueItems: 10 },
  );
  expect([await outcomeOf(page.a), await collect(page.b)]).toMatchObject([
    { items: [], error: { code, path: ['a'] } },
    [1],
  ]);
});

describe('at maxQueuedBytes', () => {
  const rows = frame(1, ROWS, ['x'.repeat(33)]);
  const body = () => streamOf([TWO_LISTS, rows, rows, frame(1, END), frame(2, ROWS, [1]), frame(2, END)]);
  const WEIGHT = 36 + 64;

  test.each([
    [2 * WEIGHT, 2, undefined],
    [2 * WEIGHT - 1, 0, 'limit'],
  ])('of %d, a part with no reader keeps %d rows', async (maxQueuedBytes, count, code) => {
    const page = await readLive(body(), { maxQueuedBytes });
    expect(await collect(page.b)).toEqual([1]);
    const { items, error } = await outcomeOf(page.a);
    expect([items.length, error?.code]).toEqual([count, code]);
  });

  test.each(['read', 'cancel', 'releaseLock'])(
    'the client waits for a part that has a reader, until its %s',
    async (action) => {
      const page = await readLive(body(), { maxQueuedBytes: 0 });
      const reader = page.a.getReader();
      const other = collect(page.b);
      expect(await Promise.race([other, sleep(120)])).toBeUndefined();
      await reader[action]();
      expect(await other).toEqual([1]);
    },
  );
});

test('the frames of a cancelled part are not parsed, and the body is cancelled with the last part', async () => {
  const body = silentAfter(TWO_LISTS, header(1, ROWS, 1), Uint8Array.of(0x17), frame(2, ROWS, [1]));
  const page = await readLive(body);
  await page.a.cancel();
  const reader = page.b.getReader();
  expect([(await reader.read()).value, body.onCancel.mock.calls.length]).toEqual([1, 0]);
  reader.read();
  await sleep();
  await reader.cancel();
  expect(body.onCancel).toHaveBeenCalledOnce();
});

test('a body that goes on after its last part is cancelled', async () => {
  const body = silentAfter(opening(1));
  expect(await readLive(body)).toBe(1);
  await vi.waitFor(() => expect(body.onCancel).toHaveBeenCalledOnce());
});

test('a stalled reader stops the source', async () => {
  const cursor = endless();
  const reader = (await readLive(encodeLive(cursor))).getReader();
  await reader.read();
  await sleep(200);
  expect(cursor.count).toBeLessThanOrEqual(2 * 8192);
  await reader.cancel();
  expect(cursor.isClosed).toBe(true);
});

test('a signal fails every part with its reason, at any time, and is then let go', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const cursor = endless();
  const page = await readLive(encodeLive({ cursor, silent: never() }), { signal });
  const rows = page.cursor.values();
  await rows.next();
  const beforeValue = readLive(silentAfter(), { signal });
  controller.abort('stop');
  const outcomes = await Promise.allSettled([
    rows.next(),
    page.silent,
    beforeValue,
    readLive(silentAfter(), { signal }),
  ]);
  expect([outcomes.map(({ reason }) => reason), cursor.isClosed]).toEqual([Array(4).fill('stop'), true]);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('an abort of the fetch is passed on as it is', async () => {
  const reason = new DOMException('', 'AbortError');
  async function* body() {
    yield TWO_LISTS;
    throw reason;
  }
  expect((await outcomeOf((await readLive(ReadableStream.from(body()))).a)).error).toBe(reason);
});

test('a custom profile needs its decode, and a dictionary its dictionaries', async () => {
  const profile = defineProfile({ mediaType: 'application/x-shop', symbols: ['id'] });
  const rows = range(3, (id) => ({ id }));
  const read = async (writing, reading) =>
    collect(await readLive(encodeLive(rows.values(), writing), reading));
  expect(
    await read({ profile }, { decode: (bytes, options) => decode(bytes, { ...options, profile }) }),
  ).toEqual(rows);
  expect(await read({ dictionaries: [COMMON] }, { dictionaries: [COMMON] })).toEqual(rows);
  const errors = await Promise.all(
    [read({ profile }), read({}, { decode }), read({ dictionaries: [COMMON] })].map(rejectionOf),
  );
  expect(errors.map(({ code }) => code)).toEqual(['media-type', 'invalid-option', 'unknown-dictionary']);
});
