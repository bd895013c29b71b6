// The names that readers have met, so that a small message need not decode its keys again. The cache has a
// fixed number of slots, and a new name simply takes the slot of an old one.
import type { BedProfile } from '../model/profile.js';
import { isReservedName } from '../model/values.js';
import { readUtf8, toUtf8 } from '../wire/utf8.js';
import { NO_TEXT, type Shape } from './shapes.js';

/** The size in bytes rules out most text, and is cheaper to test. */
export function spellsReservedName(text: string, size: number): boolean {
  return size > 3 && size < 6 && isReservedName(text);
}

/** An entry of the reader's symbol table. */
export class Name {
  /** What it decodes as. */
  readonly value: string | boolean | null | undefined;
  /** `other` is no symbol at all: a place that a profile has bound to something, or `NOT_A_SYMBOL`. */
  readonly kind: 'symbol' | 'boolean' | 'null' | 'other';
  /** The shape of a map that starts with this key. */
  shape: Shape | undefined = undefined;

  constructor(
    public text: string,
    /** The text's length in bytes, or -1 for `other`. */
    readonly size: number,
  ) {
    const isReserved = spellsReservedName(text, size);
    this.value = size < 0 ? undefined : !isReserved ? text : text === 'null' ? null : text === 'true';
    this.kind = size < 0 ? 'other' : isReserved ? (text === 'null' ? text : 'boolean') : 'symbol';
  }
}

export const NOT_A_SYMBOL = new Name(NO_TEXT, -1);

const predefined = new WeakMap<BedProfile['symbols'], Name[]>();

/** The names with which a profile's table starts. They go when the profile does. */
export function predefinedNames({ symbols }: BedProfile): readonly Name[] {
  const names = predefined.get(symbols) ?? symbols.map((text) => new Name(text, toUtf8(text).length));
  predefined.set(symbols, names);
  return names;
}

const enum Cache {
  Bits = 12,
}
/** By a hash of their bytes. `words` are those bytes: the last four, and then each word that starts before them. */
const cache: { name: Name; words: number[] }[] = Array(1 << Cache.Bits).fill({
  name: NOT_A_SYMBOL,
  words: [],
});

/** The name that these bytes spell, or undefined if they are not UTF-8. */
export function keyName(bytes: Uint8Array, view: DataView, start: number, size: number): Name | undefined {
  const end = start + size;
  let tail = 0;
  if (size > 3) tail = view.getInt32(end - 4, true);
  else for (let pos = start; pos < end; pos++) tail = (tail << 8) | bytes[pos];
  const head = size > 4 ? view.getInt32(start, true) : 0;
  const slot = Math.imul(Math.imul(head + size, 0x2c1b3c6d) ^ tail, 0x297a2d39) >>> (32 - Cache.Bits);

  const { name, words } = cache[slot];
  if (name.size === size && words[0] === tail) {
    let pos = start;
    for (let index = 1; pos < end - 4 && words[index] === view.getInt32(pos, true); index++) pos += 4;
    if (pos >= end - 4) return name;
  }

  const text = readUtf8(bytes, start, end, true);
  if (text === undefined) return undefined;
  const entry = { name: new Name(text, size), words: [tail] };
  for (let pos = start; pos < end - 4; pos += 4) entry.words.push(view.getInt32(pos, true));
  cache[slot] = entry;
  return entry.name;
}
