// A map's keys and a set's members may be of any type, and may not repeat. "Equal keys" in docs/format.md says
// which values count as the same.
import type { Reader } from './reader.js';

/** `start` is where their container starts. */
export function checkDistinct(reader: Reader, keys: unknown[], start: number): void {
  reader.start = start;
  const seen = new Set();
  const collisions = new Map<bigint, number>();
  for (const key of keys) {
    seen.add(typeof key === 'string' ? key : identify(reader, key));
    if (typeof key !== 'bigint') continue;
    // V8 hashes a bigint by its low 64 bits, and compares those that share them one by one. That work is counted.
    const low = BigInt.asUintN(64, key);
    const earlier = collisions.get(low) ?? 0;
    collisions.set(low, earlier + 1);
    reader.expand(earlier >> 3);
  }
  if (seen.size < keys.length) reader.fail('duplicate-key', 'A key or member repeats');
}

/** A number that equal values share. Each object is described once, so keys within keys take linear time. */
function identify(reader: Reader, value: unknown): number {
  const { identities } = reader;
  let identity = typeof value === 'object' ? identities.get(value) : undefined;
  if (identity === undefined) {
    const description = describe(value, (part) => identify(reader, part));
    identity = identities.get(description) ?? identities.size;
    identities.set(description, identity);
    if (typeof value === 'object') identities.set(value, identity);
  }
  return identity;
}

function describe(value: unknown, identifyPart: (part: unknown) => number): string {
  if (typeof value === 'string') return `"${value}`;
  // An integer equals the float of the same value, and 0 equals -0.
  if (Object(value) !== value) return String(Number.isInteger(value) ? BigInt(value as number) : value);
  if (value instanceof Date) return `Date${value.toJSON().replace(/\.(?:0+|(\d*[1-9])0*)(?!\d)/, '$1')}`;
  if (value instanceof RegExp) return String(value);
  if (Array.isArray(value)) return `[${value.map(identifyPart)}`;
  if (value instanceof Set) return `Set${[...value].map(identifyPart).sort()}`;
  // Only the built-in classes and ours have a name, and a `Map` equals the object with the same pairs.
  const name = value instanceof Map ? undefined : (value as Uint8Array)[Symbol.toStringTag];
  if (ArrayBuffer.isView(value)) return `${name}:${new Uint8Array(value.buffer)}`;
  const pairs = value instanceof Map ? [...value] : Object.entries(value as object);
  return `${name}:${pairs.map((pair) => pair.map(identifyPart)).sort()}`;
}
