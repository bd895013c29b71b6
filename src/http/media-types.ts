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

/** A media type without its parameters, in lower case. */
export function essenceOf(mediaType: string): string {
  return mediaType.split(';')[0].trim().toLowerCase();
}

interface Range {
  essence: string;
  quality: number;
}

function parseAccept(header: string): Range[] {
  // A quoted parameter may hold commas and semicolons.
  const ranges = header.replace(/"(?:[^"\\]|\\.)*("|\\?$)/g, '""').split(',');
  return ranges.map((range) => {
    const quality = /;\s*q\s*=\s*(\d*\.?\d*)/i.exec(range)?.[1];
    return { essence: essenceOf(range), quality: quality ? Math.min(Number(quality) || 0, 1) : 1 };
  });
}

/**
 * The offer that an `Accept` header likes best. As in RFC 9110, the most specific range gives an offer its
 * quality. Ties go to the offer that is named more exactly, and then to the earlier one.
 */
export function bestOffer(header: string | null, offers: string[]): string | undefined {
  const ranges = parseAccept(header?.trim() || '*/*');
  const scored = offers.flatMap((offer) => {
    const patterns = [offer, `${offer.split('/')[0]}/*`, '*/*'];
    const matches = patterns.map((pattern) => ranges.find((range) => range.essence === pattern));
    const vagueness = matches.findIndex(Boolean);
    const quality = matches[vagueness]?.quality;
    return quality ? [{ offer, quality, vagueness }] : [];
  });
  return scored.sort((left, right) => right.quality - left.quality || left.vagueness - right.vagueness)[0]
    ?.offer;
}
