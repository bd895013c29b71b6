// What a server offers, and which of that a request gets. Every way of answering negotiates through this.
import { fail } from '../../core/model/errors.js';
import type { EncodeOptions } from '../../core/model/options.js';
import type { BedProfile } from '../../core/model/profile.js';
import {
  dictionariesOf,
  dictionaryIdsIn,
  type Format,
  namedProfile,
  type ProfileChoice,
  profilesOf,
} from './media-types.js';

export type OfferOptions = ProfileChoice & Pick<EncodeOptions, 'dictionaries'> & { compress?: boolean };

export class Offer {
  readonly profiles: BedProfile[];
  readonly compresses: boolean;
  private readonly dictionaries: Format['dictionaries'];

  /** A mistake in the options shows now, and not at the first request. */
  constructor(options: OfferOptions, compressesByDefault = true) {
    const { compress = compressesByDefault } = options;
    if (typeof compress !== 'boolean') fail('invalid-option', 'compress must be a boolean');
    this.compresses = compress;
    this.profiles = profilesOf(options);
    this.dictionaries = dictionariesOf(options);
  }

  /** Undefined unless `Accept` names a profile outright. The dictionary is the first that it names too. */
  formatFor(
    accept: string | null | undefined,
    profile = namedProfile(accept, this.profiles),
  ): Format | undefined {
    const ids = accept && this.dictionaries.length && profile?.hasRichTypes ? dictionaryIdsIn(accept) : [];
    const named = this.dictionaries.find(({ id }) => ids.includes(id));
    return profile && { profile, dictionaries: named ? [named] : [] };
  }
}
