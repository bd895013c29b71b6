import { memoize } from '../../core/caches/memoize.js';
import { naming } from '../../core/model/dictionary.js';
import { fail } from '../../core/model/errors.js';
import { type EncodeOptions, resolveOptions, type Settings } from '../../core/model/options.js';
import { type BedProfile, STANDARD } from '../../core/model/profile.js';

export interface ProfileChoice {
  /** A profile to prefer to all of `profiles`. By default there is only the standard one. */
  profile?: BedProfile;
  /**
   * The profiles to choose among by their media types, with the most preferred first. The standard profile is always
   * a choice, and by default it is the only one.
   */
  profiles?: readonly BedProfile[];
}

export function profilesOf({ profile, profiles = [] }: ProfileChoice = {}): BedProfile[] {
  if (!Array.isArray(profiles) || profiles.some((given) => !given?.symbols)) {
    fail('invalid-option', 'profiles must be an array of profiles');
  }
  if (!profile && !profiles.length) return [STANDARD];
  return [...new Set([...(profile ? [profile] : []), ...profiles, STANDARD])];
}

/** The parameter of a stream's media type that says `symbolScope: 'message'`. */
export const SCOPE_PARAMETER = 'symbol-scope';

/** The parameter, on any type in `Accept`, that has the ids of a client's dictionaries with dots between them. */
const DICTIONARY_PARAMETER = 'dict';

/** The members of a header that is a list. Quoted text, which may hold commas and semicolons, loses those. */
export function membersOf(header: string | null): string[] {
  return (header ?? '')
    .replace(/"(?:[^"\\]|\\.)*("|\\?$)/g, (quoted) => quoted.replace(/[",;\\]/g, ''))
    .split(',')
    .map((member) => member.trim().toLowerCase())
    .filter(Boolean);
}

export interface MediaType {
  /** The type and subtype, in lower case. */
  essence: string;
  parameters: Map<string, string>;
}

function parseMediaType(member: string): MediaType {
  const [essence, ...parameters] = member.split(';').map((part) => part.trim());
  const pairs = parameters.filter(Boolean).map((parameter): [string, string] => {
    const [name, value = ''] = parameter.split('=');
    return [name.trim(), value.trim()];
  });
  return { essence, parameters: new Map(pairs) };
}

/** A header that was sent twice arrives as a list. That names a type only if all its members agree. */
export function contentTypeOf(header: string | null): MediaType | undefined {
  const types = membersOf(header).map(parseMediaType);
  return types.every(({ essence }) => essence === types[0].essence) ? types.at(-1) : undefined;
}

interface Range {
  essence: string;
  quality: number;
  /** Whether it asks for a variant of the type, such as `;version=2`, rather than the type as we send it. */
  isVariant: boolean;
  dictionaryIds: string[];
}

function parseRange(member: string): Range {
  const { essence, parameters } = parseMediaType(member);
  const weight = /^\d*\.?\d*/.exec(parameters.get('q') ?? '')?.[0];
  const isVariant = [...parameters].some(
    ([name, value]) =>
      name !== 'q' && name !== DICTIONARY_PARAMETER && `${name}=${value}` !== 'charset=utf-8',
  );
  const dictionaryIds = parameters.get(DICTIONARY_PARAMETER)?.split('.') ?? [];
  return { essence, quality: weight ? Math.min(Number(weight) || 0, 1) : 1, isVariant, dictionaryIds };
}

/** A client that names only a variant still gets the type. One that refuses a variant has not refused the type. */
function rangeFor(pattern: string, ranges: Range[]): Range | undefined {
  const named = ranges.filter(({ essence }) => essence === pattern);
  return named.find(({ isVariant }) => !isVariant) ?? named.find(({ quality }) => quality > 0);
}

interface Rating {
  quality: number;
  /** 0 for a type that is named outright, and more for one that a wildcard covers. */
  vagueness: number;
}

const preferencesIn = /* @__PURE__ */ memoize((header) => ({
  ranges: membersOf(header).map(parseRange),
  ratings: new Map<string, Rating>(),
}));

