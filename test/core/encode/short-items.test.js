// The loops write a short item without asking for room, and leave any other to the writer. These are the bounds of that.
import { BedEncoder, BedSymbol, decode, encode, encodeStream } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { describe, expect, test } from 'vitest';
import { around, ascii, range } from '../../support/edges.js';
import { collect, errorOf, join, toHex } from '../../support/helpers.js';

const LONGEST_KEY = ascii(255);

describe('the largest items fit wherever they start in a new buffer', () => {
  test.each([
    ['255 units of three bytes', '語'.repeat(255)],
    ['255 units that start as ASCII', `a${'語'.repeat(254)}`],
    ['256 units', '語'.repeat(256)],
    ['the widest number', -(2 ** 53 - 1)],
  ])('%s', (_, item) => {
    for (const count of range(1100)) {
      const value = [...range(count, () => 1), item, item, { a: item, b: item }];
      expect(decode(new BedEncoder().encode(value))).toEqual(value);
    }
  });

  test('a key whose definition is copied', () => {
    const row = { [LONGEST_KEY]: '語'.repeat(255), [`${LONGEST_KEY.slice(1)}~`]: 1 };
    for (const count of range(200, (index) => index * 7)) {
      const encoder = new BedEncoder({ symbolScope: 'message' });
      // The second definition of a key keeps its bytes, and the third copies them.
      for (const value of [row, row, [...range(count, () => 1), row]])
        expect(decode(encoder.encode(value))).toEqual(value);
    }
  });
});

test.each(around(24, 43, 85, 255))('a lone surrogate is found at either end of %d units', (length) => {
  for (const text of [`\ud800${ascii(length - 1)}`, `${ascii(length - 1)}\udc00`]) {
    expect(errorOf(() => encode({ a: [text] }))).toMatchObject({ code: 'invalid-utf8', path: ['a', 0] });
    expect(decode(encode({ text }, { loneSurrogates: 'replace' }))).toEqual({ text: text.toWellFormed() });
  }
});

test.each(range(6, (index) => index + 3))(
  'keys that are known stay within a maxSymbols of %d',
  (maxSymbols) => {
    const value = range(2, () => ({ a: 1, b: true, c: null, d: false }));
    for (const _ of range(3)) encode(value);
    const bytes = encode(value, { maxSymbols });
    expect(toHex(bytes)).toBe(toHex(new BedEncoder({ maxSymbols }).encode(value)));
    expect(decode(bytes, { maxSymbols })).toEqual(value);
  },
);

test('a key with the name of a constant stays a string, however often it comes', () => {
  const value = range(4, () => ({ a: null, null: 1, true: true, false: false }));
  expect(decode(encode(value))).toEqual(value);
});

test('a null that the table has no room for is refused, with its path', () => {
  const error = errorOf(() => encode([new BedSymbol('a'), true, [null]], { maxSymbols: 3 }));
  expect(error).toMatchObject({ code: 'limit', path: [2, 0] });
});

test.each(around(8192))('ids have the right width in a table of %d entries', (size) => {
  const names = range(size - 5, (index) => `n${index}`);
  const symbols = names.map((name) => new BedSymbol(name));
  const rows = range(2, () => ({ first: null, second: true }));
  const value = (start, rest) => [start, rows, rest, rows];
  const bytes = encode(value(symbols.slice(0, 40), symbols.slice(40)));
  expect(decode(bytes)).toEqual(value(names.slice(0, 40), names.slice(40)));
});

describe.each([undefined, columns])(
  'a row that is written as its cursor gives it, in profile %#',
  (profile) => {
    async function* cursor(odd) {
      for (const id of range(100)) yield id === 70 ? odd : { id };
    }

    test('may stop the walk half-way', async () => {
      const odd = { before: new Uint8Array(200_000), after: 1 };
      const bytes = join(await collect(encodeStream({ rows: cursor(odd) }, { profile })));
      expect(decode(bytes, { profile }).rows).toEqual(await collect(cursor(odd)));
    });

    test('has its index in the path of an error', async () => {
      const written = collect(encodeStream({ rows: cursor({ bad: Symbol() }) }, { profile }));
      await expect(written).rejects.toMatchObject({ code: 'unsupported-value', path: ['rows', 70, 'bad'] });
    });
  },
);
