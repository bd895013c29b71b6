// Lets `JSON.stringify` write a value where it would say what `JsonValueWriter` does. It is many times faster.
//
// Finding that out means reading the value, and nothing may be read twice. So what is read is copied, and
// the copy is what gets written: by the engine if it is all plain, and otherwise by the writer.
import type { Settings } from '../core/model/options.js';
import { isAsyncSource, isPlainArray, isPlainObject, type Members } from '../core/model/type-of.js';
import type { BedLink } from '../core/model/value-classes.js';
import { type Converted, convert } from './converted.js';
import { isInRfc3339, rfc3339 } from './dialects.js';

/** Deeper values are left to the writer, which finds cycles and cannot overflow the stack. */
const MAX_DEPTH = 64;
/** About what an item takes, apart from its text. */
const ITEM_BYTES = 16;

export class Snapshot {
  /** Once this is false, the rest of the value is left as it is. */
  isPlain: boolean;
  readonly value: unknown;
  private isTooDeep = false;
  private readonly maxDepth: number;

  constructor(
    original: unknown,
    settings: Settings,
    /** How many more bytes may be written in one go. */
    private room: number,
  ) {
    this.isPlain = settings.loneSurrogates === 'error';
    this.maxDepth = Math.min(settings.maxDepth, MAX_DEPTH);
    const copy = this.isPlain ? this.copy(original, '', 0) : original;
    // The copy of a cycle is unrolled, and would be reported far from its place.
    this.value = this.isTooDeep ? original : copy;
  }

  private copy(value: unknown, key: unknown, depth: number): unknown {
    if (typeof value !== 'object' || value === null) {
      this.note(value);
      return value;
    }
    if (isPlainArray(value)) return this.array(value, depth);
    if (isPlainObject(value)) return this.object(value as Members, depth);
    return this.instance(convert(value, key), depth);
  }

  /** The writer spells a bigint, -0 and a whole float in its own way. */
  private note(scalar: unknown): void {
    this.room -= typeof scalar === 'string' ? scalar.length + ITEM_BYTES : ITEM_BYTES;
    if (this.room < 0 || typeof scalar === 'bigint') this.isPlain = false;
    else if (typeof scalar === 'number' && !Number.isSafeInteger(scalar))
      this.isPlain = !Number.isInteger(scalar);
    else if (Object.is(scalar, -0)) this.isPlain = false;
  }

  private instance(converted: Converted, depth: number): unknown {
    const { original, value, type } = converted;
    if (typeof value !== 'object' || value === null) return this.copy(value, '', depth);
    if (type === 'BedDate' || (type === 'Date' && isInRfc3339(value as Date))) return rfc3339(value as Date);
    if (type === 'BedLink' || type === 'URL') {
      const { href, rel } = value as BedLink;
      return rel === undefined ? href : { href, rel };
    }
    // The engine would call a `toJSON` that a result of `toJSON` has.
    if (!('toJSON' in value)) {
      if (type === 'Array' && value.constructor === Array) return this.array(value as unknown[], depth);
      if (type === 'Object' && !(Symbol.iterator in value) && !isAsyncSource(value))
        return this.object(value as Members, depth);
    }
    this.isPlain = false;
    return value === original && !('toJSON' in value) ? original : converted;
  }

  private mayOpen(depth: number): boolean {
    this.room -= ITEM_BYTES;
    this.isTooDeep = depth >= this.maxDepth;
    this.isPlain = !this.isTooDeep && this.room >= 0;
    return this.isPlain;
  }

  private array(array: unknown[], depth: number): unknown[] {
    this.room -= array.length;
    if (!this.mayOpen(depth)) return array;
    const copy = array.slice();
    for (let index = 0; index < copy.length && this.isPlain; index++) {
      const item = copy[index];
      if (typeof item === 'object' && item !== null) copy[index] = this.copy(item, index, depth + 1);
      else this.note(item);
    }
    return copy;
  }

  private object(object: Members, depth: number): Members {
    if (!this.mayOpen(depth)) return object;
    const copy = { ...object };
    for (const key in copy) {
      // biome-ignore lint/suspicious/noPrototypeBuiltins: V8 removes this form of the test, and no other
      if (!Object.prototype.hasOwnProperty.call(copy, key)) continue;
      const item = copy[key];
      if (typeof item === 'object' && item !== null) copy[key] = this.copy(item, key, depth + 1);
      else this.note(item);
      if (!this.isPlain) break;
    }
    return copy;
  }
}
