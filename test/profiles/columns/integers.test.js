// Runs of integers, over a grid of all that their header can say.
import { decode, encode } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { describe, expect, test } from 'vitest';
import { block, column, integers, listTable, WIDTHS } from '../../support/blocks.js';
import { around, noise, range } from '../../support/edges.js';
import { fromHex } from '../../support/helpers.js';
import { LARGE_INTEGERS } from '../../support/large-integers.js';
import { outcomeOf } from '../../support/outcome.js';
import { checkReadsAs, checkRoundTrip } from '../../support/round-trip.js';

const options = { profile: columns };
const LAGS = [0, 1, 2, 3];
const STEPS = [1, 3, 1000];

/** Codes that need every bit of their width, and have no common divisor. */
function noisyCodes(width, count) {
  const random = noise(width);
  const most = 2 ** width - 1;
  return range(count, (index) => [most, 0, Math.min(1, most)][index] ?? Math.floor(random() * (most + 1)));
}

/** What the format says a run holds, in exact arithmetic. */
function integersOf({ lag, seeds, step, numbers }) {
  const all = seeds.slice(0, lag).map(BigInt);
  for (const code of numbers.map(BigInt)) {
    const steps = lag === 0 ? code : code % 2n ? -(code + 1n) / 2n : code / 2n;
    all.push((lag === 0 ? BigInt(seeds[0]) : all.at(-lag)) + BigInt(step) * steps);
  }
  return all.map(Number);
}

describe('the readers', () => {
  test.each(around(0x80))('read a varint of %d, which has one byte or two', (step) => {
    const run = integers({ lag: 0, step, width: 1, seeds: [0], numbers: [1, 0] });
    checkReadsAs(listTable(block(2, column('scaled', [0], run))), [step, 0], options);
  });

  test('take the widths that the format allows, and refuse all others', () => {
    const isRead = (width) => {
      const bytes = listTable(block(2, column('scaled', [0], integers({ width, numbers: [0, 0] }))));
      return outcomeOf(() => decode(bytes, options)).error === undefined;
    };
    expect(range(65).filter(isRead)).toEqual(WIDTHS);
  });

  test.each(WIDTHS)('read a width of %d, at each lag, step and scale', (width) => {
    const lagsRead = new Set();
    for (const lag of LAGS) {
      for (const step of [0, ...STEPS]) {
        for (const base of [0, -77, 2 ** 30 - 1000, -(2 ** 31)]) {
          const run = {
            lag,
            step,
            width,
            seeds: range(lag || 1, (index) => base + index),
            numbers: noisyCodes(width, 11),
          };
          const expected = integersOf(run);
          if (!expected.every(Number.isSafeInteger) || step * 2 ** width > 2 ** 53) continue;
          for (const scale of [0, 1 + ((width + lag) % 22)]) {
            const bytes = listTable(block(expected.length, column('scaled', [scale], integers(run))));
            checkReadsAs(
              bytes,
              expected.map((integer) => Number(`${integer}e-${scale}`)),
              options,
            );
          }
          lagsRead.add(lag);
        }
      }
    }
    expect([...lagsRead]).toEqual(LAGS);
  });

  test.each(around(2 ** 30, 2 ** 31, 2 ** 32))('keep %d whole, at the edge of the small integers', (edge) => {
    for (const sign of [1, -1]) {
      for (const run of [
        { lag: 0, seeds: [sign * edge], step: 0, width: 0, numbers: [0, 0] },
        { lag: 0, seeds: [sign * edge - 255], step: 1, width: 8, numbers: [0, 255] },
        { lag: 0, seeds: [0], step: edge, width: 1, numbers: [0, 1] },
        { lag: 1, seeds: [0], step: edge, width: 2, numbers: [sign > 0 ? 2 : 1] },
      ])
        checkReadsAs(listTable(block(2, column('scaled', [0], integers(run)))), integersOf(run), options);
    }
  });

  test('read the 25 bits of 20,000,000 as version 0.1 wrote them', () => {
    const table = 'e3180009 0c00000002 16 e218000a 040000000e 02 08 00 000001 19 0000 002d 0031 02 17';
    checkReadsAs(fromHex(table), [0, 20_000_000], options);
  });
});

/** The header of the one run in a table of numbers, or undefined if some stayed floats. */
function headerOf(bytes) {
  let pos = 19;
  const varint = () => {
    let number = 0;
    for (let weight = 1, byte = 128; byte > 127; weight *= 128) {
      byte = bytes[pos++];
      number += (byte & 127) * weight;
    }
    return number;
  };
  const [, mask, scale, lag] = range(4, varint);
  if (mask !== 8) return undefined;
  const [seed] = range(lag || 1, varint);
  return { scale, lag, base: Math.ceil(seed / 2), step: varint(), width: varint() };
}

