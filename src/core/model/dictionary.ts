// What a dictionary is, and how its id follows from its content. "Dictionaries" in docs/format.md specifies both.
import { fail } from './errors.js';
import { isReservedName } from './value-classes.js';

/** What both ends know before a message starts. It is plain data: make it with `trainDictionary` or `bed train`. */
export interface BedDictionary {
  /** The version of this layout, which is 1. */
  readonly bedDictionary: number;
  /** Sixteen hex digits, which follow from the rest. */
  readonly id: string;
  /** The keys of objects, in order. */
  readonly shapes: readonly (readonly string[])[];
  /** Text values. */
  readonly texts: readonly string[];
  /** Keys, for objects of other shapes. */
  readonly keys: readonly string[];
}

export type DictionaryContent = Pick<BedDictionary, 'shapes' | 'texts' | 'keys'>;

const utf8Of = (text: string) => unescape(encodeURIComponent(text));

/** The 64-bit FNV-1a hash of the content, as JSON in UTF-8. */
export function idOf({ shapes, texts, keys }: DictionaryContent): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of utf8Of(JSON.stringify([shapes, texts, keys])))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte.charCodeAt(0))) * 0x100000001b3n);
  return hash.toString(16).padStart(16, '0');
}

const isText = (text: unknown) => typeof text === 'string' && !/\p{Cs}/u.test(text);
export const isShortName = (name: unknown) => isText(name) && utf8Of(name as string).length <= 255;

function isListOf(isGood: (item: never) => boolean, list: unknown): boolean {
  return (
    Array.isArray(list) &&
    new Set(list).size === list.length &&
    [...list].every((item) => isGood(item as never))
  );
}

const checked = new WeakMap<object, BedDictionary>();

/** Checks a dictionary at its first use, and gives a copy that no later change can reach. */
export function checkedDictionary(given: BedDictionary): BedDictionary {
  let copy = checked.get(given);
  if (copy) return copy;
  const isWellFormed =
    given?.bedDictionary === 1 &&
    isListOf((shape) => isListOf(isShortName, shape), given.shapes) &&
    isListOf(isText, given.texts) &&
    isListOf((key) => isShortName(key) && !isReservedName(key), given.keys);
  if (!isWellFormed) fail('invalid-option', 'This is not a dictionary from trainDictionary');
  const id = idOf(given);
  if (given.id !== id) fail('invalid-option', `This dictionary has been changed; its id is now ${id}`);
  copy = JSON.parse(JSON.stringify(given)) as BedDictionary;
  checked.set(given, copy).set(copy, copy);
  return copy;
}

export function unknownDictionary(id: string): string {
  return `This was written with dictionary ${id}; add that to dictionaries`;
}

/** A longer `Accept` header would need a CORS preflight. */
export const MAX_ACCEPT_BYTES = 128;

/** Names as many dictionaries as fit, in a parameter of the header's last type. */
export function naming(accept: string, dictionaries: readonly BedDictionary[]): string {
  // Each id takes 16 bytes, and a mark before it.
  const room = (MAX_ACCEPT_BYTES - accept.length - ';dict'.length) / 17;
  const ids = dictionaries.filter((_, index) => index + 1 <= room).map(({ id }) => id);
  return ids.length ? `${accept};dict=${ids.join('.')}` : accept;
}
