// Refuses keys that JavaScript tells apart but BED does not, and puts pairs in canonical order.
import { BedError } from '../model/errors.js';
import { compareBytes } from '../wire/bytes.js';
import { toUtf8 } from '../wire/utf8.js';
import { KeyNode } from './key-tree.js';

export type Pair = [key: unknown, value: unknown];
export type TextPair = [key: string, value: unknown];

/** A loop is several times faster than a spread here. */
export function pairsIn(map: Iterable<Pair>): Pair[] {
  const pairs = [];
  for (const pair of map) pairs.push(pair);
  return pairs;
}

/** As in JSON, properties that are undefined are left out. */
export function definedPairs(object: Record<string, unknown>): TextPair[] {
  const pairs: TextPair[] = [];
  for (const key in object) {
    // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the test, and no other
    const value = Object.prototype.hasOwnProperty.call(object, key) ? object[key] : undefined;
    if (value !== undefined) pairs.push([key, value]);
  }
  return pairs;
}

/** Sorts pairs by the bytes that `bytesOf` gives their keys, and throws if two keys have the same. */
export function sortedByKey<Item extends Pair>(pairs: Item[], bytesOf: (key: Item[0]) => Uint8Array): Item[] {
  const keyed = pairs.map((pair) => ({ pair, bytes: bytesOf(pair[0]) }));
  keyed.sort((left, right) => compareBytes(left.bytes, right.bytes));
  return keyed.map(({ pair, bytes }, index) => {
    if (index && !compareBytes(keyed[index - 1].bytes, bytes)) {
      throw new BedError(
        'duplicate-key',
        'Two keys or members are equal in BED; make them differ, or drop one',
        { path: [pair[0]] },
      );
    }
    return pair;
  });
}

/** Bytes that sort as the canonical form of a string does: by its size, and then by its UTF-8. */
export function sortingBytes(text: string): Uint8Array {
  const bytes = toUtf8(`size${text}`);
  new DataView(bytes.buffer, bytes.byteOffset).setUint32(0, bytes.length);
  return bytes;
}

const enum OrderLimit {
  KeysPerOrder = 256,
  Keys = 16_384,
}

/** Remembers the canonical order of each sequence of keys, so that a table's rows are sorted only once. */
export class CanonicalOrders {
  private root = new KeyNode<number[]>();
  private keyCount = 0;

  sort(pairs: TextPair[]): TextPair[] {
    let node: KeyNode<number[]> | undefined = this.root;
    for (let index = 0; index < pairs.length; index++) node = node?.find(pairs[index][0]);
    const order = node?.data;
    return order ? order.map((index) => pairs[index]) : this.sortAndRemember(pairs);
  }

  private sortAndRemember(pairs: TextPair[]): TextPair[] {
    const sorted = sortedByKey(pairs, sortingBytes);
    if (pairs.length > OrderLimit.KeysPerOrder || pairs.some(([key]) => key.length > 255)) return sorted;
    if (this.keyCount > OrderLimit.Keys) {
      this.root = new KeyNode();
      this.keyCount = 0;
    }
    this.keyCount += pairs.length;
    pairs.reduce((node, [key]) => node.with(key), this.root).data = sorted.map((pair) => pairs.indexOf(pair));
    return sorted;
  }
}
