// Arrays, lists and maps. `depth` is always how many containers lie around the one that is read.
import { defineOwn } from '../core/model/define-own.js';
import { mapSize } from './atoms.js';
import { checkDistinct } from './keys.js';
import type { Reader } from './reader.js';

export const enum List {
  Start = 0x16,
  End = 0x17,
}

/** The count of a list, whose items go on until its end. */
export const UNCOUNTED = -1;

/** A count is only a claim, so the array grows as its items are read. */
export function readItems(reader: Reader, count: number, depth: number): unknown[] {
  const items = [];
  reader.enter(Math.max(count, 0), depth + 1);
  while (count === UNCOUNTED ? !reader.accept(List.End) : items.length < count) {
    if (count === UNCOUNTED) reader.enter(1, depth + 1);
    items.push(reader.value(depth + 1));
  }
  return items;
}

/** An object if all the keys are text, unless the rich profile has marked it as a `Map`. */
export function readMap(reader: Reader, lead: number, depth: number, isMarked: boolean): object {
  const { start } = reader;
  const count = mapSize(reader, lead);
  const keys: unknown[] = [];
  const values: unknown[] = [];
  reader.expect(count >= 0, isMarked ? 'a map' : 'a value');
  reader.enter(count, depth + 1);
  while (keys.length < count) {
    keys.push(reader.value(depth + 1, true));
    values.push(reader.value(depth + 1));
  }
  checkDistinct(reader, keys, start);
  if (isMarked || keys.some((key) => typeof key !== 'string'))
    return new Map(keys.map((key, index) => [key, values[index]]));
  const object = {};
  for (let index = 0; index < count; index++) addPair(object, keys[index] as string, values[index]);
  return object;
}

/** Assigning is quickest. But `__proto__` would set the prototype, and a frozen prototype refuses its own keys. */
export function addPair(object: Record<string, unknown>, key: string, value: unknown): void {
  try {
    if (key === '__proto__') defineOwn(object, key, value);
    else object[key] = value;
  } catch {
    defineOwn(object, key, value);
  }
}
