// When a value's toJSON speaks for it.
import { runInNewContext } from 'node:vm';
import { BedLink, encode } from 'bed-codec';
import { cached } from 'bed-codec/rich';
import { observable } from 'mobx';
import { describe, expect, test } from 'vitest';
import { ROUND_TRIPS } from '../../support/json-like-writers.js';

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
