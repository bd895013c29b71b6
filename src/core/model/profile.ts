import type { BedDictionary } from './dictionary.js';
import type { ExtensionBits } from './value-classes.js';

type Class<T> = abstract new (...parameters: never[]) => T;

/** Maps a class to an extension blob. */
export interface BlobCodec<T> {
  type: number;
  class: Class<T>;
  bits?: undefined;
  encode(value: T): Uint8Array;
  decode(data: Uint8Array): T;
}

/** Maps a class to an extension value of up to 32 bits. */
export interface NumberCodec<T> {
  type: number;
  class: Class<T>;
  bits: Exclude<ExtensionBits, 64>;
  encode(value: T): number;
  decode(value: number): T;
}

/** Maps a class to an extension value of 64 bits. */
export interface BigIntCodec<T> {
  type: number;
  class: Class<T>;
  bits: 64;
  encode(value: T): bigint;
  decode(value: bigint): T;
}

/** Maps a class to an extension type: a blob, or with `bits` an unsigned integer. */
export type ExtensionCodec<T = unknown> = BlobCodec<T> | NumberCodec<T> | BigIntCodec<T>;

/** Maps a class to a named tag of the rich profile. */
export interface TagCodec<T = unknown> {
  name: string;
  class: Class<T>;
  encode(value: T): unknown;
  decode(value: unknown): T;
}

/**
 * The code with which a profile reads and writes forms of its own. `profile-plugin.ts` has its other members.
 * @internal
 */
export interface ProfilePlugin {
  checkedDictionary(given: BedDictionary): BedDictionary;
}

/** A media type: its predefined symbols and its codecs. Make one with `defineProfile`. */
export interface BedProfile {
  readonly mediaType: string;
  readonly streamMediaType: string | undefined;
  readonly symbols: readonly string[];
  readonly extensions: readonly ExtensionCodec[];
  readonly tags: readonly TagCodec[];
  /**
   * Whether it has the rich profile's types: sets, `Map`s, tags, vectors and the rest.
   * @internal
   */
  readonly hasRichTypes?: boolean;
  /** @internal */
  readonly plugin?: ProfilePlugin;
}

export const STANDARD: BedProfile = {
  mediaType: 'application/x-bed',
  streamMediaType: 'application/x-bed-stream',
  symbols: ['false', 'true'],
  extensions: [],
  tags: [],
};

/** The profile with its extensions and tags left as they are on the wire. */
export function withoutCodecs(profile: BedProfile): BedProfile {
  return profile.extensions.length || profile.tags.length
    ? { ...profile, extensions: [], tags: [] }
    : profile;
}
