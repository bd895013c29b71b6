import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import {
  BedDate,
  BedDecimal,
  BedDecoder,
  BedEncoder,
  BedExtension,
  BedFloat,
  BedLink,
  BedSymbol,
  decode,
  decodeAll,
  encode,
} from 'bed-codec';
import { describe, expect, test } from 'vitest';
import { errorOf, fromHex, join, toHex } from '../../support/helpers.js';

const roundTrip = (value, options) => decode(encode(value, options), options);
const range = (length) => Array.from({ length }, (_, index) => index);
const keyed = (count) => Object.fromEntries(range(count).map((index) => [`k${index}`, index]));

describe('what values become', () => {
  test('undefined and toJSON are as in JSON', () => {
    class Money {
      toJSON() {
        return { cents: 5 };
      }
    }
    const selfish = new (class {
      n = 1;
      toJSON() {
        return this;
      }
    })();
    const value = {
      gone: undefined,
      list: [undefined],
      money: new Money(),
      own: { toJSON: () => 'own' },
      selfish,
      boxed: Object(3),
    };
    expect(roundTrip(value)).toStrictEqual(JSON.parse(JSON.stringify(value)));
  });

  test('inherited properties are left out', () => {
    expect(roundTrip(Object.assign(Object.create({ inherited: 1 }), { own: 2 }))).toStrictEqual({ own: 2 });
    expect(roundTrip(Object.assign(Object.create(null), { own: 2 }))).toStrictEqual({ own: 2 });
  });

  test('sets, typed arrays and other collections keep their items', () => {
    expect(roundTrip([new Set([1]), Float32Array.of(1.5), BigInt64Array.of(2n)])).toEqual([[1], [1.5], [2]]);
    expect(toHex(encode(new Map([['a', 1]]).values()))).toBe('168117');
    expect(
      toHex(
        encode({
          from: 1,
          *[Symbol.iterator]() {
            yield 2;
          },
        }),
      ),
    ).toBe('168217');
  });

  test('binaries of every kind decode as a plain Uint8Array', () => {
    const { buffer } = Uint8Array.of(9, 1, 2, 9);
    for (const value of [buffer.slice(1, 3), new DataView(buffer, 1, 2), Buffer.from(buffer, 1, 2)]) {
      expect(decode(Buffer.from(encode(value)))).toStrictEqual(Uint8Array.of(1, 2));
    }
  });

  test('input may be in shared memory', () => {
    const bytes = encode('é'.repeat(500));
    const shared = new SharedArrayBuffer(bytes.length);
    new Uint8Array(shared).set(bytes);
    expect(decode(shared)).toBe('é'.repeat(500));
  });

  test('a URL is a link', () =>
    expect(roundTrip(new URL('https://example.com/a'))).toEqual(new BedLink('https://example.com/a')));

  test('integers can all be bigints', () => {
    expect(roundTrip([1, 1.5, new Map([[2, 3]])], { integers: 'bigint' })).toEqual([
      1n,
      1.5,
      new Map([[2n, 3n]]),
    ]);
  });

  test('intern sends repeated strings as symbols', () => {
    const value = ['once', 'again', 'again', 'again', 'null', 'null'];
    expect(roundTrip(value, { intern: true })).toEqual(value);
    expect(
      decode(encode(value, { intern: true }), { exact: true }).map((item) => item instanceof BedSymbol),
    ).toEqual([false, false, true, true, false, false]);
  });

  test('values from another realm or another copy of the package', async () => {
    const source =
      '[Uint8Array.of(1), new Date(5), new Map([[1, { a: [2] }]]), new Set([3]), new ArrayBuffer(1)]';
    const local = [
      Uint8Array.of(1),
      new Date(5),
      new Map([[1, { a: [2] }]]),
      new Set([3]),
      new ArrayBuffer(1),
    ];
    expect(encode(runInNewContext(source))).toEqual(encode(local));
    expect(decode(runInNewContext('Uint8Array.of(0x81).buffer'))).toBe(1);

    const make = (copy) => [
      new copy.BedLink('/a', 'b'),
      copy.BedDate.from('2020-01-01T00:00:00+01:00'),
      new copy.BedDecimal('1.0'),
      new copy.BedSymbol('s'),
      new copy.BedFloat(1),
      new copy.BedExtension(40, 1),
    ];
    const other = await import('../../../dist/node/index.js');
    expect(other.BedLink).not.toBe(BedLink);
    expect(encode(make(other))).toEqual(encode(make(await import('bed-codec'))));
  });
});

