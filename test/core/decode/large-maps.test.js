// Maps that are keyed by ids: paths into them, and streaming them.
import { BedFloat, BedValueDecoderStream, decode, decodeAll, encode, pick } from 'bed-codec';
import { BedUuid, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { range } from '../../support/edges.js';
import { bytewise, errorOf, fromHex, join, through } from '../../support/helpers.js';
import { PROFILES } from '../../support/round-trip.js';

describe.each(Object.entries(PROFILES))(
  'in the %s profile, a path finds just its own integer key',
  (_, profile) => {
    const neighbours = [2n ** 53n - 1n, 1234567890123456789n, 2n ** 64n - 1n, 10n ** 400n].map((id) =>
      range(3, (offset) => id + BigInt(offset)),
    );

    test.each(neighbours)('a neighbouring key, %s, is not mistaken for it', async (...ids) => {
      const bytes = encode(new Map(ids.map((id) => [id, `user ${id}`])), { profile });
      for (const options of [{}, { integers: 'bigint' }, { exact: true }, { lists: 'skip' }])
        for (const id of [...ids, ids[2] + 1n]) {
          const [select, expected] = [`$[${id}]`, ids.includes(id) ? [`user ${id}`] : []];
          const settings = { ...options, profile, select };
          expect(pick(bytes, select, { ...options, profile })).toBe(expected[0]);
          expect([...decodeAll(bytes, settings)]).toEqual(expected);
          expect(await through(bytewise(bytes), new BedValueDecoderStream(settings))).toEqual(expected);
        }
    });

    test('a float key with exactly that value matches', () => {
      const bytes = encode(new Map([[new BedFloat(2 ** 60), 'float']]), { profile });
      const paths = [2n ** 60n, 2n ** 60n + 1n].map((id) => `$[${id}]`);
      expect(pick(bytes, paths, { profile })).toEqual(['float', undefined]);
      expect(paths.map((select) => [...decodeAll(bytes, { profile, select })])).toEqual([['float'], []]);
    });
  },
);

test.each([false, true])('pick tells large keys apart where a key repeats (exact: %s)', (exact) => {
  const [first, second] = [2n ** 60n, 2n ** 60n + 1n];
  const bytes = join([fromHex('c3'), ...[first, 'a', second, 'b', first, 'c'].map((item) => encode(item))]);
  expect(pick(bytes, [`$[${first}]`, `$[${second}]`], { duplicateKeys: 'last', exact })).toEqual(['c', 'b']);
});

describe.each([
  ['text', (index) => `id ${index}`],
  ['integers', (index) => index],
  ['bigints', (index) => 2n ** 60n + BigInt(index)],
  ['binaries', (index) => Uint8Array.of(index)],
  ['UUIDs', (index) => new BedUuid(new Uint8Array(16).fill(index))],
])('a map of rows by %s', (_, idOf) => {
  const rows = range(200, (index) => ({ index }));
  const bytes = encode(new Map(rows.map((row) => [idOf(row.index), row])), { profile: rich });
  const options = { profile: rich, maxKeyBytes: 2000, select: '$.*' };

  test('is refused with the option that streams it', () => {
    expect(errorOf(() => [...decodeAll(bytes, options)]).message).toMatch(
      /maxKeyBytes.*duplicateKeys: 'last'/,
    );
  });

  test('has none of its keys held under that option', () => {
    expect([...decodeAll(bytes, { ...options, duplicateKeys: 'last' })]).toEqual(rows);
  });
});

test('a map that is built still keeps the last value of a binary key', () => {
  const bytes = fromHex('c2 03000107 81 03000107 82');
  expect([...decode(bytes, { duplicateKeys: 'last' })]).toEqual([[Uint8Array.of(7), 2]]);
});
