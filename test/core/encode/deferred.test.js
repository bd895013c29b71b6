import { decode, deferred, encode, encodeBlob, encodeStream } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { negotiate } from 'bed-codec/http';
import { cached, rich } from 'bed-codec/rich';
import { describe, expect, test, vi } from 'vitest';
import { range } from '../../support/edges.js';
import { collect, errorOf, join, rejectionOf, sleep } from '../../support/helpers.js';

const ROWS = range(400, (id) => ({ id }));

/** An export whose count is right only if it is computed after its cursor has ended. */
function counted(isAsync) {
  let count = 0;
  function* rows() {
    for (; count < ROWS.length; count++) yield ROWS[count];
  }
  async function* cursor() {
    await sleep();
    yield* rows();
  }
  return {
    rows: isAsync ? cursor() : rows(),
    count: deferred(() => (isAsync ? sleep().then(() => count) : count)),
  };
}

describe.each([{}, { canonical: true }, { profile: rich }, { profile: columns }])(
  'a deferred value, under options %#',
  (options) => {
    const streamed = async (value, more) =>
      decode(join(await collect(encodeStream(value, { ...options, ...more }))), options);

    test('it is computed when the writer reaches it', async () => {
      const expected = { rows: ROWS, count: 400 };
      expect(decode(encode(counted(false), options), options)).toEqual(expected);
      expect(decode(await encodeBlob(counted(false), options).arrayBuffer(), options)).toEqual(expected);
      expect(await streamed(counted(true))).toEqual(expected);
    });

    test('it is computed once, within a row or a cached value too', async () => {
      const compute = vi.fn(() => new Date(7));
      const value = [...ROWS, { id: deferred(compute) }, cached({ id: deferred(compute) })];
      expect((await streamed(value)).slice(-2)).toEqual([{ id: new Date(7) }, { id: new Date(7) }]);
      expect(compute).toHaveBeenCalledTimes(2);
    });

    test('it adds no depth and no step to a path, and may give another', async () => {
      expect(await streamed([deferred(() => deferred(async () => [undefined]))], { maxDepth: 2 })).toEqual([
        [null],
      ]);
      expect((await rejectionOf(streamed({ a: deferred(() => [Symbol()]) }))).path).toEqual(['a', 0]);
    });

    test('its own error passes through', async () => {
      const reason = new Error('no count');
      await expect(streamed([deferred(() => Promise.reject(reason))])).rejects.toBe(reason);
    });
  },
);

test.each(['application/json', 'application/x-bed'])(
  'a response in %s waits for a deferred value',
  async (accept) => {
    for (const [value, expected] of [
      [counted(true), { rows: ROWS, count: 400 }],
      [{ a: deferred(async () => 1) }, { a: 1 }],
    ]) {
      const response = await negotiate(new Request('http://127.0.0.1/', { headers: { accept } }), value);
      expect(accept.endsWith('json') ? await response.json() : decode(await response.arrayBuffer())).toEqual(
        expected,
      );
    }
  },
);

test('JSON.stringify computes a deferred value', () => {
  expect(JSON.stringify([deferred(() => new Date(0))])).toBe('["1970-01-01T00:00:00.000Z"]');
});

test('a promise in encode, a key and a value that holds itself are refused', () => {
  const itself = deferred(() => itself);
  for (const value of [
    deferred(() => Promise.reject(1)),
    new Map([
      [deferred(() => 1), 1],
      [2, 2],
    ]),
    itself,
  ])
    expect(errorOf(() => encode(value)).code).toBe('unsupported-value');
  expect(errorOf(() => deferred(1)).code).toBe('invalid-option');
});