describe('what is refused', () => {
  const cycle = { list: [] };
  cycle.list.push(cycle);

  test.each([
    ['a function', () => {}],
    ['a symbol', Symbol('s')],
    ['a promise', Promise.resolve()],
    ['an error', new Error('e')],
    ['a pattern', /a/],
    ['a WeakMap', new WeakMap()],
    ['a 256-byte bignum', 2n ** 2040n],
    ['a 256-byte relation', new BedLink('/', 'é'.repeat(128))],
  ])('%s, with its path', (_, value) => {
    expect(errorOf(() => encode({ a: [0, value] }))).toMatchObject({
      code: 'unsupported-value',
      path: ['a', 1],
      message: expect.stringContaining('$.a[1]'),
    });
  });

  test.each([3, 1000, Infinity])('a cycle, at maxDepth %d', (maxDepth) => {
    expect(errorOf(() => encode(cycle, { maxDepth }))).toMatchObject({
      code: 'unsupported-value',
      path: ['list', 0],
    });
  });

  test('a value that is used twice is not taken for a cycle', () => {
    let shared = [1];
    for (let level = 0; level < 200; level++) shared = [shared];
    expect(roundTrip([shared, shared])).toEqual([shared, shared]);
  });

  test.each([
    [1, 1n],
    [1, new BedFloat(1)],
    ['a', new BedSymbol('a')],
    [[1], [1]],
    [null, undefined],
    [
      { a: 1, b: 2 },
      new Map([
        ['b', 2],
        ['a', 1],
      ]),
    ],
    [new Date(500), BedDate.from('1970-01-01T00:00:00.500Z')],
  ])('Map keys that are one key in BED: %o and %o', (first, second) => {
    expect(
      errorOf(() =>
        encode(
          new Map([
            [first, 0],
            [second, 0],
          ]),
        ),
      ).code,
    ).toBe('duplicate-key');
  });

  test('keys within keys are allowed, and their cost does not double with each level', () => {
    let reads = 0;
    let value = {
      get leaf() {
        return ++reads && 1;
      },
    };
    for (let level = 0; level < 16; level++)
      value = new Map([
        [value, 1],
        [5, 2],
      ]);
    expect(decode(encode(value, { canonical: true }), { canonical: true }).size).toBe(2);
    expect(reads).toBeLessThan(1000);
  });

  test('keys that replacing surrogates would merge', () => {
    expect(errorOf(() => encode({ '\ud800': 1, '\ud801': 2 }, { loneSurrogates: 'replace' })).code).toBe(
      'duplicate-key',
    );
  });

  test("a getter's own error passes through, and open iterators are closed", () => {
    const failure = new RangeError('mine');
    let isClosed = false;
    function* rows() {
      try {
        yield {
          get bad() {
            throw failure;
          },
        };
      } finally {
        isClosed = true;
      }
    }
    expect(() => encode(rows())).toThrow(failure);
    expect(isClosed).toBe(true);
  });

  test.each([
    { maxDepth: -1 },
    { maxDepth: '5' },
    { maxDepth: NaN },
    { chunkSize: 3 },
    { lists: 'drop' },
    { exact: 1 },
    { profile: 'rich' },
    { allowedSymbols: 'a' },
    { select: '$' },
  ])('the option %o', (options) => {
    expect(errorOf(() => decode(fromHex('80'), options))).toMatchObject({
      code: 'invalid-option',
      message: expect.stringContaining(Object.keys(options)[0]),
    });
  });
});

describe('sizes', () => {
  test.each([31, 32, 65_535, 65_536])('a map and an array of %d', (count) => {
    expect(roundTrip(range(count))).toEqual(range(count));
    expect(JSON.stringify(roundTrip([keyed(count), 7]))).toBe(JSON.stringify([keyed(count), 7]));
  });

  test('text of every size around each buffer and form', () => {
    const sizes = [
      ...range(300),
      ...[512, 1024, 2048, 4096, 8192, 65_536].flatMap((edge) => range(12).map((step) => edge - 8 + step)),
    ];
    for (const unit of ['a', 'é', '語', '🌍']) {
      for (const size of sizes) {
        const value = [unit.repeat(size / Buffer.byteLength(unit)).padEnd(size % 5, 'x'), 7];
        expect(decode(new BedEncoder().encode(value))).toEqual(value);
      }
    }
  });

  test.each([31, 32, 33, 8191, 8192, 8193, 8194])('ids in a table of %d', (size) => {
    const names = range(size - 2).map((index) => `s${index}`);
    const value = [...names, names.at(-1), 1, names[0], 2, names[30] ?? names[1], 3];
    const bytes = encode(value.map((item) => (typeof item === 'string' ? new BedSymbol(item) : item)));
    expect(decode(bytes)).toEqual(value);
    expect(decode(bytes, { exact: true }).map((item) => item.name ?? item)).toEqual(value);
  });

  test('keys are strings once the table has 8,000 entries, and that is canonical', () => {
    const bytes = encode(keyed(8005), { canonical: true });
    const kinds = [...decode(bytes, { exact: true, canonical: true }).keys()].map((key) => typeof key);
    expect(kinds.filter((kind) => kind === 'object')).toHaveLength(7998);
  });

  test('no depth overflows the stack', () => {
    const options = { maxDepth: Infinity };
    for (const wrap of [(inner) => [inner], (inner) => ({ a: inner }), (inner) => new Map([[inner, 1]])]) {
      let value = 0;
      for (let level = 0; level < 50_000; level++) value = wrap(value);
      const bytes = encode(value, options);
      expect(toHex(encode(decode(bytes, options), options))).toBe(toHex(bytes));
      expect(errorOf(() => encode(value)).message).toContain('maxDepth');
      expect(errorOf(() => decode(bytes)).message).toContain('maxDepth');
    }
  });
});