describe('the writer', () => {
  /** For a lag, that many walks that lie far apart, taken in turns. Each step is undone, to stay within range. */
  function numbersFor({ width, lag, step }) {
    const offset = Math.min(2 ** (width + 6) * step, 2 ** 48);
    const numbers = noisyCodes(Math.max(0, lag && width > 40 ? 20 : width), 300);
    if (lag === 0) return numbers.map((code) => code * step);
    const walk = integersOf({
      lag,
      step,
      numbers,
      seeds: range(lag, (index) => index * offset * 4 - offset * 4),
    });
    // One long stride, far from the places that the writer samples, makes the run as wide as it is to be.
    const stride = width > 40 ? 2 ** (width - 2) : 0;
    return walk.map((integer, index) => integer + (index > 150 ? stride : 0));
  }

  test('reaches every width, lag and scale, and each comes back', () => {
    const reached = { width: new Set(), lag: new Set(), step: new Set(), scale: new Set() };
    const write = (numbers) => {
      const header = headerOf(checkRoundTrip(numbers, options));
      for (const name in header && reached) reached[name].add(header[name]);
    };
    for (const width of WIDTHS)
      for (const lag of LAGS)
        for (const step of STEPS)
          for (const scale of [0, 1 + ((width + lag) % 4)])
            write(numbersFor({ width, lag, step }).map((integer) => Number(`${integer}e-${scale}`)));
    for (const scale of range(17)) write(noisyCodes(20, 300).map((code) => Number(`${code}e-${scale}`)));
    write(range(300, (index) => (index < 150 ? 1 - 2 ** 50 + index : 2 ** 50 - index)));

    const sorted = (name) => [...reached[name]].sort((left, right) => left - right);
    expect(sorted('width')).toEqual(WIDTHS);
    expect(sorted('lag')).toEqual(LAGS);
    expect(sorted('step')).toEqual(expect.arrayContaining([0, ...STEPS]));
    // Past 14 digits a float takes less room.
    expect(sorted('scale')).toEqual(range(15));
  });

  test.each([...around(2 ** 24, 2 ** 25, 2 ** 26, 2 ** 28), 20_000_000])(
    'keeps %d among small numbers out of the widths that version 0.1 misreads',
    (large) => {
      const numbers = range(300, (index) => (index * 7919) % 1000).with(5, large);
      expect(headerOf(checkRoundTrip(numbers, options))).toMatchObject({
        lag: 0,
        width: large < 2 ** 24 ? 24 : 32,
      });
    },
  );

  test('uses those widths where that version reads them rightly', () => {
    const widthFrom = (base) =>
      headerOf(
        encode(
          noisyCodes(25, 300).map((code) => base + code),
          options,
        ),
      ).width;
    expect(around(2 ** 30 - 2 ** 25).map(widthFrom)).toEqual([32, 25, 25]);
  });

  test.each(around(2 ** 50, 2 ** 51, 2 ** 52, 2 ** 53 - 2))('keeps %d exact beside its negative', (edge) => {
    checkRoundTrip(
      range(300, (index) => (index % 2 ? edge - index + 1 : index - edge)),
      options,
    );
    checkRoundTrip(
      range(300, (index) => (index < 150 ? edge - index : index - 150 - edge)),
      options,
    );
  });

  describe('large integers', () => {
    /** Whether they took less room than floats do. */
    const arePacked = (numbers) => checkRoundTrip(numbers, options).length < numbers.length * 7.5;

    test('are packed below 2^52 in size if they span less than 2^51, with either sign and at each lag', () => {
      for (const numbers of LARGE_INTEGERS.packed) expect(arePacked(numbers)).toBe(true);
      for (const numbers of LARGE_INTEGERS.unpacked) expect(arePacked(numbers)).toBe(false);
    });

    test('keep the values among them that are not', () => {
      for (const numbers of LARGE_INTEGERS.mixed) checkRoundTrip(numbers, options);
    });

    test('take two bits each as times at even steps', () =>
      expect(
        checkRoundTrip(
          range(10_000, (index) => 1.7e15 + index * 1e6),
          options,
        ).length,
      ).toBeLessThan(2600));
  });

  test('keeps -0, and floats that a scale would round', () => {
    const strays = [-0, 0.1 + 0.2, 1.005, 5e-324, 2 ** 53, 1e21, NaN, -Infinity];
    const numbers = range(300, (index) => strays[index % 37] ?? index / 100);
    expect(decode(checkRoundTrip(numbers, options), options)).toStrictEqual(numbers);
  });
});
