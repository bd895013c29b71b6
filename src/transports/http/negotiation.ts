// Answers a value in BED or in JSON, by the `Accept` header.
import { BedError, fail } from '../../core/model/errors.js';
import type { Settings } from '../../core/model/options.js';
import { type EncodeOptions, resolveOptions } from '../../core/model/options.js';
import { type BedProfile, STANDARD } from '../../core/model/profile.js';
import { closeUnreadSources } from '../../core/streams/nested-sources.js';
import { type Body, bedBody, jsonBody } from './bodies.js';
import { acceptsJson, bestOffer, type Format, JSON_TYPE, type ProfileChoice } from './media-types.js';
import { Offer } from './offer.js';

export interface NegotiationOptions extends EncodeOptions, ProfileChoice {
  /**
   * Which format a client gets if it takes both. With `'json'`, BED goes only to a client that names it
   * outright, and a value that BED refuses is answered as JSON. The default is `'bed'`.
   */
  prefer?: 'bed' | 'json';
}

export interface Answer {
  mediaType: string;
  body: Body | string;
  /** Set if the body is BED. */
  format?: Format;
}

/** One request's choice between JSON and the profiles, where a client need not name BED to get it. */
export class Negotiation extends Offer {
  readonly offers: string[];
  /** Undefined if the client takes none of the offers. */
  readonly mediaType: string | undefined;
  private readonly profile: BedProfile | undefined;
  private readonly settings: Settings;
  private readonly prefersJson: boolean;

  constructor(
    private readonly accept: string | null | undefined,
    options: NegotiationOptions | undefined,
    compressesByDefault: boolean,
  ) {
    super(options ?? {}, compressesByDefault);
    const { prefer = 'bed' } = options ?? {};
    if (prefer !== 'bed' && prefer !== 'json') fail('invalid-option', 'prefer must be bed or json');
    this.prefersJson = prefer === 'json';
    this.offers = [...this.profiles.map((profile) => profile.mediaType), JSON_TYPE];
    this.mediaType = this.preferredType() ?? bestOffer(accept, this.offers);
    this.profile = this.profiles.find((profile) => profile.mediaType === this.mediaType);
    const format = this.formatFor(accept, this.profile ?? options?.profile ?? STANDARD);
    this.settings = resolveOptions(options && { ...options, ...format });
  }

  private preferredType(): string | undefined {
    const { accept } = this;
    if (!this.prefersJson) return undefined;
    return this.formatFor(accept)?.profile.mediaType ?? (acceptsJson(accept) ? JSON_TYPE : undefined);
  }

  /** In JSON, unless a profile was chosen. If this throws, the value's sources have been closed. */
  answer(value: unknown, maxWholeBytes: number): Answer {
    const { settings, profiles } = this;
    try {
      const hasRichTypes = profiles.some((profile) => profile.hasRichTypes);
      return (
        this.answerInBed(value, maxWholeBytes) ?? {
          mediaType: JSON_TYPE,
          body: jsonBody(value, settings, maxWholeBytes, hasRichTypes),
        }
      );
    } catch (error) {
      closeUnreadSources([value], error);
      throw error;
    }
  }

  private answerInBed(value: unknown, maxWholeBytes: number): Answer | undefined {
    const { profile } = this;
    try {
      return (
        profile && {
          mediaType: profile.mediaType,
          format: this.settings,
          body: bedBody(value, this.settings, maxWholeBytes),
        }
      );
    } catch (error) {
      if (this.prefersJson && error instanceof BedError && acceptsJson(this.accept)) return undefined;
      throw error;
    }
  }
}
