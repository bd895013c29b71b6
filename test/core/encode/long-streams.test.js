// What outlasts a message: the table of a long stream, and an encoder after a failure.
import {
  BedDecoder,
  BedEncoder,
  BedValueEncoderStream,
  decode,
  decodeAll,
  encode,
  publicLimits,
} from 'bed-codec';
import { cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { check, richValue, standardValue } from '../../support/arbitraries.js';
import { errorOf, join, through, toHex } from '../../support/helpers.js';
import { describeValue } from '../../support/typed.js';

const RICH = { profile: rich };

describe('with the same options at both ends, a stream runs for ever', () => {
  const token = 't'.repeat(1200);
  const terms = cached({ text: 'x'.repeat(20_000) });
  const wide = Object.fromEntries(
    Array.from({ length: 100 }, (_, index) => [`${'k'.repeat(200)}${index}`, 0]),
  );

  test.each([
    ['distinct long texts', publicLimits, 300, (n) => ({ text: String(n).padEnd(20_000), n })],
    ['one long token', publicLimits, 60_000, (n) => ({ token, n })],
    ['one cached value', {}, 6000, (n) => ({ terms, n })],
    ['distinct cached values', publicLimits, 30, (n) => ({ rows: cached([String(n).padEnd(900_000)]), n })],
    ['distinct shapes', publicLimits, 300, (n) => ({ ...wide, [`k${n}`]: 0, n })],
    [
      'records, with no expansion allowed',
      { maxExpansion: 0 },
      30,
      (n) => ({ many: Array(40).fill(terms), wide, n }),
    ],
    ['a cached value that no reader could keep', { maxCacheBytes: 1000 }, 3, (n) => ({ terms, n })],
  ])('%s', (_, limits, count, valueAt) => {
    const encoder = new BedEncoder({ ...RICH, ...limits });
    const decoder = new BedDecoder({ ...RICH, ...limits });
    let read = 0;
    for (let n = 0; n < count; n++) if (decoder.decode(encoder.encode(valueAt(n))).n === n) read++;
    expect(read).toBe(count);
  });

  test('a cached value that is too large goes out in full, and in pieces', async () => {
    const options = { ...RICH, maxCacheBytes: 100_000 };
    const values = [[new Uint8Array(1e6)], Array(2000).fill('y'.repeat(300)), ['small']];
    const chunks = await through([...values, ...values].map(cached), new BedValueEncoderStream(options));
    expect(Math.max(...chunks.map((chunk) => chunk.length))).toBeLessThan(3 * 65_536);
    expect(describeValue([...decodeAll(join(chunks), options)])).toBe(describeValue([...values, ...values]));
  });

  test('a cached value that holds a source reads that once', () => {
    const rows = cached({ rows: [1, 2].values() });
    expect(decode(encode([rows, rows], RICH), RICH)).toEqual(Array(2).fill({ rows: [1, 2] }));
  });

  describe.each([
    ['standard', undefined, standardValue],
    ['rich', rich, richValue],
  ])('%s', (_, profile, anyValue) => {
    const limits = fc.record({
      maxSymbols: fc.integer({ min: 30, max: 200 }),
      maxCacheBytes: fc.oneof(fc.nat(100), fc.nat(5000)),
      maxExpansion: fc.nat(20),
      intern: fc.boolean(),
      symbolScope: fc.constantFrom('stream', 'stream', 'message'),
    });
    const steps = fc.array(fc.tuple(fc.nat(), fc.nat(4), fc.nat(9)), { minLength: 60, maxLength: 60 });

    // The first reset ends the free expansion, which no quick test could use up.
    test('what a writer emits, a reader accepts, from the start or from any reset', () =>
      check(150, fc.array(anyValue, { minLength: 1, maxLength: 4 }), limits, steps, (pool, given, plan) => {
        const options = { ...given, profile };
        const encoder = new BedEncoder(options);
        const readers = [new BedDecoder(options)];
        if (profile) encoder.reset();
        plan.forEach(([pick, form, chance], n) => {
          const value = pool[pick % pool.length];
          const wrap = (mark) =>
            [
              value,
              mark(value),
              { [`k${n}`]: value },
              mark([mark(value), value]),
              Array(9).fill(mark(value)),
            ][form];
          if (profile && chance === 0) encoder.reset();
          const bytes = encoder.encode(wrap(cached));
          if (toHex(bytes).startsWith('180008')) readers[1] = new BedDecoder(options);
          for (const reader of readers)
            expect(describeValue(reader.decode(bytes))).toBe(describeValue(wrap((same) => same)));
        });
      }));
  });
});

describe.each([
  ['standard', {}, standardValue],
  ['interned', { intern: true }, standardValue],
  ['rich', RICH, richValue],
  ['rich, in a small table', { ...RICH, maxSymbols: 40, maxCacheBytes: 2000 }, richValue],
])('a failed call leaves no trace: %s', (_, options, anyValue) => {
  const bytesOf = (calls) => {
    const encoder = new BedEncoder(options);
    return calls.flatMap(([value, fails]) => {
      if (!fails) return toHex(encoder.encode(value));
      errorOf(() => encoder.encode([value, () => {}]));
      return [];
    });
  };
  const expectNoTrace = (calls) => {
    expect(bytesOf(calls)).toEqual(bytesOf(calls.filter(([, fails]) => !fails)));
  };

  test('later bytes are unchanged by a failure after a large cached value, or many strings that never repeat', () => {
    const rows = Array.from({ length: 20_000 }, (_, id) => ({ name: `n${id}`, at: new Date(id) }));
    const good = [
      { name: 'again', at: new Date(5) },
      { name: 'again', long: 'x'.repeat(300) },
    ];
    for (const lost of [cached(new Uint8Array(5e6)), rows])
      expectNoTrace([[good], [lost, true], [good], [rows.slice(0, 9)]]);
  });

  test('later bytes are unchanged by a failure after very many new shapes', () => {
    const shapes = (first) =>
      Array.from({ length: 20 }, (_, id) =>
        Object.fromEntries(
          Array.from({ length: 120 }, (_, key) => [key ? `k${key}` : `first${first}.${id}`, 0]),
        ),
      );
    expectNoTrace([
      [{ a: 'text' }],
      ...Array.from({ length: 40 }, (_, first) => [shapes(first), true]),
      [{ a: 'text' }],
      [shapes(0)],
    ]);
  });

  test('later bytes are unchanged by a failure after any value', () =>
    check(
      200,
      fc.array(anyValue, { minLength: 1, maxLength: 3 }),
      fc.array(fc.tuple(fc.nat(), fc.boolean()), { maxLength: 9 }),
      (pool, plan) =>
        expectNoTrace(
          plan.map(([pick, fails]) => [{ a: cached(pool[pick % pool.length]), b: pool[0] }, fails]),
        ),
    ));
});
