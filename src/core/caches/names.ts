// The names that readers have met, so that a small message need not decode its keys again. The cache has a
// fixed number of slots, and a new name simply takes the slot of an old one.
import type { BedProfile } from '../model/profile.js';
import { isReservedName } from '../model/value-classes.js';
import { readUtf8, toUtf8 } from '../wire/utf8.js';
import { NO_TEXT, type Shape } from './shapes.js';

/** Whether the text is `null`, `true` or `false`. Its size rules out most text, and is cheaper to test. */
export function spellsReservedName(text: string, size: number): boolean {
  return size > 3 && size < 6 && isReservedName(text);
}

const NO_WORDS: number[] = [];

/** An entry of the reader's symbol table. */
export class Name {
  /** What it decodes as. */
  readonly value: string | boolean | null | undefined;
  /**
   * `string` is a key of a record that was sent as one. `other` is no text at all: a place that a profile has
   * bound to something, or `NOT_A_SYMBOL`.
   */
  readonly kind: 'symbol' | 'string' | 'boolean' | 'null' | 'other';
  /** The shape of a map that starts with this key. */
  shape: Shape | undefined = undefined;
  /** For a cached name: its bytes as 32-bit words, with the last in `tail`. */
  words = NO_WORDS;
  tail = 0;

  constructor(
    public text: string,
    /** The text's length in bytes, or -1 for `other`. */
    readonly size: number,
    isString = false,
  ) {
    const isReserved = !isString && spellsReservedName(text, size);
    this.value = size < 0 ? undefined : !isReserved ? text : text === 'null' ? null : text === 'true';
    if (isReserved) this.kind = text === 'null' ? text : 'boolean';
    else this.kind = size < 0 ? 'other' : isString ? 'string' : 'symbol';
  }
}

export const NOT_A_SYMBOL = new Name(NO_TEXT, -1);

const predefined = new WeakMap<BedProfile['symbols'], Name[]>();

/** The names with which a profile's table starts. They are freed with the profile. */
export function predefinedNames({ symbols }: BedProfile): readonly Name[] {
  const names = predefined.get(symbols) ?? symbols.map((text) => new Name(text, toUtf8(text).length));
  predefined.set(symbols, names);
  return names;
}

const enum Cache {
  Bits = 13,
  /** A name may be in any of this many neighbouring slots, so that a few with one hash do not evict each other. */
  Ways = 4,
}

/** The cached names, indexed by a hash of their bytes. */
const cache: Name[] = Array(1 << Cache.Bits).fill(NOT_A_SYMBOL);
let evictions = 0;

/** The last four bytes of a name, or all of a shorter one. Together with its `words`, they identify it. */
function tailOf(view: DataView, start: number, end: number): number {
  if (end - start > 3) return view.getInt32(end - 4, true);
  let tail = 0;
  for (let pos = start; pos < end; pos++) tail = (tail << 8) | view.getUint8(pos);
  return tail;
}

function hasWords(words: number[], view: DataView, start: number): boolean {
  for (let index = 0; index < words.length; index++)
    if (words[index] !== view.getInt32(start + index * 4, true)) return false;
  return true;
}

/** The name that these bytes spell, or undefined if they are not UTF-8. */
export function keyName(bytes: Uint8Array, view: DataView, start: number, size: number): Name | undefined {
  const end = start + size;
  const tail = tailOf(view, start, end);
  const head = size > 4 ? view.getInt32(start, true) : 0;
  const middle = size > 8 ? view.getInt32(start + (size >> 1) - 2, true) : 0;
  const hash = Math.imul(
    Math.imul(Math.imul(head + size, 0x2c1b3c6d) ^ middle, 0x297a2d39) ^ tail,
    0x2c1b3c6d,
  );
  const first = hash >>> (32 - Cache.Bits);
  let way = 0;
  for (; way < Cache.Ways; way++) {
    const known = cache[first ^ way];
    if (known.tail === tail && known.size === size && hasWords(known.words, view, start)) return known;
    if (known === NOT_A_SYMBOL) break;
  }

  const text = readUtf8(bytes, start, end, true);
  if (text === undefined) return undefined;
  const name = new Name(text, size);
  name.tail = tail;
  name.words = [];
  for (let pos = start; pos < end - 4; pos += 4) name.words.push(view.getInt32(pos, true));
  if (way === Cache.Ways) way = evictions = (evictions + 1) % Cache.Ways;
  cache[first ^ way] = name;
  return name;
}
