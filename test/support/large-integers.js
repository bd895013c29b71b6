// Columns of numbers on both sides of the bounds within which the writer packs integers.
import { around, range } from './edges.js';

const withEitherSign = (...leasts) =>
  leasts.flatMap((least) => [1, -1].map((sign) => range(300, (index) => sign * (least + (index % 2)))));

/** One for each lag. */
const spanning = (span) =>
  [1, 3, 150].map((period) =>
    range(300, (index) => 2 ** 50 + (Math.floor(index / period) % 2 ? span - (index % 7) : index % 7)),
  );

const withStray = (stray) =>
  [0, 150, 299].map((place) => range(300, (index) => 1.7e15 + index * 1e6).with(place, stray));

export const LARGE_INTEGERS = {
  packed: [...withEitherSign(...around(2 ** 50, 2 ** 51), 1.7e15, 2 ** 52 - 2), ...spanning(2 ** 51 - 1)],
  unpacked: [...withEitherSign(2 ** 52), ...spanning(2 ** 51)],
  mixed: [
    ...withEitherSign(2 ** 52 - 1),
    ...[NaN, 0, -0, 0.5, 1.7e15 + 0.25, 1.7e15 + 0.5, Infinity, 2 ** 52].flatMap(withStray),
  ],
};
