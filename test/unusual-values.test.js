// Values that are not what they seem, or that change while they are being used.
import { runInNewContext } from 'node:vm';
import {
  BedDecoder,
  BedExtension,
  BedLink,
  BedParser,
  BedValueEncoderStream,
  decode,
  decodeAll,
  encode,
  encodeStream,
  TreeBuilder,
} from 'bed-codec';
import { findLinks, negotiate } from 'bed-codec/http';
import { cached, chunked, rich } from 'bed-codec/rich';
import { observable } from 'mobx';
import { describe, expect, test } from 'vitest';
import { collect, errorOf, fromHex, join, parse, rejectionOf, through } from './support/helpers.js';

const asJson = (value, init) =>
  negotiate(new Request('http://127.0.0.1/', { headers: { accept: 'application/json' } }), value, init);

const ROUND_TRIPS = [
  ['encode', async (value) => decode(encode(value))],
  ['rich', async (value) => decode(encode(value, { profile: rich }), { profile: rich })],
  ['canonical', async (value) => decode(encode(value, { canonical: true }))],
  ['encodeStream', async (value) => decode(join(await collect(encodeStream(value, { chunkSize: 4 }))))],
  ["negotiate's JSON", (value) => asJson(value).json()],
];

describe.each(ROUND_TRIPS)('toJSON, through %s', (_, roundTrip) => {
  test.each([
    [Map, [['token', 1]]],
    [Set, ['token']],
    [Array, 'token'],
    [Date, 0],
    [Uint8Array, 3],
    [Float32Array, 3],
    [ArrayBuffer, 3],
    [RegExp, 'token'],
    [String, 'token'],
    [URL, 'https://example.com/token'],
    [Blob, ['token']],
    [ReadableStream, {}],
    [BedLink, '/token'],
  ])('wins over %o, from a subclass or the object itself', async (Base, content) => {
    const toJSON = () => ({ shown: 1 });
    class Hiding extends Base {
      toJSON() {
        return toJSON();
      }
    }
    const values = [
      new Hiding(content),
      new (class extends Hiding {})(content),
      Object.assign(new Base(content), { toJSON }),
    ];
    expect(await roundTrip(values)).toEqual(values.map(toJSON));
  });

  test('wins in a class that only imitates a Map', async () => {
    class Settings {
      #all = new Map([
        ['token', 1],
        ['theme', 2],
      ]);
      has = (key) => this.#all.has(key);
      [Symbol.iterator] = () => this.#all.entries();
      [Symbol.toStringTag] = 'Map';
      toJSON() {
        return { theme: 2 };
      }
    }
    expect(await roundTrip(new Settings())).toEqual({ theme: 2 });
  });

  test('is passed over for a Buffer, and MobX collections stay what they imitate', async () => {
    const given = [
      Buffer.of(1),
      observable.map({ a: 1 }),
      observable.set([1]),
      observable([1]),
      observable({ a: 1 }),
    ];
    expect(await roundTrip(given)).toEqual(
      await roundTrip([Uint8Array.of(1), new Map([['a', 1]]), new Set([1]), [1], { a: 1 }]),
    );
  });

  test('gets the key that JSON.stringify would give it', async () => {
    const echo = { toJSON: (key) => key };
    let deep = { price: echo };
    for (let level = 0; level < 140; level++) deep = level % 2 ? { deep, echo } : [echo, deep];
    for (const value of [echo, { price: echo, list: [0, echo], last: echo }, deep])
      expect(await roundTrip(value)).toEqual(JSON.parse(JSON.stringify(value)));
    expect(await roundTrip({ a: cached(echo), b: [echo].values() })).toEqual({ a: 'a', b: ['0'] });
  });
});

test('a toJSON that is patched onto a built-in class changes nothing', () => {
  const values = runInNewContext(`
    for (const type of [Map, Set, Array, Date, Uint8Array]) type.prototype.toJSON = () => 'patched';
    [new Map([[1, 2]]), new Set([1]), new Date(0), Uint8Array.of(1)]`);
  expect(encode(values)).toEqual(encode([new Map([[1, 2]]), new Set([1]), new Date(0), Uint8Array.of(1)]));
});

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

