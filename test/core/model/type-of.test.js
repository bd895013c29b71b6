// Values that are not what they seem.
import { runInNewContext } from 'node:vm';
import { BedDate, BedExtension, BedLink, BedValueEncoderStream, decode, decodeAll, encode } from 'bed-codec';
import { findLinks } from 'bed-codec/http';
import { cached, rich } from 'bed-codec/rich';
import { describe, expect, test } from 'vitest';
import { errorOf, join, through } from '../../support/helpers.js';
import { ROUND_TRIPS } from '../../support/json-like-writers.js';
import { PROFILES } from '../../support/round-trip.js';

describe('a name that a class claims', () => {
  const claiming = (name) =>
    new (class {
      id = 1;
      get [Symbol.toStringTag]() {
        return name;
      }
    })();

  test.each([
    ...'Content Array Map Set Date RegExp URL Blob File ReadableStream Error Promise Request'.split(' '),
    ...'Uint8Array Float32Array DataView ArrayBuffer MyArrayBuffer Number String Boolean BigInt'.split(' '),
    ...'Link Date Symbol Float Decimal Extension Tag Uuid Cached Chunked Messages'
      .split(' ')
      .map((name) => `Bed${name}`),
  ])('does not make it a %s', async (name) => {
    const claimant = claiming(name);
    for (const [, roundTrip] of ROUND_TRIPS)
      expect(await roundTrip([1, claimant, 3])).toEqual([1, { id: 1 }, 3]);
    const bytes = join(await through([1, claimant, 3], new BedValueEncoderStream()));
    expect([...decodeAll(bytes)]).toEqual([1, { id: 1 }, 3]);
    expect(errorOf(() => decode(claimant)).message).toContain('Expected bytes');
    expect(errorOf(() => new BedExtension(40, claimant)).code).toBe('unsupported-value');
    expect(findLinks([claimant])).toEqual([]);
  });

  test('does not hide what it is', () => {
    const renamed = (Base, content) =>
      new (class extends Base {
        get [Symbol.toStringTag]() {
          return 'Mine';
        }
      })(content);
    const given = [renamed(Map, [[1, 2]]), renamed(Date, 5), renamed(Uint8Array, [1])];
    expect(encode(given)).toEqual(encode([new Map([[1, 2]]), new Date(5), Uint8Array.of(1)]));
  });
});

test.each([
  ['promise', Promise.resolve()],
  ['promise from another realm', runInNewContext('Promise.resolve()')],
  ['pattern', /a/],
  ['WeakMap', new WeakMap()],
  ['WeakRef', new WeakRef({})],
  ['Response', new Response('text')],
  ['DOMException', new DOMException('lost')],
  ['error from another realm', runInNewContext('new TypeError("lost")')],
])('a %s is refused even if it has a property', (_, value) => {
  expect(errorOf(() => encode({ a: Object.assign(value, { id: 1 }) }))).toMatchObject({
    code: 'unsupported-value',
    path: ['a'],
  });
});

describe.each([
  ['standard', {}],
  ['rich', { profile: rich }],
  ['canonical', { canonical: true }],
])('a cycle around a large value is found within a few laps: %s', (_, options) => {
  const blob = new Uint8Array(10e6);
  test.each([
    ['an object', (lap, self = { lap }) => Object.assign(self, { self })],
    ['an array', (lap, self = [lap]) => self.push(self) && self],
    ['a Map', (lap, self = new Map([[1, lap]])) => self.set(2, self)],
    ["a Map's key", (lap, self = new Map([[1, 1]])) => self.set([lap, self], 2)],
    ['a toJSON', (lap, self = { toJSON: () => ({ lap, self }) }) => self],
    ['a cached value', (lap, self = { lap }) => Object.assign(self, { self: cached(self) })],
  ])('through %s', (_name, make) => {
    let laps = 0;
    const lap = { toJSON: () => ++laps && blob };
    expect(errorOf(() => encode(make(lap), options)).message).toContain('contains itself');
    expect(laps).toBeLessThanOrEqual(5);
  });
});

describe.each(Object.entries(PROFILES))('a value is not judged by what it claims (%s)', (_, profile) => {
  const back = (value) => decode(encode(value, { profile }), { profile });
  const named = (name) =>
    new (class {
      get [Symbol.toStringTag]() {
        return name;
      }
    })();
  const many = (values) => Array(100).fill(values).flat();

  test.each(['getTime', 'valueOf', 'getUTCSeconds', 'getUTCMilliseconds', 'getUTCFullYear', 'toRFC3339'])(
    'a date whose class changes %s',
    async (method) => {
      class Odd extends Date {
        [method]() {
          return 7;
        }
      }
      const instants = [1000, 2000, 3000];
      for (const given of [instants, many(instants)])
        expect(back(given.map((instant) => new Odd(instant)))).toEqual(
          given.map((instant) => new Date(instant)),
        );
      expect(+BedDate.from(new Odd(1000))).toBe(1000);
    },
  );

  test.each([
    ['BedFloat', { value: 3 }],
    ['BedCached', { value: 3 }],
    ['BedLink', { href: '/' }],
    ['BedSymbol', { name: 'a' }],
    ['BedDecimal', { text: '1' }],
    ['BedTag', { name: 'a', value: 1 }],
    ['BedExtension', { type: 40, bits: 8, value: 1 }],
    ['BedChunked', { source: ['a'], type: 'string' }],
    ['URL', { href: 'http://a/', protocol: 'http:' }],
  ])('an object that calls itself %s, and has more members', (name, members) => {
    const claimant = Object.assign(named(name), members, { other: 1 });
    expect(back(claimant)).toEqual({ ...members, other: 1 });
    expect(back(many([claimant, 1, 2]))[0]).toEqual({ ...members, other: 1 });
  });

  test('a true link may have more members, and one from version 0.1 has no mark', () => {
    const marked = Object.assign(new BedLink('/a'), { title: 'A' });
    const unmarked = Object.assign(named('BedLink'), {
      href: '/a',
      rel: undefined,
    });
    const url = Object.assign(new URL('http://a/'), { title: 'A' });
    expect(back([marked, unmarked, url])).toStrictEqual([
      new BedLink('/a'),
      new BedLink('/a'),
      new BedLink('http://a/'),
    ]);
  });
});
