import { BedDate, BedDecimal, BedExtension, BedLink, BedSymbol, decode, encode } from 'bed-codec';
import { describe, expect, test } from 'vitest';
import { errorOf, fromHex } from '../../support/helpers.js';

const canonical = { canonical: true };
const zeros = (count) => Array(count).fill(0);

describe('a scalar has one form', () => {
  test.each([
    ['0a20', '0a1f'],
    ['0adf', '0ae0'],
    ['0b0080', '0b007f'],
    ['0cffff7fff', '0cffff8000'],
    ['0d0000000080000000', '0d000000007fffffff'],
    ['0dffffffff7fffffff', '0dffffffff80000000'],
    ['0e080000000000000080', '0e08ffffffffffffff7f'],
    ['0f080100000000000080', '0f080000000000000080'],
    ['0e09000000000000000001', '0e0a00000000000000000100'],
    ['80', '0e00'],
    ['107ff8000000000000', '107ff8000000000001'],
    ['10fff0000000000000', '10fff8000000000000'],
    ['117c00000000000000', '11fc00000000000000'],
    ['117800000000000000', '117800000000000001'],
    ['116c7386f26fc0ffff', '116c7386f26fc10000'],
    ['091ec84200000000', '091ec8420000100000'],
    ['091ec842000010000b', '091ec842000010000a'],
    ['091ec842000020000500', '091ec842000020000000'],
  ])('%s is canonical, and %s is not', (good, bad) => {
    expect(encode(decode(fromHex(good), { ...canonical, exact: true }), canonical)).toEqual(fromHex(good));
    expect(() => decode(fromHex(bad))).not.toThrow();
    expect(errorOf(() => decode(fromHex(bad), canonical)).code).toBe('not-canonical');
  });
});

describe('keys are in the order of their own bytes', () => {
  const symbols = (count) => zeros(count).map((_, index) => new BedSymbol(`s${index}`));
  const mapOf = (count) => new Map(zeros(count).map((zero, index) => [index, zero]));
  const SIZES = [0, 31, 32, 255, 256];
  const KEYS = [
    ...[null, true, false, 0, -1, 31, 32, -33, 2 ** 40, 2n ** 70n, -(2n ** 70n), 0.5],
    ...[new Date(0), new Date(1), BedDate.from('1970-01-01T00:00:00+01:00'), new BedDecimal('1.5')],
    ...[new BedLink('b'), new BedLink('aa'), new BedLink('a', 'z'), new BedLink('a', 'true')],
    ...[new BedExtension(40, 1), new BedExtension(33, 300), new BedExtension(33, new Uint8Array(256))],
    ...SIZES.flatMap((size) => [new Uint8Array(size), new BedExtension(40, new Uint8Array(size))]),
    ...SIZES.flatMap((size) => [['x'.repeat(size)], { ['é'.repeat(size >> 1)]: size }]),
    ...[zeros(31), zeros(32), mapOf(31), mapOf(32), { null: 0 }, ['\uffff!'], ['😀']],
    ...[[new BedSymbol('n'.repeat(31))], [new BedSymbol('n'.repeat(32))]],
    ...[0, 29, 30, 39, 40].map((id) => [...symbols(40), new BedSymbol(`s${id}`)]),
  ];

  test('the reader and the writer agree on the order of every pair of keys', () => {
    const sorted = KEYS.toSorted((left, right) =>
      Buffer.compare(encode(left, canonical), encode(right, canonical)),
    );
    const read = (...keys) => decode(encode(new Map(keys.map((key) => [key, 0]))), canonical);
    for (const [index, first] of sorted.entries()) {
      for (const second of sorted.slice(index + 1)) {
        expect(read(first, second).size).toBe(2);
        expect(errorOf(() => read(second, first)).reason).toMatch(/out of order/);
      }
    }
  });

  test.each([7997, 7998])('where a key within one follows %i symbols', (count) => {
    const map = new Map(
      [{ a: 0 }, { ['b'.repeat(300)]: 0 }, mapOf(1)].map((last) => [[symbols(count), last], 0]),
    );
    expect(decode(encode(map, canonical), canonical).size).toBe(3);
  });
});
