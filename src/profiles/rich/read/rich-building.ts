// The rich profile's part in building values from tokens.
import { runCodec } from '../../../core/decode/build/extensions.js';
import {
  type BuildingPlugin,
  DUPLICATE_KEY,
  SKIPPED,
  type ValueBuilder,
} from '../../../core/decode/build/value-builder.js';
import type { Fail } from '../../../core/model/errors.js';
import type { Settings } from '../../../core/model/options.js';
import { vectorOf } from '../../../core/wire/vectors.js';
import { BedTag } from '../uuid-and-tag.js';

/** The application's value for a tag, or a `BedTag` if the profile has no codec for it. */
export function decodeTag(name: string, value: unknown, settings: Settings, fail: Fail): unknown {
  const codec = settings.profile.tags.find((candidate) => candidate.name === name);
  return codec ? runCodec(codec, value, fail) : new BedTag(name, value);
}

export function richBuilding(builder: ValueBuilder): BuildingPlugin {
  const { settings, fail } = builder;
  return {
    setStart: () =>
      builder.openSequence((members) => {
        builder.checkCollisions(members, 1);
        const set = new Set(members);
        // Two members that differ on the wire can still decode to the same value, through a codec.
        if (set.size < members.length && settings.duplicateKeys === 'error')
          fail('duplicate-key', DUPLICATE_KEY);
        return set;
      }),
    tagStart: (name) =>
      builder.openSequence((items) => (items.length ? decodeTag(name, items[0], settings, fail) : SKIPPED)),
    vectorStart: (type) => builder.openBytes((bytes) => vectorOf(type, bytes)),
  };
}
