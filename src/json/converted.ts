import { jsonForm, usesToJson } from '../core/encode/to-json-method.js';
import { typeOf } from '../core/model/type-of.js';
import type { BedCached } from '../profiles/rich/wrappers.js';

/** A value whose `toJSON`, if it has one, has been called. */
export class Converted {
  constructor(
    readonly original: unknown,
    readonly value: unknown,
    readonly type: string,
  ) {}

  /** `JSON.stringify` leaves such a value out of an object, and writes it as null elsewhere. */
  get isNothing(): boolean {
    return this.type === 'undefined' || this.type === 'function' || this.type === 'symbol';
  }
}

export function convert(original: unknown, key: unknown): Converted {
  if (original instanceof Converted) return original;
  if (typeof original !== 'object' && typeof original !== 'function')
    return new Converted(original, original, typeof original);
  let value = original as unknown;
  while (typeOf(value) === 'BedCached') value = (value as BedCached).value;
  const type = typeOf(value);
  const isObject = Object(value) === value;
  if (!isObject || !usesToJson(value as object, type)) return new Converted(original, value, type);
  const json = jsonForm(value as object, type, key);
  return new Converted(original, json, typeOf(json));
}
