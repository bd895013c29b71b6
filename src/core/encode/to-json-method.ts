// When a value's `toJSON` speaks for it. People use `toJSON` to hide things, so one that a class or an object
// brings always wins. Only the `toJSON` of a type that BED has, such as that of `Date`, is passed over.
import { isTrueInstance } from '../model/type-of.js';

interface WithToJson {
  toJSON?: (key: string) => unknown;
}

/** Members that mark the prototypes of `Buffer`, `BedDate` and the typed arrays: types, though they are subclasses. */
const MARKS_OF_TYPES = ['readUInt8', 'toRFC3339', 'BYTES_PER_ELEMENT'];

/** Whether `toJSON` comes with the value's type, rather than from a subclass or the value itself. */
function comesWithType(value: object): boolean {
  let owner = value;
  while (owner && !Object.hasOwn(owner, 'toJSON')) owner = Object.getPrototypeOf(owner);
  if (!owner || owner === value) return false;
  const isBaseClass = !Object.getPrototypeOf(Object.getPrototypeOf(owner) ?? owner);
  return isBaseClass || MARKS_OF_TYPES.some((mark) => Object.hasOwn(owner, mark));
}

/** Whether the value is a `Map` or `Set` by its members, but not by its class. */
function isImitation(value: object, type: string): boolean {
  return (type === 'Map' || type === 'Set') && !isTrueInstance(value, type, 'size');
}

/** Whether `jsonForm` would call the value's `toJSON`. `type` is from `typeOf`. */
export function usesToJson(value: WithToJson, type: string): boolean {
  if (typeof value.toJSON !== 'function') return false;
  if (type === 'Object') return true;
  return value.toJSON !== Date.prototype.toJSON && (!comesWithType(value) || isImitation(value, type));
}

/** Calls `toJSON` as `JSON.stringify` does: with the key or index as text, or with '' where there is none. */
export function jsonForm(value: WithToJson, type: string, key: unknown): unknown {
  const json = value.toJSON?.(typeof key === 'string' || typeof key === 'number' ? String(key) : '');
  // An imitation of a `Map` or `Set`, such as those of MobX, gives its entries. It stays what it imitates.
  if (!Array.isArray(json) || !isImitation(value, type) || !comesWithType(value)) return json;
  if (type === 'Set') return new Set(json);
  return json.every((entry) => Array.isArray(entry) && entry.length === 2) ? new Map(json) : json;
}
