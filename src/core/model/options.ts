import type { BedDictionary } from './dictionary.js';
import { fail } from './errors.js';
import { type BedProfile, STANDARD } from './profile.js';

interface SharedOptions {
  /** The dialect, which both ends must share: `rich`, or one from `defineProfile`. The default is standard BED. */
  profile?: BedProfile;
  /**
   * Keys and text that both ends know. They need `rich`, `columns` or a profile that extends those. A writer uses
   * the first dictionary, and a reader uses the one that a message names. By default there are none.
   */
  dictionaries?: readonly BedDictionary[];
  /**
   * How long a symbol lasts, where there are many messages. Both ends must agree.
   *
   * - `'stream'`, the default: each key is sent once. One reader must get all that one writer wrote, in order.
   * - `'message'`: each message stands alone, as a result of `encode` does. Messages can be broadcast,
   *   appended and joined, and a reader can start at any of them.
   */
  symbolScope?: 'stream' | 'message';
  /** Write the canonical form, or refuse any other. It needs the standard profile. False by default. */
  canonical?: boolean;
  /** The largest piece of a string or binary in one token, and the size that output chunks aim for. 65,536 by default. */
  chunkSize?: number;
  /** How deeply containers may nest. 1,000 by default. */
  maxDepth?: number;
  /** How many entries the symbol table may have. 65,536 by default. */
  maxSymbols?: number;
}

/** The options of everything that writes BED. */
export interface EncodeOptions extends SharedOptions {
  /** Send a short id for a string that repeats, by making it a symbol at its second use. False by default. */
  intern?: boolean;
  /** What to do with half of a surrogate pair. The default is `'error'`; `'replace'` writes U+FFFD. */
  loneSurrogates?: 'error' | 'replace';
}

/** The options of everything that reads BED. For untrusted input, start from `publicLimits`. */
export interface DecodeOptions extends SharedOptions {
  /** Keep symbols, floats and dates as `BedSymbol`, `BedFloat` and `BedDate`. False by default. */
  exact?: boolean;
  /**
   * With `'auto'`, the default, an integer is a `bigint` only if a `number` cannot hold it safely. With `'bigint'`,
   * every integer is one.
   */
  integers?: 'auto' | 'bigint';
  /** Refuse text that is not UTF-8. True by default; if false, bad bytes read as U+FFFD. */
  validateUtf8?: boolean;
  /** Refuse a date that does not exist. True by default; if false, it reads as an invalid `BedDate`. */
  validateDates?: boolean;
  /** What to do with a key that repeats. The default is `'error'`; `'last'` keeps the last value. */
  duplicateKeys?: 'error' | 'last';
  /** The only names that the input may define, besides `null`, `true` and `false`. By default it may define any. */
  allowedSymbols?: Iterable<string>;
  /** What to do with a list, which is an array of unknown length. The default is `'keep'`. */
  lists?: 'keep' | 'skip' | 'error';
  /** What to do with an extension that the profile has no codec for. The default is `'keep'`. */
  unknownExtensions?: 'keep' | 'skip' | 'error';
  /** Generate code that reads recurring objects faster. The build for browsers never does. True by default. */
  codegen?: boolean;
  /** The most bytes of input that any one value may be built from. 256 MiB by default. */
  maxValueBytes?: number;
  /** The most items and pairs that a value may have when it is built, counted at all depths. Ten million by default. */
  maxValueItems?: number;
  /**
   * The most bytes of keys that may be held to find repeats. Each key counts as its size plus 32. 128 MiB by
   * default.
   */
  maxKeyBytes?: number;
  /** The most bytes in a link's target. 1 MiB by default. */
  maxLinkBytes?: number;
  /** The most bytes in a whole message. By default there is no limit. */
  maxMessageBytes?: number;
  /** In the rich profile, the most bytes that all the cached values and shapes may take. 16 MiB by default. */
  maxCacheBytes?: number;
  /**
   * In the rich profile, how many bytes each byte of input may stand for. The first 16 MiB are free. 1,000 by
   * default.
   */
  maxExpansion?: number;
}

/** The options of the readers that can give parts of a message. */
export interface SelectOptions extends DecodeOptions {
  /** A JSONPath such as `'$.rows[*]'`, or several. Only the matches are built. The default is `'$'`, each message. */
  select?: string | readonly string[];
  /** Give `{ path, value }` in place of each value. False by default. */
  withPath?: boolean;
}

/** An option of the streams that give tokens or values. */
export interface BatchOption {
  /**
   * If true, the stream gives arrays of tokens or values, which is faster than one at a time. False by default.
   * Unlike the `batch` of `readRows`, this is not a number.
   */
  batch?: boolean;
}

/** An option of the streams that write many messages. */
export interface CoalesceOption {
  /** Let the messages of one turn of the event loop share chunks or frames, which is faster. False by default. */
  coalesce?: boolean;
}

export function isCoalescing({ coalesce = false }: CoalesceOption = {}): boolean {
  return typeof coalesce === 'boolean' ? coalesce : fail('invalid-option', 'coalesce must be a boolean');
}

