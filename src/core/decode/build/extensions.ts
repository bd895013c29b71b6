import type { Fail } from '../../model/errors.js';
import type { Settings } from '../../model/options.js';
import type { ExtensionCodec } from '../../model/profile.js';
import type { BedExtension } from '../../model/value-classes.js';

export function codecFor(type: number, settings: Settings): ExtensionCodec | undefined {
  return settings.profile.extensions.find((codec) => codec.type === type);
}

/** The application's value for an extension, or the extension itself if the profile has no codec for it. */
export function decodeExtension(extension: BedExtension, settings: Settings, fail: Fail): unknown {
  const codec = codecFor(extension.type, settings);
  if (!codec) return extension;
  if (codec.bits !== extension.bits)
    fail(
      'malformed',
      `Extension ${codec.type} does not have the bits that its codec has; use the same profile at both ends`,
    );
  return runCodec(codec, extension.data ?? extension.value, fail);
}

/** A codec that throws has met bad input, so its exception becomes the cause of a `BedError`. */
export function runCodec(codec: { decode(content: never): unknown }, content: unknown, fail: Fail): unknown {
  try {
    return codec.decode(content as never);
  } catch (cause) {
    return fail('malformed', "The profile's codec refused this value", cause);
  }
}

export function refusedBy(option: 'lists' | 'unknownExtensions'): string {
  const what = option === 'lists' ? 'A list' : 'An extension with no codec';
  return `${what} is refused by ${option}: 'error'; to read it, set that to 'keep' or 'skip'`;
}