describe.each([2, 70, 70_000])('inside %d bytes of text', (size) => {
  const padding = 'a'.repeat(size - 2);
  const withBytes = (hex) => {
    const bytes = encode(padding + 'x'.repeat(hex.length / 2));
    bytes.set(fromHex(hex), bytes.length - hex.length / 2);
    return bytes;
  };

  test.each(['c181', 'e08080', 'eda080', 'f0808080', 'f4908080', 'f8888080', '80', 'e381', 'e341'])(
    '%s is not UTF-8',
    (hex) => {
      expect(errorOf(() => decode(withBytes(hex)))).toMatchObject({ code: 'invalid-utf8', offset: 0 });
      expect(decode(withBytes(hex), { validateUtf8: false })).toBe(
        padding + new TextDecoder().decode(fromHex(hex)),
      );
    },
  );

  test('U+FFFD and a leading U+FEFF are text', () => {
    for (const text of [`\ufffd${padding}`, `\ufeff${padding}`]) expect(roundTrip(text)).toBe(text);
  });

  test('a lone surrogate is refused, or replaced on request', () => {
    for (const text of [`${padding}\ud800`, `\udc00${padding}`]) {
      for (const value of [text, { [text]: 1 }, new BedLink(text)])
        expect(errorOf(() => encode(value)).message).toContain('loneSurrogates');
      expect(roundTrip({ [text]: text }, { loneSurrogates: 'replace' })).toEqual({
        [text.toWellFormed()]: text.toWellFormed(),
      });
    }
  });
});

test.each(['__proto__', 'constructor', 'toString'])(
  '%s is an ordinary key, however often it comes',
  (key) => {
    const row = JSON.parse(`{"${key}": {"polluted": true}, "b": 1}`);
    const rows = [...Array(200).fill(row), new Map(Object.entries(row))];
    for (const decoded of decode(encode(rows))) {
      expect(Object.getPrototypeOf(decoded)).toBe(Object.prototype);
      expect(Object.entries(decoded)).toEqual(Object.entries(row));
    }
    expect({}.polluted).toBeUndefined();
    const name = toHex(encode(key));
    expect(errorOf(() => decode(fromHex(`c2${name}81${name}82`))).code).toBe('duplicate-key');
  },
);

test('keys stay data in generated code', () => {
  const row = { '"]=globalThis.escaped=1;//': 1, '\\': 2, '\n\u2028`': 3, '*/ }': 4 };
  expect(decode(encode(Array(200).fill(row)))).toStrictEqual(Array(200).fill(row));
  expect(globalThis.escaped).toBeUndefined();
});

describe('dates', () => {
  test('early and late years keep their milliseconds', () => {
    for (const year of ['0001', '0099', '1969', '9999']) {
      for (const fraction of ['001', '050', '999']) {
        const date = new Date(`${year}-03-01T23:59:59.${fraction}Z`);
        expect(roundTrip(date)).toStrictEqual(date);
      }
    }
  });

  test('what RFC 3339 or the format cannot hold is refused', () => {
    const actions = [
      () => encode(new Date('+010000-01-01')),
      () => encode(new Date(NaN)),
      () => BedDate.from('2021-02-29T00:00:00Z'),
      () => BedDate.from('today'),
      () => BedDate.from(null),
      () => encode(BedDate.from(`2020-01-01T00:00:00.${'0'.repeat(16)}Z`)),
    ];
    for (const action of actions) expect(errorOf(action).code).toBe('invalid-date');
  });

  test('a BedDate is the instant that it names, and follows a setter', () => {
    const date = BedDate.from('2014-06-13t18:36:59.1239+02:00');
    expect(date.toISOString()).toBe('2014-06-13T16:36:59.123Z');
    date.setUTCFullYear(2015);
    expect(roundTrip(date)).toStrictEqual(new Date('2015-06-13T16:36:59.123Z'));
  });

  test('validateDates: false keeps the fields of a bad date', () => {
    const date = decode(fromHex('091f934200000000'), { validateDates: false });
    expect([date.getTime(), date.toRFC3339()]).toEqual([NaN, '2020-13-01T00:00:00Z']);
  });
});

