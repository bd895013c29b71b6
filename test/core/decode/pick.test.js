import { BedDate, BedEncoder, BedLink, decode, defineProfile, encode, encodeInto, pick } from 'bed-codec';
import { BedTag, cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { check, decodeOptions, edits, mutate, richValue, standardValue } from '../../support/arbitraries.js';
import { errorOf, fromHex, join } from '../../support/helpers.js';
import { checkPickAgreement } from '../../support/pick-agreement.js';

const custom = defineProfile({ mediaType: 'application/x-custom', extends: rich, symbols: ['id', 'Ann'] });
const user = (id) => ({ id, name: 'Ann', home: new BedLink('/ann', 'home'), since: new Date(0) });
const VALUE = {
  note: 'first',
  users: [user(1), user(2), user(3)],
  ids: new Map([[7, 'seven']]),
  none: null,
  owner: user(4),
};

describe.each([
  ['standard', {}],
  ['interned', { intern: true }],
  ['rich', { profile: rich }],
  ['custom', { profile: custom }],
])('pick, in %s data', (_name, options) => {
  const bytes = encode(VALUE, options);
  const CASES = [
    ['$', VALUE],
    ['$.owner', user(4)],
    ['$.owner.name', 'Ann'],
    ['$.users[2].home', user(3).home],
    ['$.users[*].id', 1],
    ['$.*.id', 4],
    ['$.ids[7]', 'seven'],
    ['$.none', null],
    ['$.users[3]', undefined],
    ['$.note.length', undefined],
  ];

  test.each(CASES)('%s', (path, expected) => {
    expect(pick(bytes, path, options)).toEqual(expected);
  });

  test('takes several paths, even one within another', () => {
    expect(
      pick(
        bytes,
        CASES.map(([path]) => path),
        options,
      ),
    ).toEqual(CASES.map(([, expected]) => expected));
    expect(pick(bytes, [], options)).toEqual([]);
  });

  test.each(CASES.slice(1))('%s is found without reading the text before it', (path, expected) => {
    const damaged = bytes.with(Buffer.from(bytes).indexOf('first'), 0xff);
    expect(pick(damaged, path, options)).toEqual(expected);
    expect(errorOf(() => pick(damaged, '$.note', options)).code).toBe('invalid-utf8');
  });

  test('stops when it has all, and reports a cut that comes before that', () => {
    const cut = bytes.subarray(0, -3);
    expect(pick(cut, ['$.note', '$.none'], options)).toEqual(['first', null]);
    for (const path of ['$.owner', '$.absent'])
      expect(errorOf(() => pick(cut, path, options)).code).toBe('truncated');
  });

  test.each([{ maxDepth: 2 }, { maxSymbols: 8 }, { maxMessageBytes: 60 }, { maxLinkBytes: 3 }])(
    'holds what it steps over to %o',
    (limit) => {
      expect(errorOf(() => pick(bytes, '$.none', { ...options, ...limit })).message).toContain(
        Object.keys(limit)[0],
      );
    },
  );

  test('holds only the match to the limits on a value', () => {
    const limited = { ...options, maxValueItems: 4 };
    expect(pick(bytes, '$.owner', limited)).toEqual(user(4));
    expect(errorOf(() => pick(bytes, '$.users', limited)).message).toContain('maxValueItems');
  });
});

test('pick leads through sets and cached values, but not into tags', () => {
  const shared = cached({ deep: [cached('text'), cached('text')] });
  const bytes = encode(
    { a: shared, b: shared, set: new Set([1, 2]), tag: new BedTag('t', [1]), re: /a/ },
    { profile: rich },
  );
  const paths = ['$.b', '$.a.deep[1]', '$.b.deep[1]', '$.set[1]', '$.tag[0]', '$.re'];
  expect(pick(bytes, paths, { profile: rich })).toEqual([
    { deep: ['text', 'text'] },
    'text',
    'text',
    2,
    undefined,
    /a/,
  ]);
});

test('pick follows ids as the table grows past their narrow form', () => {
  const names = Array.from({ length: 9000 }, (_, index) =>
    Uint8Array.of(0x24, ...Buffer.from(String(index + 1000))),
  );
  const bytes = join([fromHex('e2 14 2328'), ...names, fromHex('e2 600002 602329')]);
  expect(pick(bytes, '$[1]')).toEqual(['1000', '9999']);
});

test('pick takes the options for decoding, and looks on into later messages', () => {
  const encoder = new BedEncoder();
  const bytes = join([encoder.encode({ a: 1 }), encoder.encode({ a: 2, at: new Date(0) })]);
  expect(pick(bytes, ['$.a', '$.at'], { integers: 'bigint', exact: true })).toStrictEqual([
    1n,
    BedDate.from(new Date(0)),
  ]);
  expect(errorOf(() => pick(bytes, '$.a', { allowedSymbols: [] })).code).toBe('unexpected-symbol');
  expect(errorOf(() => pick(new Uint8Array(0), '$')).code).toBe('truncated');
  for (const path of ['a', undefined, [1]])
    expect(errorOf(() => pick(bytes, path)).code).toBe('invalid-option');
});

test.each([
  ['standard', standardValue, { intern: true }],
  ['rich', richValue, { profile: rich }],
])('pick agrees with select on %s values, and survives damage to them', (_, values, mode) => {
  check(600, values, values, edits, decodeOptions, (first, second, changes, options) => {
    const bytes = encode([{ a: first, b: second }, cached(second), { a: cached(second), b: first }], mode);
    checkPickAgreement(bytes, mode);
    checkPickAgreement(mutate(bytes, changes), { ...options, ...mode });
  });
});

describe('encodeInto', () => {
  test('writes the bytes of encode, and no others, wherever they just fit', () => {
    check(300, richValue, fc.nat(3), (value, offset) => {
      const options = { profile: rich };
      const expected = encode(value, options);
      const buffer = new Uint8Array(offset + expected.length + 2).fill(0xaa);
      const untouched = buffer.slice();
      const tooSmall = buffer.subarray(offset, offset + expected.length - 1);
      expect(errorOf(() => encodeInto(value, tooSmall, options)).code).toBe('limit');
      expect(buffer).toEqual(untouched);
      expect(encodeInto(value, buffer.subarray(offset, offset + expected.length), options)).toBe(
        expected.length,
      );
      untouched.set(expected, offset);
      expect(buffer).toEqual(untouched);
    });
  });

  test('stops and closes an endless iterator', () => {
    let isClosed = false;
    function* endless() {
      try {
        for (;;) yield 1;
      } finally {
        isClosed = true;
      }
    }
    expect(errorOf(() => encodeInto(endless(), Buffer.alloc(100))).message).toContain("target's 100 bytes");
    expect(isClosed).toBe(true);
  });

  test('may be given a value that is a view of its target', () => {
    const target = Uint8Array.of(1, 2, 3, 0, 0, 0, 0);
    const size = encodeInto([target.subarray(0, 3)], target);
    expect(decode(target.subarray(0, size))).toEqual([Uint8Array.of(1, 2, 3)]);
  });

  test.each([undefined, [], new ArrayBuffer(9), new Uint16Array(9)])('refuses %o as a target', (target) => {
    expect(errorOf(() => encodeInto(1, target)).code).toBe('unsupported-value');
  });
});

describe("with duplicateKeys: 'last', pick gives what decode does", () => {
  const last = { duplicateKeys: 'last' };

  test.each([
    ['{a: 1, a: 2}', 'c2 216181 4282', '$.a', 2],
    ['{a: 1, b: 2, a: 3}', 'c3 216181 216282 4283', '$.*', 3],
    ['{a: {b: 1}, a: {}}', 'c2 2161 c1216281 42 c0', '$.a.b', undefined],
    ['{a: {x: 1}, b: {x: 2}, a: {}}', 'c3 2161 c1217881 2162 c14382 42 c0', '$.*.x', 2],
    ['[0, {7: 1, 7.0: 2}]', 'e2 80 c2 8781 10401c000000000000 82', '$[1][7]', 2],
    ['0, and then {a: 1, a: 2}', '80 c2 216181 4282', '$.a', 2],
    ['{a: 1}, and then a cut', 'c1 216181 e2', '$.a', 1],
  ])('%s', (_, hex, path, expected) => {
    expect(pick(fromHex(hex), path, last)).toBe(expected);
    expect(pick(fromHex(hex), [path], { ...last, exact: true })).toEqual([expected]);
  });
});
