// What is peculiar to the small reader. The vectors, sweeps, properties and released bytes run it too.
import {
  BedDate,
  BedDecimal,
  BedExtension,
  BedLink,
  encode,
  BedError as MainError,
  publicLimits,
} from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { BedError, decode } from 'bed-codec/lite';
import { BedTag, cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { check, richValue } from '../support/arbitraries.js';
import { block, column, listTable } from '../support/blocks.js';
import { range } from '../support/edges.js';
import { errorOf, fromHex, join, toHex } from '../support/helpers.js';
import { checkLiteAgreement } from '../support/round-trip.js';

const codeOf = (hex, options) => errorOf(() => decode(fromHex(hex), options)).code;

test('an error is the same class as the main one, and has the place', () => {
  expect(BedError).toBe(MainError);
  expect(errorOf(() => decode(fromHex('e2 81 0601ff')))).toMatchObject({ code: 'invalid-utf8', offset: 2 });
  expect(errorOf(() => decode(fromHex('e2 81 c2 8080 8080')))).toMatchObject({
    code: 'duplicate-key',
    offset: 2,
  });
  expect(errorOf(() => decode(fromHex('81 81')))).toMatchObject({ code: 'trailing-bytes', offset: 1 });
});

test('decode takes any buffer or view, and its results keep nothing of them', () => {
  const padded = Buffer.from('ff03000107ff', 'hex');
  const shared = new Uint8Array(new SharedArrayBuffer(4));
  shared.set(padded.subarray(1, 5));
  const sources = [
    padded.subarray(1, 5),
    new DataView(padded.buffer, padded.byteOffset + 1, 4),
    shared.buffer,
  ];
  const results = sources.map((source) => decode(source));
  padded.fill(0);
  expect(results).toStrictEqual(sources.map(() => Uint8Array.of(7)));
  for (const source of ['text', undefined, [0x81]])
    expect(errorOf(() => decode(source)).code).toBe('unsupported-value');
});

test('a named profile takes nothing from a larger one', () => {
  expect(decode(fromHex('180007'), { profile: 'standard' })).toEqual(new BedExtension(0, 7));
  expect(codeOf('180007')).toBe('malformed');
  expect(codeOf('e31800090c000000001617', { profile: 'rich' })).toBe('malformed');
  expect(decode(fromHex('180008 180008 81'))).toBe(1);
});

test.each([
  { canonical: true },
  { exact: true },
  { profile: rich },
  { maxDepth: '1' },
  { maxDepth: NaN },
  { constructor: 1 },
])('decode refuses the option %o', (options) => expect(codeOf('80', options)).toBe('invalid-option'));

test('decode takes publicLimits, and options that are undefined', () => {
  expect(decode(fromHex('81'), { ...publicLimits, exact: undefined })).toBe(1);
});

test('keys that Object.prototype has are own properties, in maps, records and blocks', () => {
  const json = JSON.stringify(Array(200).fill(JSON.parse('{"__proto__":{"a":1},"toString":2}')));
  for (const profile of [undefined, rich, columns])
    expect(JSON.stringify(decode(encode(JSON.parse(json), { profile })))).toBe(json);
});

test('uses of a cached value share nothing', () => {
  const value = cached({ at: new Date(0), list: [cached([1])] });
  const [first, second, third] = decode(encode([value, value, value], { profile: rich }));
  expect([second, third]).toEqual([first, first]);
  expect(new Set([first, second, third].flatMap(({ at, list }) => [at, list[0]])).size).toBe(6);
});

describe('keys and members', () => {
  const setOf = (...members) => `e2180001 e2 ${members.join(' ')}`;
  const hexOf = (value) => toHex(encode(value, { profile: rich }));

  test.each([
    ['an integer and a float', '81', '103ff0000000000000'],
    ['a large integer and a float', hexOf(2n ** 70n), hexOf(2 ** 70)],
    ['0 and -0', '80', hexOf(-0)],
    ['two NaNs', hexOf(NaN), '107ff8000000000001'],
    ['a symbol and a string', '2161', '060161'],
    ['an array and a list', 'e181', '168117'],
    ['a Map and an object', 'c2 216181 216282', 'e2180002 c2 4382 4281'],
    ['sets in two orders', hexOf(new Set([1, 2])), hexOf(new Set([2, 1]))],
    [
      'dates apart from zeros',
      hexOf(BedDate.from('2020-01-01T00:00:00.50+01:00')),
      hexOf(BedDate.from('2020-01-01T00:00:00.5+01:00')),
    ],
  ])('%s are equal', (_, ...members) => expect(codeOf(setOf(...members))).toBe('duplicate-key'));

  test('values that look alike are not', () => {
    const members = [
      1,
      '1',
      [1],
      '[1',
      [[1]],
      new Set([1]),
      { 0: 1 },
      new Map([[0, 1]]),
      true,
      'true',
      null,
      'null',
      new BedDecimal('1'),
      new BedDecimal('1.0'),
      { text: '1' },
      Uint8Array.of(1),
      Int8Array.of(1),
      new BedLink('1'),
      new BedLink('1', ''),
      new BedTag('1', 1),
      new BedExtension(40, 1),
      new BedExtension(40, 1, 16),
      new Date(0),
      new Date(10),
      new Date(100),
      BedDate.from('1970-01-01T00:00:00-00:00'),
      /1/,
      /1/g,
    ];
    expect(decode(encode(new Set(members), { profile: rich })).size).toBe(members.length);
  });

  test('are equal just when the main reader says so', () =>
    check(500, richValue, richValue, fc.boolean(), (first, second, isSame) => {
      const pair = encode([0, first, isSame ? first : second], { profile: rich });
      const bytes = join([fromHex('e2180001'), pair]);
      checkLiteAgreement(bytes, { profile: rich });
      if (isSame) expect(errorOf(() => decode(bytes)).code).toBe('duplicate-key');
    }));
});

describe('limits', () => {
  test.each([
    ['maxDepth', 2, 'e1 c0'],
    ['maxDepth', 2, '16 e2180001e0 17'],
    ['maxDepth', 2, 'e3180000 2161 e2 e318000720e1 42 80'],
    ['maxDepth', 2, toHex(listTable(block(1, column('array', fromHex('00000000')))))],
    ['maxDepth', 3, 'e2 e318000620 e0 e142'],
    ['maxValueItems', 3, 'e2 80 c1 8080'],
    ['maxValueItems', 4, '16 80 e3180000 2161 e2 e318000720e1 42 80 17'],
    ['maxValueItems', 10, toHex(listTable(block(9, column('null')), fromHex('80')))],
    ['maxValueItems', 2, 'e2180004 16 0600 0600 17'],
    ['maxValueBytes', 4, '06026161'],
    ['maxMessageBytes', 15, 'e2 e318000620 06026161 42'],
    ['maxMessageBytes', 120, toHex(listTable(block(100, column('null'))))],
  ])('%s of %d just fits %s', (name, limit, hex) => {
    expect(() => decode(fromHex(hex), { [name]: limit })).not.toThrow();
    expect(errorOf(() => decode(fromHex(hex), { [name]: limit - 1 })).reason).toContain(name);
  });

  test('maxExpansion applies after the first 16 MiB', () => {
    const uses = (count) =>
      join([
        fromHex('16 e318000620 07fffd'),
        Buffer.alloc(65_533, 'a'),
        Buffer.alloc(count, 0x42),
        fromHex('17'),
      ]);
    expect(decode(uses(256), { maxExpansion: 0 })).toHaveLength(257);
    expect(errorOf(() => decode(uses(257), { maxExpansion: 0 })).reason).toContain('maxExpansion');
    expect(decode(uses(257), { maxExpansion: 1 })).toHaveLength(258);
  });

  test.each([
    [
      'caches that double',
      `16 e318000620e0 ${range(60, (level) => `e318000620 e2${(0x6002 + level).toString(16).repeat(2)}`).join('')} 17`,
      publicLimits,
    ],
    ['nesting past the call stack', 'e1'.repeat(200_000), { maxDepth: Infinity }],
    ['caches within caches', 'e318000620'.repeat(200_000), {}],
    ['a count that is only claimed', '15ffffffff', {}],
    [
      'keys that collide in a hash table',
      `1400ff${'80'.repeat(254)} 121000${range(4096, (id) => `0e0a${'00'.repeat(8)}${id.toString(16).padStart(4, '0')}80`).join('')}`,
      publicLimits,
    ],
  ])('%s is refused', (_, hex, options) => expect(codeOf(hex, options)).toBe('limit'));

  test('keys within keys are read', () => {
    expect(decode(fromHex(`${'c1'.repeat(900)}${'80'.repeat(901)}`))).toBeInstanceOf(Map);
  });
});
