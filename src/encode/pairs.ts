// Refuses keys that JavaScript tells apart but BED does not, and puts pairs in canonical order.
import { BedError, fail } from '../model/errors.js';
import { tagOf } from '../model/values.js';
import { compareBytes } from '../wire/bytes.js';
import type { Writer } from './writer.js';

export type Pair = [key: unknown, value: unknown];
export type TextPair = [key: string, value: unknown];

/** A loop is several times faster than a spread here. */
export function pairsIn(map: Iterable<Pair>): Pair[] {
  const pairs = [];
  for (const pair of map) pairs.push(pair);
  return pairs;
}

/** As in JSON, properties that are undefined are left out. */
export function definedPairs(object: object): TextPair[] {
  return Object.entries(object).filter((pair) => pair[1] !== undefined);
}

/** Each level of keys within keys takes a writer and some call stack of its own. */
const MOST_KEY_DEPTH = 32;

/**
 * Returns a function that writes a key in canonical form, as a message of its own. With `isLoose`, numbers
 * and text each take one form, so that keys are duplicates exactly if their bytes are equal.
 */
export function keyWriter(outer: Writer, depth: number, isLoose: boolean): (key: unknown) => Uint8Array {
  if (outer.keyDepth >= MOST_KEY_DEPTH) fail('limit', `Keys and set members can nest ${MOST_KEY_DEPTH} deep`);
  const settings = { ...outer.settings, canonical: true, intern: false, maxSymbols: Infinity };
  const writer = new (outer.constructor as typeof Writer)(settings);
  writer.keyDepth = outer.keyDepth + 1;
  writer.isLoose = isLoose;
  // A key within keys is sorted once for each level above it. Without this, that doubles at every level.
  const known = outer.knownKeys ?? new Map<unknown, Uint8Array>();
  writer.knownKeys = known;
  return (key) => {
    let bytes = known.get(key);
    if (bytes) return bytes;
    writer.truncateTable();
    writer.whole(tagOf(key) === 'BedSymbol' ? String(key) : key, depth);
    bytes = writer.take();
    if (typeof key === 'object') known.set(key, bytes);
    return bytes;
  };
}

function sortedByKey(pairs: Pair[], bytesOf: (key: unknown) => Uint8Array): Pair[] {
  const keyed = pairs.map((pair) => ({ pair, bytes: bytesOf(pair[0]) }));
  keyed.sort((left, right) => compareBytes(left.bytes, right.bytes));
  return keyed.map(({ pair, bytes }, index) => {
    if (index && !compareBytes(keyed[index - 1].bytes, bytes)) {
      throw new BedError('duplicate-key', 'Two keys or members are equal in BED', { path: [pair[0]] });
    }
    return pair;
  });
}

export function arrangePairs(writer: Writer, pairs: Pair[], depth: number): Pair[] {
  if (pairs.length < 2) return pairs;
  const isDistinct = ({ 0: key }: Pair) =>
    typeof key === 'number' || (typeof key === 'string' && writer.wellFormed(key) === key);
  // A key's own writer has no need to check: its keys are checked when they are really written.
  if (!writer.keyDepth && !pairs.every(isDistinct)) sortedByKey(pairs, keyWriter(writer, depth, true));
  return writer.settings.canonical ? sortedByKey(pairs, keyWriter(writer, depth, writer.isLoose)) : pairs;
}
