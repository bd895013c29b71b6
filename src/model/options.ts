import { fail } from './errors.js';
import { type BedProfile, STANDARD } from './profile.js';

interface SharedOptions {
  profile?: BedProfile;
  /** Write the canonical form, or refuse any other. One message, standard profile only. */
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

/** The values that each text option may take. */
const CHOICES: Record<string, string[]> = {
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
    settings[name] =
      name === 'allowedSymbols' && !(value instanceof Set) ? new Set(value as string[]) : value;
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

/** For the parts that share a table between messages, which the canonical form does not allow. */
export function settleForStream(options?: EncodeOptions | DecodeOptions): Settings {
  const settings = settle(options);
  if (settings.canonical) fail('invalid-option', 'canonical applies to one message, not to a stream of them');
  return settings;
}

export function overLimit(settings: Settings, name: LimitName): string {
  const advice = name.startsWith('maxValue') ? ', or stream the value with select or BedContentStream' : '';
  return `Over ${name} (${settings[name]}); raise it${advice}`;
}
