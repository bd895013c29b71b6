// What `bedToJson` writes, `jsonToBed` reads; and neither can be made to grow without bound.
import { decode, encode, publicLimits } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { bedToJson, jsonToBed } from 'bed-codec/json';
import { rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { CHEAP_BLOCKS, listTable } from '../support/blocks.js';
import { range } from '../support/edges.js';
import { errorOf, fromHex, toHex } from '../support/helpers.js';

test.each([
  ['a set', 'e2180001 e2 168117 82'],
  ['a tag in a set', 'e2180001 e2 e3180000 2161 168117 82'],
  ['a list in a set', 'e2180001 e2 16 1617 17 82'],
])('a list in %s comes back', (_, hex) => {
  const options = { profile: rich, typed: true };
  expect(toHex(jsonToBed(bedToJson(fromHex(hex), options), options))).toBe(toHex(fromHex(hex)));
});

test('a list may be a key, and equals the array with its items', () => {
  const withKeys = (other) => jsonToBed(`{"$map":[[{"$list":[1]},2],[${other},3]]}`, { typed: true });
  expect(decode(withKeys('[]'))).toEqual(
    new Map([
      [[1], 2],
      [[], 3],
    ]),
  );
  expect(errorOf(() => withKeys('[1]')).code).toBe('duplicate-key');
});

describe('the JSON that is held as one string', () => {
  test.each([
    ['blocks with a long key', columns, listTable(...Array(3).fill(CHEAP_BLOCKS['long key'](200_000)))],
    ['ids of a long string', rich, encode(Array(300_000).fill('\x01'.repeat(255)), { profile: rich })],
  ])('is bounded for %s', (_, profile, bytes) => {
    const error = errorOf(() => bedToJson(bytes, { ...publicLimits, profile }));
    expect([error.code, error.reason]).toEqual([
      'limit',
      expect.stringMatching(/JSON is too long.*BedToJsonStream/),
    ]);
  });

  test('may be 16 times maxValueBytes, and maxExpansion times the input', () => {
    const rows = range(10, () => 'x'.repeat(61));
    const bytes = encode(rows, { profile: rich });
    const json = `${JSON.stringify(rows)}\n`;
    const under = (limits) => () =>
      bedToJson(bytes, { profile: rich, maxExpansion: 0, maxValueBytes: 0, ...limits });
    for (const [name, unit] of [
      ['maxValueBytes', 16],
      ['maxExpansion', bytes.length],
    ]) {
      const enough = Math.ceil(json.length / unit);
      expect(under({ [name]: enough })()).toBe(json);
      expect(errorOf(under({ [name]: enough - 1 })).code).toBe('limit');
    }
  });
});