/** As in RFC 9110, the most specific range gives a type its quality. */
function rate(offer: string, header: string | null | undefined): Rating {
  const { ranges, ratings } = preferencesIn(header || '*/*');
  if (!ranges.length) return rate(offer, undefined);
  let rating = ratings.get(offer);
  if (!rating) {
    const matches = [offer, `${offer.split('/')[0]}/*`, '*/*'].map((pattern) => rangeFor(pattern, ranges));
    const vagueness = matches.findIndex(Boolean);
    rating = { quality: matches[vagueness]?.quality ?? 0, vagueness };
    ratings.set(offer, rating);
  }
  return rating;
}

/** The offer that an `Accept` header likes best. Ties go to one that is named more exactly, then to the earlier. */
export function bestOffer(accept: string | null | undefined, offers: string[]): string | undefined {
  let best: string | undefined;
  let max: Rating = { quality: 0, vagueness: -1 };
  for (const offer of offers) {
    const rating = rate(offer, accept);
    if ((rating.quality - max.quality || max.vagueness - rating.vagueness) > 0) [best, max] = [offer, rating];
  }
  return best;
}

export const JSON_TYPE = 'application/json';

/** Whether a `Content-Type` is plain JSON. One such as `application/problem+json` says more. */
export const isPlainJson = (header: unknown) => /^application\/json\s*(;|$)/i.test(String(header));

export function acceptsJson(accept: string | null | undefined): boolean {
  return rate(JSON_TYPE, accept).quality > 0;
}

/** The best liked of the profiles that an `Accept` header names outright, unless it likes JSON more. */
export function namedProfile(
  accept: string | null | undefined,
  profiles: BedProfile[],
): BedProfile | undefined {
  let best: BedProfile | undefined;
  let bestQuality = 0;
  for (const profile of profiles) {
    const { quality, vagueness } = rate(profile.mediaType, accept);
    if (vagueness === 0 && quality > bestQuality) [best, bestQuality] = [profile, quality];
  }
  return best && bestQuality >= rate(JSON_TYPE, accept).quality ? best : undefined;
}

/** How a response is to be written. It has one dictionary or none. */
export type Format = Pick<Settings, 'profile' | 'dictionaries'>;

/** Checks them once, whatever profile each message turns out to have. */
export function dictionariesOf(
  options: ProfileChoice & Pick<EncodeOptions, 'dictionaries'> = {},
): Format['dictionaries'] {
  const { dictionaries } = options;
  const profile = dictionaries && profilesOf(options).find(({ hasRichTypes }) => hasRichTypes);
  return resolveOptions(dictionaries && { profile, dictionaries }).dictionaries;
}

export const dictionaryIdsIn = (accept: string) =>
  preferencesIn(accept).ranges.flatMap(({ dictionaryIds }) => dictionaryIds);

/** An `Accept` header with the profiles and then `last`, which names the dictionaries on its first type. */
export function acceptFor(options: ProfileChoice & Pick<EncodeOptions, 'dictionaries'>, last = ''): string {
  const [type, ...others] = profilesOf(options).map(({ mediaType }) => mediaType);
  const rest = [...others, last]
    .filter(Boolean)
    .map((member) => `, ${member}`)
    .join('');
  const parameter = naming(type + rest, dictionariesOf(options)).slice(type.length + rest.length);
  return type + parameter + rest;
}

/** The coding that an `Accept-Encoding` header likes best, unless it likes none more. Ties go to the earlier. */
export function bestCoding<Coding extends string>(header: string, codings: Coding[]): Coding | undefined {
  const { ranges } = preferencesIn(header);
  const qualityOf = (coding: string) => (rangeFor(coding, ranges) ?? rangeFor('*', ranges))?.quality ?? 0;
  const max = Math.max(...codings.map(qualityOf));
  const isWanted = max > 0 && max >= (rangeFor('identity', ranges)?.quality ?? 0);
  return isWanted ? codings.find((coding) => qualityOf(coding) === max) : undefined;
}

/** The headers of a response, whichever server it belongs to. */
export interface HeaderStore {
  get(name: string): unknown;
  set(name: string, value: string): unknown;
  delete(name: string): unknown;
}

export function addVary(headers: HeaderStore, ...names: (string | false)[]): void {
  const vary = String(headers.get('vary') ?? '');
  const members = membersOf(vary);
  const added = names.filter((name) => name && !members.includes(name.toLowerCase()));
  if (added.length && !members.includes('*'))
    headers.set('Vary', [vary, ...added].filter(Boolean).join(', '));
}

export const forbidsChange = (cacheControl: unknown) =>
  !!cacheControl && membersOf(String(cacheControl)).includes('no-transform');