describe('decimals', () => {
  test.each([
    ['-0.0042'],
    ['1.50'],
    ['+.5', '0.5'],
    ['1e384', '1.000000000000000E+384'],
    ['0e999', '0E+369'],
    [19.99, '19.99'],
    [10n ** 17n, '1.000000000000000E+17'],
  ])('%s keeps its digits', (given, text = given) => {
    expect(roundTrip(new BedDecimal(given)).text).toBe(text);
  });

  test.each(['1.2345678901234567', '1e385', '1e-399', '1e99999999999999999999999', '', '.', '1,5'])(
    '%j is refused',
    (text) => {
      expect(errorOf(() => new BedDecimal(text)).code).toBe('unsupported-value');
    },
  );

  test.each([
    ['1.2345678901234565', '1.234567890123456'],
    ['1.2345678901234575', '1.234567890123458'],
    ['9.9999999999999999', '10.00000000000000'],
    ['6e-399', '1E-398'],
    ['1e-999', '0E-398'],
  ])('%s rounds to %s on request', (text, rounded) => {
    expect(new BedDecimal(text, { round: true }).text).toBe(rounded);
  });
});

test('value classes print well, and have toJSON', () => {
  const values = [
    new BedLink('/a', 'next'),
    new BedLink('/b'),
    new BedSymbol('ok'),
    new BedFloat(1),
    new BedDecimal('1.50'),
    BedDate.from('2016-12-31T23:59:60Z'),
    new BedExtension(40, 2n ** 60n),
  ];
  expect(JSON.parse(JSON.stringify(values))).toEqual([
    { href: '/a', rel: 'next' },
    '/b',
    'ok',
    1,
    '1.50',
    '2016-12-31T23:59:60Z',
    { type: 40, bits: 64, value: '1152921504606846976' },
  ]);
  expect(inspect(values)).toMatch(/BedLink.*'\/a'.*BedDecimal.*1\.50.*BedDate\(2016-12-31T23:59:60Z\)/s);
});

describe('state between calls', () => {
  test('results own their memory', () => {
    const bytes = encode({ data: Uint8Array.of(1, 2), text: 'x'.repeat(40) });
    const hex = toHex(bytes);
    encode('something else entirely');
    expect([toHex(bytes), bytes.byteOffset, bytes.buffer.byteLength]).toEqual([hex, 0, bytes.length]);
    const results = [decode(bytes), ...decodeAll(bytes)];
    bytes.fill(0);
    decode(encode({ data: Uint8Array.of(7, 7) }));
    for (const result of results) expect(result).toEqual({ data: Uint8Array.of(1, 2), text: 'x'.repeat(40) });
  });

  test('an encoder whose call fails is as it was', () => {
    const encoder = new BedEncoder();
    errorOf(() => encoder.encode({ fresh: 1, none: null, bad() {} }));
    expect(encoder.encode({ fresh: 2, none: null })).toEqual(encode({ fresh: 2, none: null }));
  });

  test('a decoder shares its table across calls, and stays failed', () => {
    const decoder = new BedDecoder();
    expect(['c1216181', 'c14282'].map((hex) => decoder.decode(fromHex(hex)))).toEqual([{ a: 1 }, { a: 2 }]);
    const error = errorOf(() => decoder.decode(fromHex('43')));
    expect(errorOf(() => decoder.decode(fromHex('81')))).toBe(error);
  });

  test('decode forgets the table of the call before', () => {
    decode(fromHex('c1216181'));
    expect(errorOf(() => decode(fromHex('c14282'))).code).toBe('unknown-symbol');
  });

  test('encode gives the same bytes whatever came before', () => {
    const value = { k1: 'twice', k9000: 'twice' };
    const expected = [encode(value), encode(value, { intern: true })];
    encode([keyed(9000), new Uint8Array(9e6), 'twice', 'twice'], { intern: true });
    expect([encode(value), encode(value, { intern: true })]).toEqual(expected);
  });

  test('toJSON may call encode', () => {
    const value = { a: 1, b: { toJSON: () => encode({ a: 2, z: 3 }) }, z: 4 };
    expect(roundTrip(value)).toEqual({ a: 1, b: encode({ a: 2, z: 3 }), z: 4 });
  });

  test('decodeAll yields what is good before it throws', () => {
    const messages = decodeAll(join([encode(0), encode(''), encode(false), encode(null), fromHex('5f')]));
    expect(range(4).map(() => messages.next().value)).toEqual([0, '', false, null]);
    expect(errorOf(() => messages.next())).toMatchObject({ code: 'unknown-symbol', offset: 9 });
  });
});
