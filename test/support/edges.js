// Numbers and lengths on both sides of every place where the code or the format changes its ways.
export const range = (length, make = (index) => index) => Array.from({ length }, (_, index) => make(index));

/** Each bound, with the number before it and the one after. */
export const around = (...bounds) =>
  [...new Set(bounds.flatMap((bound) => [bound - 1, bound, bound + 1]))].filter((number) => number >= 0);

/** As `decode` gives it. */
export const numberIfSafe = (integer) => (Number.isSafeInteger(Number(integer)) ? Number(integer) : integer);

/** Every power of two that the narrower forms reach, then each to a whole byte, with neighbours and either sign. */
export const EDGE_INTEGERS = [...range(73), 128, 1024, 2032, 2039]
  .flatMap((power) => [-1n, 0n, 1n].map((nudge) => 2n ** BigInt(power) + nudge))
  .flatMap((integer) => [integer, -integer])
  .map(numberIfSafe);

/** In units or in bytes: by hand or by the runtime, sliced or copied, a symbol or not, and each header. */
export const SHORT_TEXT_LENGTHS = around(1, 4, 8, 13, 24, 32, 40, 43, 64, 85, 128, 256);
export const LONG_TEXT_LENGTHS = around(1024, 4096, 8192, 21_845, 65_536);

/** The headers of containers, the keys of a shape, and the segments in which a long array is read. */
export const SMALL_COUNTS = around(1, 32);
export const LARGE_COUNTS = around(128, 256, 8192, 16_384, 65_536);

export const WIDE_CHARACTERS = ['é', '語', '🌍'];

/** Text in which no two nearby characters are alike, so that a slip by one place shows. */
export const ascii = (length, seed = 0) =>
  range(length, (index) => String.fromCharCode(35 + ((index * 7 + seed) % 89))).join('');

/** Texts of `length` units, and of `length` bytes, with wide characters at either end and throughout. */
export function textsOf(length) {
  const texts = [ascii(length)];
  for (const wide of WIDE_CHARACTERS) {
    for (const size of [wide.length, Buffer.byteLength(wide)].filter((size) => size <= length)) {
      const rest = ascii(length - size);
      texts.push(wide + rest, rest + wide, wide.repeat(length / size) + ascii(length % size));
    }
  }
  return texts;
}

/** Numbers from 0 to 1 that are the same on each run, and have no pattern for a writer to fold away. */
export function noise(seed) {
  let state = seed + 1;
  const next = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) >>> 5) / 2 ** 27;
  };
  return () => Math.floor((next() + next() / 2 ** 27) * 2 ** 53) / 2 ** 53;
}
