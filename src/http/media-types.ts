import { fail } from '../model/errors.js';
import { type BedProfile, STANDARD } from '../model/profile.js';

export interface ProfileChoice {
  profile?: BedProfile;
  /** To choose among by media type, the most preferred first. The standard profile is always a choice. */
  profiles?: readonly BedProfile[];
}

export function profilesOf({ profile, profiles = [] }: ProfileChoice = {}): BedProfile[] {
  if (!Array.isArray(profiles) || profiles.some((given) => !given?.symbols)) {
    fail('invalid-option', 'profiles must be an array of profiles');
  }
  return [...new Set([...(profile ? [profile] : []), ...profiles, STANDARD])];
}

/** The parameter of a stream's media type that says `symbolScope: 'message'`. */
export const SCOPE_PARAMETER = 'symbol-scope';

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
}

function parseRange(member: string): Range {
  const { essence, parameters } = parseMediaType(member);
  const weight = /^\d*\.?\d*/.exec(parameters.get('q') ?? '')?.[0];
  const isVariant = [...parameters].some(
    ([name, value]) => name !== 'q' && `${name}=${value}` !== 'charset=utf-8',
  );
  return { essence, quality: weight ? Math.min(Number(weight) || 0, 1) : 1, isVariant };
}

/** A client that names only a variant still gets the type. One that refuses a variant has not refused the type. */
function rangeFor(pattern: string, ranges: Range[]): Range | undefined {
  const named = ranges.filter(({ essence }) => essence === pattern);
  return named.find(({ isVariant }) => !isVariant) ?? named.find(({ quality }) => quality > 0);
}

/**
 * The offer that an `Accept` header likes best. As in RFC 9110, the most specific range gives an offer its
 * quality. Ties go to the offer that is named more exactly, and then to the earlier one.
 */
export function bestOffer(header: string | null, offers: string[]): string | undefined {
  const members = membersOf(header);
  const ranges = (members.length ? members : ['*/*']).map(parseRange);
  const scored = offers.flatMap((offer) => {
    const patterns = [offer, `${offer.split('/')[0]}/*`, '*/*'];
    const matches = patterns.map((pattern) => rangeFor(pattern, ranges));
    const vagueness = matches.findIndex(Boolean);
    const quality = matches[vagueness]?.quality;
    return quality ? [{ offer, quality, vagueness }] : [];
  });
  return scored.sort((left, right) => right.quality - left.quality || left.vagueness - right.vagueness)[0]
    ?.offer;
}
