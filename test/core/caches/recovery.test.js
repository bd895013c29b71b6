import { describe, expect, test } from 'vitest';
import { runModule } from '../../support/processes.js';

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
