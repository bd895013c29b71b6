// A dictionary as the writer looks things up in it. All writers share one of these, and none changes it.
import type { BedDictionary } from '../../../core/model/dictionary.js';
import { isReservedName } from '../../../core/model/value-classes.js';
import { namingOf, stringBytes } from '../dictionary-bytes.js';

/** An entry's place, counted from the dictionary's first, and the bytes that one use of it stands for. */
export interface Known {
  readonly place: number;
  readonly size: number;
}

export class DictionaryIndex {
  readonly naming: number[];
  /** The first entry is `null`. */
  readonly count: number = 1;
  readonly texts = new Map<string, Known>();
  readonly keys = new Map<string, number>();
  private readonly shapes = new Map<string, Known>();

  constructor(dictionary: BedDictionary) {
    this.naming = namingOf(dictionary);
    for (const keys of dictionary.shapes) {
      // A key such as "null" is a string and not a symbol, and so counts its text too.
      const size = keys.length + keys.filter(isReservedName).join('').length;
      this.shapes.set(JSON.stringify(keys), { place: this.count++, size });
    }
    for (const text of dictionary.texts)
      this.texts.set(text, { place: this.count++, size: stringBytes(text).length });
    for (const key of dictionary.keys) this.keys.set(key, this.count++);
  }

  shape(keys: string[]): Known | undefined {
    return this.shapes.get(JSON.stringify(keys));
  }
}

const indexes = new WeakMap<BedDictionary, DictionaryIndex>();

export function indexOf(dictionary: BedDictionary): DictionaryIndex {
  const index = indexes.get(dictionary) ?? new DictionaryIndex(dictionary);
  indexes.set(dictionary, index);
  return index;
}