export type Settings = Required<Omit<EncodeOptions & DecodeOptions, 'allowedSymbols'>> & {
  allowedSymbols: ReadonlySet<string> | null;
};
export type LimitName = Extract<keyof Settings, `max${string}`>;

export const MIB = 2 ** 20;

export const DEFAULTS: Settings = {
  profile: STANDARD,
  dictionaries: [],
  symbolScope: 'stream',
  canonical: false,
  chunkSize: 65_536,
  intern: false,
  loneSurrogates: 'error',
  exact: false,
  integers: 'auto',
  validateUtf8: true,
  validateDates: true,
  duplicateKeys: 'error',
  allowedSymbols: null,
  lists: 'keep',
  unknownExtensions: 'keep',
  codegen: true,
  maxDepth: 1000,
  maxSymbols: 65_536,
  maxValueBytes: 256 * MIB,
  maxValueItems: 10_000_000,
  maxKeyBytes: 128 * MIB,
  maxLinkBytes: MIB,
  maxMessageBytes: Infinity,
  maxCacheBytes: 16 * MIB,
  maxExpansion: 1000,
};

/** For reading back bytes that this library has just written. */
export const UNLIMITED_READING: Record<LimitName, number> = {
  maxDepth: Infinity,
  maxSymbols: Infinity,
  maxValueBytes: Infinity,
  maxValueItems: Infinity,
  maxKeyBytes: Infinity,
  maxLinkBytes: Infinity,
  maxMessageBytes: Infinity,
  maxCacheBytes: Infinity,
  maxExpansion: Infinity,
};

/** The values that each text option may take. */
const CHOICES: Record<string, string[]> = {
  symbolScope: ['stream', 'message'],
  loneSurrogates: ['error', 'replace'],
  integers: ['auto', 'bigint'],
  duplicateKeys: ['error', 'last'],
  lists: ['keep', 'skip', 'error'],
  unknownExtensions: ['keep', 'skip', 'error'],
};

/** Checks options and fills in defaults. Unknown names pass, so one object can serve both directions. */
export function resolveOptions(options?: EncodeOptions | DecodeOptions): Settings {
  if (!options) return DEFAULTS;
  const settings: Record<string, unknown> = { ...DEFAULTS };
  for (const name in options) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined || !Object.hasOwn(settings, name)) continue;
    const expected = expectation(name, value, settings[name]);
    if (expected) fail('invalid-option', `${name} must be ${expected}`);
    settings[name] = name === 'allowedSymbols' ? setOf(value as Iterable<string>) : value;
  }
  if (settings.dictionaries !== DEFAULTS.dictionaries)
    settings.dictionaries = checkedDictionaries(settings as Settings);
  if (settings.canonical) {
    if (settings.profile !== STANDARD || settings.intern) {
      fail('invalid-option', 'canonical cannot go with a profile or intern');
    }
    // Bytes that fail one of these checks are not the canonical form of anything.
    Object.assign(settings, { validateUtf8: true, validateDates: true, duplicateKeys: 'error' });
  }
  return settings as Settings;
}

/** The profile checks them, so that an application with no use for them does not bundle that code. */
function checkedDictionaries({ profile: { plugin }, dictionaries }: Settings): BedDictionary[] {
  return dictionaries.map(
    (given) =>
      plugin?.checkedDictionary(given) ??
      fail('invalid-option', 'dictionaries need profile: rich or columns'),
  );
}

/** An iterator gives its items once, but the options that hold it may be used again. */
const drainedIterators = new WeakMap<object, Set<string>>();

function setOf(names: Iterable<string>): Set<string> {
  if (names instanceof Set) return names;
  const set = drainedIterators.get(names) ?? new Set(names);
  if ('next' in names) drainedIterators.set(names, set);
  return set;
}

/** What the option should have been, or false if it is good. */
function expectation(name: string, value: unknown, standard: unknown): string | false {
  if (typeof standard === 'string')
    return !CHOICES[name].includes(value as string) && CHOICES[name].join(' or ');
  if (typeof standard === 'boolean') return typeof value !== 'boolean' && 'a boolean';
  if (typeof standard === 'number') {
    // A chunk must hold any one character.
    const min = name === 'chunkSize' ? 4 : 0;
    const isGood = typeof value === 'number' && value >= min && Math.floor(value) === value;
    return !isGood && `a whole number from ${min}`;
  }
  if (name === 'dictionaries') return !Array.isArray(value) && 'an array';
  if (name === 'profile') return !(value as BedProfile)?.symbols && 'from defineProfile';
  return !(typeof value === 'object' && Symbol.iterator in Object(value)) && 'an array or set';
}

/** For the parts that exist to handle many messages. */
export function resolveStreamOptions(options?: EncodeOptions | DecodeOptions): Settings {
  const settings = resolveOptions(options);
  if (takesOneMessage(settings)) {
    fail(
      'invalid-option',
      "canonical cannot share symbols between messages; for a stream of them, set symbolScope: 'message'",
    );
  }
  return settings;
}

/** A canonical message starts from an empty table, so no other can follow it on the same one. */
export function takesOneMessage({ canonical, symbolScope }: Settings): boolean {
  return canonical && symbolScope === 'stream';
}
