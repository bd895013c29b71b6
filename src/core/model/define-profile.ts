import { fail, quote } from './errors.js';
import { type BedProfile, type ExtensionCodec, STANDARD, type TagCodec } from './profile.js';

/** What `defineProfile` takes. */
export interface ProfileDefinition<
  Extensions extends readonly unknown[] = unknown[],
  Tags extends readonly unknown[] = unknown[],
> {
  /** What the HTTP helpers send and look for, such as `application/vnd.shop+bed`. */
  mediaType: string;
  /** The same for a stream of messages. By default there is none, and those helpers cannot handle one. */
  streamMediaType?: string;
  /**
   * The predefined table, from id 0. With `extends`, these follow that profile's. The default is the base
   * profile's table.
   */
  symbols?: readonly string[];
  /** Codecs that map your classes to extension types 32 to 255. By default there are none. */
  extensions?: { [Index in keyof Extensions]: ExtensionCodec<Extensions[Index]> };
  /** Codecs that map your classes to named tags. They need `extends: rich`. By default there are none. */
  tags?: { [Index in keyof Tags]: TagCodec<Tags[Index]> };
  /** A profile to add to. The default is the standard one. */
  extends?: BedProfile;
}

const MEDIA_TYPE = /^[a-z0-9][\w!#$&^.+-]*\/[a-z0-9][\w!#$&^.+-]*$/i;
const FIRST_APPLICATION_TYPE = 32;
const MAX_SYMBOLS = 65_536;

function check(isGood: unknown, reason: string): void {
  if (!isGood) fail('invalid-option', `defineProfile: ${reason}`);
}

function checkDistinct(values: readonly unknown[], what: string): void {
  const seen = new Set();
  for (const value of values) {
    if (seen.has(value))
      check(false, `${what} ${quote(String((value as { name?: string }).name ?? value))} is used twice`);
    seen.add(value);
  }
}

function isSymbolName(name: unknown): boolean {
  if (typeof name !== 'string' || /\p{Cs}/u.test(name)) return false;
  // In a URI component, each byte of UTF-8 is one character or one escape.
  return encodeURIComponent(name).replace(/%../g, '%').length <= 255;
}

/**
 * Describes a media type derived from BED. The result is passed as the `profile` option; nothing is global.
 *
 * @example
 * const profile = defineProfile({ mediaType: 'application/vnd.shop+bed', extends: rich, symbols: ['id'] });
 */
export function defineProfile<
  const Extensions extends readonly unknown[],
  const Tags extends readonly unknown[],
>(definition: ProfileDefinition<Extensions, Tags>): BedProfile {
  check(Object(definition) === definition, 'expected an object');
  const given = definition as ProfileDefinition;
  const base = given.extends ?? STANDARD;
  check(Array.isArray(base.symbols), 'extends must be a profile');
  for (const name of ['symbols', 'extensions', 'tags'] as const) {
    check(Array.isArray(given[name] ?? []), `${name} must be an array`);
  }

  const mediaTypes = [
    given.mediaType,
    ...(given.streamMediaType === undefined ? [] : [given.streamMediaType]),
  ];
  for (const type of mediaTypes) {
    check(typeof type === 'string' && MEDIA_TYPE.test(type), 'a media type has the form type/subtype');
    check(!/^application\/(json|x-bed(-rich)?(-stream)?)$/i.test(type), `${type} is reserved`);
  }
  const [mediaType, streamMediaType] = mediaTypes.map((type) => type.toLowerCase());
  checkDistinct(
    [mediaType, streamMediaType, base.mediaType, base.streamMediaType].filter(Boolean),
    'media type',
  );

  const symbols =
    given.symbols && !given.extends ? [...given.symbols] : [...base.symbols, ...(given.symbols ?? [])];
  check(symbols.every(isSymbolName), 'a symbol is text of up to 255 bytes');
  check(symbols.length <= MAX_SYMBOLS, `there can be ${MAX_SYMBOLS} symbols at most`);
  checkDistinct(symbols, 'symbol');

  // The first codec that fits is used, so a derived profile's come first.
  const extensions = [...(given.extensions ?? []), ...base.extensions];
  const tags = [...(given.tags ?? []), ...base.tags];
  for (const codec of [...extensions, ...tags]) {
    const isComplete = [codec?.class, codec?.encode, codec?.decode].every(
      (part) => typeof part === 'function',
    );
    check(isComplete, 'a codec needs class, encode and decode');
    check(codec.class !== Object && codec.class !== Array, 'plain objects and arrays cannot have a codec');
  }
  for (const { type, bits } of extensions) {
    const isFree = Number.isInteger(type) && type >= FIRST_APPLICATION_TYPE && type <= 255;
    check(isFree, `extension type ${type} is not free: 0 to 31 are reserved, so use 32 to 255`);
    check([undefined, 8, 16, 32, 64].includes(bits), 'bits is 8, 16, 32 or 64');
  }
  check(!tags.length || base.hasRichTypes, 'tags need extends: rich');
  check(
    tags.every(({ name }) => isSymbolName(name)),
    "a tag's name is text of up to 255 bytes",
  );
  checkDistinct(
    extensions.map((codec) => codec.type),
    'extension type',
  );
  checkDistinct(
    tags.map((codec) => codec.name),
    'tag',
  );
  checkDistinct(
    [...extensions, ...tags].map((codec) => codec.class),
    'class',
  );

  return Object.freeze({
    mediaType,
    streamMediaType,
    symbols: Object.freeze(symbols),
    extensions: Object.freeze(extensions),
    tags: Object.freeze(tags),
    hasRichTypes: base.hasRichTypes,
    plugin: base.plugin,
  });
}