describe('content that goes away while it is written is an error', () => {
  const SIZE = 300_000;
  const drain = async (reader) => {
    while (!(await reader.read()).done);
  };

  describe.each([
    ['standard', undefined],
    ['rich', rich],
  ])('%s', (_, profile) => {
    test.each([
      ['a typed array', (buffer) => new Float32Array(buffer, 0, SIZE)],
      ['a binary', (buffer) => new Uint8Array(buffer, 0, SIZE)],
      ['a DataView', (buffer) => new DataView(buffer, 0, SIZE)],
      ['a buffer', (buffer) => buffer],
      ['a blob', (buffer) => new BedExtension(40, new Uint8Array(buffer, 0, SIZE))],
      [
        'a chunk',
        (buffer) =>
          profile ? chunked([new Uint8Array(buffer)], 'binary') : [new Uint8Array(buffer)].values(),
      ],
    ])('%s, before its turn or during it', async (_name, viewOf) => {
      for (const isUnderWay of [true, false]) {
        const memory = new WebAssembly.Memory({ initial: 32 });
        const reader = encodeStream({ view: viewOf(memory.buffer) }, { profile }).getReader();
        if (isUnderWay) await reader.read();
        memory.grow(1);
        expect((await rejectionOf(drain(reader))).message).toMatch(/went away.*\$\.view/);
      }
    });
  });

  test.each([
    ['BED', encodeStream],
    ['JSON', (value) => asJson(value, { chunkSize: 65_536 }).body],
  ])('an array that shrinks, as %s', async (_, open) => {
    const rows = Array(SIZE).fill(1000);
    const reader = open(rows).getReader();
    await reader.read();
    rows.length = 100;
    expect((await rejectionOf(drain(reader))).message).toContain('went away');
  });

  test('and so is input that goes away while it is read', () => {
    const bytes = encode(Array(100).fill([1000]));
    const rows = decodeAll(bytes, { select: '$[*]' });
    rows.next();
    structuredClone(bytes.buffer, { transfer: [bytes.buffer] });
    expect(errorOf(() => rows.next()).message).toContain('went away');
    expect(errorOf(() => decode(bytes)).message).toContain('went away');

    const chunk = encode(Array(100).fill([1000, 'text']));
    const value = () => chunk.length && structuredClone(chunk.buffer, { transfer: [chunk.buffer] });
    expect(errorOf(() => parse([chunk], { value })).message).toContain('went away');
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

describe('input and options are read at the right time', () => {
  test('a view that tracks its buffer may be written again after that has grown', () => {
    const [short, long] = [1000, 4000].map((length) => encode(Array(length).fill(1000.5)));
    const buffer = new ArrayBuffer(short.length, { maxByteLength: long.length });
    const view = new Uint8Array(buffer);
    const lengths = [];
    const parser = new BedParser(new TreeBuilder((value) => lengths.push(value.length)));
    const decoder = new BedDecoder();
    for (const bytes of [short, long, short]) {
      buffer.resize(bytes.length);
      view.set(bytes);
      parser.write(view);
      lengths.push(decoder.decode(view).length);
    }
    expect(lengths).toEqual([1000, 1000, 4000, 4000, 1000, 1000]);
  });

  test('an iterator serves as allowedSymbols, however often the options are used', () => {
    const options = { allowedSymbols: new Map([['a', 0]]).keys() };
    const values = [];
    parse([encode({ a: 1 })], new TreeBuilder((value) => values.push(value), options));
    expect([...values, decode(encode({ a: 2 }), options)]).toEqual([{ a: 1 }, { a: 2 }]);
    expect(errorOf(() => decode(encode({ b: 1 }), options)).code).toBe('unexpected-symbol');
  });

  test('a builder keeps the options that it was made with', () => {
    const options = { maxDepth: 1 };
    const builder = new TreeBuilder(() => {}, options);
    options.maxDepth = 9;
    expect(errorOf(() => parse([fromHex('e1e0')], builder)).code).toBe('limit');
  });
});
