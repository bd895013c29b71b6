import { fail } from './errors.js';
import { type BedProfile, STANDARD } from './profile.js';

interface SharedOptions {
  profile?: BedProfile;
  /**
   * How long a symbol lasts, where there are many messages. Both ends must agree.
   *
   * - `'stream'`, the default: each key is sent once. One reader must get all that one writer wrote, in order.
   * - `'message'`: each message stands alone, as a result of `encode` does. Messages can be broadcast,
   *   appended and joined, and a reader can start at any of them.
   */
  symbolScope?: 'stream' | 'message';
  /** Write the canonical form, or refuse any other. Standard profile only. */
  canonical?: boolean;
  /** The largest piece of a string or binary in one token, and the size that output chunks aim for. */
  chunkSize?: number;
  maxDepth?: number;
  maxSymbols?: number;
}

export interface EncodeOptions extends SharedOptions {
  /** Send repeated string values as symbols. */
  intern?: boolean;
  loneSurrogates?: 'error' | 'replace';
}

export interface DecodeOptions extends SharedOptions {
  /** Keep symbols, floats and dates as `BedSymbol`, `BedFloat` and `BedDate`. */
  exact?: boolean;
  integers?: 'auto' | 'bigint';
  validateUtf8?: boolean;
  validateDates?: boolean;
  duplicateKeys?: 'error' | 'last';
  /** The only names that the input may define, besides `null`, `true` and `false`. */
  allowedSymbols?: Iterable<string>;
  lists?: 'keep' | 'skip' | 'error';
  unknownExtensions?: 'keep' | 'skip' | 'error';
  /** Set to false to never generate code. Only the `node` build ever does. */
  codegen?: boolean;
  maxValueBytes?: number;
  maxValueItems?: number;
  maxKeyBytes?: number;
  maxLinkBytes?: number;
  maxMessageBytes?: number;
  maxCacheBytes?: number;
  maxExpansion?: number;
}

export interface SelectOptions extends DecodeOptions {
  /** One JSONPath or several. Only the matches are built. */
  select?: string | readonly string[];
  /** Give `{ path, value }` in place of each value. */
  withPath?: boolean;
}

export interface BatchOption {
  /** Make each stream chunk an array of all that is ready. */
  batch?: boolean;
}

export type Settings = Required<Omit<EncodeOptions & DecodeOptions, 'allowedSymbols'>> & {
  allowedSymbols: ReadonlySet<string> | null;
};
export type LimitName = Extract<keyof Settings, `max${string}`>;

export const MIB = 2 ** 20;

export const DEFAULTS: Settings = {
  profile: STANDARD,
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
export function settle(options?: EncodeOptions | DecodeOptions): Settings {
  if (!options) return DEFAULTS;
  const settings: Record<string, unknown> = { ...DEFAULTS };
  for (const name in options) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined || !Object.hasOwn(settings, name)) continue;
    const expected = expectation(name, value, settings[name]);
    if (expected) fail('invalid-option', `${name} must be ${expected}`);
    settings[name] = name === 'allowedSymbols' ? setOf(value as Iterable<string>) : value;
  }
  if (settings.canonical) {
    if (settings.profile !== STANDARD || settings.intern) {
      fail('invalid-option', 'canonical cannot go with a profile or intern');
    }
    // Bytes that fail one of these checks are not the canonical form of anything.
    Object.assign(settings, { validateUtf8: true, validateDates: true, duplicateKeys: 'error' });
  }
  return settings as Settings;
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
    const least = name === 'chunkSize' ? 4 : 0;
    const isGood = typeof value === 'number' && value >= least && Math.floor(value) === value;
    return !isGood && `a whole number from ${least}`;
  }
  if (name === 'profile') return !(value as BedProfile)?.symbols && 'from defineProfile';
  return !(typeof value === 'object' && Symbol.iterator in Object(value)) && 'an array or set';
}

/** For the parts that exist to handle many messages. */
export function settleForStream(options?: EncodeOptions | DecodeOptions): Settings {
  const settings = settle(options);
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
