// What outlasts a message: the table of a long stream, an encoder after a failure, and the process's caches.
import {
  BedDecoder,
  BedEncoder,
  BedLink,
  BedValueEncoderStream,
  decode,
  decodeAll,
  encode,
  publicLimits,
} from 'bed-codec';
import { BedTag, cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkAgreement } from './support/agreement.js';
import { check, richValue, standardValue } from './support/arbitraries.js';
import { bytewise, errorOf, fromHex, join, through, toHex } from './support/helpers.js';
import { runModule } from './support/processes.js';
import { describeValue } from './support/typed.js';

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

  test('after a large cached value, or many strings that never repeat', () => {
    const rows = Array.from({ length: 20_000 }, (_, id) => ({ name: `n${id}`, at: new Date(id) }));
    const good = [
      { name: 'again', at: new Date(5) },
      { name: 'again', long: 'x'.repeat(300) },
    ];
    for (const lost of [cached(new Uint8Array(5e6)), rows])
      expectNoTrace([[good], [lost, true], [good], [rows.slice(0, 9)]]);
  });

  test('after very many new shapes', () => {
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

  test('after any value', () =>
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

describe("the process's caches recover", () => {
  /** How many functions are generated for `probe`, once `spoil` has run. */
  const generatedAfter = (spoil, probe) =>
    runModule(`let count = 0;
      globalThis.Function = new Proxy(Function, { construct: (target, args) => (count++, new target(...args)) });
      const { decode, encode } = await import('bed-codec');
      const read = (row, times) => decode(encode(Array(times).fill(row)));
      const rowOf = (size, keyAt) => Object.fromEntries(Array.from({ length: size }, (_, index) => [keyAt(index), 0]));
      ${spoil}
      count = 0;
      ${probe}
      console.log(count);`).then(Number);

  test.each([
    [
      'long keys',
      "for (let size = 112; size <= 128; size++) read(rowOf(size, (index) => String(index).padEnd(255, 'k')), 64);",
      300,
    ],
    ['endless shapes', "for (let id = 0; id < 20_000; id++) read({ ['k' + id]: 0 }, 1);", 300_000],
    ['a shape that starts as a later one does', 'read({ id: 0, rare: 0 }, 100);', 5000],
  ])('from %s', async (_, spoil, times) => {
    expect(await generatedAfter(spoil, `read({ id: 1, name: 2 }, ${times});`)).toBeGreaterThan(0);
  });
});

test("a profile's symbols are encoded once, and not on every call", async () => {
  const encodings = await runModule(`let count = 0;
    const { encode } = TextEncoder.prototype;
    TextEncoder.prototype.encode = function (text) { count++; return encode.call(this, text); };
    const bed = await import('bed-codec');
    const profile = bed.defineProfile({ mediaType: 'application/x-many', symbols: Array.from({ length: 5000 }, (_, id) => 's' + id) });
    const decoder = new bed.BedDecoder({ profile, exact: true });
    count = 0;
    for (const bytes of [[0x81], [0xc1, 0xe0, 0x81]].map((bytes) => Uint8Array.from(bytes))) {
      decoder.decode(bytes);
      bed.decode(bytes, { profile });
      bed.decode(bytes);
      [...bed.decodeAll(bytes, { profile })];
    }
    console.log(count);`);
  // The standard profile has two of its own.
  expect(Number(encodings)).toBeLessThanOrEqual(2);
});

test('long keys that differ are told apart, whatever they spell', () => {
  const zeros = new Uint8Array(65 * 4096);
  const list = String(Array(65).fill(0));
  for (const other of [`#${list}`, list, `#1:${list}`, '1', '#2:1']) {
    const bytes = encode(
      new Map([
        [zeros, 1],
        [Buffer.from(other), 2],
        [other, 3],
      ]),
    );
    for (const duplicateKeys of ['error', 'last'])
      expect([...decode(bytes, { duplicateKeys }).values()]).toEqual([1, 2, 3]);
  }
});

describe('in the rich profile, allowedSymbols governs keys, relations and tag names', () => {
  const options = { ...RICH, allowedSymbols: ['name', 'up', 'point'] };
  const outcome = (bytes) => checkAgreement(bytes, bytewise(bytes), options);

  test('and not text', () => {
    const value = [
      { name: 'Ann' },
      { name: 'Ann' },
      new Set(['Bob']),
      new BedLink('/', 'up'),
      new BedTag('point', 'up'),
    ];
    expect(outcome(encode(value, RICH))).toEqual({ outputs: [describeValue(value)] });
  });

  test.each([
    [{ other: 1 }],
    [new Map([['other', 1]])],
    [new BedLink('/', 'other')],
    [new BedTag('other', 1)],
  ])('%o is refused', (value) => expect(outcome(encode(value, RICH)).error[0]).toBe('unexpected-symbol'));

  test.each(['c1 42 81', 'e2 e318000720 e1 42 81', '01 0600 42', 'e3180000 42 81'])(
    'text that came as a value cannot be used as a name in %s',
    (hex) => {
      const bytes = fromHex(`e2 2178 ${hex}`);
      expect(outcome(bytes).error[0]).toBe('unexpected-symbol');
      for (const more of [{ select: '$[0]' }, { validateUtf8: false }])
        expect(errorOf(() => [...decodeAll(bytes, { ...options, ...more })]).code).toBe('unexpected-symbol');
    },
  );
});

test("a standard reader parses any rich message, with duplicateKeys: 'last'", () => {
  const keyedByRecords = encode(
    [
      { a: 0 },
      { b: 0 },
      new Map([
        [{ a: 1 }, 1],
        [{ b: 1 }, 2],
      ]),
    ],
    RICH,
  );
  expect(errorOf(() => decode(keyedByRecords)).code).toBe('duplicate-key');
  expect(decode(keyedByRecords, { duplicateKeys: 'last' })).toHaveLength(3);
  check(300, richValue, (value) => {
    expect(
      decode(encode([value, cached(value), cached(value)], RICH), { duplicateKeys: 'last' }),
    ).toHaveLength(3);
  });
});
